import { readFileSync } from 'node:fs';
import {
  compose,
  CsvExportMixin,
  CursorPagination,
  LimitOffsetPagination,
  ListAPIView,
  Meta,
  ModelSerializer,
  OrderingFilter,
  path,
  QuerySet,
} from 'nestjs-drf';
import { Column, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import { encodeCursor } from '../../src/pagination/cursor-format.js';
import { startApp } from '../support/app.js';
import { columns, dialect } from '../support/database.js';

const collated = (collation) => (dialect === 'mariadb' ? { collation } : {});

@Entity()
class Folder {
  @PrimaryColumn('int') id;
  @Column('text') about;
}

@Entity()
class Page {
  @PrimaryColumn('int') id;
  @Column('text') body;
  @Column('text', { nullable: true, ...collated('utf8mb4_general_ci') }) note;
  @Column('text', collated('utf8mb4_unicode_520_ci')) prose;
  @Column('varchar', { length: 1000, ...collated('utf8mb4_unicode_520_ci') }) title;
  @Column('varchar', { length: 1500, ...collated('utf8mb4_bin') }) address;
  @Column('text') essay;
  @Column(columns.json) data;
  @ManyToOne(() => Folder) folder;
}

@Meta({ model: Page, fields: ['id'] })
class PageSerializer extends ModelSerializer {}

class Cursors extends CursorPagination {
  pageSize = 7;
}

class Pages extends compose(ListAPIView, CsvExportMixin) {
  queryset = QuerySet.of(Page).annotate(({ field, sql }) => ({
    about: field('folder.about'),
    upper: sql((page) => `UPPER(${page}.body)`),
    lower: sql((page) => `LOWER(${page}.essay)`, { kind: 'text' }),
  }));
  serializerClass = PageSerializer;
  paginationClass = Cursors;
  filterBackends = [OrderingFilter];
  orderingFields = ['body', 'note', 'prose', 'title', 'address', 'essay', 'folder__about', 'about', 'upper', 'lower'];
  csvBatchSize = 11;

  /** A client cannot sort by JSON, but a view can. */
  getQueryset() {
    return super.getQueryset().orderBy('data');
  }
}

const IDS = Array.from({ length: 60 }, (_, index) => index + 1);
const ORDERINGS = [
  ...new Pages().orderingFields.flatMap((name) => [name, `-${name}`]),
  'note,-body,title',
  'title,prose,address,note,essay,about,upper',
  '',
];
const ENDS = ['a', 'A', 'a ', 'a\t', 'á', 'ß', 'ss', '😀', '😁', ''];
/** Goes through the rows in another order than their keys. */
const rankOf = (id) => (id * 37) % 61;
const bodyOf = (id) => 'x'.repeat(1100) + String(rankOf(id)).padStart(2, '0');
const BY_BODY = IDS.toSorted((a, b) => rankOf(a) - rankOf(b));

let server;

function pageOf(id) {
  const end = ENDS[rankOf(id) % ENDS.length];
  return {
    id,
    body: bodyOf(id),
    note: id % 5 === 0 ? null : 'é'.repeat(1100) + end,
    // One such character has the weights of eighteen.
    prose: 'ﷺ'.repeat(id % 2 ? 300 : 1100) + end,
    title: 'ﷺ'.repeat(990) + end,
    address: 'x'.repeat(1400) + end,
    essay: '語'.repeat(7000) + rankOf(id),
    data: { text: 'x'.repeat(1100) + end },
    folder: id % 7 === 0 ? null : { id: 1 + (rankOf(id) % 9) },
  };
}

beforeAll(async () => {
  const windows = Pages.asView({ paginationClass: LimitOffsetPagination });
  server = await startApp({
    entities: [Folder, Page],
    controllers: [path('pages/', Pages.asView()), path('windows/', windows)],
  });
  const { manager } = server.dataSource;
  for (const id of IDS.slice(0, 9)) await manager.insert(Folder, { id, about: bodyOf(id) });
  for (const id of IDS) await manager.insert(Page, pageOf(id));
});

afterAll(() => server?.close());

const get = async (url) => (await server.http.get(url.replace(server.url, '')).expect(200)).body;
const idsIn = ({ results }) => results.map(({ id }) => id);

async function walk(url, link) {
  const pages = [await get(url)];
  while (pages.at(-1)[link] && pages.length < IDS.length) pages.push(await get(pages.at(-1)[link]));
  return pages;
}

test.each(ORDERINGS)('every walk by "%s" gives each row once, in one order', async (ordering) => {
  const whole = idsIn(await get(`/windows/?limit=100&ordering=${ordering}`));
  expect(whole.toSorted((a, b) => a - b)).toEqual(IDS);

  const forwards = await walk(`/pages/?ordering=${ordering}`, 'next');
  expect(forwards.flatMap(idsIn)).toEqual(whole);
  const backwards = await walk(forwards.at(-1).previous, 'previous');
  expect([...backwards.toReversed(), forwards.at(-1)].flatMap(idsIn)).toEqual(whole);
  expect((await walk(`/windows/?limit=13&ordering=${ordering}`, 'next')).flatMap(idsIn)).toEqual(whole);

  const { text } = await server.http.get(`/pages/?format=csv&ordering=${ordering}`).expect(200);
  expect(text.trim().split('\r\n').slice(1).map(Number)).toEqual(whole);
});

test('text is sorted by what follows its first 1,100 characters', async () => {
  expect(idsIn(await get('/windows/?limit=100&ordering=body'))).toEqual(BY_BODY);
});

test('a cursor of format 1 that holds a long value goes on from it', async () => {
  const cursor = encodeCursor({ reverse: false, position: [bodyOf(BY_BODY[9]), BY_BODY[9]] }, ['body']);
  expect(JSON.parse(Buffer.from(cursor, 'base64url').toString())[0]).toBe(1);
  expect(idsIn(await get(`/pages/?ordering=body&cursor=${cursor}`))).toEqual(BY_BODY.slice(10, 17));
});

describe('a value that is too long for a URL', () => {
  const ISSUED = JSON.parse(readFileSync(new URL('issued-cursors-2.json', import.meta.url), 'utf8'));

  test('gives a short cursor of format 2, which keeps opening', async () => {
    const [cursor, ids] = ISSUED[dialect];
    const { next } = await get('/pages/?ordering=essay');
    expect(next.length).toBeLessThan(200);
    expect(idsIn(await get(`/pages/?ordering=essay&cursor=${cursor}`))).toEqual(ids);
  });

  test('gives 404, and no wrong page, once its row has changed or gone', async () => {
    const { manager } = server.dataSource;
    const page = await get('/pages/?ordering=essay');
    const [id, next] = [idsIn(page).at(-1), page.next.replace(server.url, '')];
    await manager.update(Page, id, { essay: 'short' });
    await server.http.get(next).expect(404, { detail: 'Invalid cursor' });
    await manager.delete(Page, id);
    await server.http.get(next).expect(404, { detail: 'Invalid cursor' });
    await manager.insert(Page, pageOf(id));
    await server.http.get(next).expect(200);
  });
});
