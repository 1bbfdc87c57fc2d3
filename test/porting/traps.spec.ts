import { jest } from '@jest/globals';
import { Controller, Logger } from '@nestjs/common';
import {
  AllowAny,
  and,
  BasePermission,
  BulkModelMixin,
  compose,
  getObjectOr404,
  IntegerField,
  isSame,
  load,
  Meta,
  ModelSerializer,
  ModelViewSetController,
  Nested,
  QuerySet,
  related,
  SerializerMethodField,
  SlugRelatedField,
  ValidationError,
} from 'nestjs-drf';
import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { queriesOf } from '../orm/library.js';
import { startApp } from '../support/app.js';
import { columns } from '../support/database.js';
import { withFastPaths } from '../support/fast-paths.js';

@Entity()
class Team {
  @PrimaryGeneratedColumn() id: number;
  @Column({ type: 'varchar', length: 20 }) name: string;
}

@Entity()
class Project {
  @PrimaryGeneratedColumn() id: number;
  @Column({ type: 'varchar', length: 20 }) name: string;
  @ManyToOne(() => Team) team;
  @OneToMany(() => Issue, (issue) => issue.project) issues;
}

@Entity()
class Label {
  @PrimaryGeneratedColumn() id: number;
  @Column({ type: 'varchar', length: 8, unique: true }) name: string;
  @Column({ type: 'varchar', length: 8, default: 'grey' }) colour: string;
  @DeleteDateColumn(columns.datetime) deletedAt;
  @ManyToMany(() => Issue, (issue) => issue.labels) issues;
}

@Entity()
class Issue {
  @PrimaryGeneratedColumn() id: number;
  @Column({ type: 'varchar', length: 20 }) title: string;
  @ManyToOne(() => Project, (project) => project.issues) project;
  @ManyToOne(() => Label) main;
  @ManyToMany(() => Label, (label) => label.issues) @JoinTable() labels;
}

const entities = [Team, Project, Label, Issue];
const [teams, projects, labels, issues] = entities.map((entity) => QuerySet.of(entity));
const seen = [];
const controllers = [];

function serve(path, serializerClass, members = {}, Base = ModelViewSetController) {
  @Controller(path)
  class View extends Base {
    queryset = Issue;
    serializerClass = serializerClass;
    permissionClasses = [AllowAny];
  }
  const { permissionClasses, ...methods } = members;
  Object.assign(View.prototype, methods);
  controllers.push(permissionClasses ? withPermissions(path, View, permissionClasses) : View);
}

function withPermissions(path, Base, classes) {
  @Controller(path)
  class Guarded extends Base {
    permissionClasses = classes;
  }
  return Guarded;
}

@Meta({ model: Issue, fields: ['id', 'title', 'project'] })
class PlainSerializer extends ModelSerializer {}

@Meta({ model: Issue, fields: ['id', 'isOther', 'team', 'labelCount'] })
class CarelessSerializer extends ModelSerializer {
  @SerializerMethodField() isOther;
  @SerializerMethodField() team;
  @SerializerMethodField() labelCount;

  getIsOther(issue) {
    return issue.project.name !== 'P';
  }
  getTeam(issue) {
    return issue.project.team?.name;
  }
  async getLabelCount(issue) {
    await null;
    return issue.labels?.length ?? 0;
  }
}

@Meta({ model: Issue, fields: ['id', 'mine', 'loaded', 'copy'] })
class CarefulSerializer extends ModelSerializer {
  @SerializerMethodField({ relations: ['labels'] }) mine;
  @SerializerMethodField() loaded;
  @SerializerMethodField() copy;

  getMine(issue) {
    return isSame(issue.project, { id: 901 }) && issue.labels.length === 0 && issue.main === null;
  }
  async getLoaded(issue) {
    await load(issue, 'project.team');
    return issue.project.team.name;
  }
  getCopy(issue) {
    return JSON.stringify({ ...issue.project });
  }
}

class NotInP extends BasePermission {
  hasObjectPermission(_request, _view, issue) {
    return issue.project.name !== 'P';
  }
}

@Meta({ model: Issue, fields: ['id', 'title', 'project'], relations: ['project.team', 'labels'] })
class CheckingSerializer extends ModelSerializer {
  validate(attrs) {
    seen.push([this.instance?.project.team.name, this.instance?.labels, attrs.project?.team.name]);
    return attrs;
  }
  update(issue, attrs) {
    seen.push(issue.project.team.name);
    return super.update(issue, attrs);
  }
}

@Meta({ model: Project, fields: ['id', 'issueCount'] })
class CountedProjectSerializer extends ModelSerializer {
  @IntegerField({ readOnly: true }) issueCount;
}

@Meta({ model: Issue, fields: ['title', 'labels', 'labelCount', 'optional', 'project'] })
class CountedSerializer extends ModelSerializer {
  @IntegerField({ readOnly: true }) labelCount;
  @IntegerField({ readOnly: true, required: false }) optional;
  @Nested(() => CountedProjectSerializer, { readOnly: true }) project;
}

@Meta({ model: Issue, fields: ['id', 'title', 'labels', 'main'] })
class LabelledSerializer extends ModelSerializer {
  @SlugRelatedField({ slugField: 'name', queryset: Label, many: true, createMissing: true, required: false }) labels;
  @SlugRelatedField({
    slugField: 'name',
    queryset: labels.filter({ colour: 'red' }),
    required: false,
    allowNull: true,
    createMissing: (name) => {
      if (name === 'rude') throw new ValidationError('Be kind.');
      return { colour: 'red' };
    },
  })
  main;
}

const counted = issues.annotate(({ count }) => ({ labelCount: count('labels') }));
const countedProjects = projects.annotate(({ count }) => ({ issueCount: count('issues') }));

serve('careless', CarelessSerializer);
serve('careful', CarefulSerializer);
serve('guarded', PlainSerializer, { permissionClasses: [and(AllowAny, NotInP)] });
serve('checking', CheckingSerializer, {}, compose(ModelViewSetController, BulkModelMixin));
serve('counted', CountedSerializer, { getQueryset: () => counted.prefetchRelated('project', countedProjects) });
serve('counted-lists', CountedSerializer, {
  getQueryset() {
    return this.action === 'list' ? counted : issues;
  },
});
serve('labelled', LabelledSerializer, {}, compose(ModelViewSetController, BulkModelMixin));
serve('projects/:project/issues', PlainSerializer, {
  async prepareQueryset(request, kwargs) {
    seen.push(request.method);
    this.project = await getObjectOr404(Project, { name: kwargs.project });
  },
  getQueryset() {
    return issues.filter({ project: this.project });
  },
});

let running, warn;
const warnings = () => warn.mock.calls.map(([message]) => message);
const labelNames = async () => (await labels.orderBy('name').values('name')).map(({ name }) => name);

function useApp(settings, environment = 'test') {
  const usual = process.env.NODE_ENV;
  beforeAll(async () => {
    process.env.NODE_ENV = environment;
    running = await startApp({ entities, controllers, settings: { logQueries: false, ...settings } });
    running.app.useLogger(false);
    await teams.bulkCreate([
      { id: 901, name: 'Red' },
      { id: 902, name: 'Blue' },
    ]);
    await projects.bulkCreate([
      { id: 901, name: 'P', team: 901 },
      { id: 902, name: 'Q', team: 902 },
    ]);
  });
  beforeEach(async () => {
    for (const queryset of [issues, labels.withDeleted()]) await queryset.hardDelete();
    await labels.create({ id: 901, name: 'bug' });
    await issues.bulkCreate([
      { id: 901, title: 'One', project: 901 },
      { id: 902, title: 'Two', project: 902, labels: [901] },
    ]);
    seen.length = 0;
    warn = jest.spyOn(Logger.prototype, 'warn').mockImplementation(() => {});
  });
  afterEach(() => warn.mockRestore());
  afterAll(() => {
    process.env.NODE_ENV = usual;
    return running.close();
  });
}

describe('outside production', () => {
  useApp();

  test('a method field that reads an undeclared relation gives what it did, and is reported once', async () => {
    for (let round = 0; round < 2; round++)
      expect((await running.http.get('/careless/')).body[1]).toEqual({
        id: 902,
        isOther: true,
        team: null,
        labelCount: 0,
      });
    expect(warnings()).toEqual([
      "CarelessSerializer.getIsOther() reads 'project.name' of the Issue, which is not loaded and so is undefined. Add 'project' to the relations option of the field 'isOther'.",
      expect.stringMatching(/getTeam\(\) reads 'project.team' .* Add 'project.team' to/),
      expect.stringMatching(/getLabelCount\(\) reads 'labels' .* Add 'labels' to/),
    ]);
  });

  test('so is a permission, by its own name', async () => {
    await running.http.get('/guarded/901/').expect(200);
    expect(warnings()).toEqual([
      expect.stringMatching(
        /^NotInP.hasObjectPermission\(\) reads 'project.name' .* Add 'project' to the permission's relations/,
      ),
    ]);
  });

  test("declared relations are there for validate() and update(), on the instance and on the input's rows", async () => {
    await running.http
      .patch('/checking/901/')
      .send({ project: 902 })
      .expect(200, { id: 901, title: 'One', project: 902 });
    await running.http.post('/checking/').send({ title: 'New', project: 901 }).expect(201);
    expect(seen).toEqual([['Red', [], 'Blue'], 'Red', [undefined, undefined, 'Red']]);
  });

  test('for a list too, in queries that do not depend on its length', async () => {
    const more = await issues.bulkCreate(Array.from({ length: 4 }, () => ({ title: 'x', project: 901 })));
    const reads = async (list) => {
      const body = list.map(({ id }, index) => ({ id, project: 901 + (index % 2) }));
      const queries = await queriesOf(() => running.http.patch('/checking/').send(body).expect(200));
      return queries.filter((sql) => sql.startsWith('SELECT') && sql.includes('team')).length;
    };
    const counts = [await reads(more.slice(0, 2)), await reads(more)];
    expect(seen.slice(0, 3)).toEqual([['Red', [], 'Red'], ['Red', [], 'Blue'], 'Red']);
    if (running.dataSource.driver.isReturningSqlSupported('update'))
      withFastPaths(() => expect(counts[1]).toBe(counts[0]));
  });

  test("an annotation is in a POST's answer, and in a nested object whose queryset has it", async () => {
    await running.http
      .post('/counted/')
      .send({ title: 'New', labels: [901] })
      .expect(201, { title: 'New', labels: [901], labelCount: 1, project: null });
    expect((await running.http.patch('/counted/901/').send({})).body.project).toEqual({ id: 901, issueCount: 1 });
    expect(warnings()).toEqual([]);
  });

  test('one that is missing is reported', async () => {
    await running.http.get('/counted-lists/').expect(200);
    await running.http
      .post('/counted-lists/')
      .send({ title: 'New', labels: [901] })
      .expect(201, { title: 'New', labels: [901], project: null });
    expect(warnings()).toEqual([
      expect.stringMatching(
        /^CountedProjectSerializer.issueCount found no 'issueCount' on the Project.*prefetchRelated/,
      ),
      expect.stringMatching(/^CountedSerializer.labelCount found no 'labelCount' on the Issue.*for every action/),
    ]);
  });

  describe('prepareQueryset()', () => {
    test('runs once before the handler, also for a page with forms', async () => {
      await running.http.get('/projects/Q/issues/').expect(200, [{ id: 902, title: 'Two', project: 902 }]);
      await running.http.patch('/projects/Q/issues/901/').send({}).expect(404);
      await running.http.get('/projects/none/issues/').expect(404);
      expect((await running.http.get('/projects/P/issues/901/').accept('html').expect(200)).text).toContain(
        'value="One"',
      );
      expect(seen).toEqual(['GET', 'PATCH', 'GET', 'GET']);
    });

    test('runs for OPTIONS only to find an object, and not for a verb that is refused', async () => {
      expect((await running.http.options('/projects/none/issues/').expect(200)).body.actions).toHaveProperty('POST');
      await running.http.delete('/projects/P/issues/').expect(405);
      expect(seen).toEqual([]);
      expect((await running.http.options('/projects/P/issues/901/')).body.actions).toHaveProperty('PUT');
      expect((await running.http.options('/projects/Q/issues/901/').expect(200)).body.actions).toBeUndefined();
    });
  });

  describe('subscribers', () => {
    const listen = (entity, hook = 'afterLinksChange', more = () => {}) =>
      running.dataSource.subscribers.push({
        listenTo: entity && (() => entity),
        [hook]: async (event) => {
          const names = (rows) => rows.map((row) => row.name ?? row.title).join();
          seen.push(`${names([event.entity])}.${event.relation} +${names(event.added)} -${names(event.removed)}`);
          await more(event);
        },
      });
    afterEach(() => void (running.dataSource.subscribers.length = 0));

    test('hear of links from either side, as changes to their own entity', async () => {
      for (const entity of [Issue, Label, Team, undefined]) listen(entity);
      await related(await labels.get(), 'issues').set([901]);
      const ofIssues = ['One.labels +bug -', 'Two.labels + -bug'];
      expect(seen).toEqual([...ofIssues, 'bug.issues +One -Two', ...ofIssues]);
    });

    test('hear of a serializer, before and after, and not of a list that stays as it is', async () => {
      const count = async ({ manager }) => seen.push(await manager.countBy(Issue, { labels: { name: 'new' } }));
      listen(Issue, 'afterLinksChange', count);
      listen(Issue, 'beforeLinksChange', count);
      await running.http
        .patch('/labelled/902/')
        .send({ labels: ['bug'] })
        .expect(200);
      await running.http
        .patch('/labelled/902/')
        .send({ labels: ['new'] })
        .expect(200);
      await running.http
        .post('/labelled/')
        .send({ title: 'Three', labels: ['new'] })
        .expect(201);
      expect(seen).toEqual([
        'Two.labels +new -bug',
        0,
        'Two.labels +new -bug',
        1,
        'Three.labels +new -',
        1,
        'Three.labels +new -',
        2,
      ]);
    });

    test('undo the whole write with an error, and the rows that were created for it', async () => {
      listen(Issue, 'afterLinksChange', () => Promise.reject(new ValidationError('No.')));
      await running.http
        .patch('/labelled/902/')
        .send({ title: 'x', labels: ['new'] })
        .expect(400, ['No.']);
      await running.http
        .post('/labelled/')
        .send([
          { title: 'a', labels: ['new'] },
          { title: 'b', labels: ['new'] },
        ])
        .expect(400);
      await running.http.get('/labelled/902/').expect({ id: 902, title: 'Two', labels: ['bug'], main: null });
      expect(await labelNames()).toEqual(['bug']);
    });
  });

  describe('createMissing', () => {
    const post = (body) => running.http.post('/labelled/').send(body);

    test('creates each missing row once, with the values of a function', async () => {
      const { body } = await post({ title: 'a', labels: ['new', 'bug', 'new', "it's"], main: 'top' }).expect(201);
      expect([body.labels.sort(), body.main]).toEqual([['bug', "it's", 'new'], 'top']);
      expect(await labelNames()).toEqual(['bug', "it's", 'new', 'top']);
      expect((await labels.get({ name: 'top' })).colour).toBe('red');
    });

    test('serves a bulk request with one insert, and parallel requests with one row', async () => {
      const list = ['a', 'b', 'c'].map((title) => ({ title, labels: [title, 'all'] }));
      const queries = await queriesOf(() => post(list).expect(201));
      withFastPaths(() => expect(queries.filter((sql) => /^INSERT INTO .label. /.test(sql))).toHaveLength(1));
      await Promise.all(
        [['x', 'y'], ['y', 'x'], ['x']].map((names) => post({ title: 'p', labels: names }).expect(201)),
      );
      expect(await labelNames()).toEqual(['a', 'all', 'b', 'bug', 'c', 'x', 'y']);
    });

    test.each([
      [{ title: '' }, { title: ['This field may not be blank.'] }],
      [{ labels: ['new', ' '] }, { labels: ['This field may not be blank.'] }],
      [{ labels: ['much too long'] }, { labels: ['Ensure this field has no more than 8 characters.'] }],
      [{ labels: [null] }, { labels: ['Invalid value.'] }],
      [{ labels: [{ name: 'x' }] }, { labels: ['Invalid value.'] }],
      [{ labels: ['a\0'] }, { labels: ['Invalid value.'] }],
      [{ main: 'rude' }, { main: ['Be kind.'] }],
      [{ main: 'bug' }, { main: ['Object with name=bug does not exist.'] }],
      [{ labels: ['new', 'gone'] }, { labels: ['Object with name=gone does not exist.'] }],
    ])('refuses %j, and creates nothing', async (body, errors) => {
      await labels.create({ name: 'gone', deletedAt: new Date() });
      await post({ title: 'a', labels: ['new'], ...body }).expect(400, errors);
      expect([await labelNames(), await issues.count()]).toEqual([['bug'], 2]);
    });
  });
});

describe('under strictChecks, also in production', () => {
  useApp({ strictChecks: true }, 'production');

  test.each(['/careless/', '/guarded/901/', '/counted-lists/'])('%s is an error', (path) =>
    running.http.get(path).expect(500),
  );

  test('keys, copies, load() and what is declared are no mistakes', async () => {
    await running.http.get('/careful/901/').expect(200, { id: 901, mine: true, loaded: 'Red', copy: '{"id":901}' });
  });
});

describe('in production', () => {
  useApp({}, 'production');

  test('nothing is watched', async () => {
    for (const path of ['/careless/', '/guarded/901/']) await running.http.get(path).expect(200);
    expect(warnings()).toEqual([]);
  });
});
