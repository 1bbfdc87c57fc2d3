import { BulkModelMixin, ModelSerializer, Nested, QuerySet, related, RestoreModelMixin } from 'nestjs-drf';
import { startApp } from '../support/app.js';
import { dialect } from '../support/database.js';
import { Brief, dump, entities, Meeting, Note, Project, seed, serializerOf, Step, Task, viewSet } from './tracker.js';

const meeting = new Meeting();
/** Runs once, after a request has validated its input and before it writes. */
let meanwhile;

class Waits extends ModelSerializer {
  async validate(attrs) {
    if (this.root.instance === undefined) return attrs;
    const work = meanwhile;
    meanwhile = undefined;
    await work?.();
    await meeting.arrive();
    return attrs;
  }
}

const nested = (model, options) => Nested(() => serializerOf(model, ['id', 'text']), { writable: true, ...options });
const Keys = serializerOf(Task, ['id', 'tags', 'notes'], { base: Waits });
const Tree = serializerOf(Task, ['id', 'notes', 'steps', 'brief'], {
  base: Waits,
  declared: {
    notes: nested(Note, { many: true, onMissing: 'delete' }),
    steps: nested(Step, { many: true }),
    brief: nested(Brief),
  },
});

const waitsForObject = () => ({
  async getObject() {
    const object = await super.getObject();
    await meeting.arrive();
    return object;
  },
});

const controllers = [
  viewSet('keys', { queryset: Task, serializerClass: Keys }, BulkModelMixin),
  viewSet('atomic-keys', { queryset: Task, serializerClass: Keys, atomicRequests: true }, BulkModelMixin),
  viewSet('trees', { queryset: Task, serializerClass: Tree }, BulkModelMixin),
  viewSet('atomic-trees', { queryset: Task, serializerClass: Tree, atomicRequests: true }, BulkModelMixin),
  viewSet('tasks', Object.assign(waitsForObject(), { queryset: Task, serializerClass: Keys })),
  viewSet(
    'projects',
    Object.assign(waitsForObject(), { queryset: Project, serializerClass: serializerOf(Project, ['id']) }),
    RestoreModelMixin,
  ),
];

let app;

beforeAll(async () => {
  app = await startApp({ entities, controllers });
});
afterAll(() => app.close());
beforeEach(() => seed(app.dataSource));

const rowsOf = async (table) => (await dump(app.dataSource, [table]))[table];

async function together(...requests) {
  meeting.expect(requests.length);
  return (await Promise.all(requests)).map(({ status }) => status).sort();
}

// On SQLite a request's transaction has the database to itself, so two of them never meet.
const PREFIXES = dialect === 'sqlite' ? [''] : ['', 'atomic-'];
const CASES = PREFIXES.flatMap((prefix) => [
  [prefix, 'detail'],
  [prefix, 'list'],
]);

describe.each(CASES)('parallel writes to one row at the %s%s URL', (prefix, kind) => {
  const patch = (path, data, id = 1) =>
    kind === 'list'
      ? app.http.patch(`/${prefix}${path}/`).send([{ id, ...data }])
      : app.http.patch(`/${prefix}${path}/${id}/`).send(data);

  it.each([
    ['tags', [1], [2]],
    ['tags', [3], []],
    ['notes', [1], [2]],
  ])('leave the %s that one of them asked for: %j or %j', async (name, one, other) => {
    for (let round = 0; round < 5; round++) {
      await seed(app.dataSource);
      expect(await together(patch('keys', { [name]: one }), patch('keys', { [name]: other }))).toEqual([200, 200]);
      expect([one, other]).toContainEqual((await app.http.get('/keys/1/')).body[name]);
    }
  });

  it('do not get in the way of those to other rows', async () => {
    for (let round = 0; round < 5; round++) {
      await app.dataSource.query('DELETE FROM task_tags_tag');
      expect(await together(patch('keys', { tags: [1] }), patch('keys', { tags: [1] }, 2))).toEqual([200, 200]);
    }
  });

  it('create a nested child once', async () => {
    const data = { notes: [{ text: 'new' }], brief: { text: 'new' } };
    expect(await together(patch('trees', data), patch('trees', data))).toEqual([200, 200]);
    expect([await rowsOf('note'), await rowsOf('brief')]).toMatchObject([
      [{ text: 'new' }],
      [{ text: 'new', taskId: 1 }],
    ]);
  });

  it('refuse the second if it would leave out a child that needs its parent', async () => {
    meeting.expect(2);
    const answers = await Promise.all([1, 2].map(() => patch('trees', { steps: [{ text: 'new' }] })));
    const steps = await rowsOf('step');
    const later = await patch('trees', { steps: [{ text: 'new' }] }).expect(400);
    expect([steps.length, answers.find(({ status }) => status !== 200).body]).toEqual([1, later.body]);
  });
});

describe.each(PREFIXES)('a child that moves to another parent during a write to %strees', (prefix) => {
  beforeEach(() => {
    meanwhile = () =>
      app.http
        .patch('/keys/2/')
        .send({ notes: [2] })
        .expect(200);
  });

  it('is not deleted as missing', async () => {
    await app.http
      .patch(`/${prefix}trees/1/`)
      .send({ notes: [{ id: 1 }] })
      .expect(200);
    expect((await rowsOf('note')).map(({ id, taskId }) => [id, taskId])).toEqual([
      [1, 1],
      [2, 2],
    ]);
  });

  it('is not changed through its former parent', async () => {
    await app.http
      .patch(`/${prefix}trees/1/`)
      .send({ notes: [{ id: 2, text: 'new' }] })
      .expect(404);
    expect((await rowsOf('note')).map(({ text }) => text)).toEqual(['plain', 'hush']);
  });

  it('is not detached by a list of keys', async () => {
    await app.http.patch(`/${prefix}keys/1/`).send({ notes: [] }).expect(200);
    expect((await rowsOf('note')).map(({ taskId }) => taskId)).toEqual([null, 2]);
  });
});

describe('of ten parallel requests', () => {
  const ten = (send) => together(...Array.from({ length: 10 }, send));
  const only = (status) => [status, ...Array(9).fill(404)];

  it('one restores a row', async () => {
    await app.dataSource.manager.softDelete(Project, 1);
    expect(await ten(() => app.http.post('/projects/1/restore/'))).toEqual(only(200));
  });

  it.each(['projects', 'tasks'])('one deletes a row of %s', async (path) => {
    expect(await ten(() => app.http.delete(`/${path}/1/`))).toEqual(only(204));
  });
});

it('lets parallel calls of related().set() end as one of them asked', async () => {
  const copies = await Promise.all([1, 2].map(() => QuerySet.of(Task).get({ id: 1 })));
  await Promise.all(copies.map((task, at) => related(task, 'tags').set([at + 1])));
  expect(await rowsOf('task_tags_tag')).toHaveLength(1);
});
