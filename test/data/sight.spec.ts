import { jest } from '@jest/globals';
import { Logger } from '@nestjs/common';
import {
  BaseAuthentication,
  BulkModelMixin,
  IntegerField,
  ModelSerializer,
  Nested,
  PrimaryKeyRelatedField,
  QuerySet,
  related,
  RestoreModelMixin,
  SerializerMethodField,
} from 'nestjs-drf';
import { captureQueries } from 'nestjs-drf/testing';
import { In, Not } from 'typeorm';
import { startApp } from '../support/app.js';
import { withFastPaths } from '../support/fast-paths.js';
import {
  Brief,
  dump,
  entities,
  insert,
  Member,
  Note,
  Project,
  seed,
  serializerOf,
  Step,
  Tag,
  Task,
  viewSet,
} from './tracker.js';

class Payload {
  sub = 1;
}

class JsonUser extends BaseAuthentication {
  authenticate({ headers: { 'x-user': text } }) {
    return text && [text === 'payload' ? new Payload() : Object.freeze(JSON.parse(text)), undefined];
  }
}

const open = (entity) => QuerySet.of(entity).filter({ secret: false });
const ownTasks = QuerySet.of(Task).filter({ ownerId: 1 });
const keys = (entity) => PrimaryKeyRelatedField({ many: true, queryset: open(entity), required: false });
const nested = (type, options) => Nested(() => type, options);
const ProjectWithTasks = serializerOf(Project, ['id', 'tasks']);
const withTasks = { project: nested(ProjectWithTasks, { readOnly: true }) };
const projectKey = PrimaryKeyRelatedField({ source: 'project', queryset: Project, writeOnly: true, required: false });
const TaskInProject = serializerOf(Task, ['id', 'title', 'project', 'projectKey'], {
  declared: { ...withTasks, projectKey },
});
const narrowed = QuerySet.of(Task).prefetchRelated('tags', open(Tag)).prefetchRelated('notes', open(Note));
const TaskWithLinks = serializerOf(Task, ['id', 'title', 'tags', 'notes'], {
  declared: { tags: keys(Tag), notes: keys(Note) },
});
const writable = { writable: true, required: false };

const controllers = [
  viewSet(
    'deep',
    { queryset: ownTasks.prefetchRelated('project.tasks', ownTasks), serializerClass: TaskInProject },
    BulkModelMixin,
  ),
  viewSet('by-service', {
    queryset: ownTasks.prefetchRelated('project.tasks', ownTasks),
    serializerClass: TaskInProject,
    async performCreate(serializer) {
      serializer.instance = await this.manager.save(
        this.manager.create(Task, { ...serializer.validatedData, ownerId: 1 }),
      );
    },
  }),
  viewSet(
    'needs-tags',
    {
      queryset: narrowed,
      serializerClass: serializerOf(Task, ['id', 'tags'], { extraKwargs: { tags: { allowEmpty: false } } }),
    },
    BulkModelMixin,
  ),
  viewSet('links', { queryset: narrowed, serializerClass: TaskWithLinks }, BulkModelMixin),
  viewSet(
    'by-action',
    {
      serializerClass: TaskWithLinks,
      getQueryset() {
        return this.action === 'bulkUpdate' ? QuerySet.of(Task) : narrowed;
      },
    },
    BulkModelMixin,
  ),
  viewSet('all-tags', { queryset: narrowed, serializerClass: serializerOf(Task, ['id', 'title', 'tags']) }),
  viewSet('trees', {
    queryset: narrowed,
    serializerClass: serializerOf(Task, ['id', 'title', 'tags', 'notes'], {
      declared: {
        tags: nested(serializerOf(Tag, ['id', 'name']), { ...writable, many: true }),
        notes: nested(serializerOf(Note, ['id', 'text']), { ...writable, many: true, onMissing: 'delete' }),
      },
    }),
  }),
  viewSet(
    'plain',
    { queryset: Task, serializerClass: serializerOf(Task, ['id', 'title', 'project', 'brief']) },
    BulkModelMixin,
  ),
  viewSet('open-projects', {
    queryset: QuerySet.of(Task).prefetchRelated('project', open(Project)),
    serializerClass: serializerOf(Task, ['id', 'title', 'project']),
  }),
  viewSet('briefed', {
    queryset: Task,
    serializerClass: serializerOf(Task, ['id', 'title', 'project', 'brief'], {
      declared: {
        project: nested(serializerOf(Project, ['id', 'name']), { ...writable, allowNull: true }),
        brief: nested(serializerOf(Brief, ['id', 'text']), { ...writable, allowNull: true, onMissing: 'delete' }),
      },
    }),
  }),
  viewSet('steps', { queryset: Step, serializerClass: serializerOf(Step, ['id', 'text', 'project', 'projectId']) }),
  viewSet('step-ids', { queryset: Step, serializerClass: serializerOf(Step, ['id', 'text', 'projectId']) }),
  viewSet('counted', {
    queryset: QuerySet.of(Task)
      .prefetchRelated('tags', open(Tag))
      .annotate(({ count }) => ({ tagCount: count('tags') })),
    serializerClass: serializerOf(Task, ['id', 'title', 'tags', 'tagCount', 'names'], {
      extraKwargs: { tags: { writeOnly: true } },
      declared: { tagCount: IntegerField({ readOnly: true }), names: SerializerMethodField() },
      base: class extends ModelSerializer {
        getNames(task) {
          return task.tags.map(({ name }) => name);
        }
      },
    }),
  }),
  viewSet(
    'projects',
    { queryset: QuerySet.of(Project).prefetchRelated('tasks', ownTasks), serializerClass: ProjectWithTasks },
    RestoreModelMixin,
  ),
  viewSet('owned', {
    serializerClass: serializerOf(Task, ['id', 'title', 'owner'], {
      declared: { owner: nested(serializerOf(Member, ['id', 'username']), { readOnly: true }) },
    }),
    getQueryset() {
      const { user, queryParams } = this.request;
      const owner = { plain: user, in: In([user]), not: Not(user), any: [user] }[queryParams.get('how') ?? 'plain'];
      return QuerySet.of(Task).filter({ owner });
    },
    performCreate(serializer) {
      return serializer.save({ owner: this.request.user });
    },
  }),
];

let app, http;

beforeAll(async () => {
  app = await startApp({ entities, controllers, settings: { defaultAuthenticationClasses: [JsonUser] } });
  http = app.http;
});
afterAll(() => app.close());
beforeEach(() => seed(app.dataSource));

const softDelete = (entity, id) => app.dataSource.manager.softDelete(entity, id);
const tagsOf = async (id) =>
  (await dump(app.dataSource)).task_tags_tag.filter(({ taskId }) => taskId === id).map(({ tagId }) => tagId);

/** Sends back what a GET shows, and expects the same answer and no change to any table. */
async function expectRoundTrip(url, shown) {
  const before = await dump(app.dataSource);
  const { body } = await http.get(url).expect(200);
  expect(body).toMatchObject(shown);
  await http.put(url).send(body).expect(200, body);
  await http.patch(url).send(body).expect(200, body);
  expect(await dump(app.dataSource)).toEqual(before);
}

describe('the answer to a write', () => {
  it.each([
    ['post', '/deep/', { title: 'new', projectKey: 1 }],
    ['post', '/deep/', [{ title: 'new', projectKey: 1 }]],
    ['put', '/deep/1/', { title: 'new', projectKey: 1 }],
    ['patch', '/deep/1/', { projectKey: 1 }],
    ['patch', '/deep/', [{ id: 1, projectKey: 1 }]],
  ])('keeps a prefetch below a to-one relation: %s %s %j', async (verb, url, data) => {
    const { body } = await http[verb](url).send(data);
    expect([body].flat()[0].project).toEqual({ id: 1, tasks: [1] });
  });

  it('keeps it for a row that a hook wrote by other means', async () => {
    const { body } = await http.post('/by-service/').send({ title: 'new', projectKey: 1 }).expect(201);
    expect(body.project.tasks).toEqual([1, body.id]);
  });

  it('leaves out a row that was linked but is out of sight', async () => {
    const { body } = await http
      .post('/all-tags/')
      .send({ title: 'new', tags: [1, 2] })
      .expect(201);
    expect([body.tags, await tagsOf(body.id)]).toEqual([[1], [1, 2]]);
    await http.patch('/open-projects/1/').send({ project: 2 }).expect(200, { id: 1, title: 'mine', project: null });
  });

  it("has the queryset's annotations and prefetched lists as they are after the write", async () => {
    const created = await http
      .post('/counted/')
      .send({ title: 'new', tags: [1, 2] })
      .expect(201);
    expect(created.body).toMatchObject({ tagCount: 2, names: ['red'] });
    const changed = await http
      .patch('/counted/1/')
      .send({ tags: [1, 3] })
      .expect(200);
    expect(changed.body).toMatchObject({ tagCount: 3, names: ['red', 'blue'] });
    await http.patch('/counted/1/').send({}).expect(200, changed.body);
  });

  it('keeps a prefetch after a restore', async () => {
    await softDelete(Project, 1);
    await http.post('/projects/1/restore/').expect(200, { id: 1, tasks: [1] });
  });
});

describe('replacing a list', () => {
  it.each(['/links/1/', '/trees/1/'])('keeps the hidden rows when %s is sent back', async (url) => {
    await expectRoundTrip(url, { title: 'mine', tags: { length: 1 }, notes: { length: 1 } });
  });

  it.each([
    ['/links/1/', { tags: [3], notes: [] }],
    ['/links/', [{ id: 1, tags: [3], notes: [] }]],
    ['/by-action/', [{ id: 1, tags: [3], notes: [] }]],
  ])('replaces only the rows in sight at %s', async (url, data) => {
    const { body } = await http.patch(url).send(data).expect(200);
    expect([body].flat()[0]).toMatchObject({ tags: [3], notes: [] });
    expect(await tagsOf(1)).toEqual([2, 3]);
    expect((await dump(app.dataSource)).note.map(({ taskId }) => taskId)).toEqual([null, 1]);
  });

  it('deletes only the nested children in sight', async () => {
    await http.patch('/trees/1/').send({ tags: [], notes: [] }).expect(200);
    expect([await tagsOf(1), (await dump(app.dataSource)).note.map(({ id }) => id)]).toEqual([[2], [2]]);
  });

  it("holds related().set() to the sight, but not clear(), as Django's managers do", async () => {
    const task = await narrowed.get({ id: 1 });
    await related(task, 'tags').set([3]);
    expect([task.tags.map(({ id }) => id), await tagsOf(1)]).toEqual([[3], [2, 3]]);
    await related(task, 'tags').clear();
    expect(await tagsOf(1)).toEqual([]);
  });
});

describe('a null that stands for a hidden row', () => {
  beforeEach(async () => {
    await insert(app.dataSource, 'brief', [{ id: 1, text: 'why', taskId: 1 }]);
    await insert(app.dataSource, 'step', [{ id: 1, text: 'first', taskId: 1, projectId: 1 }]);
  });

  it.each([
    ['/plain/1/', { project: null, brief: null }],
    ['/briefed/1/', { project: null, brief: null }],
    ['/steps/1/', { project: null, projectId: 1 }],
    ['/step-ids/1/', { projectId: 1 }],
  ])('is no change at %s when the row is soft-deleted', async (url, shown) => {
    await softDelete(Project, 1);
    await softDelete(Brief, 1);
    await expectRoundTrip(url, shown);
  });

  it('is no change when a prefetch hides the row', async () => {
    await app.dataSource.manager.update(Task, 1, { project: { id: 2 } });
    await expectRoundTrip('/open-projects/1/', { project: null });
  });

  it('is no change in a form, so a restore brings the link back', async () => {
    await softDelete(Project, 1);
    await http.put('/plain/1/').type('form').send({ title: 'new', project: '', brief: 1 }).expect(200);
    await http.post('/projects/1/restore/').expect(200);
    await http.get('/plain/1/').expect(200, { id: 1, title: 'new', project: 1, brief: 1 });
  });

  it('is no change in a list, at a cost that does not grow with the list', async () => {
    await softDelete(Project, 1);
    const before = await dump(app.dataSource);
    const send = (ids) => () =>
      http
        .patch('/plain/')
        .send(ids.map((id) => ({ id, project: null })))
        .expect(200);
    const [one, two] = [await captureQueries(app.app, send([1])), await captureQueries(app.app, send([1, 2]))];
    expect(await dump(app.dataSource)).toEqual(before);
    withFastPaths(() => expect(two).toHaveLength(one.length));
  });

  it('can be replaced by another row', async () => {
    await softDelete(Project, 1);
    await http.patch('/plain/1/').send({ project: 2 }).expect(200, { id: 1, title: 'mine', project: 2, brief: 1 });
  });

  it('does not excuse a null or a deleted key that is a change', async () => {
    await http.patch('/plain/1/').send({ project: null }).expect(200);
    expect((await dump(app.dataSource)).task[0].projectId).toBe(null);
    await http
      .patch('/steps/1/')
      .send({ project: null })
      .expect(400, { project: ['This field may not be null.'] });
    await softDelete(Project, 2);
    await http.patch('/step-ids/1/').send({ projectId: 2 }).expect(400);
  });
});

describe('a request.user that is not an entity', () => {
  const titles = async (user, how) =>
    (await http.get(`/owned/?how=${how}`).set('x-user', JSON.stringify(user)).expect(200)).body.map(
      ({ title }) => title,
    );

  it.each([
    { id: 1, username: 'old name' },
    { id: 1, roles: [] },
    { id: '1', exp: 5 },
  ])('stands for its key: %j', async (user) => {
    for (const how of ['plain', 'in', 'any']) expect(await titles(user, how)).toEqual(['mine']);
    expect(await titles(user, 'not')).toEqual(['theirs']);
  });

  it('is shown as its row is, after a write', async () => {
    const request = http.post('/owned/').set('x-user', JSON.stringify({ id: 1, username: 'old name' }));
    expect((await request.send({ title: 'new' }).expect(201)).body.owner).toEqual({ id: 1, username: 'first' });
  });

  it.each([
    ['{"sub":1,"username":"first"}', 'request.user'],
    ['payload', 'This Payload'],
  ])('is an error that names the fix without a key: %s', async (user, name) => {
    const logged = jest.spyOn(Logger.prototype, 'error').mockImplementation(() => {});
    await http.get('/owned/').set('x-user', user).expect(500);
    await http.post('/owned/').set('x-user', user).send({ title: 'new' }).expect(500);
    const advice = `${name} has no 'id', so it cannot stand for a Member. Give it 'id' where it is made`;
    expect(logged.mock.calls.map(([error]) => String(error))).toEqual(Array(2).fill(expect.stringContaining(advice)));
    logged.mockRestore();
  });
});

describe('a list that may not be empty', () => {
  const refusal = { tags: ['This list may not be empty.'] };

  it('is taken back empty if all its rows are hidden', async () => {
    await QuerySet.of(Tag).update({ secret: true });
    await expectRoundTrip('/needs-tags/1/', { tags: [] });
    const items = [{ id: 1, tags: [] }];
    await http.patch('/needs-tags/').send(items).expect(200, items);
    expect(await tagsOf(1)).toEqual([1, 2]);
  });

  it('is refused if it would unlink a row in sight, or there is no link at all', async () => {
    await http.patch('/needs-tags/1/').send({ tags: [] }).expect(400, refusal);
    await related(await QuerySet.of(Task).get({ id: 1 }), 'tags').clear();
    await http.patch('/needs-tags/1/').send({ tags: [] }).expect(400, refusal);
  });
});
