import { start } from './start.js';

const MISSING = '00000000-0000-4000-8000-000000000000';

// Alice owns Diary, alone, and Garden, with Bob as a member. Bob owns Workshop.
describe("Bob and Alice's diary", () => {
  let anonymous, as, close, alice, bob, diary, garden, secret, own;

  const named = async (client, name) => (await client.get('/api/workspaces/', { search: name })).body.results[0];
  const noteIn = async (client, { id }) => (await client.get('/api/notes/', { workspace: id })).body.results[0];
  const answer = ({ status, text }, id) => [status, text.replaceAll(id, '<id>')];

  beforeAll(async () => {
    ({ anonymous, as, close } = await start());
    [alice, bob] = [await as('alice'), await as('bob')];
    [diary, garden] = [await named(alice, 'Diary'), await named(alice, 'Garden')];
    [secret, own] = [await noteIn(alice, diary), await noteIn(bob, garden)];
  });

  afterEach(async () => {
    expect((await alice.get(`/api/workspaces/${diary.id}/`)).body).toEqual(diary);
    expect((await alice.get('/api/notes/', { workspace: diary.id })).body.results).toEqual([secret]);
  });

  afterAll(() => close());

  test.each([
    ['', ['Garden', 'Workshop']],
    ['search=diary', []],
    ['search=alice', ['Garden']],
    ['ordering=-name', ['Workshop', 'Garden']],
    ['page_size=100&format=json', ['Garden', 'Workshop']],
  ])('he neither sees nor counts it in ?%s', async (query, names) => {
    const { body } = await bob.get(`/api/workspaces/?${query}`).expect(200);
    expect([body.count, body.results.map(({ name }) => name)]).toEqual([names.length, names]);
  });

  test.each([
    ['', 2],
    ['search=diary', 0],
    ['state=open&ordering=-text', 2],
  ])('its notes are not in ?%s', async (query, length) => {
    const { body } = await bob.get(`/api/notes/?${query}`).expect(200);
    expect(body.results).toHaveLength(length);
    expect(body.results.map(({ workspace }) => workspace)).not.toContain(diary.id);
  });

  test.each(['get', 'head', 'options', 'put', 'patch', 'delete'])('%s treats it as missing', async (method) => {
    const body = /put|patch/.test(method)
      ? { name: 'Mine', members: ['bob'], text: 'Mine', workspace: garden.id }
      : undefined;
    const send = async (url) => {
      const { status, body: answered } = await bob[method](url, body);
      return [status, answered];
    };
    for (const suffix of ['/', '', '.json']) {
      const missing = await send(`/api/workspaces/${MISSING}${suffix}`);
      expect(missing[0]).toBe(method === 'options' ? 200 : 404);
      expect(await send(`/api/workspaces/${diary.id}${suffix}`)).toEqual(missing);
      expect(await send(`/api/notes/${secret.id}${suffix}`)).toEqual(await send(`/api/notes/999${suffix}`));
    }
  });

  test.each([
    ['filter by it', (id) => bob.get('/api/notes/', { workspace: id })],
    ['add a note to it', (id) => bob.post('/api/notes/', { text: 'Hello', workspace: id })],
    ['add one by a form', (id) => bob.post('/api/notes/', { text: 'Hello', workspace: id }, { format: 'multipart' })],
    ['move a note to it', (id) => bob.patch(`/api/notes/${own.id}/`, { workspace: id })],
  ])('he cannot %s, nor learn that it exists', async (_, send) => {
    const foreign = answer(await send(diary.id), diary.id);
    expect(foreign).toEqual(answer(await send(MISSING), MISSING));
    expect(foreign[0]).toBe(400);
  });

  test('he cannot take it over by sending its id', async () => {
    const { body } = await bob.post('/api/workspaces/', { id: diary.id, name: 'Mine', owner: 'alice' }).expect(201);
    expect(body).toMatchObject({ id: expect.not.stringMatching(diary.id), owner: 'bob' });
    await bob.delete(`/api/workspaces/${body.id}/`).expect(204);
    await bob.patch(`/api/notes/${own.id}/`, { id: secret.id, state: 'open' }).expect(200);
  });

  test('no page or form names it', async () => {
    for (const url of ['/api/', '/api/notes/', `/api/notes/${own.id}/`, '/api/workspaces/']) {
      const texts = [await bob.options(url), await bob.get(url).accept('text/html')].map(({ text }) => text);
      expect(texts.join()).not.toMatch(new RegExp(`Diary|${diary.id}`));
    }
  });

  test('as a member of Garden he reads it, and only its owner changes it', async () => {
    await bob.get(`/api/workspaces/${garden.id}/`).expect(200, garden);
    await bob.patch(`/api/workspaces/${garden.id}/`, { name: 'Mine' }).expect(403);
    await bob.delete(`/api/workspaces/${garden.id}/`).expect(403);
  });

  test('it opens to him while he is a member', async () => {
    const setMembers = (members) => alice.patch(`/api/workspaces/${diary.id}/`, { members }).expect(200);
    await setMembers(['bob']);
    await bob.get(`/api/notes/${secret.id}/`).expect(200, secret);
    await setMembers([]);
    await bob.get(`/api/notes/${secret.id}/`).expect(404);
  });

  test('someone who is not signed in gets nothing', async () => {
    await anonymous.get('/api/workspaces/').expect(401);
    await anonymous.get(`/api/notes/${secret.id}/`).expect(401);
  });
});
