import { Controller } from '@nestjs/common';
import {
  AggregateModelMixin,
  BasePermission,
  compose,
  ConditionalRequestMixin,
  CsvExportMixin,
  CursorPagination,
  DjangoFilterBackend,
  ExpressionFilter,
  OrderingFilter,
  PageNumberPagination,
  QuerySet,
  ReadOnlyModelViewSet,
  SparseFieldsMixin,
} from 'nestjs-drf';
import { createOpenApiDocument } from 'nestjs-drf/openapi';
import { startShelf, TitleSerializer, Volume } from '../filters/shelf.js';
import { queriesOf } from '../orm/library.js';

function viewSet(path, members = {}, ...mixins) {
  @Controller(path)
  class Volumes extends compose(ReadOnlyModelViewSet, AggregateModelMixin, ...mixins) {
    queryset = QuerySet.of(Volume).annotate(({ count }) => ({ writerCount: count('writers') }));
    serializerClass = TitleSerializer;
    filterBackends = [DjangoFilterBackend, ExpressionFilter, OrderingFilter];
    filtersetFields = ['owner', 'status'];
    ordering = '-title';
    groupFields = [
      'status',
      'inStock',
      'price',
      'press',
      'press__name',
      'released',
      'added__day',
      'writers',
      'writerCount',
      'weight',
    ];
    aggregateFields = ['pageCount', 'price', 'added', 'serial', 'weight', 'writers', 'writerCount'];

    constructor() {
      super();
      Object.assign(this, members);
    }
  }
  return Volumes;
}

class ListsOwn extends BasePermission {
  hasPermission(request, view) {
    return view.action !== 'list' || request.headers.owner !== undefined;
  }
  filterQueryset(request, rows, view) {
    return view.action === 'list' ? rows.filter({ owner: request.headers.owner }) : rows;
  }
}

const sized = (paginator) => Object.assign(paginator, { pageSize: 2 });
const settings = { fieldNaming: 'snake_case', timeZone: 'Europe/Oslo' };

let shelf;
beforeAll(async () => {
  const controllers = [
    viewSet('plain'),
    viewSet(
      'paged',
      { paginationClass: sized(new PageNumberPagination()) },
      CsvExportMixin,
      SparseFieldsMixin,
      ConditionalRequestMixin,
    ),
    viewSet('cursor', { paginationClass: sized(new CursorPagination()) }),
    viewSet('own', { permissionClasses: [ListsOwn], groupFields: [], aggregateFields: { pageCount: ['max'] } }),
  ];
  shelf = await startShelf({}, { controllers, settings });
});
afterAll(() => shelf.close());

const get = (query, path = 'plain') => shelf.http.get(`/${path}/aggregate/?${query}`);
const rowsOf = async (query) => (await get(query).expect(200)).body.map((group) => Object.values(group));

test('gives the values of each group in one query, in the order of the groups', async () => {
  const queries = await queriesOf(() =>
    get('group_by=status&values=count,page_count__sum&ordering=-id').expect(200, [
      { status: 'draft', count: 2, page_count__sum: 208 },
      { status: 'published', count: 3, page_count__sum: 1370 },
    ]),
  );
  expect(queries).toHaveLength(1);
});

test.each([
  ['', [[5]]],
  ['owner=nobody&values=count,price__sum', [[0, null]]],
  ['owner=nobody&group_by=status', []],
  ['values=price__sum,price__min,page_count__avg,added__max', [['162.48', '9.99', 315.6, '2024-04-09T16:00:00+02:00']]],
  ['values=serial__count,weight__max,writers__count,writer_count__sum', [[2, 1.25, 6, 6]]],
  [
    'group_by=in_stock&group_by=status&owner=ann',
    [
      [false, 'published', 1],
      [true, 'published', 2],
    ],
  ],
  ['group_by=price&filter=NOT status=published', [['9.99', 2]]],
  [
    'group_by=press,press__name&owner=bob',
    [
      [1, 'North Press', 1],
      [2, 'Harbour House', 1],
    ],
  ],
  [
    'group_by=released__year,released__month&owner=ann',
    [
      [2019, 1, 1],
      [2021, 11, 1],
      [2022, 9, 1],
    ],
  ],
  [
    'group_by=added__day',
    [
      [1, 1],
      [2, 2],
      [4, 1],
      [9, 1],
    ],
  ],
  [
    'group_by=writers&owner=ann&values=count,page_count__sum',
    [
      [1, 2, 960],
      [2, 1, 320],
      [3, 2, 1050],
    ],
  ],
  [
    'group_by=writer_count&values=page_count__sum,writers__count',
    [
      [0, 88, 0],
      [1, 530, 2],
      [2, 960, 4],
    ],
  ],
  [
    'group_by=weight&owner=bob',
    [
      [0.5, 1],
      [1, 1],
    ],
  ],
])('?%s', async (query, expected) => expect(await rowsOf(query)).toEqual(expected));

test('rows without a value are a group, and a large sum is exact', async () => {
  expect(await rowsOf('group_by=released&owner=bob')).toEqual(
    expect.arrayContaining([
      [null, 1],
      ['2021-04-13', 1],
    ]),
  );
  expect((await get('values=serial__sum')).text).toContain('18014398509481985');
});

test.each([
  ['group_by=secret', 'group_by', /^Unknown field "secret". Choose from: status, in_stock,/],
  ['group_by=added', 'group_by', /^Unknown field "added"/],
  ['group_by=released__hour', 'group_by', /^Unknown field "released__hour"/],
  ['group_by=status,in_stock,price,press,released,weight', 'group_by', /^Give no more than 5 values/],
  ['values=weight__sum', 'values', /^Unknown field "weight__sum"/],
  ['values=constructor', 'values', /^Unknown field "constructor". Choose from: count, page_count__sum,/],
  ['status=other', 'status', /^Select a valid choice/],
])('refuses ?%s', async (query, key, message) => {
  expect((await get(query).expect(400)).body).toEqual({ [key]: [expect.stringMatching(message)] });
});

test("is paged as the view's lists are", async () => {
  const { body } = await get('group_by=added__day&page=2', 'paged').expect(200);
  expect(body).toMatchObject({ count: 4, next: null, results: [{ added__day: 4 }, { added__day: 9 }] });
  await get('', 'paged').expect(200, { count: 1, next: null, previous: null, results: [{ count: 5 }] });
  await get('', 'cursor').expect(200, { next: null, previous: null, results: [{ count: 5 }] });
});

test('a cursor goes through all the groups, NULLs included', async () => {
  const query = 'group_by=press__name,released__month';
  const groups = [];
  for (let page = (await get(`${query}&ordering=id`, 'cursor').expect(200)).body; ;) {
    groups.push(...page.results);
    if (!page.next) break;
    page = (await shelf.http.get(page.next.replace(shelf.url, '')).expect(200)).body;
  }
  expect([groups.length, groups]).toEqual([5, (await get(query)).body]);
});

test('a CSV file has every group', async () => {
  const { text } = await get('group_by=added__day&format=csv', 'paged').expect(200);
  expect(text.trim().split(/\r?\n/)).toEqual(['added__day,count', '1,1', '2,2', '4,1', '9,1']);
});

test('is held to the rules for list', async () => {
  await get('', 'own').expect(403);
  await get('values=page_count__max', 'own')
    .set('owner', 'bob')
    .expect(200, [{ page_count__max: 120 }]);
  await get('values=page_count__min', 'own').set('owner', 'bob').expect(400);
});

test('shows in OpenAPI and on the page', async () => {
  const { paths } = await createOpenApiDocument(shelf.app);
  const { parameters, responses } = paths['/paged/aggregate/'].get;
  expect(parameters.map(({ name }) => name)).toEqual(
    expect.arrayContaining(['group_by', 'values', 'page', 'filter', 'owner']),
  );
  expect(parameters.map(({ name }) => name)).not.toContain('fields');
  expect(parameters.map(({ name }) => name)).not.toContain('ordering');
  expect(paths['/paged/'].get.parameters.map(({ name }) => name)).toContain('ordering');
  expect(parameters.find(({ name }) => name === 'group_by').schema.items.enum).toContain('released__month');
  expect(responses[200].content['application/json'].schema.properties.results.items.properties).toMatchObject({
    status: { nullable: true },
    count: { type: 'integer' },
    price__sum: { type: 'string' },
    released__month: { type: 'integer' },
  });
  const { text } = await get('group_by=status', 'paged').accept('html').expect(200);
  expect(text).toMatch(/name="group_by"[^>]*value="status"/);
  expect(text).toContain('name="values"');
  expect(text).toContain('name="owner"');
  expect(text).not.toContain('name="ordering"');
});

test.each([
  [{ groupFields: ['stat'] }, /groupFields names 'stat', which Volume does not have/],
  [{ groupFields: ['extra'] }, /'extra', which has no single value/],
  [{ groupFields: ['title__month'] }, /asks for the month of 'title'/],
  [{ groupFields: 'status' }, /Make groupFields a list/],
  [{ aggregateFields: { title: ['sum'] } }, /asks for 'sum' of 'title'. Choose from: min, max, count/],
])('start-up refuses %j', async (members, message) => {
  await expect(startShelf({}, { controllers: [viewSet('wrong', members)] })).rejects.toThrow(message);
});
