import { DataSource } from 'typeorm';
import { dialect } from '../support/database.js';
import { awkwardSchema } from './awkward-schema.js';
import { databaseWith } from './databases.js';
import { makeProject, schemaChanges } from './support.js';

const project = makeProject();
const database = await databaseWith(awkwardSchema(dialect), project.cwd);
Object.assign(process.env, database.variables);
afterAll(() => database.drop().finally(project.remove));

const summary = await project.succeed('inspectdb', database.address);
await project.addSpecs();

describe('the API for awkward tables', () => {
  let app, warnings, client;
  const get = async (path) => (await client.get(encodeURI(`/api/${path}/`)).expect(200)).body;

  beforeAll(async () => ({ app, warnings, client } = await project.start()));
  afterAll(() => app?.close());

  test('starts with no warning', () => expect(warnings).toEqual([]));

  test('gives TypeORM nothing to change', async () => {
    expect(await schemaChanges(app.get(DataSource))).toEqual([]);
  });

  test('comes out the same on every run', async () => {
    expect(await project.succeed('inspectdb', database.address)).toMatch(/^Wrote 0 files/);
  });

  test.each([
    'log: it has no primary key',
    'paid_orders: it is a view',
    "it's: TypeORM cannot read a table with a quote",
    'The API of Login: its key is a secret',
    'Writing to Hook: a new row needs secret',
    'DateEntity.apiKey: hidden or secret',
    'DateEntity.deletedAt: it marks deleted rows',
  ])('says that it skipped %s', (line) => expect(summary).toContain(line));

  test('has a property for any name, and the defaults of the table', async () => {
    const { body } = await client.post('/api/orders/', { constructorValue: 1, xThrow1YZ: 2, tags: [1] }).expect(201);
    expect(body).toMatchObject({ select: 'new', unitPrice: '1.50', unitPrice2: null, paid: false, quip: "it's a::b" });
    expect(body).toMatchObject({ constructorValue: 1, field2ndLine: null, xThrow1YZ: 2, tags: [1] });
    expect('proto' in body).toBe(!summary.includes('order.__proto__: mysql2 refuses its name'));
    expect(await get('orders/1')).toMatchObject({ mood: 'a, b', extra: { a: [1] }, xThrow1YZ: 7, tags: [2] });
  });

  test('keeps to lengths, enums and unique constraints', async () => {
    const { body } = await client.post('/api/orders/', { select: 'x'.repeat(11), mood: 'odd' }).expect(400);
    expect(Object.keys(body)).toEqual(dialect === 'sqlite' ? ['select'] : ['select', 'mood']);
    await client.post('/api/orders/', { mood: "it's" }).expect(201);
    await client.post('/api/tags/', { slug: 'red' }).expect(400, { slug: ['tag with this slug already exists.'] });
  });

  test('serves Chinese names, and no secret', async () => {
    expect(await get('学生/1')).toEqual({ 编号: 1, 姓名: '小明' });
    expect((await get('dates')).results).toEqual([{ code: 'v1.2/b', tokenCount: 3 }]);
    expect(await get('hooks/1')).toEqual({ id: 1 });
    expect(project.read('src/api/hooks/hook.serializer.ts')).toContain('// Left out, as hidden or secret: secret.');
  });

  test('follows composite keys, and leaves a computed column to the database', async () => {
    const line = { order: 1, no: 2, amount: 4 };
    await client.post('/api/order-lines/', { ...line, twice: 1 }).expect(201, { ...line, twice: 8 });
    await client.patch('/api/shipments/1/', { orderLine: [1, 2] }).expect(200, { id: 1, orderLine: [1, 2] });
  });

  test('keeps a link table with a column of its own as an entity', async () => {
    expect(await get('votes/1,1')).toEqual({ order: 1, tag: 1, score: 5 });
    expect(project.list().filter((path) => path.includes('order-tag'))).toEqual([]);
  });

  test('maps a circle, a shared key, a reference to a unique column, and a unique column as a key', async () => {
    await client.post('/api/models/', {}).expect(400, { root: ['This field is required.'] });
    await client.post('/api/models/', { root: 1, parent: 1 }).expect(201, { id: 2, parent: 1, root: 1, url: null });
    expect(project.read('src/api/models/model.entity.ts')).toContain('children!: ModelEntity[];');
    expect(await get('tag-notes/1')).toEqual({ tag: 1, alias: 'blue', note: 'A note' });
    expect(await get('countries/no')).toEqual({ iso: 'no', name: 'Norway' });
  });
});
