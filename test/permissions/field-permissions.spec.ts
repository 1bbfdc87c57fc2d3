import { Controller } from '@nestjs/common';
import {
  BaseFilterBackend,
  BasePermission,
  BulkModelMixin,
  CharField,
  compose,
  ConditionalRequestMixin,
  CsvExportMixin,
  CursorPagination,
  DecimalField,
  DjangoFilterBackend,
  IntegerField,
  IsAdminUser,
  isReadable,
  ListField,
  Meta,
  ModelSerializer,
  ModelViewSet,
  Nested,
  or,
  OrderingFilter,
  PrimaryKeyRelatedField,
  Q,
  QuerySet,
  ReadOnlyModelViewSet,
  SearchFilter,
  Serializer,
  SerializerFactory,
  SerializerMethodField,
  SparseFieldsMixin,
} from 'nestjs-drf';
import { createOpenApiDocument } from 'nestjs-drf/openapi';
import { captureQueries } from 'nestjs-drf/testing';
import { startApp } from '../support/app.js';
import { as, Employee, entities, hire, IsSelf, NameAuthentication, Skill, Team } from './staff.js';

const staffOnly = { readPermissionClasses: [IsAdminUser], writePermissionClasses: [IsAdminUser] };
const staffWrites = { writePermissionClasses: [IsAdminUser] };
const selfOrStaff = [or(IsSelf, IsAdminUser)];

class InRedTeam extends BasePermission {
  override filterQueryset(_request, rows) {
    return rows.filter({ team: { name: 'Red' } });
  }
}

class Broken extends BasePermission {
  override hasPermission(request): boolean {
    if (request.user?.name === 'unlucky') throw new Error('The directory is down.');
    return true;
  }
}

let reviewsMade = 0;

@Meta({
  model: Employee,
  fields: ['id', 'name', 'salary', 'phone', 'grade', 'active', 'team', 'mentor', 'skills', 'review'],
  extraKwargs: {
    salary: staffOnly,
    phone: { readPermissionClasses: selfOrStaff, writePermissionClasses: selfOrStaff, allowBlank: true },
    grade: staffWrites,
    active: staffWrites,
    mentor: { readPermissionClasses: [IsAdminUser] },
    skills: { ...staffWrites, allowEmpty: true, required: false },
  },
})
class EmployeeSerializer extends ModelSerializer {
  @SerializerMethodField({ readPermissionClasses: [IsAdminUser] }) review!: string;

  getReview() {
    return `review ${++reviewsMade}`;
  }
}

@Meta({ model: Employee, fields: ['id', 'name'] })
class BriefSerializer extends ModelSerializer {}

@Meta({ model: Team, fields: ['id', 'name', 'budget', 'members'], extraKwargs: { budget: staffOnly } })
class TeamSerializer extends ModelSerializer {
  @Nested(() => EmployeeSerializer, { many: true, writable: true, required: false }) members!: Employee[];
}

@Meta({ model: Team, fields: ['id', 'name', 'members'] })
class RosterSerializer extends ModelSerializer {
  @Nested(() => BriefSerializer, { many: true, writable: true, ...staffWrites }) members!: Employee[];
}

@Meta({ extraKwargs: { name: { readPermissionClasses: [InRedTeam, Broken] } } })
class CardSerializer extends EmployeeSerializer {}

/** It lets the client name any column, and asks nobody. */
/** Ways to reach a column through a subquery. `name` is that of an employee's, and `teamName` that of a team's. */
const SUBQUERIES = {
  keys: (rows, name) => rows.filter({ id: QuerySet.of(Employee).filter({ [`${name}__gt`]: 0 }) }),
  values: (rows, name) => rows.exclude({ id__in: QuerySet.of(Employee).subquery(name) }),
  other: (rows, _name, teamName) => rows.filter({ team: QuerySet.of(Team).filter({ [`${teamName}__gt`]: 0 }) }),
  exists: (rows, name) => rows.filter(({ exists }) => exists(QuerySet.of(Team).filter({ members: { [name]: 1 } }))),
  outer: (rows, name) =>
    rows.filter(({ exists, outerRef }) => exists(QuerySet.of(Team).filter({ id: outerRef(name) }))),
  sorted: (rows, name) =>
    rows.annotate(({ subquery }) => ({ top: subquery(QuerySet.of(Employee).orderBy(name), 'id') })),
  total: (rows, name) =>
    rows.annotate(({ subquery }) => ({ all: subquery(QuerySet.of(Employee), ({ sum }) => sum(name)) })),
  own: (rows, name) => rows.filter({ id: rows.filter({ [`${name}__gt`]: 0 }) }),
};

class BySubquery extends BaseFilterBackend {
  filterQueryset({ queryParams }, rows) {
    const names = queryParams.has('closed') ? ['salary', 'budget'] : ['id', 'id'];
    return SUBQUERIES[queryParams.get('way')]?.(rows, ...names) ?? rows;
  }
}

class AnyColumn extends BaseFilterBackend {
  filterQueryset(request, rows) {
    const [name, value] = request.queryParams.get('where', '').split(':');
    if (request.queryParams.has('q')) return rows.filter(Q.or({ id: 0 }, Q.not({ salary__gte: 9150 })));
    if (request.queryParams.has('sum')) return rows.annotate(({ add }) => ({ total: add('id', 'salary') }));
    const sort = request.queryParams.get('sort');
    return (name ? rows.filter({ [name]: Number(value) }) : rows).orderBy(sort ?? 'id');
  }
}

class WellPaid extends BaseFilterBackend {
  filterQueryset(_request, rows) {
    return rows.exclude({ salary: 9100 });
  }
}

const Everything = compose(ModelViewSet, BulkModelMixin, SparseFieldsMixin, CsvExportMixin, ConditionalRequestMixin);

@Controller('employees')
class Employees extends Everything {
  override queryset = Employee;
  override serializerClass: unknown = EmployeeSerializer;
  override filterBackends: unknown[] = [DjangoFilterBackend, SearchFilter, OrderingFilter];
  override filtersetFields = {
    name: ['exact'],
    salary: ['gt'],
    phone: ['exact'],
    mentor: ['exact'],
    team__budget: ['gt'],
  };
  override searchFields = ['name', 'phone'];
  override orderingFields = '__all__';
  override expandableFields = { mentor: EmployeeSerializer, team: TeamSerializer };
}

@Controller('briefs')
class Briefs extends Employees {
  override serializerClass = BriefSerializer;
  override expandableFields = {} as never;
}

@Controller('cards')
class Cards extends Employees {
  override serializerClass = CardSerializer;
  override expandableFields = {} as never;
}

@Controller('custom')
class Custom extends Employees {
  override filterBackends = [AnyColumn];
}

/** Its own condition on a closed field is not the client's, even where a subquery repeats it. */
@Controller('by-subquery')
class SubqueriedEmployees extends Employees {
  override filterBackends = [BySubquery];

  override getQueryset() {
    return super.getQueryset().exclude({ salary: 1 });
  }
}

@Controller('well-paid')
class WellPaidEmployees extends Employees {
  override filterBackends = [WellPaid, SearchFilter];

  override list(request) {
    this.headers['X-Readable'] = String(isReadable(request, this.getQueryset(), 'team__budget'));
    return super.list(request);
  }
}

@Controller('ranked')
class Ranked extends Employees {
  override paginationClass = Object.assign(new CursorPagination(), { pageSize: 1, ordering: 'salary' });
}

@Controller('by-budget')
class ByBudget extends Briefs {
  override ordering = ['-team__budget', 'name'];
}

@Controller('teams')
class Teams extends ModelViewSet {
  override queryset = Team;
  override serializerClass: unknown = TeamSerializer;
  override filterBackends = [DjangoFilterBackend];
  override filtersetFields = { members__salary: ['gt'], members__name: ['exact'] };
}

@Controller('rosters')
class Rosters extends Teams {
  override serializerClass = RosterSerializer;
}

class Pay extends Serializer {
  @IntegerField({ ...staffOnly, required: false }) salary!: number;
  @DecimalField({ ...staffWrites, maxDigits: 4, decimalPlaces: 2, default: '2.50' }) grade!: string;
}

/** Start-up does not see it, since only an override names it. */
@Meta({ model: Employee, fields: ['name', 'pay', 'mentor', 'secret', 'squad'] })
class ChainSerializer extends ModelSerializer {
  @Nested(() => Pay, { source: '*' }) pay!: object;
  @Nested(() => ChainSerializer, { readOnly: true, allowNull: true }) mentor!: Employee;
  @CharField({ ...staffWrites, source: 'phone', writeOnly: true }) secret!: string;
  @CharField({ source: 'team.name', readOnly: true, allowNull: true, readPermissionClasses: [IsSelf] }) squad!: string;
}

@Controller('chains')
class Chains extends compose(ModelViewSet, ConditionalRequestMixin) {
  override queryset = Employee;
  override filterBackends = [AnyColumn];

  override getSerializerClass() {
    return ChainSerializer;
  }
}

class PlainSkill extends Serializer {
  @CharField(staffOnly) name!: string;
}

@Controller('skills')
class Skills extends compose(ReadOnlyModelViewSet, ConditionalRequestMixin) {
  override queryset = Skill;
  override serializerClass = PlainSkill;
}

@Controller('chosen-skills')
class ChosenSkills extends Skills {
  override getSerializerClass() {
    return PlainSkill;
  }
}

const settings = { defaultAuthenticationClasses: [NameAuthentication] };
const controllers = [
  Employees,
  Briefs,
  Cards,
  Custom,
  WellPaidEmployees,
  SubqueriedEmployees,
  Ranked,
  Teams,
  Rosters,
  ByBudget,
  Chains,
  Skills,
  ChosenSkills,
];
let site;

beforeAll(async () => {
  site = await startApp({ controllers, entities, settings, setup: (app) => app.useLogger(false) });
  await hire(site.dataSource);
});
afterAll(() => site.close());

const get = (user, path) => site.http.get(path).set(as(user));
const send = (user, method, path, body) => site.http[method](path).set(as(user)).send(body);
const names = async (user, path) => (await get(user, path).expect(200)).body.map(({ name }) => name);
const stored = (id) =>
  site.dataSource.manager.findOne(Employee, { where: { id }, relations: { skills: true, mentor: true } });
const refusalOf = (name) => ({ detail: `You do not have permission to change "${name}".` });

describe('reading', () => {
  it('gives each of many parallel requests only its own fields', async () => {
    const users = ['boss', 'ann', 'bob', 'cy', 'boss', 'ann'];
    const answers = await Promise.all(users.map((user) => get(user, '/employees/')));
    for (const [index, { body }] of answers.entries()) {
      const user = users[index];
      expect(body).toHaveLength(3);
      for (const row of body) {
        expect(['salary', 'mentor', 'review'].map((key) => key in row)).toEqual(Array(3).fill(user === 'boss'));
        expect('phone' in row).toBe(user === 'boss' || user === row.name);
      }
    }
  });

  it('runs no code of a field that is absent', async () => {
    const before = reviewsMade;
    await get('ann', '/employees/').expect(200);
    expect(reviewsMade).toBe(before);
  });

  it.each([
    '/employees/2/',
    '/employees/?format=csv',
    '/employees/2/?format=csv',
    '/employees/?format=api',
    '/employees/2/?format=api',
    '/employees/2/?expand=team&fields=team',
    '/teams/',
    '/teams/1/?format=api',
  ])('keeps the values out of %s', async (path) => {
    const secrets = /\b9[123]00\b|\b700[12]\b|tel-(bob|cy)/;
    expect((await get('boss', path).expect(200)).text).toMatch(secrets);
    expect((await get('ann', path).expect(200)).text).not.toMatch(secrets);
  });

  it('has no column in CSV, or an empty cell where the row decides', async () => {
    const lines = (await get('bob', '/employees/?format=csv&fields=name,phone')).text.trim().split('\r\n');
    expect(lines).toEqual(['name,phone', 'ann,', 'bob,tel-bob', 'cy,']);
    expect((await get('bob', '/employees/?format=csv&name=nobody')).text.trim()).toBe(
      'id,name,phone,grade,active,team,skills',
    );
  });

  it('treats the name as unknown in ?fields= and ?expand=', async () => {
    const unknown = (await get('ann', '/employees/?fields=wage').expect(400)).text;
    expect(unknown).not.toContain('salary');
    expect((await get('ann', '/employees/?fields=salary').expect(400)).text).toBe(unknown.replace('wage', 'salary'));
    await get('ann', '/employees/?expand=team&fields=team.budget').expect(400);
    await get('ann', '/employees/2/?expand=mentor').expect(400);
    expect((await get('boss', '/employees/2/?expand=mentor')).body.mentor.salary).toBe(9300);
  });

  it('asks a permission that narrows rows in one query, and keeps the rules of a parent class', async () => {
    let answer;
    const queries = await captureQueries(site.app, async () => (answer = await get('cy', '/cards/')));
    expect(answer.body.map(({ name }) => name)).toEqual(['ann', 'bob', undefined]);
    expect(answer.body[0]).not.toHaveProperty('salary');
    expect(queries.filter(({ parameters }) => parameters.includes('Red')).length).toBeLessThanOrEqual(
      process.env.NESTJS_DRF_FAST_PATHS_OFF ? 3 : 1,
    );
  });

  it('fails only where a permission that breaks is needed', async () => {
    await get('unlucky', '/cards/').expect(500);
    await get('unlucky', '/employees/').expect(200);
  });

  it('needs a request, unless it is told to ask nobody', async () => {
    const factory = site.app.get(SerializerFactory);
    const instance = await stored(1);
    await expect(factory.create(EmployeeSerializer, { instance }).data).rejects.toThrow('fieldPermissions: false');
    const trusted = factory.create(EmployeeSerializer, { instance, context: { fieldPermissions: false } });
    expect((await trusted.data).salary).toBe(9300);
  });
});

describe('filters', () => {
  it.each([
    '/employees/?salary__gt=9150',
    '/employees/?phone=tel-ann',
    '/employees/?mentor=1',
    '/employees/?team__budget__gt=7001',
    '/briefs/?salary__gt=9150',
    '/teams/?members__salary__gt=9250',
    '/rosters/?members__salary__gt=9250',
    '/custom/?where=salary:9100',
    '/custom/?sort=-salary',
    '/custom/?q',
    '/custom/?sum',
    '/chains/?sort=salary',
    '/custom/?sort=mentor.salary',
  ])('refuses %s', async (path) => {
    await get('boss', path).expect(200);
    expect((await get('ann', path).expect(403)).body.detail).toMatch(/^You do not have permission to query by "\w+"/);
  });

  it('refuses before it says whether a value is valid', async () => {
    await get('boss', '/employees/?mentor=99').expect(400);
    await get('ann', '/employees/?mentor=99').expect(403);
  });

  it('leaves the readable fields, and what a backend does for every request', async () => {
    expect(await names('ann', '/employees/?name=bob')).toEqual(['bob']);
    expect(await names('ann', '/teams/?members__name=cy')).toEqual(['Blue']);
    expect(await names('ann', '/custom/?where=id:3')).toEqual(['cy']);
    expect(await names('ann', '/well-paid/?search=n')).toEqual(['ann']);
    await get('ann', '/well-paid/?a=b').expect('X-Readable', 'false');
    await get('boss', '/well-paid/?a=b').expect('X-Readable', 'true');
  });

  it.each(Object.keys(SUBQUERIES))('looks into a subquery: %s', async (way) => {
    await get('ann', `/by-subquery/?way=${way}&closed=1`).expect(403);
    await get('boss', `/by-subquery/?way=${way}&closed=1`).expect(200);
    await get('ann', `/by-subquery/?way=${way}`).expect(200);
  });

  it('neither searches nor sorts by them', async () => {
    expect(await names('boss', '/employees/?search=tel-b')).toEqual(['bob']);
    expect(await names('ann', '/employees/?search=tel-b')).toEqual([]);
    expect(await names('boss', '/employees/?ordering=salary')).toEqual(['bob', 'cy', 'ann']);
    expect(await names('ann', '/employees/?ordering=salary,-name')).toEqual(['cy', 'bob', 'ann']);
    expect(await names('boss', '/by-budget/')).toEqual(['cy', 'ann', 'bob']);
    expect(await names('ann', '/by-budget/')).toEqual(['ann', 'bob', 'cy']);
  });

  it('keeps them out of cursors', async () => {
    const walk = async (user) => {
      const seen = { names: [] as string[], cursors: '' };
      for (let path = '/ranked/'; path;) {
        const { results, next } = (await get(user, path).expect(200)).body;
        seen.names.push(results[0].name);
        seen.cursors += next ? Buffer.from(new URL(next).searchParams.get('cursor')!, 'base64url') : '';
        path = next?.replace(site.url, '');
      }
      return seen;
    };
    expect(await walk('boss')).toEqual({ names: ['bob', 'cy', 'ann'], cursors: expect.stringContaining('9100') });
    expect(await walk('ann')).toEqual({ names: ['ann', 'bob', 'cy'], cursors: expect.not.stringMatching(/9[123]00/) });
  });
});

describe('writing', () => {
  it.each([
    ['grade', '2'],
    ['grade', 'nonsense'],
    ['grade', null],
    ['active', false],
    ['skills', [1]],
    ['phone', 'mine'],
    // These two are the stored values, which the answer must not confirm.
    ['phone', 'tel-bob'],
    ['salary', 9100],
  ])('refuses %s: %j, and writes nothing', async (name, value) => {
    const before = await stored(2);
    await send('ann', 'patch', '/employees/2/', { name: 'x', [name]: value }).expect(403, refusalOf(name));
    expect(await stored(2)).toEqual(before);
  });

  it('takes back what it showed, and keeps what it did not show', async () => {
    const before = [await stored(1), await stored(2)];
    for (const path of ['/employees/1/', '/employees/2/', '/teams/1/', '/rosters/1/']) {
      const { body } = await get('ann', path);
      await send('ann', 'put', path, body).expect(200, body);
    }
    await send('ann', 'patch', '/employees/2/', { grade: 1.5, active: 'true' }).expect(200);
    await send('ann', 'patch', '/employees/1/', { skills: ['2', 1] }).expect(200);
    await send('ann', 'put', '/employees/1/', 'name=ann&team=1&phone=tel-ann').expect(200);
    expect([await stored(1), await stored(2)]).toEqual(before);
  });

  it('lets the permitted change them', async () => {
    expect((await send('cy', 'patch', '/employees/3/', { phone: 'new' }).expect(200)).body.phone).toBe('new');
    await send('boss', 'patch', '/employees/3/', { phone: 'tel-cy', grade: '3' }).expect(200);
    expect(await stored(3)).toMatchObject({ phone: 'tel-cy' });
  });

  it('creates a row with their defaults, and with nothing else', async () => {
    await send('ann', 'post', '/employees/', { name: 'dee', salary: 5 }).expect(403, refusalOf('salary'));
    const { body } = await send('ann', 'post', '/employees/', { name: 'dee', active: true, skills: [] }).expect(201);
    expect(body).not.toHaveProperty('salary');
    expect(await stored(body.id)).toMatchObject({ salary: 0, active: true });
    await site.dataSource.manager.delete(Employee, body.id);
  });

  it('holds in bulk and nested writes', async () => {
    const before = await stored(2);
    const items = [
      { id: 1, phone: 'tel-ann' },
      { id: 2, phone: 'x' },
    ];
    await send('ann', 'patch', '/employees/', items).expect(403, refusalOf('1.phone'));
    await send('ann', 'post', '/employees/', [{ name: 'a', salary: 1 }]).expect(403, refusalOf('0.salary'));
    await send('ann', 'patch', '/teams/1/', { members: items }).expect(403, refusalOf('members.phone'));
    for (const members of [[{ id: 1 }], [{ id: 1 }, { id: 2, name: 'x' }], [{ id: 1 }, { id: 3 }]]) {
      await send('ann', 'patch', '/rosters/1/', { members }).expect(403, refusalOf('members'));
    }
    expect(await stored(2)).toEqual(before);
  });
});

describe('a serializer that nests itself and a part of its row', () => {
  it('asks about each level by itself', async () => {
    const { body } = await get('ann', '/chains/2/').expect(200);
    const pay = { grade: expect.any(String) };
    expect(body).toEqual({ name: 'bob', pay, mentor: { name: 'ann', pay, mentor: null, squad: 'Red' } });
    await get('ann', '/chains/?sort=team.name').expect(403);
    await site.http.options('/chains/2/').set(as('ann')).expect(200);
    expect((await get('ann', '/chains/2/?format=api').expect(200)).text).not.toMatch(/salary|9[13]00|secret/);
  });

  it('compares with the stored value, and with the default of a new row', async () => {
    await send('ann', 'put', '/chains/2/', { name: 'bob', pay: { grade: 1.5 } }).expect(200);
    await send('ann', 'put', '/chains/2/', { name: 'bob', pay: {} }).expect(200);
    expect(Number((await stored(2)).grade)).toBe(1.5);
    await send('ann', 'patch', '/chains/2/', { pay: { grade: 2.5 } }).expect(403, refusalOf('pay.grade'));
    await send('ann', 'patch', '/chains/2/', { secret: 'tel-bob' }).expect(403, refusalOf('secret'));
    for (const pay of [{}, { grade: 2.5 }]) {
      expect((await send('ann', 'post', '/chains/', { name: 'new', pay }).expect(201)).body.pay).toEqual({
        grade: '2.50',
      });
    }
    await site.dataSource.manager.delete(Employee, { name: 'new' });
  });

  it.each(['/chains/3/', '/skills/1/', '/chosen-skills/1/'])(
    'keeps the closed values out of the ETag of %s',
    async (path) => {
      const { etag } = (await get('ann', path).expect(200)).headers;
      await site.dataSource.manager.increment(Employee, { id: 3 }, 'salary', 1);
      await site.dataSource.manager.update(Skill, 1, { name: path });
      await get('ann', path).expect('ETag', etag);
    },
  );
});

describe('descriptions', () => {
  it('fits OPTIONS to the user and the row', async () => {
    const fields = async (user, id) => (await site.http.options(`/employees/${id}/`).set(as(user))).body.actions.PUT;
    expect(Object.keys(await fields('ann', 2))).toEqual(['id', 'name', 'grade', 'active', 'team', 'skills']);
    expect(await fields('ann', 1)).toMatchObject({ phone: { read_only: false }, grade: { read_only: true } });
    expect(await fields('boss', 1)).toMatchObject({ salary: { read_only: false }, grade: { read_only: false } });
  });

  it('draws only the controls that the user can use', async () => {
    const controls = async (user, path) => (await get(user, `${path}?format=api`)).text.match(/(?<= name=")[\w.[\]]+/g);
    expect(await controls('boss', '/employees/2/')).toEqual(expect.arrayContaining(['salary', 'phone', 'grade']));
    expect(await controls('ann', '/employees/1/')).toContain('phone');
    expect((await controls('ann', '/employees/2/')).join()).not.toMatch(/salary|phone|grade|mentor/);
    expect(await controls('boss', '/employees/')).toContain('salary__gt');
    expect((await get('ann', '/employees/?format=api')).text).not.toMatch(/salary/i);
  });

  it('makes them optional in OpenAPI', () => {
    const { Team: team } = createOpenApiDocument(site.app).components.schemas as Record<
      string,
      { properties; required }
    >;
    expect(team.properties).toHaveProperty('budget');
    expect(team.required).toEqual(expect.not.arrayContaining(['budget']));
    expect(team.required).toContain('name');
  });

  it("builds each user's ETag from what that user may read", async () => {
    const tags = () =>
      Promise.all(['ann', 'boss'].map(async (user) => (await get(user, '/employees/3/')).headers.etag));
    const [ann, boss] = await tags();
    await site.dataSource.manager.update(Employee, 3, { salary: 9250, phone: 'tel-cy2' });
    expect((await tags())[0]).toBe(ann);
    await send('boss', 'patch', '/employees/3/', { salary: 1 }).set('If-Match', boss).expect(412);
    await send('ann', 'patch', '/employees/3/', { name: 'cy' }).set('If-Match', ann).expect(200);
  });
});

describe('start-up', () => {
  @Meta({ model: Employee, fields: ['salary', 'mentor'], depth: 1, extraKwargs: { salary: staffOnly } })
  class Deep extends ModelSerializer {}

  @Meta({ model: Employee, fields: ['team', 'teamId'], extraKwargs: { team: staffWrites } })
  class Twins extends ModelSerializer {
    @PrimaryKeyRelatedField({ source: 'team', queryset: Team }) teamId!: number;
  }

  @Meta({ model: Employee, fields: ['tags'] })
  class OnItem extends ModelSerializer {
    @ListField({ child: new CharField(staffOnly) }) tags!: string[];
  }

  @Meta({ model: Employee, fields: ['salary'] })
  class Missing extends ModelSerializer {
    @IntegerField({ readPermissionClasses: [undefined as never] }) salary!: number;
  }

  it.each([
    [Deep, 'Deep.mentor: depth would show everyone what Deep.salary guards'],
    [Twins, 'Twins.teamId: it writes what team does'],
    [OnItem, 'OnItem.tags: move readPermissionClasses from its child'],
    [Missing, 'Missing.salary: make readPermissionClasses a list of permissions'],
  ])('refuses %p', async (type, message) => {
    @Controller('rows')
    class Rows extends ReadOnlyModelViewSet {
      override queryset = Employee;
      override serializerClass = type;
    }
    await expect(startApp({ controllers: [Rows], entities })).rejects.toThrow(message);
  });
});
