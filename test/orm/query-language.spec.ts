import { ImproperlyConfigured, Q } from 'nestjs-drf';
import { In, MoreThan } from 'typeorm';
import { startApp } from '../support/app.js';
import { dialect, isMysql } from '../support/database.js';
import { queriesOf } from './library.js';
import { entities, ids, items, makers, sales, seed } from './shop.js';

let running;
beforeAll(async () => {
  running = await startApp({ entities, settings: { timeZone: 'Europe/Oslo' } });
  if (dialect === 'postgres') await running.dataSource.query('CREATE EXTENSION unaccent');
  await seed();
});
afterAll(() => running.close());

const ALL = [1, 2, 3, 4];

describe('lookups', () => {
  test.each([
    [{ title__icontains: 'A_B' }, [3]],
    [{ title__endswith: '0%' }, [3]],
    [{ released__year__gte: 2021 }, [2]],
    [{ added__date__year: 2024, added__time__hour: 0, added__month__in: [1, 2] }, [1]],
    [{ added__date: new Date('2024-06-30T23:00:00Z') }, [2]],
    [{ released__year: MoreThan(2020) }, [2]],
    [{ stock__range: [2, 3], id__in: new Set([1, 2]) }, [2]],
    [{ id__in: sales.subquery('item') }, [1, 2]],
    [{ pk__in: [] }, []],
    [{ maker__in: [2, null] }, [3]],
    [{ maker__in: makers.filter({ name__startswith: 'N' }) }, [1, 2]],
    [{ maker__name__iexact: 'south' }, [3]],
    [{ maker__name: null }, [4]],
    [{ maker__pk: 2 }, [3]],
    [{ labels__pk__in: ['old'] }, [1, 4]],
    [{ sizes__0: 2 }, [2]],
    [{ sizes__1__gte: 2, sizes__2__isnull: true }, [1]],
    [{ sizes__0__in: [1, 9] }, [1]],
    [Q.not({ sizes__0: 1 }), [2, 3, 4]],
    [{ words__0: 'b' }, [2]],
    [{ words__1__startswith: 'b' }, [1]],
    [{ words__0__isnull: true }, [3, 4]],
    [{ maker: { name__isnull: true } }, [4]],
    [{ sales__isnull: true }, [3, 4]],
    [{ sales__quantity__gt: 4 }, [1]],
    [{ status__in: ['shut', 'nonsense'] }, [3, 4]],
    [{ props__colour: 'red' }, [1]],
    [{ props__colour__iexact: 'RED' }, [1, 2]],
    [{ props__colour__in: ['Red', 5] }, [2]],
    [{ props__size: 10 }, [1]],
    [{ props__size: '10' }, [3]],
    [{ props__size__gt: 9 }, [1]],
    [{ props__size__range: [1, 9.5] }, [2]],
    [{ props__sale: true }, [1]],
    [{ props__sale: 'true' }, []],
    [{ props__none: null }, [1]],
    [{ props__none__isnull: true }, [2, 3, 4]],
    [{ props__box__sides__1: 6 }, [1]],
    [{ props__box__sides: [4, 6] }, [1]],
    [{ props__box__sides: [6, 4] }, []],
    [{ props__box__sides__contains: 6 }, [1]],
    [{ props__box__sides__len: 2 }, [1]],
    [{ props__len: 'long' }, [2]],
    [{ 'props__a "b".c': 'é' }, [2]],
    [{ "props__x') OR 1=1 --": 1 }, []],
    [{ props__colour: 'a\0' }, []],
    [{ props__contains: { box: { sides: [6] }, size: 10 } }, [1]],
    [{ props__contained_by: { size: '10', more: 1 } }, [3]],
    [{ props__has_key: 'none' }, [1]],
    [{ props__has_keys: ['size', 'colour'] }, [1, 2]],
    [{ props__has_any_keys: ['box', 'len'] }, [1, 2]],
    [{ words__contains: ['b'] }, [2]],
    [{ words__contains: [] }, [1, 2, 3]],
    [{ words__contains: ['a,bc'] }, []],
    [{ words__contained_by: ['bc', 'a'] }, [1, 3]],
    [{ words__overlap: ['a', 'b'] }, [1, 2]],
    [{ words__len__lt: 2 }, [2, 3]],
    [{ sizes__contains: [2, 1] }, [1]],
    [{ sizes__contained_by: [1, 2, 3] }, [1, 3]],
    [{ sizes__overlap: [1, 4] }, [1, 2]],
    [{ sizes__len: 3 }, [2]],
    [{ title__unaccent__icontains: 'CREME bru' }, [2]],
    [{ title__unaccent__istartswith: 'déép' }, [1]],
    [{ title__unaccent__icontains: 'a_b' }, [3]],
  ])('%j', async (where, expected) => {
    expect(await ids(items.filter(where))).toEqual(expected);
    expect(await ids(items.exclude(where))).toEqual(ALL.filter((id) => !expected.includes(id)));
  });

  test.each([
    [{ title__icontians: 'x' }, /no lookup or transform 'icontians'/],
    [{ titel__icontains: 'x' }, /no column or relation 'titel__icontains'/],
    [{ maker__nmae: 'x' }, /Maker has no column or relation 'nmae'/],
    [{ stock__year: 1 }, /has no year/],
    [{ title__has_key: 'x' }, /does not apply/],
    [{ id__in: '12' }, /takes a list/],
    [{ id__range: [1] }, /list of two/],
    [{ id__in: new Set([undefined]) }, /undefined/],
    [{ sold__isnull: 'false' }, /true or false/],
    [{ id__in: In([1]) }, /no find operator/],
    [Q.or(5), /A condition is an object/],
  ])('names the mistake in %j', (where, message) => expect(items.filter(where).count()).rejects.toThrow(message));

  test('takes no parsed object for an expression or a Q', async () => {
    expect(await ids(items.filter({ title: { fn: 'field', path: 'title' } }))).toEqual([]);
    await expect(items.filter({ connector: 'and', parts: [] }).count()).rejects.toThrow(ImproperlyConfigured);
  });

  test('keeps apart statements that differ only in the places of their values', async () => {
    expect(await ids(items.filter([{ props__colour: '\0' }, { stock: 5 }, { id: 'x' }]))).toEqual([1]);
    expect(await ids(items.filter([{ id: 'x' }, { stock: 3 }, { props__colour: '\0' }]))).toEqual([2]);
  });
});

describe('Q', () => {
  const [isNew, isOld] = [{ labels: { code: 'new' } }, { labels: { code: 'old' } }];

  test.each([
    ['nests', Q.or({ status: 'shut' }, Q.and({ stock__gt: 2 }, Q.not(isOld))), [2, 3, 4]],
    ['takes NULL for a miss', Q.not({ sold__gt: 2 }), [3, 4]],
    ['is false for no alternatives', Q.or(), []],
    ['is true for no conditions', Q.and(), ALL],
    ['goes inside a relation', { sales: Q.or({ quantity: 5 }, { paid: '4' }) }, [1, 2]],
    ['agrees on one related row', Q.and(isNew, { labels__weight: 2 }), []],
    ['as the names of one object do', { labels__code: 'old', labels__weight: 2 }, [1, 4]],
    ['negates for all related rows', Q.and(isNew, { labels__weight: 1 }, Q.not(isOld)), [2]],
    ['tests each part on its own under a negation', Q.not(Q.and(isNew, isOld)), [2, 3, 4]],
    ['lets matches() ask for two rows', ({ matches }) => Q.and(matches(isNew), matches(isOld)), [1]],
    [
      'takes no missing row for a related one',
      Q.and({ labels: Q.not({ code: 'new' }) }, { labels: Q.not({ weight: 9 }) }),
      [1, 4],
    ],
  ])('%s', async (_, where, expected) => expect(await ids(items.filter(where))).toEqual(expected));

  test('compiles to flat SQL, however it was put together', async () => {
    let any = Q.or();
    for (let id = 4; id < 1500; id++) any = Q.or(any, { id });
    let deep = Q.and();
    for (let level = 0; level < 100; level++)
      deep = Q.or({ title__icontains: `word${level}` }, Q.and({ stock__gt: 0 }, Q.not(Q.not(deep))));
    const [sql] = await queriesOf(async () => expect(await ids(items.filter(Q.and(any, deep)))).toEqual([4]));
    expect(sql.match(/SELECT/g)).toHaveLength(1);
  });

  test('refuses undefined where it is written', () => expect(() => Q.or({ id: undefined })).toThrow(/undefined/));
});

describe('expressions', () => {
  const ofItem = (outerRef) => sales.filter({ item: outerRef('pk') });

  test.each([
    ['integers', (e) => e.subtract(e.multiply('stock', 1e9), e.add('sold', 1, 2)), [5e9 - 10, 3e9 - 6, null, 2e9 - 4]],
    ['whole division', (e) => e.divide(-7, 'stock'), [-1, -2, null, -3]],
    ['a remainder', (e) => e.mod(-7, 'stock'), [-2, -1, null, -1]],
    ['a fraction', (e) => e.divide('stock', e.cast(2, 'float')), [2.5, 1.5, 0, 1]],
    ['decimals', (e) => e.multiply(e.add('price', 0.2), 1.5), ['0.450', '0.600', '45.300', '10.800']],
    [
      'a quotient of decimals',
      (e) => e.round(e.divide('price', 3), 6),
      ['0.033333', '0.066667', '10.000000', '2.333333'],
    ],
    ['rounding', (e) => e.round(e.multiply('stock', 0.5)), [3, 2, 0, 1]],
    ['abs', (e) => e.abs(e.subtract('stock', 4)), [1, 1, 4, 2]],
    ['coalesce', (e) => e.coalesce(e.sum('sales.paid'), 0), ['3.30', '4.00', '0.00', '0.00']],
    [
      'coalesce of dates',
      (e) => e.coalesce('released', e.value('2000-01-01')),
      ['2020-02-29', '2021-11-12', '2000-01-01', '2000-01-01'],
    ],
    ['nullIf', (e) => e.nullIf('status', e.value('open')), [null, null, 'shut', 'shut']],
    [
      'concat',
      (e) => e.concat('maker.name', e.value("'?:"), 'price', 'featured', 'status'),
      ["North'?:0.10trueopen", "North'?:0.20falseopen", "South'?:30.00falseshut", "'?:7.00falseshut"],
    ],
    ['letter case', (e) => e.lower(e.upper('title')), ['deep river', 'crème brûlée', 'a_b 100%', 'axb']],
    ['length', (e) => e.length('title'), [10, 12, 8, 3]],
    ['cast', (e) => e.cast(e.cast('price', 'text'), 'integer'), [0, 0, 30, 7]],
    ['cast of JSON', (e) => e.cast('props__size', 'integer'), [10, 9, 10, null]],
    ['a JSON key', (e) => e.field('props__size'), [10, 9, '10', null]],
    [
      'case',
      (e) => e.case(e.when({ sold__gt: e.field('stock') }, e.value('over')), e.when({ labels: 'old' }, 'title')),
      ['over', null, null, 'axb'],
    ],
    [
      'case with a default',
      (e) => e.case(e.when({ featured: true }, true), { default: false }),
      [true, false, false, false],
    ],
    ['extract', (e) => e.extract('added', 'month'), [1, 7, null, null]],
    ['trunc of a date', (e) => e.trunc('released', 'quarter'), ['2020-01-01', '2021-10-01', null, null]],
    [
      'trunc of a datetime',
      (e) => e.trunc('added', 'month'),
      [new Date('2023-12-31T23:00Z'), new Date('2024-06-30T22:00Z'), null, null],
    ],
    [
      'a later date',
      (e) => e.add('released', e.timedelta({ weeks: 1, days: 'stock' })),
      ['2020-03-12', '2021-11-22', null, null],
    ],
    [
      'an earlier date',
      (e) => e.subtract('released', e.timedelta({ days: 366 })),
      ['2019-02-28', '2020-11-11', null, null],
    ],
    [
      'a later datetime, past a change of the clocks',
      (e) => e.add(e.timedelta({ days: 120, hours: 0.5 }), 'added', e.timedelta({ milliseconds: 'stock' })),
      [new Date('2024-04-30T00:00:00.005Z'), new Date('2024-10-28T23:00:00.123Z'), null, null],
    ],
    [
      'an earlier datetime',
      (e) => e.subtract(new Date('2024-01-01T00:00Z'), e.timedelta({ minutes: 'sold', seconds: 'price' })),
      [
        new Date('2023-12-31T23:52:59.900Z'),
        new Date('2023-12-31T23:56:59.800Z'),
        null,
        new Date('2023-12-31T23:58:53Z'),
      ],
    ],
    ['a part of a start', (e) => e.extract(e.trunc('added', 'week'), 'date'), ['2024-01-01', '2024-07-01', null, null]],
    [
      'exists',
      (e) => e.exists(ofItem(e.outerRef).filter({ quantity__gte: e.outerRef('stock') })),
      [true, false, false, false],
    ],
    ['a subquery', (e) => e.subquery(ofItem(e.outerRef).orderBy('-quantity'), 'paid'), ['2.20', '4.00', null, null]],
    [
      'an aggregate of a subquery',
      (e) => e.subquery(items.filter({ status: e.outerRef('status') }), ({ sum }) => sum('stock')),
      [8, 8, 2, 2],
    ],
    [
      'a row two queries out',
      (e) =>
        e.exists(
          makers.filter((m) =>
            m.exists(items.filter({ maker: m.outerRef('pk'), id__gt: m.outerRef(e.outerRef('id')) })),
          ),
        ),
      [true, true, false, false],
    ],
    [
      'an aggregate of an expression',
      (e) => e.sum(e.multiply('sales.quantity', 'sales.paid', 'stock')),
      ['66.00', '24.00', null, null],
    ],
    ['where', (e) => e.max('sales.paid', { where: { quantity__lt: e.field('stock') } }), ['1.10', '4.00', null, null]],
    [
      'where on an expression',
      (e) => e.sum(e.multiply('sales.quantity', 2), { where: { sales: { paid__gt: 2 } } }),
      [10, 4, null, null],
    ],
    [
      'case inside an aggregate',
      (e) => e.sum(e.case(e.when({ sales__quantity: 2 }, 'sales.paid'), { default: 0 })),
      ['1.10', '4.00', '0.00', '0.00'],
    ],
    ['a count of cases', (e) => e.count(e.case(e.when({ labels__weight__gt: 0 }, 1))), [2, 1, 0, 1]],
    ['a list', (e) => e.arrayAgg('labels.code'), [['new', 'old'], ['new'], [], ['old']]],
    [
      'a sorted list',
      (e) => e.arrayAgg('sales.paid', { orderBy: '-sales.quantity' }),
      [['2.20', '1.10'], ['4.00'], [], []],
    ],
    [
      'SQL with property names',
      (e) => e.sql((item) => `${item}.viewCount + ${item}.likeCount + ${item}.maker`, { kind: 'integer' }),
      [1, 1, 2, null],
    ],
  ])('%s', async (_, describe, expected) => {
    const rows = items.annotate((e) => ({ x: describe(e) }));
    expect((await rows.toArray()).map(({ x }) => x)).toEqual(expected);
    const [value] = expected;
    // A computed value finds the rows that have it.
    const having = ALL.filter((id) => JSON.stringify(expected[id - 1]) === JSON.stringify(value));
    if (!Array.isArray(value)) expect(await ids(rows.filter({ x__exact: value }))).toEqual(having);
  });

  test.each([
    [({ field }) => ({ sold__gt: field('stock') }), [1]],
    [({ field }) => ({ sold: field('stock') }), [2]],
    [({ field }) => ({ sales: { quantity: field('stock') } }), [1]],
    [({ field }) => ({ title__icontains: field('note') }), []],
    [({ field }) => ({ note__contains: field('title') }), []],
    [({ value, concat }) => ({ title__startswith: concat(value('a_')) }), [3]],
    [({ value, lower }) => ({ title__iregex: lower(value('^D')) }), [1]],
    [({ field }) => ({ props__size__gt: field('sold') }), [1, 2]],
    [({ field, add }) => ({ stock__range: [field('sold'), add('sold', 1)] }), [2, 4]],
    [(e) => ({ added__lt: e.add(e.trunc('added', 'day'), e.timedelta({ minutes: 30, milliseconds: 1 })) }), [1]],
    [({ now }) => ({ added__lt: now() }), [1, 2]],
    [({ trunc }) => ({ added: trunc('added', 'second') }), [1]],
    [({ count }) => ({ stock__gt: count('labels') }), [1, 2, 4]],
    [({ outerRef }) => ({ stock__in: sales.filter({ item: outerRef('pk') }).subquery('quantity') }), [1]],
  ])('filter, case %#', async (where, expected) => expect(await ids(items.filter(where))).toEqual(expected));

  test('use earlier annotations', async () => {
    const rows = items
      .annotate(({ count }) => ({ n: count('labels') }))
      .annotate(({ multiply }) => ({ double: multiply('n', 2) }));
    expect(await rows.filter({ double__gte: 2 }).orderBy('double').values('id', 'double')).toEqual([
      { id: 2, double: 2 },
      { id: 4, double: 2 },
      { id: 1, double: 4 },
    ]);
  });

  test('sort, also in batches', async () => {
    const sorted = items.orderBy(({ desc, subtract }) => [
      desc(subtract('stock', 'sold', 1), { nulls: 'last' }),
      '-id',
    ]);
    expect(await ids(sorted)).toEqual([4, 2, 1, 3]);
    const seen = [];
    for await (const batch of sorted.batches(1)) seen.push(batch[0].id);
    expect(seen).toEqual([4, 2, 1, 3]);
    expect(await ids(items.filter({ released__isnull: false }).orderBy('-released__day'))).toEqual([1, 2]);
  });

  test('aggregate', async () => {
    const totals = await items.aggregate(({ count, sum, avg, divide, arrayAgg, max, add }) => ({
      open: count(undefined, { where: { status: 'open' } }),
      cheap: sum('price', { where: { price__lt: 1 } }),
      amounts: avg('sales.quantity', { distinct: true }),
      labelled: count('labels'),
      each: divide(sum('stock'), count()),
      makers: arrayAgg('maker.name', { distinct: true }),
      days: arrayAgg('added', { where: { id: 2 } }),
      flags: arrayAgg('featured', { distinct: true }),
      busiest: max(count('sales')),
      both: add('open', 'labelled'),
    }));
    expect(totals).toEqual({
      open: 2,
      cheap: '0.30',
      amounts: 3.5,
      labelled: 4,
      each: 2,
      makers: ['North', 'South'],
      days: [new Date('2024-06-30T22:30:00.120Z')],
      flags: [false, true],
      busiest: 2,
      both: 6,
    });
  });

  test.each([
    [(e) => e.add('released', e.timedelta({ hours: 1 })), /whole days/],
    [(e) => e.add('added', e.timedelta({ months: 1 })), /takes one of weeks/],
    [(e) => e.add('stock', e.timedelta({ days: 1 })), /one date or datetime/],
    [(e) => e.subtract(e.timedelta({ days: 1 }), 'added'), /one date or datetime/],
    [(e) => e.subtract('added', 'released'), /use difference/],
    [(e) => e.difference('added', 'stock'), /takes dates or datetimes/],
    [(e) => e.multiply(e.difference('added', 'released'), 2), /gives their microseconds/],
    [(e) => e.cast('title', 'datetime'), /cannot make datetime/],
    [(e) => e.sum('sales.deletedAt'), /cannot add up/],
    [(e) => e.avg('maker.items.released'), /cannot add up/],
    [(e) => e.add('title', 1), /takes numbers/],
    [(e) => e.coalesce('released', 'stock'), /date and integer/],
    [(e) => e.sum('stock'), /must go through a relation/],
    [(e) => e.sum(e.add('sales.quantity', 'labels.weight')), /two to-many/],
    [(e) => e.lower('labels.code'), /many values/],
    [(e) => e.outerRef('id'), /only be used inside/],
    [(e) => e.trunc('added', "day') --"), /takes one of/],
    [(e) => e.round('price', '1)'), /decimal places/],
    [(e) => e.add('stock', undefined), /given undefined/],
  ])('name a mistake, case %#', async (describe, message) => {
    await expect(async () => items.annotate((e) => ({ x: describe(e) })).toArray()).rejects.toThrow(message);
  });
});

describe('groups', () => {
  const byStatus = items.groupBy('status').annotate(({ count, sum }) => ({
    n: count('id'),
    stocked: sum('stock', { where: { stock__gt: 2 } }),
    worth: sum('price'),
  }));
  const [open, shut] = [
    { status: 'open', n: 2, stocked: 8, worth: '0.30' },
    { status: 'shut', n: 2, stocked: null, worth: '37.00' },
  ];

  test('are read as querysets are', async () => {
    expect(await byStatus.toArray()).toEqual([open, shut]);
    expect(await byStatus.values()).toEqual([open, shut]);
    expect(await byStatus.orderBy('-worth').first()).toEqual(shut);
    expect(await byStatus.get({ worth: '0.3' })).toEqual(open);
    expect(await byStatus.slice(1).toArray()).toEqual([shut]);
    expect(await byStatus.exclude({ stocked__gt: 1 }).count()).toBe(1);
    expect(await byStatus.filter({ n__gt: 2 }).exists()).toBe(false);
    expect(await byStatus.none().toArray()).toEqual([]);
    expect(await byStatus.aggregate(({ max }) => ({ most: max('worth') }))).toEqual({ most: '37.00' });
    expect(await ids(items.filter({ status: byStatus.filter({ worth__gt: 1 }).subquery('status') }))).toEqual([3, 4]);
  });

  test('choose the rows by a condition that needs them, in either order', async () => {
    const expected = [{ status: 'open', n: 1, stocked: 5, worth: '0.10' }];
    expect(await byStatus.filter({ n: 1 }).filter({ sold__gt: 4 }).toArray()).toEqual(expected);
    expect(await byStatus.filter({ sold__gt: 4 }).filter({ n: 1 }).toArray()).toEqual(expected);
    expect(await byStatus.filter({ sold__gt: 4, n: 1 }).toArray()).toEqual(expected);
    expect(await byStatus.filter(Q.and({ sold__gt: 4 }, { n: 1 })).toArray()).toEqual(expected);
  });

  test('keep aggregates through different relations from multiplying', async () => {
    const groups = items
      .groupBy('maker')
      .annotate(({ count, sum, arrayAgg }) => ({
        stock: sum('stock'),
        labels: count('labels'),
        kinds: arrayAgg('labels.code', { distinct: true }),
        paid: sum('sales.paid'),
      }))
      .annotate(({ divide }) => ({ each: divide('stock', 'labels') }))
      .orderBy('-stock');
    expect(await groups.toArray()).toEqual([
      { maker: 1, stock: 8, labels: 3, kinds: ['new', 'old'], paid: '7.30', each: 2 },
      { maker: null, stock: 2, labels: 1, kinds: ['old'], paid: null, each: 2 },
      { maker: 2, stock: 0, labels: 0, kinds: [], paid: null, each: null },
    ]);
    expect(await groups.filter({ maker: await makers.get({ id: 2 }) }).values('maker')).toEqual([{ maker: 2 }]);
    expect(await groups.filter({ maker__name: 'North' }).values('maker')).toEqual([{ maker: 1 }]);
  });

  test('test a when() on each related row, as aggregate() does', async () => {
    const totals = (e) => ({
      pairs: e.sum(e.case(e.when({ sales__quantity: 2 }, 'sales.paid'))),
      labelled: e.count(e.case(e.when({ labels__weight__gt: 0 }, 1))),
      stocked: e.sum('stock', { where: { labels__weight__gt: 0 } }),
    });
    expect(await items.aggregate(totals)).toEqual({ pairs: '5.10', labelled: 4, stocked: 10 });
    expect(await items.groupBy('status').annotate(totals).toArray()).toEqual([
      { status: 'open', pairs: '5.10', labelled: 3, stocked: 8 },
      { status: 'shut', pairs: null, labelled: 1, stocked: 2 },
    ]);
  });

  test('take to-many paths, parts and annotations as keys', async () => {
    const counted = (groups) => groups.annotate(({ count }) => ({ n: count() })).toArray();
    expect(await counted(items.groupBy('labels.code').filter({ labels__code__gt: 'a' }))).toEqual([
      { 'labels.code': 'new', n: 2 },
      { 'labels.code': 'old', n: 2 },
    ]);
    expect(await counted(items.filter({ status: 'open' }).groupBy('added__year'))).toEqual([
      { added__year: 2024, n: 2 },
    ]);
    const banded = items.annotate((e) => ({ big: e.case(e.when({ stock__gt: 2 }, 1), { default: 0 }) }));
    expect(await counted(banded.groupBy('big', 'featured'))).toEqual([
      { big: 0, featured: false, n: 2 },
      { big: 1, featured: false, n: 1 },
      { big: 1, featured: true, n: 1 },
    ]);
  });

  (isMysql ? test.skip : test)('refer to the row outside, except on MariaDB', async () => {
    const groups = sales
      .filter(({ outerRef }) => ({ item: outerRef('pk') }))
      .groupBy('item')
      .annotate(({ count }) => ({ n: count() }));
    const rows = items.annotate(({ subquery }) => ({ n: subquery(groups, 'n') })).toArray();
    if (dialect === 'mariadb') return expect(rows).rejects.toThrow(/without groupBy/);
    expect((await rows).map(({ n }) => n)).toEqual([2, 1, null, null]);
  });

  test('refuse what needs rows', async () => {
    await expect(byStatus.orderBy('title').toArray()).rejects.toThrow(/'title' has a value for each row/);
    await expect(byStatus.delete()).rejects.toThrow(/Groups cannot/);
    await expect(byStatus.update({ stock: 0 })).rejects.toThrow();
    expect(await items.filter({ stock__gt: 0 }).count()).toBe(3);
  });

  test("work in TypeORM's builder", async () => {
    const builder = items.filter({ stock__gt: 0 }).orderBy('-status', 'title').toQueryBuilder('i');
    const grouped = builder.clone().select('i.status', 'status').addSelect('COUNT(*)', 'n').groupBy('i.status');
    const pairs = (await grouped.getRawMany()).map(({ status, n }) => [status, Number(n)]);
    expect(pairs).toEqual([
      ['shut', 1],
      ['open', 2],
    ]);
    expect(await builder.clone().select('i.featured').groupBy('i.featured').getRawMany()).toHaveLength(2);
    expect(Number((await builder.clone().select('SUM(i.stock)', 'n').getRawOne()).n)).toBe(10);
    expect((await builder.getMany()).map(({ id }) => id)).toEqual([4, 2, 1]);
  });
});

describe('update()', () => {
  afterEach(seed);
  const column = async (name) => (await items.values(name)).map((row) => row[name]);

  test.each([
    ['viewCount', (e) => e.add(e.field('viewCount'), 'stock', 1), [6, 4, 1, 3]],
    ['stock', (e) => e.multiply('stock', 0.5), [3, 2, 0, 1]],
    ['price', (e) => e.divide('price', 3), ['0.03', '0.07', '10.00', '2.33']],
    [
      'status',
      (e) => e.case(e.when({ stock__gt: 4 }, e.value('shut')), { default: e.value('open') }),
      ['shut', 'open', 'open', 'open'],
    ],
    ['note', (e) => e.upper('maker.name'), ['NORTH', 'NORTH', 'SOUTH', null]],
    ['sold', (e) => e.sum('sales.quantity'), [7, 2, null, null]],
    ['featured', (e) => e.matches({ labels: 'old' }), [true, false, false, true]],
    ['released', (e) => e.field('added'), ['2024-01-01', '2024-07-01', null, null]],
    [
      'added',
      (e) => e.add('added', e.timedelta({ hours: 'stock' })),
      [new Date('2024-01-01T04:30Z'), new Date('2024-07-01T01:30:00.120Z'), null, null],
    ],
    ['maker', (e) => e.subquery(makers.filter({ id: e.outerRef('stock') }), 'id'), [null, 3, null, 2]],
    ['likeCount', () => () => "likeCount + viewCount + LENGTH('viewCount')", [9, 9, 9, 9]],
  ])('computes %s', async (name, describe, expected) => {
    expect(await items.update((e) => ({ [name]: describe(e) }))).toBe(4);
    expect(await column(name)).toEqual(expected);
  });

  test('computes every column from the row as it was', async () => {
    const first = items.filter({ id: 1 });
    await first.update(({ field }) => ({ stock: 0, viewCount: field('stock') }));
    expect(await first.values('stock', 'viewCount')).toEqual([{ stock: 0, viewCount: 5 }]);
    const swap = first.update(({ field }) => ({ stock: field('viewCount'), viewCount: field('stock') }));
    if (isMysql) return expect(swap).rejects.toThrow(/from each other/);
    await swap;
    expect(await first.values('stock', 'viewCount')).toEqual([{ stock: 5, viewCount: 0 }]);
  });

  test('loses no parallel increment', async () => {
    const visit = () => items.filter({ id: 1 }).update(({ add }) => ({ viewCount: add('viewCount', 1) }));
    await Promise.all(Array.from({ length: 10 }, visit));
    expect(await column('viewCount')).toEqual([10, 0, 0, 0]);
  });

  test('getOrCreate() leaves lookups out of a new row', async () => {
    const [row, created] = await makers.getOrCreate({ name__iexact: 'WEST' }, { id: 9, name: 'West' });
    expect([created, Object.keys(row).includes('name__iexact')]).toEqual([true, false]);
    expect((await makers.getOrCreate({ name__iexact: 'WEST' }))[1]).toBe(false);
  });
});
