import { APIClient } from 'nestjs-drf/testing';
import { DataSource } from 'typeorm';
import { databaseWith, djangoDump } from './databases.js';
import { makeProject, schemaChanges } from './support.js';

const project = makeProject();
const database = await databaseWith(djangoDump(), project.cwd);
Object.assign(process.env, database.variables);
afterAll(() => database.drop().finally(project.remove));

const summary = await project.succeed('inspectdb', database.address);
await project.addSpecs();

const count = async (rows) => Number((await database.query(`SELECT count(*) AS total FROM ${rows}`))[0].total);
const folders = (out) => [...new Set(project.list(out).flatMap((path) => /^(.*)\//.exec(path)?.[1] ?? []))];

describe("the API for Django's tables", () => {
  let app, warnings, member;
  const withToken = (key) => new APIClient(app).credentials({ Authorization: `Token ${key}` });

  beforeAll(async () => {
    ({ app, warnings } = await project.start());
    member = withToken('member-token');
  });

  afterAll(() => app?.close());

  test('has a folder for each model, without its app', () => {
    expect(folders().join(' ')).toBe(
      'authors books groups permissions publishers reviews students tags tokens users workspaces',
    );
    expect(summary).toContain("django_content_type, django_migrations: it is a framework's bookkeeping");
  });

  test('starts with no warning, and leaves the schema to Django', async () => {
    expect(warnings).toEqual([]);
    expect(await schemaChanges(app.get(DataSource))).toEqual([]);
  });

  test('takes a stored token, and nothing less', async () => {
    for (const path of ['/api/', '/api/books/']) {
      await new APIClient(app).get(path).expect(401);
      await withToken('gone-token').get(path).expect(401);
      await member.get(path).expect(200);
    }
  });

  test("serves the stored rows under Django's names", async () => {
    const { body } = await member.get('/api/books/').expect(200);
    expect(body.count).toBe(await count('library_book'));
    expect(body.results[0]).toMatchObject({ id: 1, in_stock: true, publisher: 1, authors: [3] });
    const workspace = { name: 'Alpha', created_at: '2024-04-01T12:00:00Z', owner: 2, members: [2, 3] };
    const id = '00000000-0000-4000-8000-000000000001';
    expect((await member.get(`/api/workspaces/${id}/`).expect(200)).body).toEqual({ id, ...workspace });
  });

  test('filters, searches and sorts', async () => {
    const { body } = await member.get('/api/books/', { publisher: 1, ordering: '-id' }).expect(200);
    const rows = await database.query('SELECT id FROM library_book WHERE publisher_id = 1 ORDER BY id DESC');
    expect(body.results.map(({ id }) => id)).toEqual(rows.map(({ id }) => Number(id)));
    expect((await member.get('/api/workspaces/', { search: 'gam' })).body.results).toMatchObject([{ name: 'Gamma' }]);
  });

  test('shows accounts only to staff, without passwords or tokens, and lets nobody change them', async () => {
    const admin = withToken('admin-token');
    await member.get('/api/users/').expect(403);
    expect((await admin.get('/api/users/').expect(200)).text).not.toMatch(/password|pbkdf2/);
    await admin.patch('/api/users/2/', { is_superuser: true }).expect(405);
    await admin.get('/api/tokens/').expect(404);
  });

  test('fills in the keys and times that Django would, and checks what is unique', async () => {
    const { body } = await member.post('/api/workspaces/', { name: 'New', owner: 2, members: [1] }).expect(201);
    expect(Math.abs(Date.parse(body.created_at) - Date.now())).toBeLessThan(60_000);
    await member.get(`/api/workspaces/${body.id}/`).expect(200, body);
    const [review] = (await member.get('/api/reviews/')).body.results;
    const twice = await member.post('/api/reviews/', { ...review, text: 'Again' }).expect(400);
    expect(twice.body).toEqual({ non_field_errors: ['The fields book, user must make a unique set.'] });
  });

  test('cascades in the app', async () => {
    expect(await count('library_review WHERE book_id = 1')).toBeGreaterThan(0);
    await member.delete('/api/books/1/').expect(204);
    expect(await count('library_review WHERE book_id = 1')).toBe(0);
    const books = await count('library_book');
    await member.delete('/api/publishers/1/').expect(204);
    expect([await count('library_book'), await count('library_book WHERE publisher_id = 1')]).toEqual([books, 0]);
  });
});

describe('the options', () => {
  const inspect = (out, ...args) => project.succeed('inspectdb', database.address, '--out', out, ...args);

  test('--tables brings the links between them, and the accounts', async () => {
    const out = await inspect('some', '--tables', 'library_book,library_au*');
    expect(folders('some')).toEqual(['authors', 'books', 'tokens', 'users']);
    expect(project.read('some/books/book.serializer.ts')).toMatch(/'publisherId',\s+'authors',\s+\]/);
    expect(out).toContain('library_book.publisher_id: library_publisher has no entity');
  });

  test('--exclude, --read-only and --no-cascade', async () => {
    await inspect('most', '--exclude', 'auth_group*', '--exclude', 'library_tag', '--read-only', '--no-cascade');
    expect(folders('most')).toEqual(folders().filter((name) => !['groups', 'tags'].includes(name)));
    expect(Object.values(project.texts('most')).join()).not.toMatch(/\bModelViewSet|onDelete/);
  });
});
