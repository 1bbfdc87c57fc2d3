import { IntegerField, Meta, ModelSerializer, Nested, QuerySet, ValidationError } from 'nestjs-drf';
import { startApp } from '../../support/app.js';
import { withFastPaths } from '../../support/fast-paths.js';
import { errorsOf, range, recordQueries, resource, save, serializerOf } from './helpers.js';
import { Author, Book, Category, Chapter, clearLibrary, LIBRARY, Office, Publisher } from './library.js';

const Chapters = serializerOf(Chapter, ['id', 'number', 'heading', 'book']);
const Authors = serializerOf(Author);

@Meta({ model: Book, fields: ['id', 'title', 'isbn', 'chapters', 'authors'] })
class Books extends ModelSerializer {
  @Nested(() => Chapters, { many: true, writable: true, required: false, onMissing: 'delete' }) chapters;
  @Nested(() => Authors, { many: true, writable: true, required: false }) authors;
}

@Meta({ model: Publisher, fields: ['id', 'slug', 'books', 'office'] })
class Publishers extends ModelSerializer {
  @Nested(() => Books, { many: true, writable: true }) books;
  @Nested(() => serializerOf(Office, ['id', 'city']), { writable: true, required: false, allowNull: true }) office;
}

@Meta({ model: Book, fields: ['id', 'title', 'isbn', 'publisher', 'chapters'] })
class Strict extends ModelSerializer {
  @Nested(() => serializerOf(Publisher, ['id', 'slug']), { writable: true, required: false, allowNull: true })
  publisher;
  @Nested(() => Chapters, { many: true, writable: true, required: false }) chapters;
}

@Meta({ model: Category, fields: ['id', 'name', 'children'] })
class Tree extends ModelSerializer {
  @Nested(() => Tree, { many: true, writable: true, required: false, onMissing: 'delete' }) children;
}

const narrow = QuerySet.of(Book)
  .prefetchRelated('chapters', QuerySet.of(Chapter).exclude({ heading: 'Hidden' }))
  .prefetchRelated('authors', QuerySet.of(Author).exclude({ name: 'Hidden' }));

let server;
beforeAll(async () => {
  const controllers = [
    resource('publishers', Publisher, Publishers),
    resource('strict', Book, Strict),
    resource('tree', Category, Tree),
    resource('narrow', narrow, Books),
  ];
  server = await startApp({ entities: LIBRARY, controllers });
});
afterAll(() => server?.close());
beforeEach(() => clearLibrary(server.dataSource));

const send = (method, path, body) => server.http[method](`/${path}`).send(body);
const get = async (path) => (await server.http.get(`/${path}`).expect(200)).body;
const count = (entity) => QuerySet.of(entity).count();
const book = (n, more = {}) => ({ title: `Book ${n}`, isbn: `isbn-${n}`, ...more });
const fullBook = (n) => book(n, { chapters: [{ number: 1 }, { number: 2 }], authors: [{ name: `Author ${n}` }] });

async function create(slug = 'north', numbers = [1, 2]) {
  return (
    await send('post', 'publishers', { slug, office: { city: 'Oslo' }, books: numbers.map(fullBook) }).expect(201)
  ).body;
}

test('a POST makes the whole tree', async () => {
  const made = await create();
  expect(made).toMatchObject({ slug: 'north', office: { city: 'Oslo' }, books: [fullBook(1), fullBook(2)] });
  expect(made.books[1].chapters[0].book).toBe(made.books[1].id);
  expect(await get(`publishers/${made.id}`)).toEqual(made);
});

test('a PUT of what GET returned changes nothing, unique fields and all', async () => {
  const made = await create();
  expect((await send('put', `publishers/${made.id}`, made).expect(200)).body).toEqual(made);
  expect(await Promise.all([Book, Chapter, Author, Office].map(count))).toEqual([2, 4, 2, 1]);
});

test('a PUT updates, adds, detaches and deletes at every level', async () => {
  const made = await create();
  const [kept, dropped] = made.books;
  const chapters = [{ ...kept.chapters[1], heading: 'Changed' }, { number: 3 }];
  const books = [{ ...kept, title: 'New title', chapters, authors: [{ name: 'Other' }] }, book(3)];
  const { body } = await send('put', `publishers/${made.id}`, { ...made, books, office: { city: 'Bergen' } }).expect(
    200,
  );
  expect(body).toMatchObject({ office: { id: made.office.id, city: 'Bergen' }, books });
  expect(await get(`publishers/${made.id}`)).toEqual(body);
  expect(await QuerySet.of(Book).filter({ publisher: null }).values('id')).toEqual([{ id: dropped.id }]);
  expect(await Promise.all([Chapter, Author].map(count))).toEqual([4, 3]);
});

test('a PATCH that leaves a field out touches none of its rows', async () => {
  const made = await create();
  expect((await send('patch', `publishers/${made.id}`, { slug: 'south' })).body).toEqual({ ...made, slug: 'south' });
  const books = made.books.map(({ id }) => ({ id }));
  expect((await send('patch', `publishers/${made.id}`, { books })).body.books).toEqual(made.books);
});

test('inside a PATCH, a new child needs its required fields and an old one does not', async () => {
  const made = await create();
  const books = [{ id: made.books[0].id }, { title: 'No number' }, { id: made.books[1].id, title: 'Fine' }];
  expect((await send('patch', `publishers/${made.id}`, { books }).expect(400)).body).toEqual({
    books: { 1: { isbn: ['This field is required.'] } },
  });
});

test("another parent's child gets the error of one that does not exist", async () => {
  const [mine, theirs] = [await create(), await create('south', [3])];
  const [one, two] = mine.books;
  const books = [theirs.books[0], { ...one, chapters: two.chapters.slice(0, 1), authors: two.authors }, one];
  const missing = ({ id }) => ({ id: [`Invalid pk "${id}" - object does not exist.`] });
  expect(
    (await send('put', `publishers/${mine.id}`, { ...mine, books, office: theirs.office }).expect(400)).body,
  ).toEqual({
    books: {
      0: missing(theirs.books[0]),
      1: { chapters: { 0: missing(two.chapters[0]) }, authors: { 0: missing(two.authors[0]) } },
      2: { id: ['This field must be unique.'] },
    },
    office: missing(theirs.office),
  });
  await send('post', 'publishers', { slug: 'thief', books: theirs.books }).expect(400);
  expect(await get('publishers')).toEqual([mine, theirs]);
});

test("a child's own field for its parent cannot move it", async () => {
  const [one, two] = (await create()).books;
  const chapters = [...one.chapters.map((chapter) => ({ ...chapter, book: two.id })), { number: 3, book: two.id }];
  const { body } = await send('patch', `strict/${one.id}`, { chapters }).expect(200);
  expect(body.chapters.map((chapter) => chapter.book)).toEqual([one.id, one.id, one.id]);
});

test('children that cannot be detached cannot be left out', async () => {
  const made = await create();
  const [first, second] = made.books[0].chapters;
  const refusal = ({ id }) => ({
    non_field_errors: [`These objects cannot be left out, because they cannot exist on their own: ${id}.`],
  });
  expect((await send('patch', `strict/${first.book}`, { chapters: [first] }).expect(400)).body).toEqual({
    chapters: refusal(second),
  });
  expect((await send('patch', `publishers/${made.id}`, { office: null }).expect(400)).body).toEqual({
    office: refusal(made.office),
  });
});

test('a shared row is changed only when it is named by its key', async () => {
  const made = (await send('post', 'strict', book(1, { publisher: { slug: 'north' } })).expect(201)).body;
  const change = async (publisher) =>
    (await send('patch', `strict/${made.id}`, { publisher }).expect(200)).body.publisher;
  expect(await change({ id: made.publisher.id, slug: 'renamed' })).toEqual({ id: made.publisher.id, slug: 'renamed' });
  expect((await change({ slug: 'other' })).id).not.toBe(made.publisher.id);
  expect(await change(null)).toBeNull();
  expect(await QuerySet.of(Publisher).values('slug')).toEqual([{ slug: 'renamed' }, { slug: 'other' }]);
});

test('duplicates among the children give 400 and write nothing', async () => {
  expect((await send('post', 'publishers', { slug: 'x', books: [book(1), book(1)] }).expect(400)).body).toEqual({
    books: { 1: { isbn: ['book with this isbn already exists.'] } },
  });
  const books = [fullBook(1), book(2, { chapters: [{ number: 1 }, { number: 1 }] })];
  expect((await send('post', 'publishers', { slug: 'x', books }).expect(400)).body).toEqual({
    books: { 1: { chapters: { 1: { non_field_errors: ['The fields book, number must make a unique set.'] } } } },
  });
  expect(await Promise.all([Publisher, Book, Chapter].map(count))).toEqual([0, 0, 0]);
});

test('a new child can take the unique value of one that is deleted', async () => {
  const made = await create('north', [1]);
  const books = [{ id: made.books[0].id, chapters: [{ number: 1, heading: 'Again' }] }];
  expect((await send('patch', `publishers/${made.id}`, { books }).expect(200)).body.books[0].chapters).toMatchObject([
    { heading: 'Again' },
  ]);
});

test('a unique group includes the parent, though the child has no field for it', async () => {
  @Meta({ model: Book, fields: ['chapters'] })
  class Parent extends ModelSerializer {
    @Nested(() => serializerOf(Chapter, ['id', 'number']), { many: true, writable: true }) chapters;
  }
  const [{ id, chapters }] = (await create()).books;
  const options = { instance: await QuerySet.of(Book).get({ id }), data: { chapters: [...chapters, { number: 2 }] } };
  expect(await errorsOf(Parent, options)).toEqual({
    chapters: { 2: { non_field_errors: ['The fields book, number must make a unique set.'] } },
  });
});

test("children that the view's queryset hides are not shown, matched or left out", async () => {
  const hidden = {
    chapters: [{ number: 1, heading: 'Hidden' }, { number: 2 }],
    authors: [{ name: 'Hidden' }, { name: 'Shown' }],
  };
  const { instance } = await save(Books, { data: book(1, hidden) });
  const whole = async () => new Books({ instance: await QuerySet.of(Book).get({ id: instance.id }) }).data;
  const before = await whole();
  await send('patch', `narrow/${instance.id}`, { chapters: before.chapters }).expect(400);
  await send('patch', `narrow/${instance.id}`, { authors: before.authors }).expect(400);
  const { body } = await send('patch', `narrow/${instance.id}`, { chapters: [], authors: [] }).expect(200);
  expect(body).toMatchObject({ chapters: [], authors: [] });
  expect(await whole()).toMatchObject({ chapters: [before.chapters[0]], authors: [before.authors[0]] });
});

test('rows that the parent points at are deleted too, if the serializer says so', async () => {
  @Meta({ model: Book, fields: ['title', 'isbn', 'publisher', 'authors'] })
  class Owning extends ModelSerializer {
    @Nested(() => serializerOf(Publisher, ['id', 'slug']), { writable: true, onMissing: 'delete' }) publisher;
    @Nested(() => Authors, { many: true, writable: true, onMissing: 'delete' }) authors;
  }
  const data = (name) => book(1, { publisher: { slug: name }, authors: [{ name }] });
  const { instance } = await save(Owning, { data: data('old') });
  expect(await (await save(Owning, { instance, data: data('new') })).data).toMatchObject(data('new'));
  expect(await Promise.all([Publisher, Author].map(count))).toEqual([1, 1]);
});

test("a writable key cannot take over another parent's child", async () => {
  @Meta({ model: Book, fields: ['authors'] })
  class Chosen extends ModelSerializer {
    @Nested(() => Keyed, { many: true, writable: true }) authors;
  }
  @Meta({ model: Author, fields: ['id', 'name'] })
  class Keyed extends ModelSerializer {
    @IntegerField() id;
  }
  const [mine, theirs] = (await create()).books;
  const instance = await QuerySet.of(Book).get({ id: mine.id });
  const error = await save(Chosen, { instance, data: { authors: [{ ...theirs.authors[0], name: 'Taken' }] } }).catch(
    (thrown) => thrown,
  );
  expect([error.getStatus(), await QuerySet.of(Author).filter({ name: 'Taken' }).count()]).toEqual([400, 0]);
});

test('a child that is deleted meanwhile gives 404, and nothing is written', async () => {
  const [{ id, chapters }] = (await create()).books;
  const serializer = new Strict({ instance: await QuerySet.of(Book).get({ id }), data: book(9, { chapters }) });
  await serializer.isValid({ raiseException: true });
  await QuerySet.of(Chapter).filter({ id: chapters[0].id }).delete();
  expect((await serializer.save().catch((error) => error)).getStatus()).toBe(404);
  expect((await QuerySet.of(Book).get({ id })).title).toBe('Book 1');
});

test('a lost race names the child', async () => {
  const serializer = new Publishers({ data: { slug: 'x', books: [book(1), book(2)] } });
  await serializer.isValid();
  await QuerySet.of(Book).create(book(2));
  expect((await serializer.save().catch((error) => error)).getResponse()).toEqual({
    books: { 1: { isbn: ['book with this isbn already exists.'] } },
  });
  expect(await count(Publisher)).toBe(0);
});

test("a child's hooks see its instance, and its own create() runs in the transaction", async () => {
  const seen = [];
  class Watched extends Chapters {
    validate(attrs) {
      seen.push(this.instance?.number);
      return attrs;
    }
    create(attrs) {
      if (attrs.number > 5) throw new ValidationError('Too many.');
      return super.create({ ...attrs, heading: `Of ${attrs.book.title}` });
    }
  }
  @Meta({ model: Book, fields: ['title', 'chapters'] })
  class Parent extends ModelSerializer {
    @Nested(() => Watched, { many: true, writable: true }) chapters;
  }
  const [{ id, chapters }] = (await create()).books;
  const attempt = async (title, number) =>
    save(Parent, {
      instance: await QuerySet.of(Book).get({ id }),
      data: { title, chapters: [...chapters, { number }] },
    });
  await expect(attempt('Lost', 6)).rejects.toThrow(ValidationError);
  expect((await QuerySet.of(Book).get({ id })).title).toBe('Book 1');
  expect(seen).toEqual([1, 2, undefined]);
  expect((await (await attempt('Kept', 3)).data).chapters[2].heading).toBe('Of Kept');
});

test('a serializer that nests itself writes a tree of any depth', async () => {
  const chain = (depth) => ({
    name: `level ${depth}`,
    children: depth === 0 ? [] : [chain(depth - 1), { name: 'leaf', children: [] }],
  });
  const made = (await send('post', 'tree', chain(6)).expect(201)).body;
  expect(made).toMatchObject(chain(6));
  made.children[0].children[0].children = [];
  expect((await send('put', `tree/${made.id}`, made).expect(200)).body).toEqual(made);
  expect(await count(Category)).toBe(5);
});

test('the number of statements is the same at 5 and at 100 children', async () => {
  const counts = [];
  for (const size of [5, 100]) {
    await clearLibrary(server.dataSource);
    const created = await recordQueries(() => create('north', range(size)));
    const books = created.result.books.map((old) => ({
      ...old,
      isbn: `new-${old.id}`,
      chapters: [{ ...old.chapters[0], heading: 'Changed' }, { number: 3 }],
      authors: [{ name: 'New' }],
    }));
    const updated = await recordQueries(() =>
      send('put', `publishers/${created.result.id}`, { slug: 'north', books }).expect(200),
    );
    expect(updated.result.body.books).toMatchObject(books);
    counts.push([created.queries.length, updated.queries.length]);
  }
  withFastPaths(() => expect(counts[1]).toEqual(counts[0]));
});

test.each([['text'], [{}], [[null]], [[[]]], [[{ id: {} }]], [[{ id: true }]], [null]])(
  '%j as children is a validation error',
  async (books) => {
    expect(Object.keys(await errorsOf(Publishers, { data: { slug: 'x', books } }))).toEqual(['books']);
  },
);
