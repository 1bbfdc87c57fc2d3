// What the report, OPTIONS, the forms and the errors say of a user's access.
import {
  AggregateModelMixin,
  BulkModelMixin,
  CharField,
  IsAdminUser,
  Nested,
  RowScope,
  SparseFieldsMixin,
} from 'nestjs-drf';
import { accessReport } from 'nestjs-drf/testing';
import { serializerOf, viewSet } from '../data/tracker.js';
import { startApp } from '../support/app.js';
import { as, Employee, entities, hire, NameAuthentication, Team } from './staff.js';

const staffOnly = { readPermissionClasses: [IsAdminUser], writePermissionClasses: [IsAdminUser] };

class NotBlue extends RowScope<Team> {
  override entity = Team;

  override filterQueryset(_request, rows) {
    return rows.exclude({ name: 'Blue' });
  }
}

const Member = serializerOf(Employee, ['id', 'name', 'salary', 'team'], {
  extraKwargs: { salary: staffOnly, team: { required: true } },
});
const Funded = serializerOf(Team, ['name', 'budget'], { extraKwargs: { budget: staffOnly } });
const teams = {
  queryset: Team,
  serializerClass: serializerOf(Team, ['id', 'name', 'members'], {
    declared: { members: Nested(() => Member, { many: true, writable: true, required: false }) },
  }),
};
const teamName = { source: 'team.name', readOnly: true };
const controllers = [
  viewSet('teams', teams, BulkModelMixin),
  viewSet('hooked', { ...teams, performCreate: (it) => it.save(), performUpdate: (it) => it.save() }, BulkModelMixin),
  viewSet(
    'employees',
    {
      queryset: Employee,
      serializerClass: serializerOf(Employee, ['name', 'mentor'], { extraKwargs: { mentor: staffOnly } }),
      expandableFields: { team: Funded, mentor: Member, 'mentor.team': Funded },
      groupFields: ['team__name', 'team__budget'],
      aggregateFields: { salary: ['sum'], grade: ['max'] },
    },
    SparseFieldsMixin,
    AggregateModelMixin,
  ),
  viewSet('dotted', {
    queryset: Employee,
    serializerClass: serializerOf(Employee, ['plain', 'nullable'], {
      declared: { plain: CharField(teamName), nullable: CharField({ ...teamName, allowNull: true }) },
    }),
  }),
];
let site;

beforeAll(async () => {
  const settings = { defaultAuthenticationClasses: [NameAuthentication], rowScopes: [NotBlue] };
  site = await startApp({ controllers, entities, settings });
  await hire(site.dataSource);
});
afterAll(() => site.close());

const send = (method, path, body?) => site.http[method](path).set(as('ann')).send(body);

async function reportOn(path) {
  const report = await accessReport(site.app, [{ name: 'ann' }, { name: 'boss', isStaff: true }]);
  return report.split(/^(?=\/)/m).find((part) => part.startsWith(`${path}\n`))!;
}

describe('the access report', () => {
  it('lists what each user can expand', async () => {
    const [ann, boss] = (await reportOn('/employees/')).split('  boss\n');
    expect(ann).toContain('GET list: 3 of 3 rows\n      reads name\n      expands team.name\n');
    expect(boss).toContain(
      'expands mentor.id, mentor.name, mentor.salary, mentor.team.budget, mentor.team.name, team.budget, team.name\n',
    );
    await send('get', '/employees/1/?expand=team').expect(200, { name: 'ann', team: { name: 'Red' } });
  });

  it('lists what each user can group by and compute', async () => {
    expect(await reportOn('/employees/aggregate/')).toBe(`/employees/aggregate/
  ann
    GET aggregate: 3 of 3 rows
      groups by team__name
      computes count, grade__max
  boss
    GET aggregate: 3 of 3 rows
      groups by team__budget, team__name
      computes count, grade__max, salary__sum
`);
  });
});

it("describes a nested child's field for its parent as read-only", async () => {
  for (const [path, method] of [
    ['/teams/', 'POST'],
    ['/teams/1/', 'PUT'],
  ]) {
    const { children } = (await send('options', path)).body.actions[method].members.child;
    expect(children).toMatchObject({ team: { required: false, read_only: true }, name: { read_only: false } });
    // A stored item's read-only values travel in hidden inputs.
    const page = (await send('get', `${path}?format=api`)).text.replace(/<input[^>]*type="hidden"[^>]*>/g, '');
    const controls = page.match(/(?<= name=")members[^"]+/g).join(' ');
    expect(controls).toMatch(/name\b/);
    expect(controls).not.toMatch(/team\b/);
  }
  expect(await reportOn('/teams/')).toContain('writes members.name, name\n');
});

describe.each(['/teams/', '/hooked/'])('a bulk 403 at %s', (path) => {
  it('has the index before a nested field', async () => {
    const refusal = { detail: 'You do not have permission to change "1.members.salary".' };
    const members = [{ name: 'dee', salary: 1 }];
    await send('post', path, [{ name: 'a' }, { name: 'b', members }]).expect(403, refusal);
    const { id } = await site.dataSource.manager.save(Team, { name: 'Green' });
    await send('patch', path, [{ id }, { id: 1, members }]).expect(403, refusal);
  });

  it('names the items that would end outside their scope', async () => {
    const refused = { detail: 'You do not have permission to perform this action.' };
    const { id } = await site.dataSource.manager.save(Team, { name: 'Grey' });
    const before = await site.dataSource.manager.find(Team, { order: { id: 'ASC' } });
    await send('post', path, [{ name: 'Blue' }, { name: 'a' }, { name: 'Blue' }]).expect(403, {
      0: refused,
      2: refused,
    });
    await send('patch', path, [
      { id, name: 'b' },
      { id: 1, name: 'Blue' },
    ]).expect(403, { 1: refused });
    await send('post', path, { name: 'Blue' }).expect(403, refused);
    expect(await site.dataSource.manager.find(Team, { order: { id: 'ASC' } })).toEqual(before);
  });
});

it('shows a dotted field of a hidden row as that of an empty relation', async () => {
  const { id } = await site.dataSource.manager.save(Employee, { name: 'loner' });
  await send('get', '/dotted/1/').expect(200, { plain: 'Red', nullable: 'Red' });
  for (const row of [3, id]) await send('get', `/dotted/${row}/`).expect(200, { nullable: null });
});
