import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { CursorPagination, ListAPIView, Meta, ModelSerializer, OrderingFilter, path, QuerySet } from 'nestjs-drf';
import { Column, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import { decodeCursor, encodeCursor } from '../../src/pagination/cursor-format.js';
import { startupError } from '../filters/shelf.js';
import { startApp } from '../support/app.js';
import { columns, dialect } from '../support/database.js';

@Entity()
class Room {
  @PrimaryColumn('int') id;
  @Column('varchar', { length: 10 }) name;
}

@Entity()
class Talk {
  @PrimaryColumn('int') id;
  @Column('int', { nullable: true }) score;
  @Column('varchar', { length: 10, nullable: true }) topic;
  @Column('decimal', { precision: 8, scale: 2 }) fee;
  @Column(columns.float) ratio;
  @Column('bigint') serial;
  @Column('boolean') open;
  @Column(columns.datetime) created;
  @ManyToOne(() => Room) room;
}

@Meta({ model: Talk, fields: ['id'] })
class TalkSerializer extends ModelSerializer {}

class Cursors extends CursorPagination {
  pageSize = 3;
  pageSizeQueryParam = 'size';
}

class TalkList extends ListAPIView {
  queryset = QuerySet.of(Talk).annotate(({ field }) => ({ roomName: field('room.name') }));
  serializerClass = TalkSerializer;
  paginationClass = Cursors;
  filterBackends = [OrderingFilter];
  orderingFields = [
    'id',
    'score',
    'topic',
    'fee',
    'ratio',
    'serial',
    'open',
    'created',
    'room',
    'room__name',
    'roomName',
  ];
}

const ISSUED = JSON.parse(readFileSync(new URL('issued-cursors.json', import.meta.url), 'utf8'));
const IDS = Array.from({ length: 14 }, (_, index) => (index + 1) * 10);
const ORDERINGS = [
  ...new TalkList().orderingFields.flatMap((name) => [name, `-${name}`]),
  'score,-topic',
  '-open,topic,-created',
];

let server;

async function addTalk(id) {
  const turn = Math.floor(id / 10);
  await server.dataSource.manager.insert(Talk, {
    id,
    score: [1, null, 2][turn % 3],
    topic: ['é', null, "o'k", '', 'é'][turn % 5],
    fee: ['9.50', '10.00'][turn % 2],
    ratio: [0.1 + 0.2, 0.3, 1 / 3][turn % 3],
    serial: `900719925474099${2 + (turn % 3)}`,
    open: turn % 4 === 0,
    // All in one millisecond, which is as much as a Date can tell.
    created: () => `'2024-03-01 10:00:00.00000${turn % 4}${server.dataSource.options.type === 'postgres' ? 'Z' : ''}'`,
    room: [{ id: 1 }, null, { id: 2 }][turn % 3],
  });
}

async function read(link) {
  const { pathname, search } = new URL(link, server.url);
  const { body } = await server.http.get(pathname + search).expect(200);
  return { ...body, ids: body.results.map(({ id }) => id) };
}

/** Follows one of the links to the end, and gives every page. */
async function walk(link, direction, between = () => {}) {
  const pages = [];
  for (let url = link; url && pages.length < 40; url = pages.at(-1)[direction]) {
    pages.push(await read(url));
    await between(pages.length);
  }
  return pages;
}

const idsOf = (pages) => pages.flatMap(({ ids }) => ids);
const cursorOf = (link) => new URL(link).searchParams.get('cursor');
const INVALID = [404, { detail: 'Invalid cursor' }];

async function answerTo(query) {
  const { status, body } = await server.http.get('/talks').query(query);
  return [status, body];
}

describe('CursorPagination', () => {
  beforeAll(async () => {
    server = await startApp({
      entities: [Room, Talk],
      controllers: [
        path('talks', TalkList.asView()),
        path('whole', TalkList.asView({ paginationClass: null })),
        path('ordered', TalkList.asView({ queryset: QuerySet.of(Talk).orderBy('-id'), filterBackends: [] })),
      ],
    });
    await server.dataSource.manager.insert(Room, [
      { id: 1, name: 'West' },
      { id: 2, name: 'East' },
    ]);
  });
  beforeEach(async () => {
    await server.dataSource.query('DELETE FROM talk');
    for (const id of IDS) await addTalk(id);
  });
  afterAll(() => server.close());

  test.each(ORDERINGS)('by %s, both ways give the pages of the whole list', async (ordering) => {
    const whole = (await server.http.get('/whole').query({ ordering })).body.map(({ id }) => id);
    const forwards = await walk(`/talks?ordering=${ordering}`, 'next');
    expect(idsOf(forwards)).toEqual(whole);
    const backwards = await walk(forwards.at(-1).previous, 'previous');
    expect(backwards.map(({ ids }) => ids).reverse()).toEqual(forwards.slice(0, -1).map(({ ids }) => ids));
    expect((await read(backwards.at(-1).next)).ids).toEqual(forwards[1].ids);
  });

  test.each(['-created', 'score', '-topic,fee'])(
    'by %s, rows inserted meanwhile hide and repeat nothing',
    async (ordering) => {
      const forwards = await walk(`/talks?ordering=${ordering}`, 'next', (page) => addTalk(page * 20 + 1));
      const last = forwards.at(-1);
      const backwards = [last, ...(await walk(last.previous, 'previous', (page) => addTalk(page * 10 + 2)))];
      for (const seen of [idsOf(forwards), idsOf(backwards)]) {
        expect(new Set(seen).size).toBe(seen.length);
        expect(seen).toEqual(expect.arrayContaining(IDS));
      }
    },
  );

  test('a cursor outlives its row', async () => {
    const { next } = await read('/talks?ordering=id');
    await server.dataSource.manager.delete(Talk, 30);
    expect((await read(next)).ids).toEqual([40, 50, 60]);
  });

  test('the way back from a page that has become empty skips no row', async () => {
    const { next } = await read('/talks?ordering=id&size=12');
    await server.dataSource.manager.delete(Talk, [130, 140]);
    const empty = await read(next);
    expect([empty.ids, empty.next]).toEqual([[], null]);
    expect((await read(empty.previous)).ids).toEqual(IDS.slice(0, 12));
  });

  test("without an ordering it takes the queryset's, or else -created", async () => {
    expect((await read('/ordered')).ids).toEqual([140, 130, 120]);
    expect((await read('/talks')).ids).toEqual((await read('/talks?ordering=-created')).ids);
  });

  // Clients store cursors, so these stay for good. Add to them if the format changes, and never edit one.
  test.each(ISSUED[dialect])('by %s, it still reads %s', async (ordering, cursor, ids) => {
    expect((await read(`/talks?ordering=${ordering}&cursor=${cursor}`)).ids).toEqual(ids);
  });

  test('a cursor of another ordering is refused', async () => {
    const cursor = cursorOf((await read('/talks?ordering=score')).next);
    expect(await answerTo({ ordering: '-score', cursor })).toEqual(INVALID);
  });

  test('a cursor with any one character changed is refused', async () => {
    const cursor = cursorOf((await read('/talks?ordering=score')).next);
    for (let index = 0; index < cursor.length; index++) {
      const changed = cursor.slice(0, index) + (cursor[index] === 'A' ? 'B' : 'A') + cursor.slice(index + 1);
      expect(await answerTo({ ordering: 'score', cursor: changed })).toEqual(INVALID);
    }
  });

  test.each([
    ['score', ['1 OR 1=1', '10']],
    ['score', ['1', '10x']],
    ['score', ['1', null]],
    ['score', ['1']],
    ['score', ['1', '10', '10']],
    ['score', [{ id: 1 }, '10']],
    ['created', ['2024-13-45 10:00:00', '10']],
    ['topic', ['a\0', '10']],
    ['fee', ['x', '10']],
  ])('by %s, the well-formed cursor at %j is refused', async (ordering, position) => {
    expect(await answerTo({ ordering, cursor: encodeCursor({ reverse: false, position }, [ordering]) })).toEqual(
      INVALID,
    );
  });

  test('any position gets a page or a 404', async () => {
    const texts = [
      '',
      '1',
      '-0',
      '1e999',
      'NaN',
      'true',
      '0000-00-00 00:00:00',
      '2024-02-30 00:00:00',
      '\ud800',
      '1'.repeat(400),
    ];
    const value = fc.oneof(
      fc.constantFrom(null, true, ...texts),
      fc.double({ noNaN: true, noDefaultInfinity: true }),
      fc.string(),
    );
    await fc.assert(
      fc.asyncProperty(
        fc.constantFrom(...new TalkList().orderingFields),
        value,
        fc.boolean(),
        async (ordering, first, reverse) => {
          const cursor = encodeCursor({ reverse, position: [first, '10'] }, [ordering.replace('__', '.')]);
          expect([200, 404]).toContain((await answerTo({ ordering, cursor }))[0]);
        },
      ),
      { seed: 1, numRuns: 300 },
    );
  });
});

test('a cursor reads back as it was written, and other text as nothing', () => {
  const position = fc.array(fc.option(fc.string({ unit: 'binary' })), { minLength: 1 });
  fc.assert(
    fc.property(fc.record({ reverse: fc.boolean(), position }), fc.string(), (cursor, noise) => {
      expect(decodeCursor(encodeCursor(cursor, ['-a']), ['-a'])).toEqual(cursor);
      expect(decodeCursor(noise, ['-a'])).toBeUndefined();
    }),
    { seed: 1 },
  );
});

test('start-up refuses an ordering that the entity lacks', async () => {
  class ByDate extends CursorPagination {
    ordering = '-created';
  }
  expect(await startupError({ paginationClass: ByDate })).toMatch(/ByDate\.ordering, on VolumeList, names 'created'/);
});
