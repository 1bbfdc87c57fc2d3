import { Controller } from '@nestjs/common';
import {
  Action,
  CharField,
  compose,
  CsvExportMixin,
  CursorPagination,
  DecimalField,
  DjangoFilterBackend,
  IntegerField,
  ListAPIView,
  Meta,
  ModelSerializer,
  OrderingFilter,
  PageNumberPagination,
  ReadOnlyModelViewSet,
  RowScope,
  SearchFilter,
  Serializer,
  UnaccentedSearchFilter,
} from 'nestjs-drf';
import { DataSource } from 'typeorm';
import { entities, ids, Item, items, Sale, sales, seed } from '../orm/shop.js';
import { startApp } from '../support/app.js';
import { dialect } from '../support/database.js';

const hasEngine = dialect !== 'sqlite';

@Meta({ model: Item, fields: ['id'] })
class ItemSerializer extends ModelSerializer {}

class StatusSerializer extends Serializer {
  @CharField() status;
  @IntegerField() n;
  @DecimalField({ maxDigits: 9, decimalPlaces: 2 }) worth;
}

const pages = (Pagination) => Object.assign(new Pagination(), { pageSize: 1 });
const byStatus = (rows) => rows.groupBy('status').annotate(({ count, sum }) => ({ n: count(), worth: sum('price') }));

function list(path, members, Base = ListAPIView) {
  @Controller(path)
  class List extends Base {
    constructor() {
      super();
      Object.assign(this, { queryset: Item, serializerClass: ItemSerializer, ...members });
    }
  }
  return List;
}

const groupList = {
  queryset: byStatus(items),
  serializerClass: StatusSerializer,
  filterBackends: [DjangoFilterBackend, OrderingFilter, SearchFilter],
  filtersetFields: { n: ['gte'], worth: ['gt'], maker: ['exact'], status: ['exact'] },
  searchFields: ['title', 'labels__code'],
  orderingFields: ['worth', 'n'],
};

@Controller('items')
class Items extends ReadOnlyModelViewSet {
  queryset = Item;
  serializerClass = ItemSerializer;
  filterBackends = [DjangoFilterBackend];
  filtersetFields = { stock: ['gt'] };
  paginationClass = pages(PageNumberPagination);

  @Action({ detail: false })
  async statuses() {
    const page = await this.paginateQueryset(byStatus(await this.filterQueryset(this.getQueryset())));
    return this.getPaginatedResponse(new StatusSerializer({ instance: page, many: true }).data);
  }

  /** Every way in which a query can read the sales. */
  @Action({ detail: false })
  async sold() {
    const first = items.filter({ id: 1 });
    const own = (e) => sales.filter({ item: e.outerRef('pk') });
    await first.update(({ sum }) => ({ likeCount: sum('sales.quantity') }));
    const row = await first
      .annotate((e) => ({
        related: e.sum('sales.quantity'),
        first: e.subquery(own(e).orderBy('-quantity'), 'quantity'),
        total: e.subquery(own(e), ({ sum }) => sum('quantity')),
        lifted: e.subquery(own(e).unscoped(), ({ sum }) => sum('quantity')),
        outer: e.subquery(own(e).unscoped(), (inner) => inner.add(inner.outerRef(e.sum('sales.quantity')), 0)),
        big: e.exists(own(e).filter({ quantity: 5 })),
      }))
      .values('likeCount', 'related', 'first', 'total', 'lifted', 'outer', 'big');
    const totals = ({ sum, count }) => ({ sold: sum('sales.quantity'), labelled: count('labels') });
    return {
      ...row[0],
      all: (await first.aggregate(totals)).sold,
      group: (await first.groupBy('status').annotate(totals).get()).sold,
      keys: await first.groupBy('sales.quantity').count(),
      own: await sales.groupBy('quantity').count(),
      sameRow: await items.filter({ sales__quantity: 5, sales__paid__gt: 0 }).count(),
    };
  }
}

class SmallSales extends RowScope {
  entity = Sale;

  filterQueryset(_request, queryset) {
    return queryset.filter({ quantity__lt: 5 });
  }
}

const searching = (searchFields, backend = SearchFilter) => ({ filterBackends: [backend], searchFields });
const filtering = (filtersetFields) => ({ filterBackends: [DjangoFilterBackend], filtersetFields });
const withUnaccent = async (app) => dialect === 'postgres' && app.get(DataSource).query('CREATE EXTENSION unaccent');

describe('views', () => {
  let running;
  beforeAll(async () => {
    running = await startApp({
      entities,
      settings: { rowScopes: [SmallSales], searchConfig: 'english' },
      setup: withUnaccent,
      controllers: [
        Items,
        list('groups', groupList, compose(ListAPIView, CsvExportMixin)),
        list('paged', { ...groupList, paginationClass: pages(PageNumberPagination) }),
        list('cursor', { ...groupList, paginationClass: pages(CursorPagination) }),
        list('unaccented', searching(['^title', 'maker__name', 'stock'], UnaccentedSearchFilter)),
        list('named', searching(['title__unaccent__iendswith'])),
        ...(hasEngine ? [list('filtered', filtering({ note: ['search'] }))] : []),
        ...(hasEngine ? [list('full', searching(['@title', 'note__search', '=maker__name']))] : []),
      ],
    });
    await seed();
  });
  afterAll(() => running.close());

  const get = async (path) => (await running.http.get(path.replace(running.url, '')).expect(200)).body;
  const found = async (path, search) => (await get(`/${path}/?${new URLSearchParams({ search })}`)).map(({ id }) => id);
  const [open, shut] = [
    { status: 'open', n: 2, worth: '0.30' },
    { status: 'shut', n: 2, worth: '37.00' },
  ];

  test.each([
    ['', [open, shut]],
    ['ordering=-worth', [shut, open]],
    ['worth__gt=1&n__gte=2', [shut]],
    ['status=open', [open]],
    ['maker=2', [{ status: 'shut', n: 1, worth: '30.00' }]],
    ['search=deep+old&n__gte=1', [{ status: 'open', n: 1, worth: '0.10' }]],
  ])('filter and serialize groups: ?%s', async (query, expected) => {
    expect(await get(`/groups/?${query}`)).toEqual(expected);
  });

  test.each(['paged', 'cursor'])('page groups: %s', async (path) => {
    const first = await get(`/${path}/?ordering=-worth`);
    const second = await get(first.next);
    expect([first.results, second.results, second.next]).toEqual([[shut], [open], null]);
    expect((await get(second.previous)).results).toEqual([shut]);
  });

  test('export groups', async () => {
    const { text } = await running.http.get('/groups/?format=csv&ordering=-worth').expect(200);
    expect(text.trim().split('\r\n')).toEqual(['status,n,worth', 'shut,2,37.00', 'open,2,0.30']);
  });

  test('show groups on the browsable page', async () => {
    const { text } = await running.http.get('/paged/').accept('text/html').expect(200);
    expect(text).toContain('0.30');
  });

  test('group the filtered list in an action', async () => {
    expect(await get('/items/statuses/?stock__gt=0&page=2')).toMatchObject({
      count: 2,
      results: [{ status: 'shut', n: 1, worth: '7.00' }],
    });
  });

  test('keep to the row scopes in every subquery, aggregate and group', async () => {
    expect(await get('/items/sold/')).toEqual({
      ...{ likeCount: 2, related: 2, first: 2, total: 2, lifted: 7, outer: 2, big: false },
      ...{ all: 2, group: 2, keys: 1, own: 1, sameRow: 0 },
    });
  });

  test.each([
    ['unaccented', 'CREME', [2]],
    ['unaccented', 'dëep nórth 5', [1]],
    ['unaccented', 'a_', [3]],
    ['named', 'brulee', [2]],
  ])('search without accents: %s %s', async (path, search, expected) => {
    expect(await found(path, search)).toEqual(expected);
  });

  if (!hasEngine) return;

  test.each([
    ['river', [1, 2]],
    ['BOAT deep', [1]],
    ['"river on the boat"', [1]],
    ['riv', []],
    ['river north', [1, 2]],
    ["-river* &|!(:'@~", []],
    ['-river*', [1, 2]],
  ])('search the full text for %s', async (search, expected) => expect(await found('full', search)).toEqual(expected));

  test('search the full text in a filter set', async () => {
    expect(await get('/filtered/?note__search=river+boat')).toMatchObject([{ id: 1 }]);
  });

  test('sort by rank', async () => {
    const ranked = items.annotate(({ searchRank }) => ({ rank: searchRank(['title', 'note'], 'river') }));
    expect(await ids(ranked.filter({ rank__gt: 0.0001 }).orderBy('rank'))).toEqual([2, 1]);
    expect(await ids(items.exclude({ note__search: 'river' }))).toEqual([3, 4]);
  });
});

test.each(
  {
    sqlite: [
      [searching(['@title']), /List\.searchFields: SQLite has no full-text search .* 'Item\.title'/],
      [filtering({ title: ['search'] }), /SQLite has no full-text search .* 'Item\.title'/],
    ],
    postgres: [[searching(['title'], UnaccentedSearchFilter), /Run CREATE EXTENSION unaccent/]],
    mariadb: [
      [filtering({ maker__name: ['search'] }), /'Maker\.name' needs a FULLTEXT index/],
      [searching(['@maker__name']), /List\.searchFields: .*'Maker\.name' needs a FULLTEXT index/],
      [searching(['$title'], UnaccentedSearchFilter), /cannot ignore accents in the lookup 'iregex'/],
    ],
  }[dialect],
)('start-up says what the database lacks, case %#', async (members, message) => {
  await expect(startApp({ entities, controllers: [list('items', members)] })).rejects.toThrow(message);
});
