// Lengths of time, dates beside datetimes, and the hour that a clock shows twice.
import {
  AggregateModelMixin,
  compose,
  CursorPagination,
  DjangoFilterBackend,
  Duration,
  DurationField,
  Meta,
  ModelSerializer,
  OrderingFilter,
  QuerySet,
  ReadOnlyModelViewSet,
  SimpleRouter,
} from 'nestjs-drf';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { startApp } from '../support/app.js';
import { columns, dialect } from '../support/database.js';

const isPostgres = dialect === 'postgres';
const onPostgres = (options) => (isPostgres ? Column({ ...options, nullable: true }) : () => {});

@Entity()
class Job {
  @PrimaryColumn('int') id: number;
  @Column(columns.datetime) began;
  @Column({ ...columns.datetime, nullable: true }) ended;
  @Column('date') planned: string;
  @Column('date', { nullable: true }) due: string | null;
  @Column(isPostgres ? 'interval' : 'bigint', { nullable: true }) spent;
  @onPostgres({ type: 'timestamp', array: true }) checks;
  @onPostgres({ type: 'enum', enum: ['low', 'high'], array: true }) levels;
  @onPostgres({ type: 'decimal', precision: 5, scale: 2, array: true }) fees;
}

const jobs = QuerySet.of(Job).orderBy('id');
const timed = jobs.annotate(({ difference }) => ({ took: difference('ended', 'began') }));

@Meta({ model: Job, fields: ['id', 'took'] })
class JobSerializer extends ModelSerializer<Job> {
  @DurationField({ readOnly: true }) took;
}

class JobViewSet extends compose(ReadOnlyModelViewSet<Job>, AggregateModelMixin) {
  override queryset = timed;
  override serializerClass = JobSerializer;
  override filterBackends = [DjangoFilterBackend, OrderingFilter];
  override filtersetFields = { took: ['gt', 'isnull'] };
  override orderingFields = ['took'];
  override paginationClass = Object.assign(new CursorPagination(), { pageSize: 2 });
  override aggregateFields = isPostgres ? ['took', 'spent'] : ['took'];
}

const at = (time: string) => new Date(`2024-${time}Z`);
const hours = (amount: number) => new Duration({ hours: amount });
const texts = (values) => values.map((value) => value && String(value));
const ids = async (queryset) => (await queryset.toArray()).map(({ id }) => id);
const computed = async (describe) => (await jobs.annotate((e) => ({ x: describe(e) })).toArray()).map(({ x }) => x);

let running;
beforeAll(async () => {
  const controllers = new SimpleRouter().register('jobs', JobViewSet).urls;
  running = await startApp({ entities: [Job], controllers, settings: { timeZone: 'America/New_York' } });
  // New York's clocks showed 01:30 twice on 3 November, and skipped an hour on 10 March.
  await jobs.bulkCreate([
    { id: 1, began: at('11-03T05:30:10'), ended: at('11-03T06:30:10.250'), planned: '2024-11-03', due: '2024-11-04' },
    { id: 2, began: at('11-03T06:30:10'), ended: at('11-05T06:30:10'), planned: '2024-11-04', due: '2024-03-01' },
    { id: 3, began: at('03-10T05:00:00'), ended: at('03-10T04:00:00'), planned: '2024-03-10', due: '2024-03-11' },
    { id: 4, began: at('07-01T03:59:59'), ended: null, planned: '2024-07-01', due: null },
  ]);
});
afterAll(() => running.close());

describe('difference()', () => {
  test.each([
    ['datetimes', (e) => e.difference('ended', 'began'), ['01:00:00.250000', '2 00:00:00', '-1 23:00:00', null]],
    ['dates', (e) => e.difference('due', 'planned'), ['1 00:00:00', '-248 00:00:00', '1 00:00:00', null]],
    ['both', (e) => e.difference('began', 'planned'), ['01:30:10', '-1 01:30:10', '00:00:00', '-1 23:59:59']],
    [
      'a constant',
      (e) => e.coalesce(e.difference(at('11-05T06:30:10'), 'ended'), e.timedelta({ minutes: 1.5 })),
      ['1 23:59:59.750000', '00:00:00', '240 02:30:10', '00:01:30'],
    ],
  ])('of %s', async (_, describe, expected) => {
    const values = await computed(describe);
    expect(values[0]).toBeInstanceOf(Duration);
    expect(texts(values)).toEqual(expected);
  });

  test.each([
    [{ took__gt: hours(1) }, [1, 2]],
    [{ took: hours(48) }, [2]],
    [{ took__lt: '00:00:00' }, [3]],
    [{ took__in: [hours(-1), hours(48), 'soon'] }, [2, 3]],
    [{ took__range: [hours(-1), hours(2)] }, [1, 3]],
    [{ took__lt: new Duration({ days: 999_999_999 }) }, [1, 2, 3]],
    [(e) => ({ took__gte: e.timedelta({ days: 'id' }) }), [2]],
    [(e) => ({ took__gt: e.difference('due', 'planned') }), [2]],
  ])('in a condition, case %#', async (where, expected) => {
    expect(await ids(timed.filter(where))).toEqual(expected);
  });

  test('is aggregated, grouped by and cast', async () => {
    const { list, n, ...totals } = await timed.aggregate((e) => ({
      sum: e.sum('took'),
      avg: e.avg('took'),
      min: e.min('took'),
      n: e.count('took'),
      list: e.arrayAgg('took'),
    }));
    expect(texts(Object.values(totals))).toEqual(['2 00:00:00.250000', '16:00:00.083333', '-1 23:00:00']);
    expect([n, ...texts(list)]).toEqual([3, '-1 23:00:00', '01:00:00.250000', '2 00:00:00']);
    const groups = jobs
      .annotate((e) => ({ slack: e.difference('due', 'planned') }))
      .groupBy('slack')
      .annotate((e) => ({ n: e.count(), mean: e.avg(e.difference('ended', 'began')) }));
    expect(await groups.filter({ mean__lt: hours(1) }).toArray()).toEqual([
      { slack: hours(24), n: 2, mean: new Duration({ milliseconds: 125 }) },
    ]);
    const days = await computed((e) => e.divide(e.cast(e.difference('due', 'planned'), 'integer'), 86_400e6));
    expect(days).toEqual([1, -248, 1, null]);
  });

  test("is stored as Django's DurationField is", async () => {
    await jobs.update((e) => ({ spent: e.difference('ended', 'began') }));
    expect(await computed((e) => e.cast('spent', 'integer'))).toEqual([3_600_250_000, 172_800e6, -3600e6, null]);
  });

  test('is shown, filtered, sorted and paged by a view', async () => {
    const get = async (url) => (await running.http.get(url.replace(/^http:\/\/[^/]+/, ''))).body;
    const first = await get('/jobs/?took__isnull=false&ordering=-took');
    expect([...first.results, ...(await get(first.next)).results]).toEqual([
      { id: 2, took: '2 00:00:00' },
      { id: 1, took: '01:00:00.250000' },
      { id: 3, took: '-1 23:00:00' },
    ]);
    expect((await get('/jobs/?took__gt=P1D')).results).toEqual([{ id: 2, took: '2 00:00:00' }]);
    expect((await get('/jobs/aggregate/?values=took__max,took__avg')).results).toEqual([
      { took__max: '2 00:00:00', took__avg: '16:00:00.083333' },
    ]);
    if (!isPostgres) return;
    expect((await get('/jobs/aggregate/?values=spent__sum,spent__avg')).results).toEqual([
      { spent__sum: '2 00:00:00.250000', spent__avg: '16:00:00.083333' },
    ]);
  });
});

test.each([
  ['hour', ['11-03T05:00', '11-03T06:00', '03-10T05:00', '07-01T03:00']],
  ['minute', ['11-03T05:30', '11-03T06:30', '03-10T05:00', '07-01T03:59']],
  ['second', ['11-03T05:30:10', '11-03T06:30:10', '03-10T05:00', '07-01T03:59:59']],
])('the start of the %s stays in the hour that the clock shows twice', async (unit, expected) => {
  expect(await computed((e) => e.trunc('began', unit))).toEqual(expected.map(at));
});

test("a date beside a datetime is its midnight in the app's zone", async () => {
  expect(await ids(jobs.filter((e) => ({ began__gt: e.field('planned') })))).toEqual([1]);
  expect(await ids(jobs.filter((e) => ({ planned: e.field('began') })))).toEqual([3]);
  expect((await computed((e) => e.coalesce('ended', e.cast('planned', 'datetime'))))[3]).toEqual(at('07-01T04:00'));
  await jobs.filter({ id: 4 }).update((e) => ({ began: e.field('planned') }));
  expect((await jobs.get({ id: 4 })).began).toEqual(at('07-01T04:00'));
});

(isPostgres ? test : test.skip)('an item of an array has the type of its column', async () => {
  const check = at('01-01T03:00');
  await jobs.filter({ id: 1 }).update({ checks: [check], levels: ['low', 'high'], fees: ['1.50'] });
  const found = jobs.filter({ checks__0: check, checks__0__year: 2023, levels__1: 'high', fees__0__gt: 1 });
  expect(await found.values('checks__0', 'levels__1', 'fees__0', 'fees__1')).toEqual([
    { checks__0: check, levels__1: 'high', fees__0: '1.50', fees__1: null },
  ]);
  expect(await ids(jobs.filter({ levels__0: 'nonsense' }))).toEqual([]);
});
