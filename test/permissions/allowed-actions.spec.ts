import { Controller, UseGuards } from '@nestjs/common';
import {
  Action,
  AllowedActionsField,
  BasePermission,
  BulkUpdateModelMixin,
  compose,
  CsvExportMixin,
  IsAdminUser,
  IsAuthenticated,
  Meta,
  ModelSerializer,
  ModelViewSet,
  Nested,
  NestedRouteMixin,
  NotFound,
  or,
  ReadOnlyModelViewSet,
  RowScope,
  SAFE_METHODS,
  SearchFilter,
} from 'nestjs-drf';
import { createOpenApiDocument } from 'nestjs-drf/openapi';
import { accessReport, captureQueries } from 'nestjs-drf/testing';
import { startApp } from '../support/app.js';
import { withFastPaths } from '../support/fast-paths.js';
import { as, Employee, entities, hire, IsSelf, NameAuthentication, Team } from './staff.js';

/** Only staff see the team Blue and its members, and nobody changes an inactive employee. */
class Colleagues extends RowScope<Employee> {
  override entity = Employee;

  override filterQueryset({ user }, rows) {
    return user?.isStaff ? rows : rows.filter({ team: { name: 'Red' } });
  }

  override filterWritable(_request, rows) {
    return rows.filter({ active: true });
  }
}

class Teams extends RowScope<Team> {
  override entity = Team;

  override filterQueryset({ user }, rows) {
    return user?.isStaff ? rows : rows.filter({ name: 'Red' });
  }
}

class Reads extends BasePermission {
  override hasPermission({ method }) {
    return SAFE_METHODS.includes(method);
  }
}

class IsMentor extends BasePermission {
  override relations = ['mentor'];

  override hasObjectPermission({ user }, _view, employee) {
    return employee.mentor?.name === user.name;
  }
}

class OwnRow extends BasePermission {
  override filterQueryset({ user }, rows) {
    return rows.filter({ name: user.name });
  }
}

class Juniors extends BasePermission {
  override filterQueryset(_request, rows) {
    return rows.filter({ salary: 9100 });
  }
}

@Meta({
  model: Employee,
  fields: ['id', 'name', 'phone', 'team', 'actions'],
  extraKwargs: { phone: { readPermissionClasses: [IsSelf], writePermissionClasses: [IsAdminUser] } },
})
class EmployeeSerializer extends ModelSerializer {
  @AllowedActionsField() actions!: string[];
}

@Meta({ model: Team, fields: ['name', 'members'] })
class TeamSerializer extends ModelSerializer {
  @Nested(() => EmployeeSerializer, { many: true, readOnly: true }) members!: Employee[];
}

@Controller('employees')
class Employees extends compose(ModelViewSet, BulkUpdateModelMixin, CsvExportMixin) {
  override queryset = Employee;
  override serializerClass = EmployeeSerializer;
  override filterBackends = [SearchFilter];
  override searchFields = ['name'];
  override permissionClasses = [IsAuthenticated, or(Reads, IsSelf, IsAdminUser)];

  override getPermissions() {
    return this.action === 'destroy' ? [IsAdminUser] : super.getPermissions();
  }

  @Action({ detail: true, methods: ['post'], permissionClasses: [IsAuthenticated, IsMentor] })
  async praise() {
    await this.getObject();
  }

  @Action({ detail: true, methods: ['post'], permissionClasses: [IsAuthenticated, or(OwnRow, Juniors)] })
  async train() {
    await this.getObject();
  }
}

@Controller('teams')
class TeamViews extends ReadOnlyModelViewSet {
  override queryset = Team;
  override serializerClass = TeamSerializer;
  override permissionClasses = [IsAuthenticated];
}

class Lets {
  canActivate = () => true;
}

@Controller('teams/:team/members')
@UseGuards(Lets)
class Members extends compose(ReadOnlyModelViewSet, NestedRouteMixin) {
  override basename = 'member';
  override queryset = Employee;
  override serializerClass = EmployeeSerializer;
  override parentViewSet = TeamViews;
  override permissionClasses = [IsAuthenticated];

  override async getObject() {
    const employee = await super.getObject();
    if (employee.name === 'bob') throw new NotFound();
    return employee;
  }
}

const settings = { defaultAuthenticationClasses: [NameAuthentication], rowScopes: [Colleagues, Teams] };
let site;

beforeAll(async () => {
  site = await startApp({ controllers: [Employees, TeamViews, Members], entities, settings });
  await hire(site.dataSource);
  await site.dataSource.manager.insert(Employee, { name: 'dee', active: false, team: { id: 1 } });
});
afterAll(() => site.close());

const get = (user, path) => site.http.get(path).set(as(user));
const byName = (rows) => Object.fromEntries(rows.map(({ name, actions }) => [name, actions.toSorted().join(' ')]));

describe('accessReport()', () => {
  const users = { ann: { name: 'ann' }, boss: { name: 'boss', isStaff: true }, anonymous: null };
  const section = (report, path) => report.split(/^(?=\/)/m).find((part) => part.startsWith(`${path}\n`));

  it('says what each user reads and writes at each route', async () => {
    const report = await accessReport(site.app, users, { kwargs: { team: 1 } });
    expect(section(report, '/employees/')).toBe(`/employees/
  ann
    GET list: 3 of 4 rows
      reads actions, id, name, phone (in 1 row), team
    POST create: allowed
      reads actions, id, name, phone?, team
      writes name, team -> 1 row
    PATCH bulkUpdate: 1 of 4 rows
      reads actions, id, name, phone, team
      writes name, team -> 1 row
  boss
    GET list: 4 of 4 rows
      reads actions, id, name, team
    POST create: allowed
      reads actions, id, name, phone?, team
      writes name, phone, team -> 2 rows
    PATCH bulkUpdate: 3 of 4 rows
      reads actions, id, name, team
      writes name, phone, team -> 2 rows
  anonymous
    GET list: refused (403)
    POST create: refused (403)
    PATCH bulkUpdate: refused (403)
`);
    const outcomes = (path, action) => section(report, path).match(new RegExp(`(?<= ${action}: ).*`, 'g'));
    expect(outcomes('/employees/<pk>/', 'retrieve')).toEqual(['3 of 4 rows', '4 of 4 rows', 'refused (403)']);
    expect(outcomes('/employees/<pk>/', 'update')).toEqual(['1 of 4 rows', '3 of 4 rows', 'refused (403)']);
    expect(outcomes('/employees/<pk>/', 'destroy')).toEqual(['refused (403)', '3 of 4 rows', 'refused (403)']);
    expect(outcomes('/employees/<pk>/train/', 'train')).toEqual(['2 of 4 rows', '1 of 4 rows', 'refused (403)']);
    expect(outcomes('/teams/<team>/members/<pk>/', 'retrieve')[0]).toBe('2 of 4 rows, before its guards');
    expect(section(report, '/teams/')).toContain('members.name, members.phone?, members.team, name');
    expect(await accessReport(site.app, users, { kwargs: { team: 1 } })).toBe(report);
  });

  it('names the users of a list, and a parameter that it lacks', async () => {
    const report = await accessReport(site.app, [users.ann, null]);
    const line = '    GET list: not asked, for lack of kwargs.team, before its guards';
    expect(section(report, '/teams/<team>/members/')).toBe(
      `/teams/<team>/members/\n  ann\n${line}\n  anonymous\n${line}\n`,
    );
  });
});

describe('AllowedActionsField', () => {
  const ofAnn = { ann: 'partialUpdate retrieve train update', bob: 'praise retrieve train', dee: 'retrieve' };

  it('goes by permissions, their scopes and the row scopes', async () => {
    expect(byName((await get('ann', '/employees/')).body)).toEqual(ofAnn);
    const all = 'destroy partialUpdate retrieve update';
    expect(byName((await get('boss', '/employees/')).body)).toEqual({
      ann: all,
      bob: 'destroy partialUpdate retrieve train update',
      cy: all,
      dee: 'retrieve',
    });
  });

  it('lists just what a request would be let do, and what the pages offer', async () => {
    for (const user of ['ann', 'bob']) {
      for (const { id, name, actions } of (await get(user, '/employees/')).body) {
        const url = `/employees/${id}/`;
        const tries = {
          retrieve: () => site.http.get(url),
          update: () => site.http.put(url).send({ name }),
          partialUpdate: () => site.http.patch(url).send({}),
          destroy: () => site.http.delete(url),
          praise: () => site.http.post(`${url}praise/`),
          train: () => site.http.post(`${url}train/`),
        };
        const passed: string[] = [];
        for (const [action, send] of Object.entries(tries)) if ((await send().set(as(user))).ok) passed.push(action);
        expect(actions.toSorted()).toEqual(passed.toSorted());
        const { text } = await get(user, `${url}?format=api`);
        for (const action of ['praise', 'train'])
          expect(text.includes(`${url}${action}/`)).toBe(actions.includes(action));
      }
    }
  });

  it('is the same in a detail, a search, a file, the answer to a write and another view', async () => {
    expect(byName([(await get('ann', '/employees/2/')).body])).toEqual({ bob: ofAnn.bob });
    expect(byName((await get('ann', '/employees/?search=bo')).body)).toEqual({ bob: ofAnn.bob });
    expect((await get('ann', '/employees/?format=csv&search=dee')).text).toContain('"[""retrieve""]"');
    expect(byName((await get('ann', '/teams/1/')).body.members)).toEqual(ofAnn);
    const { body } = await site.http
      .patch('/employees/')
      .set(as('ann'))
      .send([{ id: 1 }])
      .expect(200);
    expect(byName(body)).toEqual({ ann: ofAnn.ann });
  });

  it("asks a view's own getObject()", async () => {
    expect(byName((await get('ann', '/teams/1/members/')).body)).toEqual({ ann: 'retrieve', bob: '', dee: 'retrieve' });
  });

  it('takes as many queries for 30 more rows', async () => {
    const count = async (path) => (await captureQueries(site.app, () => get('ann', path).expect(200))).length;
    const before = [await count('/employees/'), await count('/teams/')];
    const more = Array.from({ length: 30 }, (_, index) => ({
      name: `new ${index}`,
      team: { id: 1 },
      mentor: { id: 2 },
    }));
    await site.dataSource.manager.insert(Employee, more);
    const after = [await count('/employees/'), await count('/teams/')];
    withFastPaths(() => expect(after).toEqual(before));
  });

  it('is a list of texts in OpenAPI', () => {
    const { Employee: schema } = createOpenApiDocument(site.app).components.schemas as Record<
      string,
      { properties; required }
    >;
    expect(schema.properties.actions).toMatchObject({ type: 'array', items: { type: 'string' } });
  });

  it('stops start-up for a route that does not exist', async () => {
    @Meta({ model: Team, fields: ['actions'] })
    class Lost extends ModelSerializer {
      @AllowedActionsField({ viewName: 'squad-detail' }) actions!: string[];
    }
    @Controller('teams')
    class LostViews extends TeamViews {
      override serializerClass = Lost as never;
    }
    await expect(startApp({ controllers: [LostViews], entities })).rejects.toThrow(
      "Lost.actions: no route is named 'squad-detail'",
    );
  });
});
