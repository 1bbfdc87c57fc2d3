import fc from 'fast-check';
import {
  DefaultRouter,
  HyperlinkedModelSerializer,
  HyperlinkedRelatedField,
  include,
  Meta,
  ModelSerializer,
  ModelViewSet,
  AllowAny,
  PrimaryKeyRelatedField,
  QuerySet,
  RelatedField,
  fieldDecorator,
  Serializer,
  SlugRelatedField,
  StringRelatedField,
  UUIDField,
} from 'nestjs-drf';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { startApp } from '../../support/app.js';
import { errorsOf, range, recordQueries, resource } from '../model/helpers.js';
import { Author, Book, LIBRARY, Publisher } from '../model/library.js';

@Entity()
class Wide {
  @PrimaryColumn('bigint') id: string;
}

@Entity()
class Token {
  @PrimaryColumn('uuid') id: string;
  @Column({ length: 9, select: false, default: 'code' }) code: string;
}

const UUID = '00000000-0000-4000-8000-0000000000ab';
const ofTenant = ({ context }) => QuerySet.of(Publisher).filter({ tenant: context.request.headers['x-tenant'] });

@Meta({ model: Book, fields: ['title', 'isbn', 'publisher'] })
class Scoped extends ModelSerializer {
  @PrimaryKeyRelatedField({ queryset: ofTenant }) publisher;
}

class Keys extends Serializer {
  @PrimaryKeyRelatedField({ queryset: Publisher, required: false, allowNull: true }) one;
  @PrimaryKeyRelatedField({ queryset: Author, required: false, many: true }) several;
  @PrimaryKeyRelatedField({ queryset: Wide, required: false }) wide;
  @PrimaryKeyRelatedField({ queryset: Token, required: false }) token;
  @PrimaryKeyRelatedField({ queryset: Token, required: false, pkField: new UUIDField({ format: 'hex' }) }) hex;
  @SlugRelatedField({ queryset: Publisher, slugField: 'slug', required: false }) slug;
  @SlugRelatedField({ queryset: Publisher, slugField: 'tenant', required: false }) ambiguous;
  @SlugRelatedField({ queryset: Book, slugField: 'publisher.slug', required: false }) dotted;
  @SlugRelatedField({ queryset: Token, slugField: 'code', required: false }) hidden;
  @HyperlinkedRelatedField({ queryset: Book, viewName: 'book-detail', required: false, many: true }) links;
}

const bySlug = { lookupField: 'slug' };

@Meta({ model: Book, fields: ['url', 'title', 'publisher'], extraKwargs: { publisher: bySlug } })
class LinkedBook extends HyperlinkedModelSerializer {}

@Meta({ model: Publisher, fields: ['url', 'books'], extraKwargs: { url: bySlug } })
class LinkedPublisher extends HyperlinkedModelSerializer {}

class BookViewSet extends ModelViewSet {
  queryset = Book;
  serializerClass = LinkedBook;
  permissionClasses = [AllowAny];
}

class PublisherViewSet extends BookViewSet {
  queryset = Publisher;
  serializerClass = LinkedPublisher;
  lookupField = 'slug';
}

let server;
beforeAll(async () => {
  const router = new DefaultRouter().register('books', BookViewSet).register('publishers', PublisherViewSet);
  server = await startApp({
    entities: [...LIBRARY, Wide, Token],
    controllers: [...include('api', router.urls), resource('scoped', Book, Scoped)],
  });
  await QuerySet.of(Publisher).bulkCreate([
    { slug: 'north', tenant: 'a' },
    { slug: 'søuth pole', tenant: 'b' },
    { slug: 'east', tenant: 'b' },
  ]);
  await QuerySet.of(Author).bulkCreate(range(100).map((n) => ({ name: `Author ${n}` })));
  await QuerySet.of(Book).bulkCreate([
    { title: 'One', isbn: '1', publisher: 1, authors: [1] },
    { title: 'Two', isbn: '2', publisher: 2 },
  ]);
  await QuerySet.of(Wide).bulkCreate([{ id: '9007199254740993' }, { id: '5' }]);
  await QuerySet.of(Token).create({ id: UUID });
});
afterAll(() => server?.close());

async function roundTrip(data) {
  const serializer = new Keys({ data, context: { request: undefined } });
  await serializer.isValid({ raiseException: true });
  return serializer.data;
}

test.each([
  ['one', 1, 1],
  ['one', ' 1 ', 1],
  ['one', '', null],
  ['several', [2, '1', 2], [2, 1, 2]],
  ['wide', '9007199254740993', 9007199254740993n],
  ['wide', 5, 5],
  ['token', UUID.toUpperCase(), UUID],
  ['hex', UUID, UUID.replaceAll('-', '')],
  ['slug', 'north', 'north'],
  ['dotted', 'north', 'north'],
  ['hidden', 'code', 'code'],
  ['links', ['https://elsewhere.example/api/books/2/?x=1', '/api/books/1'], ['/api/books/2/', '/api/books/1/']],
])('%s reads %p', async (name, input, output) => {
  expect((await roundTrip({ [name]: input }))[name]).toEqual(output);
});

const missing = (key) => `Invalid pk "${key}" - object does not exist.`;
const wrong = (type) => `Incorrect type. Expected pk value, received ${type}.`;

test.each([
  ['one', 99, missing(99)],
  ['one', '1x', wrong('str')],
  ['one', '1e0', wrong('str')],
  ['one', 1.5, missing(1.5)],
  ['one', '9'.repeat(20), missing('9'.repeat(20))],
  ['one', true, wrong('bool')],
  ['one', [1], wrong('list')],
  ['one', { id: 1 }, wrong('dict')],
  ['several', [1, 101, 'x'], missing(101)],
  ['several', [null], missing('None')],
  ['several', '1', 'Expected a list of items but got type "str".'],
  ['several', range(10_001), 'Ensure this field has no more than 10000 elements.'],
  ['wide', '9007199254740992', missing('9007199254740992')],
  ['token', 'x', '“x” is not a valid UUID.'],
  ['slug', 'a\0b', 'Object with slug=a\0b does not exist.'],
  ['slug', 'NORTH', 'Object with slug=NORTH does not exist.'],
  ['ambiguous', 'b', 'Invalid value.'],
  ['links', ['/api/books/1x/'], 'Invalid hyperlink - Object does not exist.'],
  ['links', ['/api/publishers/north/'], 'Invalid hyperlink - Incorrect URL match.'],
  ['links', ['/%zz'], 'Invalid hyperlink - No URL match.'],
  ['links', [1], 'Incorrect type. Expected URL string, received int.'],
])('%s refuses input %#', async (name, input, message) => {
  expect(await errorsOf(Keys, { data: { [name]: input } })).toEqual({ [name]: [message] });
});

test('any JSON value gives a row or a validation error', async () => {
  const names = Object.keys(new Keys().fields);
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.jsonValue({ stringUnit: 'binary' }), { minLength: 1, maxLength: 3 }),
      async (values) => {
        const data = values.map((value) => Object.fromEntries(names.map((name) => [name, value])));
        expect(typeof (await new Keys({ data, many: true }).isValid())).toBe('boolean');
      },
    ),
    { seed: 1, numRuns: 150 },
  );
});

test.each([5, 100])('the keys of %i items are checked in one query for each field', async (size) => {
  const data = range(size).map((n) => ({
    one: (n % 3) + 1,
    several: [n, 1],
    slug: n % 2 ? 'north' : 'none',
    links: [`/api/books/${n}/`],
  }));
  expect((await recordQueries(() => errorsOf(Keys, { data, many: true }))).queries).toHaveLength(4);
  expect((await recordQueries(() => roundTrip({ several: range(size) }))).queries).toHaveLength(1);
});

describe('a queryset that follows the request', () => {
  const post = (tenant, body) => server.http.post('/scoped').set('X-Tenant', tenant).send(body);

  test("gives another tenant's key the error of one that does not exist", async () => {
    const answers = await Promise.all(range(10).map((n) => post(n % 2 ? 'a' : 'b', { publisher: 2 })));
    expect(answers.map(({ body }) => body.publisher)).toEqual(range(10).map((n) => (n % 2 ? [missing(2)] : undefined)));
  });

  test('is asked once for a list', async () => {
    const { result, queries } = await recordQueries(() =>
      post(
        'b',
        range(30).map((n) => ({ publisher: (n % 3) + 1 })),
      ),
    );
    expect([result.body[2].publisher, result.body[0].publisher, queries.length]).toEqual([[missing(1)], undefined, 1]);
  });

  test("is asked again when it depends on each item's instance", async () => {
    const sameOne = (field) => QuerySet.of(Publisher).filter({ id: field.parent.instance?.id ?? 3 });
    @Meta({ model: Book, fields: ['id', 'publisher'], extraKwargs: { publisher: { queryset: sameOne } } })
    class PerItem extends ModelSerializer {}
    const data = [
      { id: 1, publisher: 3 },
      { id: 2, publisher: 2 },
    ];
    expect(await errorsOf(PerItem, { instance: QuerySet.of(Book), data, many: true })).toEqual({
      0: { publisher: [missing(3)] },
    });
  });
});

test('links are absolute, escaped, keep the format, and are read back', async () => {
  const api = `${server.url}/api`;
  const link = `${api}/publishers/s%C3%B8uth%20pole`;
  expect((await server.http.get('/api/books/2/')).body).toEqual({
    url: `${api}/books/2/`,
    title: 'Two',
    publisher: `${link}/`,
  });
  expect((await server.http.get('/api/books.json')).body[1].publisher).toBe(`${link}.json`);
  expect((await server.http.get('/api/publishers/north/?format=json')).body.books).toEqual([
    `${api}/books/1/?format=json`,
  ]);
  await server.http
    .patch('/api/books/2/')
    .send({ publisher: `${link}/` })
    .expect(200);
  await expect(new LinkedBook({ instance: await QuerySet.of(Book).first() }).data).rejects.toThrow(
    'LinkedBook.url needs the request',
  );
});

test('toString() and a field of your own get whole entities', async () => {
  const Initial = fieldDecorator(
    class extends RelatedField {
      toRepresentation(author) {
        return author instanceof Author && author.name[0];
      }
    },
  );
  @Meta({ model: Book, fields: ['publisher', 'authors', 'plain'] })
  class Named extends ModelSerializer {
    @StringRelatedField() publisher;
    @Initial({ many: true, readOnly: true }) authors;
    @StringRelatedField({ many: true, source: 'authors' }) plain;
  }
  expect(await new Named({ instance: QuerySet.of(Book).slice(0, 1), many: true }).data).toEqual([
    { publisher: 'north of a', authors: ['A'], plain: ['Author object (1)'] },
  ]);
});

test('getChoices() lists the rows within the queryset, up to a cutoff', async () => {
  const { publisher } = new Scoped({ context: { request: { headers: { 'x-tenant': 'b' } } } }).fields;
  expect(await publisher.getChoices()).toEqual([
    { value: 2, label: 'søuth pole of b' },
    { value: 3, label: 'east of b' },
  ]);
  expect(await new Keys().fields.several.getChoices(3)).toHaveLength(3);
});
