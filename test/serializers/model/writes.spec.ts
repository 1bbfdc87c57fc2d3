import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Transform } from 'class-transformer';
import {
  atomic,
  CharField,
  Meta,
  ModelField,
  ModelListSerializer,
  ModelSerializer,
  Nested,
  QuerySet,
  UniqueTogetherValidator,
  UniqueValidator,
  ValidationError,
} from 'nestjs-drf';
import {
  AfterInsert,
  AfterUpdate,
  BeforeInsert,
  BeforeUpdate,
  Column,
  DeleteDateColumn,
  Entity,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { startApp } from '../../support/app.js';
import { dialect } from '../../support/database.js';
import { withFastPaths } from '../../support/fast-paths.js';
import { errorsOf, range, recordQueries, resource, save, serializerOf } from './helpers.js';
import { Author, Book, Chapter, clearLibrary, LIBRARY, Publisher } from './library.js';

const events = [];

@Entity()
class Post {
  @PrimaryGeneratedColumn() id: number;
  @Column({ length: 20, unique: true }) title: string;
  @Column({ length: 20 }) slug: string;
  @DeleteDateColumn() deleted: Date;

  @BeforeInsert() @BeforeUpdate() deriveSlug() {
    this.slug = this.title.toLowerCase();
  }
  @AfterInsert() inserted() {
    events.push(`inserted ${this.title}`);
  }
  @AfterUpdate() updated() {
    events.push(`updated ${this.title}`);
  }
}

@Entity()
class Scan {
  @PrimaryGeneratedColumn() id: number;
  @Column({ length: 10, unique: true }) name: string;
  @Column({ length: 100 }) @ModelField({ kind: 'file', uploadTo: 'scans' }) file: string;
}

/** Holds requests between their validation and their write, until `size` of them are there. */
const gate = { size: 0, waiting: [], meanwhile: undefined };
async function passGate() {
  await gate.meanwhile?.();
  if (gate.waiting.length >= gate.size) return;
  await new Promise((resolve) => {
    if (gate.waiting.push(resolve) === gate.size) gate.waiting.forEach((release) => release());
  });
}
const gated = {
  async performCreate(serializer) {
    await passGate();
    await serializer.save();
  },
  async performUpdate(serializer) {
    await passGate();
    await serializer.save();
  },
};

const Books = serializerOf(Book);
const Flat = serializerOf(Book, ['id', 'title', 'isbn', 'pages', 'publisher']);
const Chapters = serializerOf(Chapter);
const failing = {
  performCreate: (serializer) =>
    atomic(async () => {
      await serializer.save();
      throw new ValidationError('No.');
    }),
};

const mediaRoot = mkdtempSync(join(tmpdir(), 'drf-media-'));
let server;
let publisher;
let authors;
beforeAll(async () => {
  server = await startApp({
    entities: [...LIBRARY, Post, Scan],
    settings: { mediaRoot },
    controllers: [
      resource('books', Book, Books, gated),
      resource('flat', Book, Flat),
      resource('chapters', Chapter, Chapters, gated),
      resource('posts', Post, serializerOf(Post, ['id', 'title', 'slug'], { readOnlyFields: ['slug'] })),
      resource('scans', Scan, serializerOf(Scan), gated),
      resource('undone', Scan, serializerOf(Scan), failing),
    ],
  });
});
afterAll(async () => {
  await server?.close();
  rmSync(mediaRoot, { recursive: true });
});
beforeEach(async () => {
  Object.assign(gate, { size: 0, waiting: [], meanwhile: undefined });
  await clearLibrary(server.dataSource);
  publisher = await QuerySet.of(Publisher).create({ slug: 'north' });
  authors = await QuerySet.of(Author).bulkCreate([{ name: 'Ann' }, { name: 'Bob' }]);
});

const post = (path, body) => server.http.post(`/${path}`).send(body);
const book = (n, more = {}) => ({ title: `Book ${n}`, isbn: `isbn-${n}`, ...more });
const count = (entity) => QuerySet.of(entity).count();
const verbs = (queries) => queries.map((sql) => sql.split(' ')[0]);
const TAKEN = { isbn: ['book with this isbn already exists.'] };

describe('one row', () => {
  test('a flat create is its checks and one INSERT, with no transaction and no second read', async () => {
    const { result, queries } = await recordQueries(() =>
      post('flat', book(1, { publisher: publisher.id })).expect(201),
    );
    expect(result.body).toEqual({ id: expect.any(Number), ...book(1), pages: 1, publisher: publisher.id });
    // On PostgreSQL, the INSERT checks the publisher itself.
    withFastPaths(() =>
      expect(verbs(queries)).toEqual(dialect === 'postgres' ? ['SELECT', 'INSERT'] : ['SELECT', 'SELECT', 'INSERT']),
    );
  });

  test('a PATCH writes only what it was sent, and leaves relations alone', async () => {
    const { id } = (await post('books', book(1, { authors: [authors[0].id], publisher: publisher.id }))).body;
    await post('chapters', { book: id, number: 1 }).expect(201);
    const { result, queries } = await recordQueries(() => server.http.patch(`/books/${id}`).send({ pages: 5 }));
    expect(result.body).toMatchObject({ pages: 5, authors: [authors[0].id], publisher: publisher.id });
    const writes = queries.filter((sql) => /^(INSERT|UPDATE|DELETE)/.test(sql));
    expect(writes).toEqual([expect.stringMatching(/ SET \S*pages\S* = [^,]+ WHERE /)]);
    withFastPaths(() => expect(queries.filter((sql) => !sql.startsWith('SELECT'))).toEqual(writes));
    expect(await count(Chapter)).toBe(1);
  });

  test('a full form that omits a multiple choice clears it, and a partial one does not', async () => {
    const { id } = (await post('books', book(1, { authors: [authors[0].id] }))).body;
    expect((await server.http.patch(`/books/${id}`).type('form').send(book(2))).body.authors).toEqual([authors[0].id]);
    expect((await server.http.put(`/books/${id}`).send(book(2))).body.authors).toEqual([authors[0].id]);
    expect((await server.http.put(`/books/${id}`).type('form').send(book(2))).body.authors).toEqual([]);
  });

  test('listeners fire, and what they change is written', async () => {
    const { id, slug } = (await post('posts', { title: 'One' }).expect(201)).body;
    await server.http.patch(`/posts/${id}`).send({ title: 'Two' }).expect(200);
    await post('posts', [{ title: 'Three' }]).expect(201);
    expect([slug, (await QuerySet.of(Post).get({ id })).slug]).toEqual(['one', 'two']);
    expect(events).toEqual(['inserted One', 'updated Two', 'inserted Three']);
  });

  test('a row that is only marked as deleted still holds its unique value', async () => {
    const { id } = (await post('posts', { title: 'Gone' })).body;
    await server.http.delete(`/posts/${id}`).expect(204);
    expect(await errorsOf(serializerOf(Post, ['title']), { data: { title: 'Gone' } })).toEqual({
      title: ['post with this title already exists.'],
    });
  });

  test('an overridden create() is undone as a whole if it fails', async () => {
    class Twice extends Flat {
      async create(attrs) {
        await super.create(attrs);
        throw new Error('mail is down');
      }
    }
    await expect(save(Twice, { data: book(1) })).rejects.toThrow('mail is down');
    expect(await count(Book)).toBe(0);
  });

  test('nested data that nothing says how to save is refused, and not dropped', async () => {
    @Meta({ model: Book, fields: ['title', 'isbn', 'publisher'] })
    class Unsure extends ModelSerializer {
      @Nested(() => serializerOf(Publisher)) publisher;
    }
    await expect(save(Unsure, { data: book(1, { publisher: { slug: 'x' } }) })).rejects.toThrow(
      /Unsure: 'publisher'.*writable: true/,
    );
    await save(Unsure, { data: book(1, { publisher: { slug: 'x' } }) }, { publisher });
    expect(await QuerySet.of(Book).filter({ publisher }).count()).toBe(1);
  });
});

describe('races', () => {
  test('of twenty parallel POSTs of one unique value, nineteen get the error of validation', async () => {
    gate.size = 20;
    const answers = await Promise.all(range(20).map(() => post('books', book(1, { authors: [authors[0].id] }))));
    expect(answers.filter(({ status }) => status === 201)).toHaveLength(1);
    expect(answers.filter(({ status }) => status === 400).map(({ body }) => body)).toEqual(range(19).map(() => TAKEN));
    expect(await count(Book)).toBe(1);
  });

  test('so do the losers of a unique group', async () => {
    const { id } = await QuerySet.of(Book).create(book(1));
    gate.size = 3;
    const answers = await Promise.all(range(3).map(() => post('chapters', { book: id, number: 1 })));
    const later = await post('chapters', { book: id, number: 1 });
    expect(later.body).toEqual({ non_field_errors: ['The fields book, number must make a unique set.'] });
    expect(answers.filter(({ status }) => status === 400).map(({ body }) => body)).toEqual([later.body, later.body]);
  });

  test('a lost race inside a transaction gives that error too, and leaves the transaction usable', async () => {
    await atomic(async () => {
      const serializer = new Flat({ data: book(1) });
      await serializer.isValid();
      await QuerySet.of(Book).create(book(1));
      const error = await serializer.save().catch((thrown) => thrown);
      expect(error.getResponse()).toEqual(TAKEN);
      await QuerySet.of(Book).create(book(2));
    });
    expect(await count(Book)).toBe(2);
  });

  test('a lost race in a list names the item', async () => {
    const serializer = new Flat({ data: [book(1), book(2)], many: true });
    await serializer.isValid();
    await QuerySet.of(Book).create(book(2));
    expect((await serializer.save().catch((error) => error)).getResponse()).toEqual({ 1: TAKEN });
    expect(await count(Book)).toBe(1);
  });

  test('a duplicate that validation cannot see is named too', async () => {
    const parent = await QuerySet.of(Book).create(book(1));
    const attempt = () => save(serializerOf(Chapter, ['number']), { data: { number: 1 } }, { book: parent });
    await attempt();
    expect((await attempt().catch((error) => error)).getResponse()).toEqual({
      non_field_errors: ['The fields book, number must make a unique set.'],
    });
  });

  test.each([
    ['publisher', () => publisher, (id) => id, Publisher],
    ['authors', () => authors[0], (id) => [id], Author],
  ])('a row of %s that is deleted meanwhile gives 400, and nothing is written', async (name, row, spell, entity) => {
    const { id } = row();
    gate.meanwhile = () => QuerySet.of(entity).filter({ id }).delete();
    const { body } = await post('books', book(1, { [name]: spell(id) })).expect(400);
    expect(body).toEqual({ [name]: [`Invalid pk "${id}" - object does not exist.`] });
    expect(await count(Book)).toBe(0);
  });

  test('parallel PATCHes of different fields both stay', async () => {
    const { id } = await QuerySet.of(Book).create(book(1));
    gate.size = 2;
    await Promise.all(
      [{ title: 'New' }, { pages: 7 }].map((body) => server.http.patch(`/books/${id}`).send(body).expect(200)),
    );
    expect(await QuerySet.of(Book).get({ id })).toMatchObject({ title: 'New', pages: 7 });
  });

  test.each([[() => ({ title: 'New' })], [() => ({})], [() => ({ authors: [authors[0].id] })]])(
    'an update of a row that is deleted meanwhile gives 404 (%#)',
    async (body) => {
      const { id } = await QuerySet.of(Book).create(book(1));
      gate.meanwhile = () => QuerySet.of(Book).filter({ id }).delete();
      await server.http.patch(`/books/${id}`).send(body()).expect(404);
      expect(await count(Book)).toBe(0);
    },
  );
});

describe('what only the database refuses', () => {
  test('a check constraint gives 400 with no SQL, and undoes the whole list', async () => {
    // TypeORM makes no check constraints on MariaDB.
    if (dialect === 'mariadb') await server.dataSource.query('ALTER TABLE book ADD CHECK (pages < 9000)');
    const { text } = await post('books', [book(1, { authors: [authors[0].id] }), book(2, { pages: 9001 })]).expect(400);
    expect(text).not.toMatch(/insert|pages </i);
    expect(await count(Book)).toBe(0);
  });

  test('a value too large for its column gives 400', async () => {
    const loose = serializerOf(Book, ['title', 'isbn'], { extraKwargs: { title: { maxLength: 99 } } });
    const outcome = await save(loose, { data: book(1, { title: 'x'.repeat(50) }) }).then(
      () => 201,
      (error) => error.getStatus(),
    );
    expect([outcome, await count(Book)]).toEqual([400, 0]);
  });
});

describe('lists', () => {
  const full = (n) => book(n, { publisher: publisher.id, authors: authors.map(({ id }) => id) });

  test('the number of statements for a create and an update is the same at 5 and at 100 items', async () => {
    const counts = [];
    for (const size of [5, 100]) {
      await QuerySet.of(Book).delete();
      const others = await QuerySet.of(Publisher).bulkCreate(range(size).map((n) => ({ slug: `${size}-${n}` })));
      const items = others.map(({ id }, n) => ({ ...full(n), publisher: id }));
      const created = await recordQueries(() => post('books', items).expect(201));
      expect(created.result.body).toMatchObject(items);
      const changes = created.result.body.map(({ id }, n) => ({
        id,
        isbn: `new-${n}`,
        publisher: publisher.id,
        authors: [authors[1].id],
      }));
      const updated = await recordQueries(() => post('books?update', changes).expect(200));
      expect(updated.result.body).toMatchObject(changes);
      expect((await server.http.get('/books')).body).toEqual(updated.result.body);
      counts.push([created.queries.length, updated.queries.length]);
    }
    withFastPaths(() => expect(counts[1]).toEqual(counts[0]));
  });

  test('unique groups are checked in one query, also where a partial update leaves a member out', async () => {
    const { id } = await QuerySet.of(Book).create(book(1));
    const creating = new Chapters({ data: range(50).map((number) => ({ book: id, number })), many: true });
    const checked = await recordQueries(() => creating.isValid());
    withFastPaths(() => expect(checked.queries).toHaveLength(2));
    const instance = await creating.save();
    const data = instance.map((chapter) => ({ id: chapter.id, number: chapter.number + 49 }));
    const { result, queries } = await recordQueries(() =>
      errorsOf(Chapters, { instance, data, many: true, partial: true }),
    );
    expect(result).toEqual({ 0: { non_field_errors: ['The fields book, number must make a unique set.'] } });
    withFastPaths(() => expect(queries).toHaveLength(1));
  });

  test('values that a @Transform() changes are checked in one query too', async () => {
    @Meta({ model: Book, fields: ['isbn'] })
    class Lowered extends ModelSerializer {
      @Transform(({ value }) => value.toLowerCase())
      @CharField({ validators: [new UniqueValidator({ queryset: Book })] })
      isbn;
    }
    await QuerySet.of(Book).create(book(7));
    const data = range(20).map((n) => ({ isbn: `ISBN-${n}` }));
    const { result, queries } = await recordQueries(() => errorsOf(Lowered, { data, many: true }));
    expect(result).toEqual({ 6: { isbn: ['This field must be unique.'] } });
    withFastPaths(() => expect(queries).toHaveLength(1));
  });

  test('duplicates within one list are refused at the later item', async () => {
    expect((await post('books', [book(1), book(2), book(1)]).expect(400)).body).toEqual({ 2: TAKEN });
    const { id } = await QuerySet.of(Book).create(book(1));
    expect(
      (
        await post(
          'chapters',
          range(2).map(() => ({ book: id, number: 1 })),
        ).expect(400)
      ).body,
    ).toEqual({
      1: { non_field_errors: ['The fields book, number must make a unique set.'] },
    });
  });

  test('an update matches by key, and reports by index', async () => {
    const [one, two] = await QuerySet.of(Book).bulkCreate([book(1), book(2)]);
    const data = [{ id: one.id, isbn: 'isbn-1' }, { title: 'x' }, { id: two.id }, { id: one.id }, { id: '1x' }, 5];
    expect(
      await errorsOf(Books, { instance: QuerySet.of(Book).exclude({ id: two.id }), data, many: true, partial: true }),
    ).toEqual({
      1: { id: ['This field is required.'] },
      2: { id: [`Invalid pk "${two.id}" - object does not exist.`] },
      3: { id: ['This field must be unique.'] },
      4: { id: ['Invalid pk "1x" - object does not exist.'] },
      5: { non_field_errors: ['Invalid data. Expected a dictionary, but got int.'] },
    });
    const saved = await save(Books, {
      instance: [one, two],
      data: [{ id: two.id, pages: 8 }],
      many: true,
      partial: true,
    });
    expect(saved.instance).toEqual([two]);
    expect(await QuerySet.of(Book).values('pages')).toEqual([{ pages: 1 }, { pages: 8 }]);
  });

  test('an overridden create() is called for each item, all or nothing, also under a list class', async () => {
    @Meta({ listSerializerClass: class extends ModelListSerializer {} })
    class Picky extends Flat {
      create(attrs) {
        if (attrs.pages > 1) throw new ValidationError('Too long.');
        return super.create({ ...attrs, title: 'Mine' });
      }
    }
    await expect(save(Picky, { data: [book(1), book(2, { pages: 2 })], many: true })).rejects.toThrow(ValidationError);
    expect(await count(Book)).toBe(0);
    expect((await save(Picky, { data: [book(1), book(2)], many: true })).instance.map(({ title }) => title)).toEqual([
      'Mine',
      'Mine',
    ]);
  });
});

describe('validators of uniqueness', () => {
  test("they run in DRF's order", async () => {
    const { id } = await QuerySet.of(Book).create(book(1));
    await QuerySet.of(Chapter).create({ book: id, number: 2, heading: 'Start' });
    const calls = [];
    @Meta({
      model: Chapter,
      fields: ['book', 'number', 'heading'],
      extraKwargs: {
        heading: { validators: [new UniqueValidator({ queryset: Chapter, lookup: 'iexact', message: 'Used.' })] },
      },
      validators: [
        new UniqueTogetherValidator({ queryset: Chapter, fields: ['number', 'heading'] }),
        new UniqueTogetherValidator({ queryset: Chapter, fields: ['book', 'number'] }),
      ],
    })
    class Ordered extends ModelSerializer {
      validateHeading(heading) {
        calls.push(heading);
      }
      validateNumber(number) {
        return number * 2;
      }
      validate(attrs) {
        calls.push('validate');
        return attrs;
      }
    }
    expect(
      await errorsOf(Ordered, {
        data: ['START', 'New'].map((heading) => ({ book: id, number: 1, heading })),
        many: true,
      }),
    ).toEqual({
      0: { heading: ['Used.'] },
      1: { non_field_errors: ['The fields book, number must make a unique set.'] },
    });
    expect(calls).toEqual(['New']);
    expect(await errorsOf(Ordered, { data: { book: id, number: 5 } })).toEqual({
      heading: ['This field is required.'],
    });
  });

  test('a queryset can follow the context', async () => {
    const queryset = ({ context }) => QuerySet.of(Author).filter({ id: context.only });
    const scoped = serializerOf(Author, ['name'], {
      extraKwargs: { name: { validators: [new UniqueValidator({ queryset })] } },
    });
    const check = (only) => errorsOf(scoped, { data: { name: 'Ann' }, context: { only } });
    expect([await check(authors[0].id), await check(authors[1].id)]).toEqual([
      { name: ['This field must be unique.'] },
      {},
    ]);
  });
});

describe('files', () => {
  const stored = () => readdirSync(mediaRoot, { recursive: true }).filter((name) => name.endsWith('.txt'));
  const upload = (path, name) =>
    server.http.post(`/${path}`).field('name', name).attach('file', Buffer.from('text'), 'a.txt');

  test('an upload is stored, and shown as an absolute link', async () => {
    const { body } = await upload('scans', 'one').expect(201);
    const { file } = await QuerySet.of(Scan).get({ id: body.id });
    expect(body.file).toBe(`${server.url}/media/${file}`);
    expect([file.split('/')[0], readFileSync(join(mediaRoot, file), 'utf8')]).toEqual(['scans', 'text']);
  });

  test('it is removed if the write fails, or is rolled back later', async () => {
    const before = stored();
    gate.meanwhile = () => QuerySet.of(Scan).create({ name: 'two', file: 'other' });
    expect((await upload('scans', 'two').expect(400)).body).toEqual({ name: ['scan with this name already exists.'] });
    await upload('undone', 'three').expect(400);
    expect(stored()).toEqual(before);
  });
});
