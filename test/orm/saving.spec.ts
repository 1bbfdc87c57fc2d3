import { randomUUID } from 'node:crypto';
import { atomic, DoesNotExist, load, QuerySet } from 'nestjs-drf';
import {
  AfterInsert,
  AfterLoad,
  BeforeInsert,
  BeforeUpdate,
  Column,
  DeleteDateColumn,
  Entity,
  ManyToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  Unique,
} from 'typeorm';
import { startApp } from '../support/app.js';
import { columns, dialect } from '../support/database.js';
import { Author, authors, Book, books, entities, publishers, queriesOf, seed } from './library.js';

const heard = [];

class Size {
  @Column({ type: 'int', default: 1 }) width: number;
  @Column({ type: 'int', default: 1 }) height: number;
}

@Entity()
@Unique(['shop', 'code'])
class Item {
  @PrimaryGeneratedColumn() id: number;
  @Column({ type: 'int', default: 1 }) shop: number;
  @Column({ type: 'varchar', length: 10 }) code: string;
  @Column({ type: 'varchar', length: 10, nullable: true, unique: true }) barcode;
  @Column({ type: 'int', default: 0 }) stock: number;
  @Column({ type: 'varchar', length: 40, nullable: true, select: false }) secret;
  @Column({ ...columns.json, nullable: true }) props;
  @Column(
    dialect === 'postgres' ? { type: 'text', array: true, nullable: true } : { type: 'simple-array', nullable: true },
  )
  words;
  @Column(() => Size) size;
  @ManyToOne(() => Author, { nullable: true }) author;
  @DeleteDateColumn(columns.datetime) deletedAt;
}

@Entity()
class Note {
  @PrimaryGeneratedColumn('uuid') id: string;
  @Column({ type: 'varchar', length: 20, unique: true }) slug: string;
  @Column({ type: 'varchar', length: 20 }) text: string;
  @Column({ type: 'int', default: 0 }) edits: number;
  @Column({ type: 'varchar', length: 40, select: false }) token = randomUUID();

  @AfterLoad() shout() {
    this.text = this.text.toUpperCase();
  }
  @BeforeInsert() name() {
    this.slug = this.text.toLowerCase().split(' ')[0];
  }
  @AfterInsert() created() {
    heard.push(this.slug);
  }
  @BeforeUpdate() count() {
    this.edits++;
  }
}

@Entity()
class Seat {
  @PrimaryColumn({ type: 'varchar', length: 5 }) hall: string;
  @PrimaryColumn({ type: 'int' }) place: number;
  @Column({ type: 'int', default: 0 }) price: number;
}

const [items, notes, seats] = [Item, Note, Seat].map((entity) => QuerySet.of(entity));
const stored = async (queryset, ...paths) => (await queryset.values(...paths)).map((row) => Object.values(row).join());

let running;
beforeAll(async () => {
  running = await startApp({ entities: [...entities, Item, Note, Seat], settings: { logQueries: true } });
});
beforeEach(async () => {
  for (const queryset of [items.withDeleted(), notes, seats]) await queryset.hardDelete();
  await seed();
  heard.length = 0;
});
afterAll(() => running.close());

describe('save()', () => {
  test('writes only what has changed, so that a parallel edit stays', async () => {
    const book = await books.get({ id: 901 });
    expect(await queriesOf(() => books.save(book))).toEqual([]);
    await books.filter({ id: 901 }).update({ pages: 7 });
    book.title = 'Omega';
    book.released.setUTCFullYear(2020);
    expect(await books.save(book)).toBe(book);
    expect(book).toMatchObject({ title: 'Omega', pages: 7, version: 3, released: new Date('2020-12-31T23:30:00Z') });
    expect(await queriesOf(() => books.save(book))).toEqual([]);
  });

  test('with fields, leaves the other changes on the entity for a later save', async () => {
    const book = await books.get({ id: 901 });
    Object.assign(book, { title: 'Omega', pages: 7, publisher: await publishers.get({ id: 902 }) });
    await books.save(book, { fields: ['title'] });
    expect(await stored(books.filter({ id: 901 }), 'title', 'pages', 'publisherId')).toEqual(['Omega,50,901']);
    expect([book.pages, book.publisher.name]).toEqual([7, 'South']);
    await books.save(book);
    expect(await stored(books.filter({ id: 901 }), 'title', 'pages', 'publisherId')).toEqual(['Omega,7,902']);
  });

  test('sees changes inside JSON, arrays and embedded objects, and none in what was loaded later', async () => {
    await items.create({ code: 'a', secret: 'old', props: { colour: 'red' }, words: ['x'] });
    const item = await load(await items.get(), 'secret');
    await items.update({ secret: 'new' });
    item.props.colour = 'blue';
    item.words.push('y');
    item.size.width = 5;
    await items.save(item);
    expect(await load(await items.get(), 'secret')).toMatchObject({
      secret: 'new',
      props: { colour: 'blue' },
      words: ['x', 'y'],
      size: { width: 5, height: 1 },
    });
  });

  test('writes an id column, a relation and a changed list', async () => {
    const book = await books.prefetchRelated('authors').get({ id: 901 });
    book.publisherId = 902;
    book.authors.pop();
    await books.save(book);
    expect([book.publisher.id, book.authors.map(({ name }) => name)]).toEqual([902, ['Bob']]);
    book.publisher = null;
    await books.save(book, { fields: ['publisherId'] });
    expect(await books.filter({ publisher: null, id: 901 }).count()).toBe(1);
  });

  test('never writes a hidden link', async () => {
    await items.create({ code: 'a', author: 901 });
    await authors.filter({ id: 901 }).delete();
    const item = await items.get();
    expect(item.author).toBeNull();
    item.stock = 1;
    await items.save(item);
    await items.save(item, { fields: ['author', 'stock'] });
    await items.bulkUpdate([item], ['author', 'stock']);
    await items.save(
      Object.assign(
        await running.dataSource.manager.findOne(Item, { where: { code: 'a' }, relations: { author: true } }),
        { stock: 2 },
      ),
    );

    const book = await books.prefetchRelated('authors').get({ id: 901 });
    book.authors = [];
    await books.save(book);
    await authors.restore();
    expect(await stored(items, 'author', 'stock')).toEqual(['901,2']);
    expect(await stored(authors.filter({ books: 901 }), 'id')).toEqual(['901']);
  });

  test('runs listeners, and takes neither what a load listener does nor an initializer for a change', async () => {
    const { token } = await notes.create({ text: 'one two' });
    const note = await notes.get();
    expect(await queriesOf(() => notes.save(note))).toEqual([]);
    note.slug = 'uno';
    await notes.save(note, { fields: ['slug'] });
    expect(await stored(notes, 'slug', 'text', 'edits', 'token')).toEqual([`uno,one two,1,${token}`]);
  });

  test('inserts a new entity, and updates one that the app made with a key', async () => {
    const book = await books.save(Object.assign(new Book(), { title: 'New', authors: [{ id: 902 }] }));
    expect(book).toMatchObject({ pages: 100, version: 1, authors: [{ name: 'Åsa' }] });
    const seat = () => Object.assign(new Seat(), { hall: 'A', place: 1 });
    await expect(seats.save(seat(), { fields: ['price'] })).rejects.toThrow(DoesNotExist);
    await seats.save(seat());
    await seats.save(Object.assign(seat(), { price: 9 }));
    expect(await stored(seats, 'hall', 'place', 'price')).toEqual(['A,1,9']);
  });

  test('refuses a row that is gone or outside the queryset, and keeps the change over a rollback', async () => {
    const book = Object.assign(await books.get({ id: 903 }), { pages: 1 });
    await expect(books.filter({ inStock: true }).save(book)).rejects.toThrow(DoesNotExist);
    await expect(atomic(() => books.save(book).then(() => Promise.reject(new Error('undo'))))).rejects.toThrow('undo');
    await books.filter({ inStock: false }).save(book);
    expect(await stored(books.filter({ id: 903 }), 'pages')).toEqual(['1']);
    await books.filter({ id: 903 }).delete();
    await expect(books.save(Object.assign(book, { pages: 2 }))).rejects.toThrow(DoesNotExist);
  });

  test('names a mistake', async () => {
    const book = await books.get({ id: 901 });
    await expect(books.save(book, { fields: ['titel'] })).rejects.toThrow("Book has no field 'titel'");
    await expect(books.save(book, { fields: ['id'] })).rejects.toThrow('cannot write Book.id');
    await expect(books.save({ id: 901, title: 'x' })).rejects.toThrow('takes an instance of Book');
  });
});

describe('bulkUpdate()', () => {
  test('writes the named fields of every type, and moves the version', async () => {
    const all = await books.toArray();
    const changes = [
      { price: '0.05', inStock: false, released: null, publisher: null },
      { price: '9999.99', inStock: true, released: new Date('2001-02-03T04:05:06.789Z'), publisherId: 901 },
      { price: '1.00', inStock: true, released: new Date(0), publisher: { id: 902 } },
    ];
    all.forEach((book, index) => Object.assign(book, changes[index], { title: `it's ${index}?`, pages: 1 }));
    expect(await books.bulkUpdate(all, ['title', 'price', 'inStock', 'released', 'publisher'])).toBe(3);
    expect(await books.toArray()).toMatchObject(
      changes.map((change, index) => ({
        ...change,
        title: `it's ${index}?`,
        pages: [50, 500, 500][index],
        version: 2,
      })),
    );

    const [item] = await items.bulkCreate([{ code: 'a' }]);
    const values = { props: { a: [1, null] }, words: ['x', 'y'], size: { width: 2, height: 3 } };
    await items.bulkUpdate([{ id: item.id, ...values }], ['props', 'words', 'size']);
    expect(await items.get()).toMatchObject(values);
  });

  test("keeps to the queryset's rows, and leaves what is undefined", async () => {
    const list = [
      { id: 901, pages: 1 },
      { id: 902, pages: 2, title: 'b' },
      { id: 903, pages: 3 },
      { id: 901, pages: 4 },
      { id: 7, pages: 5 },
    ];
    expect(await books.filter({ publisher: { name: 'North' } }).bulkUpdate(list, ['pages'])).toBe(1);
    expect(await books.filter({ inStock: true }).bulkUpdate(list, ['pages', 'title'])).toBe(2);
    expect(await stored(books, 'title', 'pages')).toEqual(['Alpha,1', 'b,2', 'ga_mma*,500']);
    await authors.filter({ id: 901 }).delete();
    expect(await authors.bulkUpdate([{ id: 901, name: 'x' }], ['name'])).toBe(0);
  });

  test('takes composite and UUID keys, and calls no listeners', async () => {
    const both = await seats.bulkCreate([
      { hall: 'A', place: 1 },
      { hall: 'B', place: 1 },
    ]);
    await seats.bulkUpdate([{ ...both[1], price: 4 }], ['price']);
    expect(await stored(seats, 'price')).toEqual(['0', '4']);
    await notes.bulkUpdate([{ id: (await notes.create({ text: 'a' })).id, text: 'b' }], ['text']);
    expect(await stored(notes, 'text', 'edits')).toEqual(['b,0']);
  });

  test('is all or nothing, and a later save() does not count on the old value', async () => {
    const list = [
      { id: 901, name: 'East' },
      { id: 902, name: 'East' },
    ];
    await expect(publishers.bulkUpdate(list, ['name'], { batchSize: 1 })).rejects.toMatchObject({
      kind: 'unique',
      columns: ['name'],
    });
    expect(await stored(publishers, 'name')).toEqual(['North', 'South']);

    const north = await publishers.get({ id: 901 });
    await publishers.bulkUpdate([Object.assign(north, { name: 'East' })], ['name']);
    await publishers.save(Object.assign(north, { name: 'North' }));
    expect(await stored(publishers, 'name')).toEqual(['North', 'South']);
  });

  test('takes as many statements for 10,000 rows as the limit on parameters asks for', async () => {
    const all = await seats.bulkCreate(Array.from({ length: 10_000 }, (_, place) => ({ hall: 'A', place })));
    for (const seat of all) seat.price = seat.place + 1;
    const queries = await queriesOf(async () => expect(await seats.bulkUpdate(all, ['price'])).toBe(10_000));
    expect(queries).toHaveLength(dialect === 'postgres' || dialect === 'sqlite' ? 1 : 4);
    expect(await seats.aggregate(({ sum }) => ({ total: sum('price') }))).toEqual({ total: 50_005_000 });
  });

  test.each([
    [[], 'needs the names'],
    [['id'], 'cannot write Book.id'],
    [['authors'], 'cannot write Book.authors'],
    [['pages'], 'needs the key of each Book'],
  ])('refuses %j', (fields, message) => expect(books.bulkUpdate([{ pages: 1 }], fields)).rejects.toThrow(message));
});

describe('bulkCreate() with conflicts', () => {
  const upsert = { updateConflicts: true, uniqueFields: ['code', 'shop'], updateFields: ['stock'] };
  const item = (code, stock, more) => ({ shop: 1, code, stock, ...more });

  test('updates the named fields of the rows that exist, and gives a row for each item', async () => {
    const old = await items.create(item('a', 1, { barcode: 'kept' }));
    const rows = await items.bulkCreate([item('b', 2), item('a', 3, { barcode: 'new' }), item('b', 4)], upsert);
    expect(rows.map(({ code, stock, barcode }) => [code, stock, barcode])).toEqual([
      ['b', 4, null],
      ['a', 3, 'kept'],
      ['b', 4, null],
    ]);
    expect([rows[1].id, rows[2].id]).toEqual([old.id, rows[0].id]);
    expect(await stored(items, 'code', 'stock')).toEqual(['a,3', 'b,4']);
  });

  test('never updates a row that is hidden, or that has only another unique value in common', async () => {
    await items.bulkCreate([item('a', 1, { barcode: 'x' }), item('gone', 1, { deletedAt: new Date() })]);
    for (const [queryset, conflicting] of [
      [items, item('other', 9, { barcode: 'x' })],
      [items, item('gone', 9)],
      [items.filter({ barcode: null }), item('a', 9)],
    ]) {
      await expect(queryset.bulkCreate([item('new', 9), conflicting], upsert)).rejects.toMatchObject({
        kind: 'unique',
      });
    }
    expect(await stored(items.withDeleted(), 'code', 'stock')).toEqual(['a,1', 'gone,1']);
    await items
      .withDeleted()
      .bulkCreate([item('gone', 2, { deletedAt: null })], { ...upsert, updateFields: ['stock', 'deletedAt'] });
    expect(await stored(items, 'code', 'stock')).toEqual(['a,1', 'gone,2']);
  });

  test('skips every kind of conflict, and nothing else', async () => {
    await items.bulkCreate([item('a', 1, { barcode: 'x' }), item('gone', 1, { deletedAt: new Date() })]);
    await running.dataSource.query('CREATE UNIQUE INDEX undeclared ON item (secret)');
    await items.filter({ code: 'a' }).update({ secret: 's' });
    const list = [
      item('b', 2),
      item('c', 2, { barcode: 'x' }),
      item('gone', 2),
      item('f', 2, { secret: 's' }),
      item('b', 3),
      item('d', 2),
    ];
    expect((await items.bulkCreate(list, { ignoreConflicts: true })).map(({ code }) => code)).toEqual(['b', 'd']);
    expect(await stored(items, 'code', 'stock')).toEqual(['a,1', 'b,2', 'd,2']);
    await expect(items.bulkCreate([item('e', 1, { author: 7 })], { ignoreConflicts: true })).rejects.toMatchObject({
      kind: 'foreignKey',
    });
  });

  test("finds the row by a unique value that is the column's default, or that a listener makes", async () => {
    await items.create({ code: 'a' });
    await items.bulkCreate([{ code: 'a', stock: 5 }], upsert);
    expect(await stored(items, 'stock')).toEqual(['5']);

    await notes.create({ text: 'One old' });
    await notes.bulkCreate([{ text: 'one new' }, { text: 'Two' }], {
      updateConflicts: true,
      uniqueFields: ['slug'],
      updateFields: ['text'],
    });
    expect(await stored(notes.orderBy('slug'), 'text')).toEqual(['one new', 'Two']);
    expect(heard).toEqual(['one', 'two']);
  });

  test('parallel calls make each row once', async () => {
    const list = (stock) => ['a', 'b', 'c', 'd'].map((code) => item(code, stock));
    const results = await Promise.all([items.bulkCreate(list(1), upsert), items.bulkCreate(list(2), upsert)]);
    expect(results[0].map(({ id }) => id)).toEqual(results[1].map(({ id }) => id));
    expect(await items.count()).toBe(4);
  });

  test('takes a few statements for a thousand items', async () => {
    const list = (length, price) => Array.from({ length }, (_, place) => ({ hall: 'A', place, price }));
    await seats.bulkCreate(list(500, 1));
    const options = { updateConflicts: true, uniqueFields: ['pk'], updateFields: ['price'] };
    expect((await queriesOf(() => seats.bulkCreate(list(1000, 2), options))).length).toBeLessThanOrEqual(5);
    expect(await seats.filter({ price: 2 }).count()).toBe(1000);
  });

  test.each([
    [{ ...upsert, ignoreConflicts: true }, 'not both'],
    [{ ...upsert, updateConflicts: false }, 'only with updateConflicts'],
    [{ ...upsert, updateFields: undefined }, 'needs the names'],
    [{ ...upsert, uniqueFields: ['code'] }, "['shop', 'code']"],
    [{ batchSize: 0 }, 'above 0'],
  ])('refuses %j', (options, message) => expect(items.bulkCreate([], options)).rejects.toThrow(message));
});
