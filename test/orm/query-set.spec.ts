import fc from 'fast-check';
import {
  DoesNotExist,
  getListOr404,
  getObjectOr404,
  isSame,
  load,
  MultipleObjectsReturned,
  QuerySet,
} from 'nestjs-drf';
import { And, Between, Equal, ILike, In, IsNull, LessThan, MoreThan, Not, Or, Raw } from 'typeorm';
import { allOf, lookup, not, sameRow } from '../../src/orm/conditions.js';
import { InvalidPosition } from '../../src/orm/errors.js';
import { startApp } from '../support/app.js';
import { dialect } from '../support/database.js';
import { Author, authors, Book, books, entities, ids, publishers, queriesOf, reviews, seed } from './library.js';

let running;
beforeAll(async () => {
  running = await startApp({ entities, settings: { timeZone: 'Europe/Oslo' } });
  await seed();
});
afterAll(() => running.close());

describe('conditions', () => {
  test.each([
    ['all properties', { pages: 500, inStock: true }, [2]],
    ['a list as OR', [{ title: 'Alpha' }, { inStock: false }], [1, 3]],
    ['an empty list', [], []],
    ['an OR of a column and a to-many relation', [{ inStock: false }, { authors: In([901, 903]) }], [1, 3]],
    ['null', { publisher: null }, [3]],
    ['no related rows', { reviews: IsNull() }, [3]],
    ['some related row', { reviews: Not(IsNull()) }, [1, 2]],
    ['a nested object', { publisher: { name: 'South' } }, [2]],
    ['one related row for one nested object', { authors: { name: 'Bob', born: Not(IsNull()) } }, []],
    ['two steps', { publisher: { books: { reviews: { rating: 1 } } } }, [2]],
    ['operators', { pages: And(MoreThan(10), Not(Between(400, 600))) }, [1]],
    ['Or()', { price: Or(Equal('10.10'), LessThan('1')) }, [1, 3]],
    ['ILike()', { title: ILike('al%') }, [1]],
    ['Not(In([]))', { id: Not(In([])) }, [1, 2, 3]],
    [
      'an OR in Raw(), which stays inside it',
      { pages: Raw((pages) => `${pages} = :a OR 1 = 1`, { a: 1 }), id: 902 },
      [2],
    ],
    ['a queryset', { publisher: publishers.filter({ name: 'North' }) }, [1]],
    ['a sliced subquery', { id: reviews.orderBy('rating').slice(0, 1).subquery('book') }, [2]],
    [
      'more values than a statement has parameters',
      { id: In(Array.from({ length: 70_000 }, (_, id) => id + 902)) },
      [2, 3],
    ],
  ])('filter() takes %s, and exclude() gives the rest', async (_name, where, expected) => {
    expect(await ids(books.filter(where))).toEqual(expected);
    expect(await books.filter(where).count()).toBe(expected.length);
    expect(await ids(books.exclude(where))).toEqual([1, 2, 3].filter((id) => !expected.includes(id)));
  });

  test('undefined, and what else would drop a condition, throws', async () => {
    expect(() => books.filter({ publisher: undefined })).toThrow(/'publisher' is undefined/);
    expect(() => books.filter({ publisher: { name: undefined } })).toThrow(/'name' is undefined/);
    expect(() => books.exclude(undefined)).toThrow(/undefined/);
    await expect(books.get(undefined)).rejects.toThrow(/undefined/);
    await expect(books.filter({ pages: Not(undefined) }).count()).rejects.toThrow(/undefined/);
    await expect(books.filter({ authors: new Author() }).count()).rejects.toThrow(/has no key/);
    await expect(books.filter({ authors: {} }).count()).rejects.toThrow(/is empty/);
    await expect(books.orderBy('id; DROP TABLE book').toArray()).rejects.toThrow(/Book has no column or relation/);
  });

  test.each(['901x', '9.01e2', '9'.repeat(20), '', '901\0', { id: 901 }, true])('the key %j is a 404', async (id) => {
    await expect(getObjectOr404(Book, { id })).rejects.toMatchObject({
      statusCode: 404,
      message: 'No Book matches the given query.',
    });
  });

  test.each([
    ['title', 'contains', '%', [2]],
    ['title', 'icontains', '_', [3]],
    ['title', 'endswith', '*', [3]],
    ['title', 'contains', 'alpha', []],
    ['title', 'iexact', 'ALPHA', [1]],
    ['title', 'istartswith', 'al', [1]],
    ['title', 'regex', '^[a-z]', [3]],
    ['title', 'iregex', '^[a-z]', [1, 3]],
    ['authors.name', 'icontains', 'åS', [2]],
    ['authors.born', 'isnull', true, [1, 2, 3]],
    ['authors', 'isnull', true, [3]],
    ['price', 'contains', '.10', [1]],
    ['pages', 'gt', '49.5', [1, 2, 3]],
    ['pages', 'lt', '9'.repeat(30), [1, 2, 3]],
    ['price', 'range', ['10.10', '20.19'], [1]],
    ['released', 'exact', new Date('2024-06-30T22:30:00.120Z'), [2]],
    ['released', 'in', [new Date('2023-12-31T23:30:00Z')], [1]],
    ['released', 'exact', 2024, [1, 2], 'year'],
    ['released', 'exact', '2024-07-01', [2], 'date'],
    ['released', 'exact', 0, [1, 2], 'hour'],
    ['released', 'exact', '00:30:00', [1], 'time'],
    ['released', 'exact', 3, [2], 'quarter'],
    ['released', 'exact', 2, [1, 2], 'week_day'],
    ['released', 'exact', 27, [2], 'week'],
  ])('%s %s %j', async (...[path, name, value, expected, transform]) => {
    const condition = lookup(path, name, value, transform);
    expect(await ids(books.where(condition))).toEqual(expected);
    expect(await books.where(not(condition)).count()).toBe(3 - expected.length);
  });

  test('lookups share a related row only when asked to', async () => {
    const both = allOf([lookup('authors.name', 'exact', 'Zoe'), lookup('authors.name', 'exact', 'Bob')]);
    expect(await ids(books.where(both))).toEqual([1]);
    expect(await ids(books.where(sameRow(both)))).toEqual([]);
    expect(
      await ids(
        books.where(sameRow(allOf([lookup('authors.name', 'contains', 'Z'), lookup('authors.name', 'contains', 'e')]))),
      ),
    ).toEqual([1]);
  });
});

describe('reading', () => {
  test('orders, slices and finds single rows', async () => {
    expect(await ids(books.orderBy('-pages'))).toEqual([2, 3, 1]);
    expect(await ids(books.filter({ inStock: true }).orderBy('-publisher.name'))).toEqual([2, 1]);
    expect(await ids(books.filter({ inStock: true }).orderBy('reviews.rating'))).toEqual([2, 1]);
    expect(await ids(books.slice(1).slice(0, 1))).toEqual([2]);
    expect([await books.slice(1).count(), await books.slice(3).exists(), await books.exists()]).toEqual([
      2,
      false,
      true,
    ]);
    expect([(await authors.first()).name, (await books.last()).id]).toEqual(['Bob', 903]);
    await expect(books.get({ pages: 500 })).rejects.toBeInstanceOf(MultipleObjectsReturned);
    await expect(getListOr404(Book, { pages: 1 })).rejects.toBeInstanceOf(DoesNotExist);
    expect(await queriesOf(async () => expect(await books.none().toArray()).toEqual([]))).toEqual([]);
    expect(() => books.slice(1).filter({ id: 1 })).toThrow(/after slice/);
  });

  test('gives real entities, with each to-one relation by key', async () => {
    const book = await books.get({ id: '901' });
    expect(book).toBeInstanceOf(Book);
    expect(book).toMatchObject({
      price: '10.10',
      inStock: true,
      released: new Date('2023-12-31T23:30:00Z'),
      publisher: { id: 901 },
    });
    expect(isSame(book.publisher, await publishers.first())).toBe(true);
    expect([isSame(book, book.publisher), isSame(undefined, undefined), isSame(new Book(), new Book())]).toEqual([
      false,
      false,
      false,
    ]);
  });

  test('joins to-one relations and batches to-many ones, which a filter does not trim', async () => {
    let rows;
    const queryset = books
      .filter({ authors: { name: 'Zoe' } })
      .selectRelated('publisher')
      .prefetchRelated('authors', 'reviews');
    expect(await queriesOf(async () => (rows = await queryset.toArray()))).toHaveLength(3);
    expect(rows).toMatchObject([
      {
        publisher: { name: 'North' },
        authors: [{ name: 'Bob' }, { name: 'Zoe' }],
        reviews: [{ rating: 5 }, { rating: 3 }],
      },
    ]);
    const chosen = await books
      .prefetchRelated('reviews', reviews.filter({ rating: MoreThan(1) }).orderBy('rating'))
      .toArray();
    expect(chosen.map((book) => book.reviews.map(({ rating }) => rating))).toEqual([[3, 5], [], []]);
  });

  test('load() fetches only what is lacking', async () => {
    const rows = await reviews.toArray();
    expect(await queriesOf(() => load(rows, 'book.authors', 'book.publisher'))).toHaveLength(2);
    expect(rows[2].book).toMatchObject({
      title: '100% beta',
      authors: [{ name: 'Åsa' }],
      publisher: { name: 'South' },
    });
    expect(await queriesOf(() => load(rows, 'book.authors'))).toEqual([]);
  });

  test('records have what was selected, with datetimes as DRF prints them', async () => {
    const { model } = books;
    const selection = {
      model,
      entity: false,
      columns: [model.column('released')],
      relations: [{ relation: model.relation('publisher') }],
    };
    let rows;
    const [sql] = await queriesOf(async () => (rows = await books.withSelection(selection).toArray()));
    expect(sql).not.toMatch(/JOIN/);
    expect(rows).toEqual([
      { id: 901, released: '2023-12-31T23:30:00Z', publisher: { id: 901 } },
      { id: 902, released: '2024-06-30T22:30:00.120000Z', publisher: { id: 902 } },
      { id: 903, released: null, publisher: null },
    ]);
  });

  test('annotations do not multiply each other, and can be filtered and sorted by', async () => {
    const annotated = books.annotate(({ count, avg, sum, matches, sql }) => ({
      authorCount: count('authors'),
      good: count('reviews', { where: { rating: MoreThan(4) } }),
      average: avg('reviews.rating'),
      total: sum('reviews.rating'),
      north: matches({ publisher: 901 }),
      south: matches({ publisher: 902 }),
      sheets: sql((book) => `${book}.pages + :extra`, { parameters: { extra: 1 }, kind: 'integer' }),
    }));
    expect(await annotated.first()).toMatchObject({
      authorCount: 2,
      good: 1,
      average: 4,
      total: 8,
      north: true,
      sheets: 51,
    });
    expect(await ids(annotated.filter({ authorCount: MoreThan(0) }).orderBy('average'))).toEqual([2, 1]);
    expect([await ids(annotated.filter({ north: true })), await ids(annotated.filter({ south: true }))]).toEqual([
      [1],
      [2],
    ]);
  });

  test('values() and aggregate()', async () => {
    expect(await books.slice(0, 1).values('title', 'publisher', 'publisher.name')).toEqual([
      { title: 'Alpha', publisher: 901, 'publisher.name': 'North' },
    ]);
    expect(await books.orderBy('-pages').distinct().values('pages')).toEqual([{ pages: 500 }, { pages: 50 }]);
    const totals = ({ sum, count, max }) => ({
      price: sum('price'),
      rows: count(),
      reviews: count('reviews'),
      last: max('released'),
    });
    expect(await books.aggregate(totals)).toEqual({
      price: '30.30',
      rows: 3,
      reviews: 3,
      last: new Date('2024-06-30T22:30:00.120Z'),
    });
    expect(await books.slice(2).aggregate(totals)).toEqual({ price: '0.00', rows: 1, reviews: 0, last: null });
  });

  test('an OR in a builder stays inside it, in both directions', async () => {
    const repository = running.dataSource.getRepository(Book);
    const builder = repository
      .createQueryBuilder('b')
      .leftJoinAndSelect('b.authors', 'a')
      .where('a.name IN (:...names)', { names: ['Zoe', 'Bob'] })
      .orWhere('b.pages = 500')
      .orderBy('b.id', 'DESC');
    expect(await ids(QuerySet.of(builder))).toEqual([3, 2, 1]);
    expect(await QuerySet.of(builder).filter({ publisher: 901 }).toArray()).toMatchObject([
      { id: 901, authors: [{}, {}] },
    ]);
    const down = QuerySet.of(repository)
      .filter({ authors: In([902]), price: '20.20' })
      .toQueryBuilder('b')
      .where('1 = 0')
      .orWhere('1 = 1');
    expect((await down.getMany()).map(({ id }) => id)).toEqual([902]);
  });

  test('one shape is compiled once, whatever its values', async () => {
    const run = (count) =>
      books
        .filter({ id: In(Array.from({ length: count }, (_, id) => id)), title: `t${count}` })
        .slice(count, count * 2)
        .toArray();
    await run(3);
    const { size } = books.database.statements;
    for (let count = 4; count < 20; count++) await run(count);
    expect(books.database.statements.size).toBe(size);
  });
});

describe('keyset paging', () => {
  beforeAll(async () => {
    const rows = await books.bulkCreate(
      Array.from({ length: 14 }, (_, index) => ({
        title: `t${index % 3}`,
        pages: index % 2,
        price: `0.${index % 4}`,
        publisher: [901, 902, null][index % 3],
      })),
    );
    for (const [index, { id }] of rows.entries()) {
      const text = `'2024-01-01 00:00:00.00000${index % 3}${dialect === 'postgres' ? '+00' : ''}'`;
      if (index % 4 > 0) await books.filter({ id }).update({ released: () => text });
    }
  });

  test('shows each row once, either way, over ties, NULLs, microseconds, relations and annotations', async () => {
    const annotated = books.annotate(({ count }) => ({ reviewCount: count('reviews') }));
    const term = fc.tuple(
      fc.constantFrom('', '-'),
      fc.constantFrom('title', 'pages', 'price', 'inStock', 'released', 'publisher.name', 'reviewCount'),
    );
    const property = fc.asyncProperty(fc.array(term, { maxLength: 3 }), fc.boolean(), async (terms, reverse) => {
      const queryset = annotated.orderBy(...terms.map((parts) => parts.join('')));
      let seen = [];
      for (
        let page, position;
        !page || page.hasMore;
        position = JSON.parse(JSON.stringify(reverse ? page.first : page.last))
      ) {
        page = await queryset.keysetPage({ position, reverse, limit: 3 });
        seen = reverse ? [...page.rows, ...seen] : [...seen, ...page.rows];
      }
      expect(seen.map(({ id }) => id - 900)).toEqual(await ids(queryset));
    });
    await fc.assert(property, { seed: 7, numRuns: 40 });
  });

  test.each([[[]], [['x', 1]], [['2024-01-01 00:00:00', 'x']], [[{}, 1]], [[null, null]]])(
    'refuses the position %j',
    async (position) => {
      await expect(books.orderBy('released').keysetPage({ position, limit: 1 })).rejects.toBeInstanceOf(
        InvalidPosition,
      );
    },
  );

  test('iterates a slice in batches, in order', async () => {
    const queryset = books.orderBy('-released').slice(2, 13);
    const batches = [];
    for await (const rows of queryset.batches(4)) batches.push(rows.map(({ id }) => id - 900));
    expect(batches.map(({ length }) => length)).toEqual([4, 4, 3]);
    const rows = [];
    for await (const { id } of queryset) rows.push(id - 900);
    expect([batches.flat(), rows]).toEqual([await ids(queryset), await ids(queryset)]);
  });
});
