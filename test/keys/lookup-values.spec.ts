import fc from 'fast-check';
import { DateTime } from 'luxon';
import {
  Action,
  DefaultRouter,
  DjangoFilterBackend,
  HyperlinkedIdentityField,
  HyperlinkedRelatedField,
  Meta,
  ModelSerializer,
  ModelViewSet,
  SlugRelatedField,
  ViewSet,
} from 'nestjs-drf';
import { Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { startApp } from '../support/app.js';
import { columns, dialect } from '../support/database.js';
import { viewSetOf } from './support.js';

@Entity()
class Sample {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar', { nullable: true }) text: string;
  @Column('varchar', { nullable: true }) dotted: string;
  @Column({ ...columns.datetime, precision: 6, nullable: true }) instant: Date;
  @Column('date', { nullable: true }) day: string;
  @Column('time', { nullable: true, ...(dialect !== 'sqlite' && { precision: 6 }) }) clock: string;
  @Column('decimal', { precision: 8, scale: 2, nullable: true }) amount: string;
  @Column('bigint', { nullable: true }) big: string;
  @ManyToOne(() => Sample) named;
  @ManyToOne(() => Sample) linked;
}

class WithAction extends ModelViewSet {
  @Action({ detail: false })
  recent() {
    return [];
  }
}

class Files extends ViewSet {
  retrieve(_request, { pk }) {
    return { pk };
  }
}

const ZONES = ['UTC', 'America/Los_Angeles', 'Pacific/Kiritimati', 'Asia/Kathmandu'];
const digits = (length) => fc.nat(10 ** length - 1).map((number) => String(number).padStart(length, '0'));
const moment = fc
  .integer({ min: 0, max: 2 ** 31 - 1 })
  .map((seconds) => DateTime.fromSeconds(seconds, { zone: 'utc' }));
const piece = fc.constantFrom(...'./%?#&+ ,;~\\:=@"<é😀a1', '..', '%2F', '%2e', '.json', 'x'.repeat(30));
const textOf = (pieces) => fc.array(pieces, { minLength: 1, maxLength: 5 }).map((parts) => parts.join('').trim());
const isSegment = (text) => !/^\.{0,2}$/.test(text);

/** For each column, lists of texts that all mean one value. */
const valuesIn = (zone) => ({
  text: textOf(piece)
    .filter(isSegment)
    .map((text) => [text]),
  dotted: textOf(piece.filter((text) => text !== '/'))
    .filter(isSegment)
    .map((text) => [text]),
  instant: fc.tuple(moment, digits(6), fc.constantFrom(...ZONES)).map(([at, fraction, other]) => {
    const spell = (name, offset) => at.setZone(name).toFormat(`yyyy-MM-dd'T'HH:mm:ss'.${fraction}'${offset}`);
    const isAmbiguous = at.setZone(zone).getPossibleOffsets().length > 1;
    return [
      spell('utc', "'Z'"),
      spell(other, 'ZZ'),
      ...(isAmbiguous ? [] : [spell(zone, ''), spell(zone, '').replace('T', ' ')]),
    ];
  }),
  day: moment.map((at) => [at.toISODate()]),
  clock: fc.tuple(moment, fc.option(digits(3))).map(([at, fraction]) => {
    const clock = at.toFormat('HH:mm');
    return fraction ? [`${clock}:07.${fraction}`, `${clock}:07.${fraction}000`] : [clock, `${clock}:00`];
  }),
  amount: fc
    .tuple(fc.integer({ min: -9999, max: 9999 }), digits(1))
    .map(([whole, tenth]) => [`${whole}.${tenth}`, `${whole}.${tenth}0`]),
  big: fc.bigInt({ min: -(2n ** 62n), max: 2n ** 62n }).map((number) => [String(number)]),
});

function routes() {
  const router = new DefaultRouter();
  for (const name of Object.keys(valuesIn('UTC'))) {
    const link = { viewName: `${name}-detail`, lookupField: name };
    const optional = { queryset: Sample, required: false, allowNull: true };

    @Meta({ model: Sample, fields: ['id', 'url', name, 'named', 'linked'] })
    class SampleSerializer extends ModelSerializer {
      @HyperlinkedIdentityField(link) url;
      @SlugRelatedField({ slugField: name, ...optional }) named;
      @HyperlinkedRelatedField({ ...link, ...optional }) linked;
    }

    const members = { lookupField: name, filterBackends: [DjangoFilterBackend], filtersetFields: [name] };
    const pattern = name === 'dotted' && { lookupValueRegex: '[^/]+' };
    router.register(name, viewSetOf(Sample, SampleSerializer, { ...members, ...pattern }, WithAction), name);
  }
  return router.register('files', Files, 'file').urls;
}

describe.each([
  ['America/Los_Angeles', 'express'],
  ['Asia/Kathmandu', 'fastify'],
])('in %s on %s', (timeZone, adapter) => {
  let app;
  beforeAll(async () => {
    app = await startApp({ entities: [Sample], controllers: routes(), settings: { timeZone }, adapter });
  });
  afterAll(() => app.close());

  /** `fetch()` treats a link as a browser does. */
  async function call(url, method = 'GET', data = undefined) {
    const headers = { 'Content-Type': 'application/json' };
    const response = await fetch(new URL(url, app.url), { method, headers, body: JSON.stringify(data) });
    const text = await response.text();
    if (!response.ok) throw new Error(`${method} ${url}: ${response.status} ${text}`);
    // A large integer must not be rounded on its way back.
    return text && JSON.parse(text.replace(/":(-?\d{16,})/g, '":"$1"'));
  }

  test.each(Object.entries(valuesIn(timeZone)))(
    'a value of %s means the same in a body, a filter and a URL, and its links can be followed',
    async (name, values) => {
      const holds = async (spellings) => {
        const { id, url, [name]: shown } = await call(`/${name}/`, 'POST', { [name]: spellings[0] });
        try {
          for (const text of new Set([...spellings, String(shown)])) {
            const escaped = encodeURIComponent(text);
            expect(await call(`/${name}/?${name}=${escaped}`)).toMatchObject([{ id }]);
            const inPath = name === 'text' ? escaped.replaceAll('.', '%2E') : escaped;
            const row = await call(`/${name}/${inPath}/`, 'PATCH', { named: text, linked: url });
            expect([row.id, String(row.named), row.linked]).toEqual([id, String(shown), url]);
          }
          const [suffixed] = await call(`/${name}.json`);
          const [asked] = await call(`/${name}/?format=json`);
          for (const link of [url, suffixed.url, asked.url]) expect((await call(link)).id).toBe(id);
          await call(url, 'PATCH', { named: null, linked: null });
          await call(url, 'DELETE');
        } catch (error) {
          await app.dataSource.createQueryBuilder().update(Sample).set({ named: null, linked: null }).execute();
          await app.dataSource.manager.delete(Sample, id);
          throw error;
        }
      };
      await fc.assert(fc.asyncProperty(values, holds), {
        seed: 16,
        numRuns: name === 'text' ? 25 : 6,
        endOnFailure: true,
      });
    },
  );

  test('a view that looks up no column still gets no dot or slash', async () => {
    await app.http.get('/files/a/').expect(200, { pk: 'a' });
    await app.http.get('/files/%2E%2E%2Fa/').expect(404);
  });

  test.each(['.', '..', 'recent'])('no link is written for %j, which no URL can name', async (text) => {
    expect((await call('/text/', 'POST', { text })).url).toBeNull();
  });
});
