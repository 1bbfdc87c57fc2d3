import { once } from 'node:events';
import { get } from 'node:http';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { Controller } from '@nestjs/common';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import {
  compose,
  CsvExportMixin,
  CSVRenderer,
  IsAuthenticated,
  JSONRenderer,
  ModelViewSet,
  OrderingFilter,
  PageNumberPagination,
  SearchFilter,
  ServiceUnavailable,
  SparseFieldsMixin,
} from 'nestjs-drf';
import { ADAPTERS } from '../support/app.js';
import { as, HouseSerializer, OwnRows, startPress, Title, TitleSerializer } from './press.js';

@Controller('titles')
class Titles extends compose(ModelViewSet, CsvExportMixin, SparseFieldsMixin) {
  override queryset = Title;
  override serializerClass = TitleSerializer;
  override paginationClass = Object.assign(new PageNumberPagination(), { pageSize: 1 });
  override filterBackends = [SearchFilter, OrderingFilter];
  override searchFields = ['name'];
  override expandableFields = { house: HouseSerializer };
}

@Controller('own')
class Own extends Titles {
  override permissionClasses = [IsAuthenticated, OwnRows];
  override rendererClasses = [JSONRenderer, new CSVRenderer({ delimiter: ';' })];

  override getCsvFilename() {
    return 'книги "1".csv';
  }
}

/** Each test says what happens to a row on its way out. */
let onRow;

class WatchedSerializer extends TitleSerializer {
  override async toRepresentation(title) {
    return { ...(await super.toRepresentation(title)), ...(await onRow(title)) };
  }
}

@Controller('watched')
class Watched extends Titles {
  override serializerClass = WatchedSerializer;
  override rendererClasses = [JSONRenderer];
  override csvBatchSize = 2;
  override atomicRequests = true;
}

describe.each(ADAPTERS)('CSV on %s', (adapter) => {
  let press, http, ids;

  beforeAll(async () => {
    // A failure midway is logged, which two tests cause.
    press = await startPress({ controllers: [Titles, Own, Watched], adapter, setup: (app) => app.useLogger(false) });
    ({ http } = press);
  });
  beforeEach(async () => {
    ids = await press.reset();
    onRow = () => {};
  });
  afterAll(() => press?.close());

  const rowsAt = async (url) => parse((await http.get(url).expect(200)).text, { bom: true });

  test('is the whole filtered list, without pages, as Excel wants it', async () => {
    const { text, headers } = await http.get('/titles/?format=csv&search=s&ordering=name').expect(200);
    expect(headers).toMatchObject({
      'content-type': 'text/csv; charset=utf-8',
      'content-disposition': 'attachment; filename="title.csv"',
    });
    expect(text).toBe(
      '\uFEFFid,name,pageCount,price,house,writers\r\n' +
        `${ids.moss},Moss,100,5.00,${ids.north},[${ids.ada}]\r\n` +
        `${ids.salt},Salt,100,5.00,${ids.north},"[${ids.ada},${ids.bea}]"\r\n`,
    );
  });

  test('follows ?fields= and ?expand=, and has its header without rows too', async () => {
    await press.manager.update(Title, ids.salt, { house: null });
    const query = 'format=csv&fields=name,house.slug&expand=house';
    expect(await rowsAt(`/titles/?${query}`)).toEqual([
      ['name', 'house.slug'],
      ['Salt', ''],
      ['Moss', 'north'],
      ['Dune', 'south'],
    ]);
    expect(await rowsAt(`/titles/?${query}&search=none`)).toEqual([['name', 'house.slug']]);
    expect(await rowsAt(`/titles/${ids.moss}/?${query}`)).toEqual([
      ['name', 'house.slug'],
      ['Moss', 'north'],
    ]);
    expect(await rowsAt('/titles/?format=csv&fields=house&search=salt')).toEqual([['house'], ['']]);
  });

  test('keeps any text, and what looks like a formula stays text', async () => {
    const plain = ['東京 Ünï 🙂', 'a "b", c', 'one\ntwo', 'a;=1', '-5'];
    const formulas = ['=1+1', '+1', '-1+2', '@SUM(A1)', '\t=1', '\r=1', ' =1', '＝1'];
    await press.manager.insert(
      Title,
      [...plain, ...formulas].map((name) => ({ name, price: '-2.5' })),
    );
    const rows = (await rowsAt('/titles/?format=csv&fields=name,price')).slice(4);
    expect(rows).toEqual([...plain, ...formulas.map((text) => `'${text}`)].map((text) => [text, '-2.50']));
  });

  test("obeys the scope, and the view's own delimiter and file name", async () => {
    const { text, headers } = await http.get('/own/?fields=name,price').accept('text/csv').set(as('bob')).expect(200);
    expect(text).toBe('\uFEFFname;price\r\nDune;5.00\r\n');
    expect(decodeURIComponent(headers['content-disposition'])).toBe(
      `attachment; filename="_____ _1_.csv"; filename*=UTF-8''книги "1".csv`,
    );
  });

  test('errors before the first row are JSON with their own status', async () => {
    onRow = () => Promise.reject(new ServiceUnavailable('Not now.'));
    for (const [url, status] of [
      ['/own/?', 401],
      ['/titles/?fields=x&', 400],
      ['/titles/0/?', 404],
      ['/watched/?', 503],
    ]) {
      const { headers } = await http.get(`${url}format=csv`).expect(status).expect('Content-Type', /json/);
      expect(headers['content-disposition']).toBeUndefined();
    }
  });

  test('batches give each row once, also over ties, with the columns that toRepresentation() adds', async () => {
    await press.addTitles(8, ids.south, ids.ada);
    onRow = ({ name }) => ({ again: name });
    const rows = await rowsAt('/watched/?format=csv&ordering=price');
    expect(rows.map((row) => row.at(-1))).toEqual(['again', ...(await press.names())]);
    await http
      .head('/watched/?format=csv')
      .expect(200)
      .expect('Vary', /Accept/);
  });

  test('5 and 100 rows take the same queries', async () => {
    const counts = [];
    for (const size of [2, 95]) {
      await press.addTitles(size, ids.south, ids.ada);
      counts.push((await press.queries(() => rowsAt('/titles/?format=csv&expand=house'))).length);
    }
    expect(counts[1]).toBe(counts[0]);
  });

  const open = async (path) => (await once(get(press.url + path), 'response'))[0];

  /** Makes the second batch fail, once the test lets it. */
  const failLater = () => {
    let fail;
    const failure = new Promise((_, reject) => (fail = () => reject(new Error('The database has gone.'))));
    failure.catch(() => {});
    onRow = ({ name }) => name === 'Dune' && failure;
    return fail;
  };

  test('a failure half way breaks the connection', async () => {
    const fail = failLater();
    const response = await open('/watched/?format=csv');
    fail();
    await expect(response.toArray()).rejects.toThrow('aborted');
    expect(response.complete).toBe(false);
  });

  test('and resets it under HTTP/1.0, where closing would mean the end of the file', async () => {
    const fail = failLater();
    const socket = connect(Number(new URL(press.url).port), '127.0.0.1');
    socket.write('GET /watched/?format=csv HTTP/1.0\r\nHost: localhost\r\n\r\n');
    socket.once('readable', fail);
    await expect(socket.toArray()).rejects.toMatchObject({ code: 'ECONNRESET' });
  });

  test('reads no further than the client takes, and stops when it hangs up', async () => {
    await press.addTitles(200, ids.south, ids.ada);
    let read = 0;
    onRow = () => (read++, { padding: 'x'.repeat(1_000_000) });
    const settled = async () => {
      for (let last = -1; last !== read; await sleep(300)) last = read;
      return read;
    };
    const response = await open('/watched/?format=csv');
    const whileWaiting = await settled();
    expect(whileWaiting).toBeLessThan(100);
    response.destroy();
    expect(await settled()).toBeLessThan(whileWaiting + 10);
    await http.get('/titles/').expect(200);
  });
});

test('any text reads back, at most with a quote before it, and never starts a formula', () => {
  const text = fc.string({
    unit: fc.constantFrom('=', '+', '-', '@', '"', ',', ';', '\r', '\n', '\t', ' ', '1', 'é', "'"),
  });
  const property = fc.property(text, text, (a, b) => {
    const [, row] = parse(new CSVRenderer().render([{ a, b }]), { bom: true });
    [a, b].forEach((value, at) => expect([value, `'${value}`]).toContain(row[at]));
    for (const cell of row) expect(cell).not.toMatch(/^\s*(?:[=+@]|-(?!\d+$))/);
  });
  fc.assert(property, { seed: 8, numRuns: 500 });
});
