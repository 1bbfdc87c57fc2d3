import { BulkModelMixin, ModelSerializer, Nested, ValidationError } from 'nestjs-drf';
import { startApp } from '../support/app.js';
import { dump, entities, Note, seed, serializerOf, Task, viewSet } from './tracker.js';

const seen = [];
const withOwner = (base) => serializerOf(Task, ['id', 'title', 'owner'], { base });
const both = (save) => ({ performCreate: save, performUpdate: save });

class ForcesInMethods extends ModelSerializer {
  create(data) {
    return super.create({ ...data, ownerId: 1 });
  }

  update(task, data) {
    return super.update(task, { ...data, ownerId: 1 });
  }
}

class ForcesInSave extends ModelSerializer {
  save(extra) {
    return super.save({ ...extra, ownerId: 1 });
  }
}

/** Each way in which an app can force the owner to be member 1. */
const FORCED = {
  'at-once': { serializerClass: withOwner(), ...both((serializer) => serializer.save({ ownerId: 1 })) },
  later: {
    serializerClass: withOwner(),
    ...both(async (serializer) => serializer.save({ ownerId: await Promise.resolve(1) })),
  },
  relation: {
    serializerClass: serializerOf(Task, ['id', 'title', 'owner', 'ownerId']),
    ...both((serializer) => serializer.save({ owner: { id: 1 } })),
  },
  methods: { serializerClass: withOwner(ForcesInMethods) },
  pair: { serializerClass: serializerOf(Task, ['id', 'title', 'owner', 'ownerId'], { base: ForcesInMethods }) },
  save: { serializerClass: withOwner(ForcesInSave) },
};

const notes = Nested(() => serializerOf(Note, ['id', 'text']), { many: true, writable: true });

const controllers = [
  ...Object.entries(FORCED).map(([path, members]) => viewSet(path, { queryset: Task, ...members }, BulkModelMixin)),
  viewSet(
    'watched',
    {
      queryset: Task,
      serializerClass: serializerOf(Task, ['id', 'title', 'notes'], { declared: { notes } }),
      ...both(async (serializer) => {
        seen.push(Object.keys(serializer.validatedData));
        const { title } = serializer.validatedData;
        return serializer.save({ title: title.toLowerCase() }).catch((error) => {
          throw new ValidationError({ title: [`${title}: ${error.getCodes().title}`] });
        });
      }),
    },
    BulkModelMixin,
  ),
];

let app;

beforeAll(async () => {
  app = await startApp({ entities, controllers });
});
afterAll(() => app.close());
beforeEach(async () => {
  seen.length = 0;
  await seed(app.dataSource);
});

describe.each(Object.keys(FORCED))('a value that is forced (%s)', (path) => {
  const sent = path === 'pair' || path === 'relation' ? { owner: 2, ownerId: 2 } : { owner: 2 };
  const item = (title, id) => ({ id, title, ...sent });

  it.each([
    ['post', '', item('a')],
    ['post', '', [item('a')]],
    ['post', '', [item('a'), item('b')]],
    ['put', '2/', item('a')],
    ['patch', '', [item('a', 2)]],
    ['patch', '', [item('a', 1), item('b', 2)]],
  ])("wins over the client's in %s /%s %j", async (verb, detail, data) => {
    const { body } = await app.http[verb](`/${path}/${detail}`).send(data);
    const stored = (await dump(app.dataSource)).task.filter(({ title }) => title.length === 1);
    const forced = [data].flat().map(() => 1);
    expect([[body].flat().map(({ owner }) => owner), stored.map(({ ownerId }) => ownerId)]).toEqual([forced, forced]);
  });
});

describe('a hook in a bulk request', () => {
  it('gets the data that it would get alone', async () => {
    await app.http.patch('/watched/1/').send({ id: 1, title: 'A' }).expect(200);
    await app.http
      .patch('/watched/')
      .send([{ id: 1, title: 'B' }])
      .expect(200);
    expect(seen).toEqual([['title'], ['title']]);
  });

  it("sees the error of its own save(), and no other item's", async () => {
    const before = await dump(app.dataSource);
    const items = ['New', 'MINE', 'Other'].map((title) => ({ title, notes: [{ text: 'x' }] }));
    await app.http
      .post('/watched/')
      .send(items)
      .expect(400, { 1: { title: ['MINE: unique'] } });
    expect(await dump(app.dataSource)).toEqual(before);
  });

  it('saves nested children in a batch', async () => {
    const items = ['A', 'B'].map((title) => ({ title, notes: [{ text: title }] }));
    const { body } = await app.http.post('/watched/').send(items).expect(201);
    expect(body).toMatchObject(items.map(({ title, notes }) => ({ title: title.toLowerCase(), notes })));
  });
});
