import { jest } from '@jest/globals';
import { Controller, Logger } from '@nestjs/common';
import {
  Action,
  atomic,
  BulkModelMixin,
  ConditionalRequestMixin,
  CreateAPIView,
  DjangoFilterBackend,
  FilterSet,
  ModelChoiceFilter,
  ModelSerializer,
  NestedRouteMixin,
  NotFound,
  onCommit,
  QuerySet,
  ValidationError,
} from 'nestjs-drf';
import { Column, DataSource, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { startApp } from '../support/app.js';
import { createDatabase } from '../support/database.js';
import {
  archiveOf,
  dump,
  entities,
  insert,
  Project,
  seed,
  serializerOf,
  statementLog,
  Tag,
  Task,
  viewSet,
} from './tracker.js';

@Entity()
class Box {
  @PrimaryGeneratedColumn() id;
  @Column('varchar', { length: 20, unique: true }) label;
}

const TaskSerializer = serializerOf(Task, ['id', 'title', 'project', 'tags']);
const BoxSerializer = serializerOf(Box, ['id', 'label']);
const events = [];
let tenant;

const actions = {
  serializerClass: TaskSerializer,
  async counted() {
    const byManager = await this.manager.countBy(Tag, { name: 'only here' });
    return [byManager, await this.objects(Tag).filter({ name: 'only here' }).count()];
  },
};

/** Each way in which a view can choose another data source than the default one. */
const WAYS = {
  using: { getQueryset: () => QuerySet.of(Task).using('archive') },
  declared: { queryset: QuerySet.of(Task).using('archive') },
  named: { queryset: Task, dataSourceName: 'archive' },
  initial: {
    queryset: Task,
    initial(request) {
      this.dataSourceName = 'archive';
      return super.initial(request);
    },
  },
  overruled: { dataSourceName: 'default', getQueryset: () => QuerySet.of(Task).using('archive') },
  repository: { getQueryset: () => QuerySet.of(tenant.getRepository(Task)) },
  builder: { getQueryset: () => QuerySet.of(tenant.getRepository(Task).createQueryBuilder('task')) },
};

class TaskFilters extends FilterSet {
  tags = new ModelChoiceFilter({ queryset: Tag });
}

const ways = Object.entries(WAYS).map(([name, members]) => {
  Object.assign(members, actions, { filterBackends: [DjangoFilterBackend], filtersetClass: TaskFilters });
  const type = viewSet(name, members, BulkModelMixin, ConditionalRequestMixin);
  Action({ detail: false })(type.prototype, 'counted', Object.getOwnPropertyDescriptor(type.prototype, 'counted'));
  return type;
});

const boxes = () => ({
  serializerClass: BoxSerializer,
  getQueryset: () => QuerySet.of(Box),
  async performCreate(serializer) {
    const { label } = await serializer.save();
    this.onCommit(() => events.push(label));
    if (label === 'bad') throw new ValidationError('No.');
  },
});

@Controller('box-inbox')
class BoxInbox extends CreateAPIView {
  serializerClass = BoxSerializer;
  atomicRequests = true;

  async performCreate(serializer) {
    await serializer.save();
    throw new ValidationError('No.');
  }
}

const Projects = viewSet('projects', { queryset: Project, serializerClass: serializerOf(Project, ['id', 'name']) });

const controllers = [
  ...ways,
  BoxInbox,
  Projects,
  viewSet('boxes', boxes(), BulkModelMixin, ConditionalRequestMixin),
  viewSet('atomic-boxes', { ...boxes(), atomicRequests: true }),
  viewSet('by-header', {
    queryset: Task,
    serializerClass: TaskSerializer,
    initial(request) {
      this.dataSourceName = request.headers['x-tenant'];
      return super.initial(request);
    },
  }),
  viewSet('refusing', {
    serializerClass: TaskSerializer,
    getQueryset() {
      throw new NotFound('No such tenant.');
    },
  }),
  viewSet('late', {
    serializerClass: TaskSerializer,
    getQueryset() {
      return QuerySet.of(Task).using(this.chosen ?? 'default');
    },
    create(request) {
      this.chosen = 'archive';
      return super.create(request);
    },
  }),
  viewSet('own-object', {
    queryset: Task,
    serializerClass: TaskSerializer,
    getObject() {
      return QuerySet.of(Task).using('archive').get({ pk: this.kwargs.pk });
    },
  }),
  viewSet('blocks', {
    ...WAYS.using,
    performCreate: (serializer) =>
      atomic(async () => {
        const { title } = await serializer.save();
        onCommit(() => events.push(title));
        if (title === 'bad') throw new ValidationError('No.');
      }),
  }),
  viewSet('late-failure', {
    ...WAYS.using,
    performCreate: () =>
      atomic(
        async () => {
          await atomic(() => onCommit(() => events.push('too early')));
          throw new ValidationError('No.');
        },
        { using: 'default' },
      ),
  }),
  viewSet('own-methods', {
    ...WAYS.using,
    serializerClass: serializerOf(Task, ['id', 'title'], {
      base: class extends ModelSerializer {
        async create({ title }) {
          await this.objects(Tag).create({ name: title });
          return this.manager.save(this.manager.create(Task, { title }));
        }
      },
    }),
  }),
  viewSet(
    'projects/:projectPk/tasks',
    { ...WAYS.using, parentViewSet: Projects, parentUrlKwarg: 'projectPk' },
    NestedRouteMixin,
  ),
];

const decoy = statementLog();
let app, archive, drops, quiet;

beforeAll(async () => {
  const [second, third] = [await archiveOf([...entities, Box]), await createDatabase()];
  drops = [second.drop, third.drop];
  tenant = await new DataSource({ ...third.options, entities, synchronize: true }).initialize();
  app = await startApp({ entities, controllers, imports: [second.module], typeorm: { logger: decoy.logger } });
  archive = app.app.get('archiveDataSource');
  await seed(app.dataSource);
});

afterAll(async () => {
  await app?.close();
  await tenant?.destroy();
  for (const drop of drops) await drop();
});

beforeEach(async () => {
  for (const source of [archive, tenant]) {
    await seed(source);
    await insert(source, 'tag', [{ id: 9, name: 'only here' }]);
    await insert(source, 'project', [{ id: 9, name: 'only here' }]);
    await source.query("UPDATE task SET title = 'moved' WHERE id = 2");
  }
  await archive.query('DELETE FROM box');
  decoy.statements.length = events.length = 0;
  quiet = jest.spyOn(Logger.prototype, 'error').mockImplementation(() => {});
});

afterEach(() => quiet.mockRestore());

const titlesIn = async (source) => (await dump(source, ['task'])).task.map(({ title }) => title);
const labels = async () => (await dump(archive, ['box'])).box.map(({ label }) => label);

describe.each(Object.keys(WAYS))('a view that chooses its data source by "%s"', (way) => {
  const home = () => (/repository|builder/.test(way) ? tenant : archive);

  afterEach(() => expect(decoy.statements).toEqual([]));

  it('validates and creates there', async () => {
    const { body } = await app.http
      .post(`/${way}/`)
      .send({ title: 'theirs', project: 9, tags: [9] })
      .expect(201);
    expect(body).toMatchObject({ project: 9, tags: [9] });
    await app.http.post(`/${way}/`).send({ title: 'moved' }).expect(400);
    expect(await titlesIn(home())).toEqual(['mine', 'moved', 'theirs']);
  });

  it('updates and deletes there', async () => {
    const { body } = await app.http
      .patch(`/${way}/1/`)
      .send({ title: 'new', tags: [9] })
      .expect(200);
    expect(body).toEqual({ id: 1, title: 'new', project: 1, tags: [9] });
    await app.http.delete(`/${way}/2/`).expect(204);
    expect(await titlesIn(home())).toEqual(['new']);
  });

  it('writes lists there', async () => {
    await app.http
      .post(`/${way}/`)
      .send([{ title: 'a', project: 9 }, { title: 'b' }])
      .expect(201);
    await app.http
      .patch(`/${way}/`)
      .send([{ id: 1, title: 'new', tags: [9] }])
      .expect(200);
    await app.http.delete(`/${way}/`).send([2]).expect(204);
    expect(await titlesIn(home())).toEqual(['new', 'a', 'b']);
  });

  it('gives its manager, its objects and its filters from there', async () => {
    await app.http.get(`/${way}/counted/`).expect(200, [1, 1]);
    await app.http.get(`/${way}/?tags=9`).expect(200, []);
  });

  it('offers the rows from there in a form', async () => {
    const { text } = await app.http.get(`/${way}/`).accept('text/html').expect(200);
    expect(text).toContain('Project object (9)');
  });
});

describe('a data source that cannot be had', () => {
  it.each(['nowhere', ''])('is an error under the name "%s", and nothing is written', async (name) => {
    for (const request of [
      () => app.http.get('/by-header/'),
      () => app.http.post('/by-header/').send({ title: 'lost' }),
      () => app.http.patch('/by-header/1/').send({ title: 'lost' }),
    ]) {
      await request().set('x-tenant', name).expect(500);
    }
    expect(String(quiet.mock.calls[0][0])).toContain(`There is no data source named '${name}'.`);
    expect(decoy.statements).toEqual([]);
  });

  it('refuses a create as getQueryset() refuses a list', async () => {
    await app.http.post('/refusing/').send({ title: 'lost' }).expect(404, { detail: 'No such tenant.' });
    await app.http.post('/refusing/').accept('text/html').send({ title: 'lost' }).expect(404);
    expect(await titlesIn(app.dataSource)).toEqual(['mine', 'theirs']);
  });
});

describe('an entity that only a second data source has', () => {
  it('keeps no row of a list that fails', async () => {
    await app.http
      .post('/boxes/')
      .send([{ label: 'good' }, { label: 'bad' }])
      .expect(400);
    expect([await labels(), events, decoy.statements]).toEqual([[], [], []]);
  });

  it('is rolled back by atomicRequests', async () => {
    await app.http.post('/atomic-boxes/').send({ label: 'bad' }).expect(400);
    await app.http.post('/atomic-boxes/').send({ label: 'good' }).expect(201);
    expect([await labels(), events, decoy.statements]).toEqual([['good'], ['good'], []]);
  });

  it('is rolled back in a view that has only a serializer', async () => {
    await app.http.post('/box-inbox/').send({ label: 'bad' }).expect(400);
    expect(await labels()).toEqual([]);
  });

  it('takes conditional requests', async () => {
    const url = `/boxes/${(await app.http.post('/boxes/').send({ label: 'a' })).body.id}/`;
    const { etag } = (await app.http.get(url)).headers;
    await app.http.put(url).set('If-Match', etag).send({ label: 'b' }).expect(200);
    await app.http.put(url).set('If-Match', etag).send({ label: 'c' }).expect(412);
    expect(await labels()).toEqual(['b']);
  });
});

describe("the app's own code in such a request", () => {
  it('may choose within the handler', async () => {
    await app.http.post('/late/').send({ title: 'new' }).expect(201);
    expect([await titlesIn(archive), decoy.statements]).toEqual([['mine', 'moved', 'new'], []]);
  });

  it('has an object written where getObject() found it', async () => {
    await app.http
      .patch('/own-object/1/')
      .send({ title: 'new', tags: [9] })
      .expect(200);
    await app.http.delete('/own-object/2/').expect(204);
    expect([await titlesIn(archive), decoy.statements]).toEqual([['new'], []]);
  });

  it("gets the serializer's manager and objects from there", async () => {
    await app.http.post('/own-methods/').send({ title: 'new' }).expect(201);
    expect([await titlesIn(archive), decoy.statements]).toEqual([['mine', 'moved', 'new'], []]);
  });

  it('has it covered by a bare atomic()', async () => {
    await app.http.post('/blocks/').send({ title: 'bad' }).expect(400);
    await app.http.post('/blocks/').send({ title: 'good' }).expect(201);
    expect([await titlesIn(archive), events]).toEqual([['mine', 'moved', 'good'], ['good']]);
  });

  it("keeps a bare atomic()'s callbacks until both data sources have committed", async () => {
    await app.http.post('/late-failure/').send({ title: 'any' }).expect(400);
    expect(events).toEqual([]);
  });

  it('does not take a missing name for the default one', () => {
    expect(() => QuerySet.of(Task).using(undefined)).toThrow('using() takes the name of a data source, not undefined.');
  });

  it("finds a nested route's parent there", async () => {
    const { body } = await app.http.post('/projects/9/tasks/').send({ title: 'new' }).expect(201);
    expect([body.project, decoy.statements]).toEqual([9, []]);
  });

  it('shows each entity with the relations of its own data source', async () => {
    await archive.query('DELETE FROM task_tags_tag');
    const instance = [await QuerySet.of(Task).get({ id: 1 }), await QuerySet.of(Task).using('archive').get({ id: 1 })];
    const data = await new TaskSerializer({ instance, many: true }).data;
    expect(data.map(({ tags }) => tags)).toEqual([[1, 2], []]);
  });
});
