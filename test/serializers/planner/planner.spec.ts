import fc from 'fast-check';
import {
  CharField,
  DateTimeField,
  IntegerField,
  Meta,
  ModelSerializer,
  Nested,
  PageNumberPagination,
  QuerySet,
  ReadOnlyField,
  Serializer,
  SerializerMethodField,
  SlugRelatedField,
  StringRelatedField,
} from 'nestjs-drf';
import {
  AfterLoad,
  ChildEntity,
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
  TableInheritance,
} from 'typeorm';
import { planQueryset } from '../../../src/serializers/planner/plan-queryset.js';
import { startApp } from '../../support/app.js';
import { columns, dialect } from '../../support/database.js';
import { clear, range, recordQueries, resource, serializerOf } from '../model/helpers.js';
import { Author, Book, Category, Chapter, clearLibrary, LIBRARY, Publisher } from '../model/library.js';

const reversed = (text) => text && [...text].reverse().join('');

@Entity()
class Shop {
  @PrimaryGeneratedColumn() id: number;
  @Column({ length: 20, transformer: { to: reversed, from: reversed } }) name: string;
  @DeleteDateColumn(columns.datetime) closed: Date;
  @OneToMany(() => Item, (item) => item.shop) items;
}

@Entity()
class Badge {
  @PrimaryGeneratedColumn() id: number;
  @Column({ length: 20 }) text: string;
  @DeleteDateColumn(columns.datetime) removed: Date;

  @AfterLoad() decorate() {
    if (this.text !== undefined) this.text = `<${this.text}>`;
  }
}

@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'kind', length: 20 } })
class Item {
  @PrimaryGeneratedColumn() id: number;
  @Column('decimal', { precision: 8, scale: 2, transformer: { to: (n) => n, from: Number } }) price: number;
  @Column({ ...columns.datetime, nullable: true }) sold;
  @Column('date', { nullable: true }) made;
  @Column() used: boolean;
  @Column({ ...columns.json, nullable: true }) details;
  @ManyToOne(() => Shop, (shop) => shop.items) shop;
  @ManyToOne(() => Badge) badge;
  @ManyToMany(() => Badge) @JoinTable() badges;

  get noun() {
    return 'item';
  }
}

@ChildEntity()
class Chair extends Item {
  @Column('int', { nullable: true }) legs;

  get noun() {
    return `chair on ${this.legs}`;
  }
}

const Authors = serializerOf(Author);

@Meta({ model: Book, fields: ['id', 'title', 'publisher', 'slug', 'authors', 'chapters'] })
class NestedBooks extends ModelSerializer {
  @Nested(() => serializerOf(Publisher, ['id', 'tenant'])) publisher;
  @CharField({ source: 'publisher.slug' }) slug;
  @Nested(() => Authors, { many: true }) authors;
}

@Meta({ model: Book, fields: ['id', 'summary', 'publisher'] })
class Computed extends ModelSerializer {
  @SerializerMethodField({ relations: ['authors', 'publisher.books'] }) summary;
  @StringRelatedField() publisher;

  getSummary(book) {
    return [book instanceof Book, book.isbn, book.authors.map(({ name }) => name), book.publisher.books.length];
  }
}

@Meta({ model: Book, fields: ['id'], relations: ['chapters'] })
class Overridden extends ModelSerializer {
  async toRepresentation(book) {
    return { ...(await super.toRepresentation(book)), pages: book.pages, last: book.chapters.at(-1).number };
  }
}

class Plain extends Serializer {
  @CharField({ source: 'publisher.slug' }) slug;
  @Nested(() => Authors, { many: true }) authors;
}

@Meta({ model: Book, fields: ['id', 'title', 'isbn', 'authors'] })
class Sparse extends ModelSerializer {
  getFields() {
    const wanted = this.context.request?.queryParams.getList('only') ?? [];
    return Object.fromEntries(Object.entries(super.getFields()).filter(([name]) => wanted.includes(name)));
  }
}

@Meta({ model: Category, fields: ['name', 'children'] })
class Tree extends ModelSerializer {
  @Nested(() => Tree, { many: true, readOnly: true }) children;
}

const READERS = {
  flat: serializerOf(Book, ['id', 'title', 'publisher']),
  nested: NestedBooks,
  computed: Computed,
  overridden: Overridden,
  plain: Plain,
  deep: serializerOf(Book, '__all__', { depth: 1 }),
};

let server;
beforeAll(async () => {
  server = await startApp({
    entities: [...LIBRARY, Shop, Badge, Item, Chair],
    // On MariaDB, TypeORM's own loading would otherwise shift a date wherever the process's zone is west of UTC.
    typeorm: { dateStrings: ['DATE'] },
    settings: { defaultPaginationClass: PageNumberPagination, pageSize: 100 },
    controllers: Object.entries({ ...READERS, sparse: Sparse }).map(([path, serializer]) =>
      resource(path, Book, serializer),
    ),
  });
});
afterAll(() => server?.close());

async function fillLibrary(size) {
  await clearLibrary(server.dataSource);
  const publishers = await QuerySet.of(Publisher).bulkCreate(range(size).map((n) => ({ slug: `p${n}`, tenant: 't' })));
  const authors = await QuerySet.of(Author).bulkCreate(range(size + 1).map((n) => ({ name: `a${n}` })));
  const books = await QuerySet.of(Book).bulkCreate(
    publishers.map((publisher, at) => ({
      title: `b${at}`,
      isbn: `i${at}`,
      publisher,
      authors: authors.slice(at, at + 2),
    })),
  );
  await QuerySet.of(Chapter).bulkCreate(books.flatMap((book) => [1, 2].map((number) => ({ book, number }))));
  return books;
}

const get = (path) => recordQueries(async () => (await server.http.get(`/${path}`).expect(200)).body);

describe.each([5, 100])('with %i rows', (size) => {
  let books;
  beforeAll(async () => void (books = await fillLibrary(size)));

  test.each([
    ['flat', 1, { title: 'b0' }],
    ['nested', 3, { publisher: { tenant: 't' }, slug: 'p1', authors: [{ name: 'a1' }, { name: 'a2' }] }],
    ['computed', 3, { summary: [true, 'i0', ['a1', 'a2'], 1], publisher: 'p1 of t' }],
    ['overridden', 2, { pages: 1, last: 2 }],
    ['plain', 2, { slug: 'p1', authors: [{ name: 'a1' }, { name: 'a2' }] }],
    ['deep', 2, { publisher: { slug: 'p1' }, authors: [{ name: 'a1' }, { name: 'a2' }] }],
  ])('the %s list takes %i queries besides its count, and a detail no more', async (path, expected, first) => {
    const list = await get(path);
    expect(list.result.results).toHaveLength(size);
    expect(list.result.results[0]).toMatchObject(first);
    expect(list.queries.filter((sql) => !/^SELECT COUNT/i.test(sql))).toHaveLength(expected);
    const detail = await get(`${path}/${books[0].id}`);
    const forDetail = dialect === 'postgres' ? 1 : expected;
    expect([detail.result, detail.queries.length]).toEqual([list.result.results[0], forDetail]);
  });

  test("entities from TypeORM's own find() are completed in batches", async () => {
    const instance = await server.dataSource.getRepository(Book).find({ order: { id: 'ASC' } });
    const { result, queries } = await recordQueries(() => new NestedBooks({ instance, many: true }).data);
    expect(result).toEqual((await get('nested')).result.results);
    expect(queries.length).toBeLessThanOrEqual(4);
  });

  test('model serializers inside a plain one load too', async () => {
    class Report extends Serializer {
      @Nested(() => NestedBooks) book;
    }
    const instance = (await QuerySet.of(Book).toArray()).map((book) => ({ book }));
    const { result, queries } = await recordQueries(() => new Report({ instance, many: true }).data);
    expect([result.at(-1).book.slug, queries.length]).toEqual([`p${size}`, 3]);
  });

  test('a serializer that nests itself takes one query for each level', async () => {
    const roots = await QuerySet.of(Category).bulkCreate(range(size).map(() => ({ name: 'root' })));
    const middle = await QuerySet.of(Category).bulkCreate(roots.map((parent) => ({ name: 'middle', parent })));
    await QuerySet.of(Category).bulkCreate(middle.map((parent) => ({ name: 'leaf', parent })));
    const instance = QuerySet.of(Category).filter({ parent: null });
    const { result, queries } = await recordQueries(() => new Tree({ instance, many: true }).data);
    expect(result.at(-1)).toEqual({
      name: 'root',
      children: [{ name: 'middle', children: [{ name: 'leaf', children: [] }] }],
    });
    expect(queries).toHaveLength(4);
  });
});

describe('the SQL', () => {
  beforeAll(() => fillLibrary(3));

  test('reads only what is shown, and a key without a join', async () => {
    const sql = (await get('flat')).queries.join();
    expect(sql).not.toMatch(/isbn|pages|JOIN/);
    expect((await get('nested')).queries.filter((query) => /^SELECT COUNT.*JOIN/i.test(query))).toEqual([]);
  });

  test('follows fields that vary by request', async () => {
    const [narrow, wide] = [await get('sparse?only=title'), await get('sparse?only=isbn&only=authors')];
    expect([narrow.result.results[0], Object.keys(wide.result.results[0])]).toEqual([
      { title: 'b0' },
      ['isbn', 'authors'],
    ]);
    expect(narrow.queries.join()).not.toMatch(/isbn|author/);
    expect(wide.queries.join()).not.toMatch(/title/);
  });

  test('gives plain rows only where no user code looks', async () => {
    const first = async (type) => (await planQueryset(new type(), QuerySet.of(Book), { plainRows: true }).toArray())[0];
    expect(await first(NestedBooks)).not.toBeInstanceOf(Book);
    expect(await first(Computed)).toBeInstanceOf(Book);
    expect(await first(Overridden)).toBeInstanceOf(Book);
  });

  test('keeps annotations', async () => {
    @Meta({ model: Book, fields: ['title', 'twice'] })
    class Annotated extends ModelSerializer {
      @IntegerField({ readOnly: true }) twice;
    }
    const instance = QuerySet.of(Book).annotate(({ count }) => ({ twice: count('authors') }));
    expect((await new Annotated({ instance, many: true }).data)[0]).toEqual({ title: 'b0', twice: 2 });
  });
});

test('rows in a circle end in an error, not in queries without end', async () => {
  const root = await QuerySet.of(Category).create({ name: 'loop' });
  await QuerySet.of(Category).filter({ id: root.id }).update({ parent: root });
  await expect(new Tree({ instance: root }).data).rejects.toThrow('form a circle');
  await QuerySet.of(Category).update({ parent: null });
});

describe('plain rows and entities', () => {
  const Shops = serializerOf(Shop);
  const CHOICES = {
    price: undefined,
    sold: undefined,
    made: undefined,
    used: undefined,
    details: undefined,
    shop: undefined,
    badges: undefined,
    badge: undefined,
    noun: undefined,
    soldText: DateTimeField({ source: 'sold', format: '%H:%M %d', defaultTimezone: 'Asia/Tokyo', readOnly: true }),
    soldAsIs: ReadOnlyField({ source: 'sold' }),
    shopName: CharField({ source: 'shop.name', allowNull: true }),
    shopSlug: SlugRelatedField({ source: 'shop', slugField: 'name', readOnly: true }),
    wholeShop: Nested(() => Shops, { source: 'shop' }),
    siblings: Nested(() => serializerOf(Shop, ['items']), { source: 'shop' }),
    wholeBadge: Nested(() => serializerOf(Badge), { source: 'badge' }),
    badgeTexts: SlugRelatedField({ source: 'badges', slugField: 'text', many: true, readOnly: true }),
  };

  function serializerWith(names) {
    const type = serializerOf(Item, ['id', ...names]);
    for (const name of names) CHOICES[name]?.(type.prototype, name);
    return type;
  }

  const when = fc.date({ min: new Date('1971-01-01'), max: new Date('2037-01-01'), noInvalidDate: true });
  const index = fc.nat(2);
  const item = fc.record({
    price: fc.nat(99_999).map((cents) => cents / 100),
    sold: fc.option(when),
    made: fc.option(when.map((date) => date.toISOString().slice(0, 10))),
    used: fc.boolean(),
    details: fc.option(fc.record({ n: fc.integer() }, { noNullPrototype: true })),
    legs: fc.option(fc.nat(6), { nil: undefined, freq: 2 }),
    shop: fc.option(index),
    badge: fc.option(index),
    badges: fc.uniqueArray(index),
  });

  async function fill(items, deleted) {
    const { manager } = server.dataSource;
    await clear(server.dataSource, Item, Shop, Badge);
    const shops = await manager.save(
      Shop,
      range(3).map((n) => ({ name: `shop ${n}` })),
    );
    const badges = await manager.save(
      Badge,
      range(3).map((n) => ({ text: `badge ${n}` })),
    );
    for (const { shop, badge, badges: worn, ...values } of items) {
      const related = { shop: shops[shop] ?? null, badge: badges[badge] ?? null, badges: worn.map((at) => badges[at]) };
      await manager.save(manager.create(values.legs === undefined ? Item : Chair, { ...values, ...related }));
    }
    await manager.softDelete(Shop, shops[deleted].id);
    await manager.softDelete(Badge, badges[deleted].id);
  }

  test("give the same output, which is also that of TypeORM's own loading", async () => {
    const shapes = fc.array(fc.subarray(Object.keys(CHOICES), { maxLength: 5 }), { minLength: 4, maxLength: 4 });
    const everything = {
      relations: { shop: { items: true }, badge: true, badges: true },
      order: { id: 'ASC', badges: { id: 'ASC' }, shop: { items: { id: 'ASC' } } },
    };
    await fc.assert(
      fc.asyncProperty(
        fc.array(item, { minLength: 1, maxLength: 5 }),
        index,
        shapes,
        async (items, deleted, fieldLists) => {
          await fill(items, deleted);
          const repository = server.dataSource.getRepository(Item);
          for (const type of fieldLists.map(serializerWith)) {
            const print = (instance) => new type({ instance, many: true }).data;
            const expected = await print(await repository.find(everything));
            expect(await print(QuerySet.of(Item))).toEqual(expected);
            expect(await print(await planQueryset(new type(), QuerySet.of(Item)).toArray())).toEqual(expected);
            expect(await print(await QuerySet.of(Item).toArray())).toEqual(expected);
            const alone = await planQueryset(new type(), QuerySet.of(Item).filter({ id: expected[0].id })).get();
            expect(await print([alone])).toEqual([expected[0]]);
            expect(await print(await repository.find({ order: { id: 'ASC' } }))).toEqual(expected);
          }
        },
      ),
      { seed: 20, numRuns: 25, endOnFailure: true },
    );
  });
});
