import { start } from './start.js';

let anonymous, as, close, alice, bob;

beforeAll(async () => {
  ({ anonymous, as, close } = await start());
  [alice, bob] = [await as('alice'), await as('bob')];
});

afterAll(() => close());

test('books are created in bulk, exported, and safe from lost updates', async () => {
  const book = (number) => ({ title: `Atlas ${number}`, isbn: `999000000000${number}`, price: '1.00', pages: 9 });
  await anonymous.post('/api/books/', [book(1)]).expect(401);
  const { body } = await alice.post('/api/books/', [book(1), book(2)]).expect(201);
  expect(body).toMatchObject([{ creator: expect.anything() }, { creator: expect.anything() }]);
  const query = { format: 'csv', fields: 'title', search: body[1].isbn };
  await anonymous.get('/api/books/', query).expect(200, '\uFEFFtitle\r\nAtlas 2\r\n');

  const url = `/api/books/${body[0].id}/`;
  const { etag } = (await alice.get(url)).headers;
  await bob.patch(url, { pages: 10 }).set('If-Match', etag).expect(200);
  await alice.patch(url, { pages: 11 }).set('If-Match', etag).expect(412);
});

test("only a member reaches a workspace's notes, or restores one", async () => {
  const [diary] = (await alice.get('/api/workspaces/', { search: 'Diary' })).body.results;
  const notes = `/api/workspaces/${diary.id}/notes/`;
  await bob.get(notes).expect(404);
  await bob.post(notes, { text: 'Hello' }).expect(404);
  const { body: note } = await alice.post(notes, { text: 'Dear diary' }).expect(201);
  expect(note.workspace).toBe(diary.id);

  await alice.delete(`${notes}${note.id}/`).expect(204);
  await bob.post(`/api/notes/${note.id}/restore/`).expect(404);
  await alice.post(`/api/notes/${note.id}/restore/`).expect(200, note);
});

test('one change goes to all the books that match, or to none', async () => {
  const url = '/api/books/change_all/?search=Winter&fields=pages';
  const pages = async () => (await alice.get('/api/books/?search=Winter&fields=pages')).body.results;
  const before = await pages();
  await anonymous.patch(url, { pages: 7 }).expect(401);
  await alice.patch(url, { pages: 7 }).set('If-Match', '"old"').expect(412);
  await alice.patch(url, { pages: 7, isbn: '9991000000000' }).expect(400);
  expect(await pages()).toEqual(before);
  await alice.patch(url, { pages: 7 }).expect(200, Array(5).fill({ pages: 7 }));
  expect(await pages()).toEqual(Array(5).fill({ pages: 7 }));
});

test('clients join filters with OR and NOT, and count only what they may see', async () => {
  const filter = 'search=Amber AND (status=draft OR NOT price_max=30)';
  const { results } = (await anonymous.get('/api/books/', { filter, fields: 'title' }).expect(200)).body;
  expect(results).toEqual([{ title: 'Amber Atlas' }, { title: 'Amber Orchard' }, { title: 'Amber Harbour' }]);
  const groups = await anonymous.get('/api/books/aggregate/', {
    filter,
    group_by: 'status',
    values: 'count,price__max',
  });
  expect(groups.body.results).toEqual([
    { status: 'draft', count: 1, price__max: '6.50' },
    { status: 'published', count: 2, price__max: '39.50' },
  ]);

  const notes = await bob.get('/api/notes/aggregate/', { group_by: 'workspace__name' }).expect(200);
  expect(notes.body.results).toEqual([
    { workspace__name: 'Garden', count: 1 },
    { workspace__name: 'Workshop', count: 1 },
  ]);
});
