// The published data provider for react-admin, as it is, against the sample app.
import { createRequire } from 'node:module';
import { PASSWORD } from '../../sample-app/seed.js';
import { start } from '../../sample-app/test/start.js';

const {
  default: drfProvider,
  fetchJsonWithAuthToken,
  tokenAuthProvider,
} = createRequire(import.meta.url)('ra-data-django-rest-framework');

const stored = new Map();

/** The one thing that the provider needs of a browser. */
globalThis.localStorage = {
  getItem: (key) => stored.get(key) ?? null,
  setItem: (key, value) => stored.set(key, String(value)),
  removeItem: (key) => stored.delete(key),
};

const LIST = { pagination: { page: 1, perPage: 5 }, sort: { field: 'id', order: 'ASC' }, filter: {} };
const ids = ({ data }) => data.map(({ id }) => id);

let close, auth, provider;
let isbn = 9791000000000;

const createBook = async (values = {}) => {
  const data = {
    title: 'New book',
    isbn: String(++isbn),
    price: 12.5,
    pages: 100,
    authors: [1, 2],
    publisher: 1,
    ...values,
  };
  return (await provider.create('books', { data })).data;
};

beforeAll(async () => {
  let app;
  ({ app, close } = await start());
  const url = await app.getUrl();
  auth = tokenAuthProvider({ obtainAuthTokenUrl: `${url}/api-token-auth/` });
  provider = drfProvider(`${url}/api`, fetchJsonWithAuthToken);
});

afterAll(() => close());

describe('its auth provider', () => {
  test("shows the server's message for a wrong password", async () => {
    await expect(auth.login({ username: 'alice', password: 'wrong' })).rejects.toThrow(
      'Unable to log in with provided credentials.',
    );
    await expect(auth.checkAuth()).rejects.toBeUndefined();
  });

  test('signs in and out', async () => {
    await auth.login({ username: 'alice', password: PASSWORD });
    await expect(auth.checkAuth()).resolves.toBeUndefined();
    await expect(auth.getPermissions()).resolves.toBeUndefined();
    expect((await provider.getList('workspaces', LIST)).total).toBe(2);
    await auth.logout();
    await expect(provider.getList('workspaces', LIST)).rejects.toMatchObject({ status: 401 });
  });

  test('drops a token that the server refuses', async () => {
    localStorage.setItem('token', '0'.repeat(40));
    const error = await provider.getOne('books', { id: 1 }).catch((thrown) => thrown);
    expect(error).toMatchObject({ status: 401, body: { detail: 'Invalid token.' } });
    await expect(auth.checkError(error)).rejects.toBeUndefined();
    expect(localStorage.getItem('token')).toBeNull();
  });
});

describe('its data provider', () => {
  beforeAll(() => auth.login({ username: 'alice', password: PASSWORD }));

  test('has no method that is not run here', () => {
    expect(Object.keys(provider).sort()).toEqual([
      'create',
      'delete',
      'deleteMany',
      'getList',
      'getMany',
      'getManyReference',
      'getOne',
      'update',
      'updateMany',
    ]);
  });

  test('getList pages, sorts, searches and filters', async () => {
    const second = await provider.getList('books', {
      ...LIST,
      pagination: { page: 2, perPage: 3 },
      sort: { field: 'id', order: 'DESC' },
    });
    expect([second.total, ids(second)]).toEqual([25, [22, 21, 20]]);
    const found = await provider.getList('books', { ...LIST, filter: { q: 'harbour', status: 'draft' } });
    expect(found).toMatchObject({ total: 2, data: [{ title: 'Salt Harbour' }, { title: 'Amber Harbour' }] });
    expect(ids(await provider.getList('books', { ...LIST, filter: { authors: [1, 3] } }))).toEqual([1, 2, 3, 4, 6]);
  });

  test('getOne and getMany', async () => {
    expect((await provider.getOne('books', { id: 2 })).data).toMatchObject({
      id: 2,
      title: 'Salt Atlas',
      price: '12.50',
    });
    expect(ids(await provider.getMany('authors', { ids: [3, 1] }))).toEqual([3, 1]);
    await expect(provider.getOne('books', { id: 999 })).rejects.toMatchObject({ status: 404 });
  });

  test('getManyReference', async () => {
    const books = await provider.getManyReference('books', { ...LIST, target: 'publisher', id: 2 });
    expect([books.total, ids(books)]).toEqual([8, [2, 5, 8, 11, 14]]);
  });

  test('create, and the errors that a form shows', async () => {
    const book = await createBook();
    expect(book).toMatchObject({ id: expect.any(Number), price: '12.50', authors: [1, 2], creator: 2 });
    await expect(createBook({ isbn: book.isbn })).rejects.toMatchObject({
      status: 400,
      body: { isbn: ['book with this isbn already exists.'] },
    });
  });

  test('update takes the whole record back, read-only fields and all', async () => {
    const previousData = await createBook();
    const { id } = previousData;
    const { data } = await provider.update('books', {
      id,
      data: { ...previousData, pages: 500, authors: [3] },
      previousData,
    });
    expect(data).toEqual({ ...previousData, pages: 500, is_long: true, authors: [3], byline: ['Poet Gamma'] });
    expect((await provider.getOne('books', { id })).data).toEqual(data);
  });

  test('updateMany', async () => {
    const chosen = [(await createBook()).id, (await createBook()).id];
    expect(await provider.updateMany('books', { ids: chosen, data: { pages: 7 } })).toEqual({ data: chosen });
    expect((await provider.getMany('books', { ids: chosen })).data.map(({ pages }) => pages)).toEqual([7, 7]);
  });

  test('delete and deleteMany', async () => {
    const [one, ...others] = await Promise.all([1, 2, 3].map(() => createBook({ title: 'Doomed' })));
    const left = async () => (await provider.getList('books', { ...LIST, filter: { q: 'doomed' } })).total;
    expect(await provider.delete('books', { id: one.id, previousData: one })).toEqual({ data: one });
    expect(await left()).toBe(2);
    await provider.deleteMany('books', { ids: others.map(({ id }) => id) });
    expect(await left()).toBe(0);
  });
});
