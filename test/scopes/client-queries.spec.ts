// The writes of querysets and the queries of clients, under row scopes and field permissions.
import {
  AggregateModelMixin,
  AllValuesFilter,
  BaseFilterBackend,
  BasePermission,
  BulkModelMixin,
  DjangoFilterBackend,
  ExpressionFilter,
  FilterSet,
  LookupChoiceFilter,
  NumberFilter,
  QuerySet,
  SearchFilter,
  SlugRelatedField,
} from 'nestjs-drf';
import { serializerOf, viewSet } from '../data/tracker.js';
import { RunView, startCrm } from './app.js';
import { Customer, Deal, everything, Label, seed } from './crm.js';

class IsFirst extends BasePermission {
  hasPermission({ user }) {
    return user?.name === 'first';
  }
}

class DealFilters extends FilterSet {
  static meta = {
    fields: { amount: ['gt'], customer: ['exact', 'isnull'], customer__name: ['exact'], labels__name: ['exact'] },
  };
  buyer = new AllValuesFilter({ fieldName: 'customer__name' });
  size = new LookupChoiceFilter({ fieldName: 'amount', filterClass: NumberFilter });
}

const Reports = viewSet(
  'reports',
  {
    queryset: QuerySet.of(Deal),
    serializerClass: serializerOf(Deal, ['id', 'name', 'amount', 'labels'], {
      declared: { labels: SlugRelatedField({ slugField: 'name', queryset: Label, many: true, createMissing: true }) },
      extraKwargs: { amount: { readPermissionClasses: [IsFirst] } },
    }),
    filterBackends: [DjangoFilterBackend, ExpressionFilter, SearchFilter],
    filtersetClass: DealFilters,
    searchFields: ['labels__name'],
    groupFields: ['customer', 'customer__name', 'labels__name', 'amount'],
    aggregateFields: ['amount', 'labels', 'customer__name'],
  },
  AggregateModelMixin,
  BulkModelMixin,
);

class ListsUnlocked extends BaseFilterBackend {
  filterQueryset(_request, rows, view) {
    return view.action === 'list' ? rows.filter({ locked: false }) : rows;
  }
}

class SmallDeals extends FilterSet {
  static meta = { fields: ['name', 'amount'] };

  async filterQueryset(rows) {
    return (await super.filterQueryset(rows)).filter({ amount__lt: 4 });
  }
}

const Open = serializerOf(Deal, ['id', 'amount']);
const Guarded = Reports.prototype.serializerClass;
const report = (path, members) =>
  viewSet(path, { queryset: Deal, serializerClass: Open, groupFields: ['amount'], ...members }, AggregateModelMixin);

const others = [
  report('by-backend', { filterBackends: [ListsUnlocked] }),
  report('by-backends', {
    filtersetClass: SmallDeals,
    getFilterBackends() {
      return this.action === 'list' ? [new DjangoFilterBackend()] : [];
    },
  }),
  report('by-serializer', {
    filterBackends: [DjangoFilterBackend, ExpressionFilter],
    filtersetFields: ['amount'],
    getSerializerClass() {
      return this.action === 'list' ? Guarded : Open;
    },
  }),
  report('prepared', {
    async prepareQueryset() {
      this.customer = await customers.get({ name: 'acme' });
    },
    getQueryset() {
      return deals.filter({ customer: this.customer });
    },
  }),
  report('small', {
    serializerClass: Guarded,
    filterBackends: [ExpressionFilter, DjangoFilterBackend],
    filtersetClass: SmallDeals,
  }),
];

const [customers, deals, labels] = [Customer, Deal, Label].map((entity) => QuerySet.of(entity));
let app, first, before;

beforeAll(async () => {
  app = await startCrm({ controllers: [RunView, Reports, ...others] });
  first = app.as('first');
}, 120_000);
afterAll(() => app?.close());
beforeEach(async () => {
  await seed(app.dataSource);
  before = await everything(app.dataSource);
});

async function expectRefused(status, answer) {
  await answer.expect(status);
  expect(await everything(app.dataSource)).toEqual(before);
}

const stored = async (rows, ...paths) => (await rows.values(...paths)).map((row) => Object.values(row).join());

describe('bulkCreate()', () => {
  const upsert = (uniqueFields, ...updateFields) => ({ updateConflicts: true, uniqueFields, updateFields });

  test.each([
    [
      "another tenant's unique value",
      400,
      () =>
        labels.bulkCreate([{ name: 'new' }, { name: 'hidden-label', locked: true }], upsert(['name'], 'locked', 'org')),
    ],
    [
      "another tenant's key",
      400,
      () => deals.withDeleted().bulkCreate([{ id: 11, name: 'mine' }], upsert(['pk'], 'name')),
    ],
    [
      'a row that is not writable',
      403,
      () => labels.bulkCreate([{ name: 'new' }, { name: 'fixed', locked: false }], upsert(['name'], 'locked')),
    ],
    [
      'a link to a hidden row',
      400,
      () => deals.bulkCreate([{ id: 1, name: 'x', customer: 11 }], upsert(['pk'], 'customer')),
    ],
  ])('refuses an upsert that meets %s', (_, status, work) => expectRefused(status, app.run(work)));

  test('finds the row by a forced value, whatever the item says', async () => {
    const items = [
      { org: 2, name: 'acme', locked: true },
      { org: 2, name: 'hidden-customer', locked: true },
    ];
    await app.run(() => customers.bulkCreate(items, upsert(['org', 'name'], 'locked'))).expect(200);
    expect(await stored(customers.filter({ locked: true }).orderBy('name'), 'name', 'org')).toEqual([
      'acme,1',
      'frozen,1',
      'hidden-customer,1',
    ]);
    expect((await customers.get({ id: 11 })).locked).toBe(false);
  });

  test('skips a hidden conflict, and shows nothing of that row', async () => {
    const created = await app.resultOf(() =>
      labels.bulkCreate([{ name: 'hidden-label' }, { name: 'new' }], { ignoreConflicts: true }),
    );
    expect(created).toMatchObject([{ name: 'new', org: { id: 1 } }]);
  });
});

describe('bulkUpdate() and save()', () => {
  const changed = async (id, values) => Object.assign(await deals.unscoped().get({ id }), values);

  test.each([
    [
      'a row that is not writable',
      403,
      () =>
        deals.bulkUpdate(
          [
            { id: 1, amount: 9 },
            { id: 2, amount: 9 },
          ],
          ['amount'],
        ),
    ],
    ['a forced value', 403, () => deals.bulkUpdate([{ id: 1, org: 2 }], ['org'])],
    ['a link to a hidden row', 400, () => deals.bulkUpdate([{ id: 1, customerId: 11 }], ['customerId'])],
    ['to save a hidden row', 404, async () => deals.save(await changed(11, { amount: 9 }))],
    ['to save a row that is not writable', 403, async () => deals.save(await changed(2, { amount: 9 }))],
    ['to save a forced value', 403, async () => deals.save(await changed(1, { org: { id: 2 } }))],
    [
      'to save a new entity over a hidden key',
      400,
      () => deals.save(Object.assign(new Deal(), { id: 11, name: 'mine' })),
    ],
  ])('refuse %s', (_, status, work) => expectRefused(status, app.run(work)));

  test('pass over hidden rows, and keep hidden links', async () => {
    expect(
      await app.resultOf(() =>
        deals.bulkUpdate(
          [
            { id: 1, amount: 9 },
            { id: 11, amount: 9 },
          ],
          ['amount'],
        ),
      ),
    ).toBe(1);
    const work = async () => {
      const deal = await deals.prefetchRelated('labels').get({ id: 3 });
      await deals.bulkUpdate([deal], ['customer', 'customerId']);
      await deals.save(deal, { fields: ['customer'] });
      await deals.save(Object.assign(deal, { amount: 5, labels: [] }));
    };
    await app.run(work).expect(200);
    expect(await stored(deals.filter({ labels: 11 }), 'id', 'amount', 'customerId')).toEqual(['3,5,11', '11,100,11']);
    expect(await stored(labels.filter({ deals: 3 }), 'id')).toEqual(['11']);
  });
});

describe('createMissing', () => {
  test('creates rows with the forced values, also in bulk', async () => {
    await first.post('/reports/', { name: 'a', labels: ['hot', 'one'] }).expect(201);
    await app
      .as('second')
      .post('/reports/', [
        { name: 'b', labels: ['two'] },
        { name: 'c', labels: ['two'] },
      ])
      .expect(201);
    expect(await stored(labels.filter({ name__in: ['one', 'two'] }), 'name', 'org')).toEqual(['one,1', 'two,2']);
  });

  test("never links another tenant's row, and leaves none behind a refused write", async () => {
    await expectRefused(400, first.post('/reports/', { name: 'a', labels: ['new', 'hidden-label'] }));
    await expectRefused(403, first.patch('/reports/2/', { labels: ['new'] }));
  });
});

describe("a client's queries", () => {
  const ids = async (filter) =>
    (await first.get(`/reports/?${new URLSearchParams({ filter })}`).expect(200)).body.map(({ id }) => id);
  const groups = async (query) =>
    (await first.get(`/reports/aggregate/?${query}`).expect(200)).body.map((row) => Object.values(row).join()).sort();

  test('an expression sees no hidden row, under OR or NOT', async () => {
    expect(await ids('amount__gt=50 OR NOT amount__gt=50')).toEqual([1, 2, 3]);
    expect(await ids('customer__name=hidden-customer OR labels__name=hidden-label OR search=hidden')).toEqual([]);
    expect(await ids('NOT customer__name=hidden-customer AND NOT labels__name=hidden-label')).toEqual([1, 2, 3]);
    for (const query of ['filter=customer=11', 'buyer=hidden-customer'])
      await first.get(`/reports/?${query}`).expect(400);
    expect((await first.get('/reports/').accept('html').expect(200)).text).not.toContain('hidden-');
  });

  test('neither do the groups', async () => {
    expect(await groups('values=count,amount__sum,labels__count,customer__name__max')).toEqual(['3,7,3,acme']);
    expect(await groups('group_by=customer,customer__name&values=amount__sum')).toEqual([',,4', '1,acme,3']);
    expect(await groups('group_by=labels__name')).toEqual(['hot,3']);
  });

  test.each(['by-backend', 'by-backends', 'prepared'])(
    'the groups of /%s/ have only the rows of its list',
    async (path) => {
      const { body } = await first.get(`/${path}/`).expect(200);
      expect(body).toHaveLength(2);
      await first.get(`/${path}/aggregate/?group_by=amount`).expect(
        200,
        body.map(({ amount }) => ({ amount, count: 1 })),
      );
    },
  );

  test.each(['group_by=amount', 'amount=1', 'filter=amount=1'])(
    "the list's own serializer judges ?%s",
    async (query) => {
      await app.as('colleague').get(`/by-serializer/aggregate/?${query}`).expect(403);
      await first.get(`/by-serializer/aggregate/?${query}`).expect(200);
    },
  );

  test("what a filter set adds to every result holds under NOT, and is not the client's use of a field", async () => {
    const colleague = app.as('colleague');
    expect((await colleague.get('/small/?filter=NOT name=open').expect(200)).body).toMatchObject([{ id: 2 }]);
    await colleague.get('/small/?filter=amount=1').expect(403);
  });

  test.each(['', 'aggregate/', 'aggregate/?group_by=x', 'aggregate/?values=x'])(
    '/reports/%s offers no closed field',
    async (url) => {
      const pageOf = async (user) => (await app.as(user).get(`/reports/${url}`).accept('html')).text;
      expect(await pageOf('first')).toContain('amount');
      expect(await pageOf('colleague')).not.toContain('amount');
    },
  );

  test.each([
    '?filter=labels__name=hot OR NOT amount__gt=1',
    '?filter=amount__gt=nonsense',
    '?filter=size__lt=2',
    '?size=2&size_lookup=lt',
    'aggregate/?group_by=amount',
    'aggregate/?values=amount__max',
    'aggregate/?amount__gt=1',
    'aggregate/?filter=amount__gt=1',
  ])('%s needs the permission to read the field', async (query) => {
    await app.as('colleague').get(`/reports/${query}`).expect(403);
    await first.get(`/reports/${query}`).expect(query.includes('nonsense') ? 400 : 200);
  });
});
