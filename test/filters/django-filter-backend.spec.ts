import { Inject, Injectable } from '@nestjs/common';
import fc from 'fast-check';
import {
  BooleanFilter,
  CharFilter,
  ChoiceFilter,
  DateFilter,
  DateFromToRangeFilter,
  DateRangeFilter,
  DateTimeFilter,
  DjangoFilterBackend,
  Filter,
  FilterSet,
  IsoDateTimeFromToRangeFilter,
  Meta,
  ModelChoiceFilter,
  ModelMultipleChoiceFilter,
  MultipleChoiceFilter,
  NumberFilter,
  OrderingFilter,
  QuerySet,
  RangeFilter,
  SearchFilter,
  TimeRangeFilter,
  ValidationError,
} from 'nestjs-drf';
import { MoreThan } from 'typeorm';
import { CODE, Press, refused, startShelf, startupError, Volume, VolumeList } from './shelf.js';

const byFields = (filtersetFields, more = {}) => ({ filterBackends: [DjangoFilterBackend], filtersetFields, ...more });
const byClass = (filtersetClass) => ({ filterBackends: [DjangoFilterBackend], filtersetClass });
const ALL = [1, 2, 3, 4, 5];

const FIELDS = {
  title: ['exact', 'iexact', 'contains', 'icontains', 'istartswith', 'iregex'],
  price: ['exact', 'gt', 'lt', 'range', 'in'],
  pageCount: ['exact', 'gte', 'lt', 'in', 'range'],
  serial: ['exact', 'gt'],
  status: ['exact', 'in'],
  inStock: ['exact'],
  released: ['exact', 'lt', 'year', 'year__gt', 'month__in', 'isnull'],
  added: ['exact', 'gte', 'date', 'date__range', 'hour'],
  opens: ['gt'],
  code: ['exact'],
  size__height: ['lt'],
  press: ['exact', 'in', 'isnull'],
  press__slug: ['exact'],
  writers: ['exact', 'isnull'],
  writers__firstName: ['exact'],
  writers__lastName: ['exact'],
};

class EvenFilter extends Filter {
  toInternalValue(text) {
    return Number(text) % 2 === 0 ? Number(text) : this.fail('odd', 'Enter an even number.');
  }
}

class Thresholds {
  long = 400;
}

class BaseFilters extends FilterSet {
  static meta = { fields: { title: ['icontains'], status: ['exact'] } };

  status = new MultipleChoiceFilter();
  cheaperThan = new NumberFilter({
    fieldName: 'price',
    lookupExpr: 'lt',
    errorMessages: { invalid: 'A price, please.' },
  });
}

@Injectable()
class VolumeFilters extends BaseFilters {
  notNorth = new CharFilter({ fieldName: 'press__slug', exclude: true, parameter: 'not-press' });
  notBy = new CharFilter({ fieldName: 'writers__lastName', exclude: true });
  long = new BooleanFilter({ method: 'filterLong' });
  mine = new BooleanFilter({ method: 'filterMine' });
  even = new EvenFilter({ fieldName: 'id', lookupExpr: 'in' });
  price = new RangeFilter();
  added = new DateFromToRangeFilter();
  at = new IsoDateTimeFromToRangeFilter({ fieldName: 'added' });
  opens = new TimeRangeFilter();
  since = new DateFilter({ fieldName: 'added', lookupExpr: 'gte' });
  before = new DateTimeFilter({ fieldName: 'added', lookupExpr: 'lt' });
  period = new DateRangeFilter({ fieldName: 'added' });
  height = new ChoiceFilter({
    fieldName: 'size__height',
    choices: [
      [29, 'Tall'],
      [25, 'Short'],
    ],
  });
  press = new ModelChoiceFilter({ toFieldName: 'slug', nullLabel: 'None', queryset: Press });
  ownPress = new ModelChoiceFilter({
    fieldName: 'press',
    queryset: (request) => QuerySet.of(Press).filter({ slug: request.headers['x-press'] ?? '' }),
  });
  allWriters = new ModelMultipleChoiceFilter({ fieldName: 'writers', conjoined: true });

  constructor(@Inject(Thresholds) thresholds) {
    super();
    this.thresholds = thresholds;
  }

  filterLong(queryset, _name, value) {
    const long = { pageCount: MoreThan(this.thresholds.long) };
    return value ? queryset.filter(long) : queryset.exclude(long);
  }

  async filterMine(queryset) {
    await new Promise((resolve) => setTimeout(resolve, 5));
    return queryset.filter({ owner: this.request.headers['x-user'] });
  }

  validate() {
    const { price } = this.cleanedData;
    if (price?.start > price?.stop) throw new ValidationError({ price: ['The range is upside down.'] });
  }
}

class Required extends FilterSet {
  owner = new CharFilter({ required: true });

  filterQueryset(queryset) {
    return super.filterQueryset(queryset.filter({ inStock: true }));
  }
}

class AllButOwner extends FilterSet {
  static meta = { exclude: ['owner'] };
}

class Lenient extends DjangoFilterBackend {
  raiseException = false;
}

/** Answers with what the browsable pages and OpenAPI are built from. */
class Described extends VolumeList {
  filterBackends = [SearchFilter, OrderingFilter, DjangoFilterBackend];
  searchFields = ['title'];
  orderingFields = [['pageCount', 'Length']];
  filtersetClass = class extends FilterSet {
    static meta = { fields: { pageCount: ['gte', 'in'], inStock: ['exact'], writers: ['exact'] } };

    status = new MultipleChoiceFilter();
    price = new RangeFilter();
    press = new ModelChoiceFilter({ queryset: QuerySet.of(Press).filter({ slug: 'north' }) });
  };

  async get(request) {
    const backends = this.getFilterBackends();
    const controls = await Promise.all(
      backends.map((backend) => backend.getControls(request, this.getQueryset(), this)),
    );
    return {
      controls: controls.flat(),
      parameters: backends.flatMap((backend) => backend.getSchemaOperationParameters(this)),
    };
  }
}

describe('DjangoFilterBackend', () => {
  let shelf;
  beforeAll(async () => {
    shelf = await startShelf(
      {
        fields: byFields(FIELDS),
        set: byClass(VolumeFilters),
        required: byClass(Required),
        all: byFields('__all__'),
        but: byClass(AllButOwner),
        owned: byFields(['status', 'writers'], { queryset: QuerySet.of(Volume).filter([{ owner: 'bob' }, { id: 1 }]) }),
        counted: byFields(
          { n: ['gte'] },
          { queryset: QuerySet.of(Volume).annotate(({ count }) => ({ n: count('writers') })) },
        ),
        lenient: byFields(['price', 'status'], { filterBackends: [Lenient] }),
        described: Described,
      },
      { settings: { fieldNaming: 'snake_case', timeZone: 'Europe/Oslo' }, providers: [Thresholds] },
    );
  });
  afterAll(() => shelf.close());

  test.each([
    ['title=Salt+Road', [1]],
    ['title__iexact=salt+road', [1]],
    ['title__icontains=%25', [4]],
    ['title__icontains=_', [5]],
    ['title__iregex=r$', [3]],
    ['title=', ALL],
    ['price=9.990', [2, 4]],
    ['price__gt=9.989&price__lt=12.501', [1, 2, 4]],
    ['price__gt=-1e999999', ALL],
    ['price__gt=1e-999999', ALL],
    ['price__range=12.5,30', [1, 3]],
    ['price__in=30,100', [3, 5]],
    ['page_count=99999999999', []],
    ['page_count__lt=99999999999', ALL],
    ['page_count__lt=88.5', [4]],
    ['page_count__gte=409.5', [3, 5]],
    ['page_count__in=88,,120,1e30', [2, 4]],
    ['page_count__range=-1e30,120', [2, 4]],
    ['pageCount=88', ALL],
    ['serial=9007199254740993', [2]],
    ['serial__gt=9007199254740992', [2]],
    ['status=draft', [2, 4]],
    ['status__in=draft,lost', [2, 4]],
    ['in_stock=False', [2, 5]],
    ['in_stock=maybe', ALL],
    ['released=2019-01-10', [1]],
    ['released__lt=Apr+14,+2021', [1, 4]],
    ['released__year=2021', [3, 4]],
    ['released__year=1e20', []],
    ['released__year__gt=2021', [5]],
    ['released__month__in=1,4', [1, 4]],
    ['released__isnull=true', [2]],
    ['added=2024-03-01T10:00:00Z', [1]],
    ['added=2024-03-01T11:00', [1]],
    ['added__gte=2024-03-02', [2, 3, 4, 5]],
    ['added__date=2024-03-02', [2, 3]],
    ['added__date__range=2024-03-03,2024-04-09', [4, 5]],
    ['added__hour=16', [5]],
    ['opens__gt=4:00', [4, 5]],
    [`code=${CODE.toUpperCase().replaceAll('-', '')}`, [2]],
    ['size__height__lt=27', [4, 5]],
    ['press=2', [2, 5]],
    ['press__in=1,7', [1, 4]],
    ['press__isnull=1', [3]],
    ['press__slug=north', [1, 4]],
    ['writers=1&writers=2', [1, 2, 3]],
    ['writers__isnull=true', [4]],
    ['writers__first_name=Ada', [1, 3, 5]],
    ['writers__first_name=Ada&writers__last_name=Marsh', [1]],
  ])('filtersetFields: %s', async (query, expected) => {
    expect(await shelf.ids(`/fields?${query}`)).toEqual(expected);
  });

  test.each([
    ['price', '1x', 'Enter a number.'],
    ['price', '1e51', 'Ensure this value is less than or equal to 1e+50.'],
    ['price__range', '1', 'Range query expects two values.'],
    ['price__range', '1,', 'Range query expects two values.'],
    ['page_count__in', '1,'.repeat(1000), 'Give no more than 1000 values.'],
    ['title', 'a\0', 'Null characters are not allowed.'],
    ['title__iregex', '[', 'Enter a valid regular expression.'],
    ['status', 'lost', 'Select a valid choice. lost is not one of the available choices.'],
    ['released', '2021-02-30', 'Enter a valid date.'],
    ['added', '2024-03-01T24:00', 'Enter a valid date/time.'],
    ['opens__gt', '25:00', 'Enter a valid time.'],
    ['code', '6f1c2a9e', 'Enter a valid UUID.'],
    ...['9', '1x', '1e0', '9'.repeat(20)].map((key) => [
      'press',
      key,
      'Select a valid choice. That choice is not one of the available choices.',
    ]),
    ['writers', '1x', '“1x” is not a valid value.'],
    ['writers', '9', 'Select a valid choice. 9 is not one of the available choices.'],
  ])('refuses a bad %s (%#)', async (parameter, value, message) => {
    expect(await shelf.ids(`/fields?${parameter}=${encodeURIComponent(value)}`)).toEqual(
      refused({ [parameter]: [message] }),
    );
  });

  test.each([
    ['title__icontains=river', [2, 3]],
    ['status=draft&status=published', ALL],
    ['cheaper_than=10', [2, 4]],
    ['not-press=north', [2, 3, 5]],
    ['not_by=Stone', [2, 4, 5]],
    ['long=true', [3, 5]],
    ['long=false&cheaper_than=13', [1, 2, 4]],
    ['even=2,4', [2, 4]],
    ['price_min=12.5', [1, 3, 5]],
    ['price_min=10&price_max=30', [1, 3]],
    ['added_before=2024-03-01', [1]],
    ['added_after=2024-03-02&added_before=2024-03-04', [2, 3, 4]],
    ['added_after=0001-01-01&added_before=9999-12-31', ALL],
    ['at_after=2024-03-01T23:30:00Z&at_before=2024-03-02T00:00:00Z', [2, 3]],
    ['opens_after=02:30&opens_before=03:30', [2, 3]],
    ['since=2024-03-02', [2, 3, 4, 5]],
    ['before=03/02/2024+00:45', [1, 2]],
    ['height=25', [5]],
    ['press=harbour', [2, 5]],
    ['press=null', [3]],
    ['all_writers=1&all_writers=3', [3]],
    ['price_min=9&price_max=1', refused({ price: ['The range is upside down.'] })],
    ['even=3&cheaper_than=x', refused({ cheaper_than: ['A price, please.'], even: ['Enter an even number.'] })],
    ['price_max=x', refused({ price: ['Enter a number.'] })],
  ])('a FilterSet: %s', async (query, expected) => {
    expect(await shelf.ids(`/set?${query}`)).toEqual(expected);
  });

  test('a period is counted from now', async () => {
    const { manager } = shelf.dataSource;
    await manager.update(Volume, 5, { added: new Date(Date.now() - 3 * 86_400_000) });
    const found = [await shelf.ids('/set?period=week'), await shelf.ids('/set?period=today')];
    await manager.update(Volume, 5, { added: new Date('2024-04-09T14:00:00Z') });
    expect(found).toEqual([[5], []]);
  });

  test("another tenant's key gets the answer of one that does not exist", async () => {
    const ask = (key) => shelf.http.get(`/set?own_press=${key}`).set('X-Press', 'north');
    expect((await ask(1)).body).toHaveLength(2);
    const [foreign, missing] = [await ask(2), await ask(9)];
    expect([foreign.status, foreign.body]).toEqual([400, missing.body]);
  });

  test('parallel requests each have their own filter set', async () => {
    const users = Array.from({ length: 20 }, (_, index) => (index % 2 ? 'ann' : 'bob'));
    const answers = await Promise.all(users.map((user) => shelf.http.get('/set?mine=true').set('X-User', user)));
    expect(answers.map(({ body }) => body.length)).toEqual(users.map((user) => (user === 'ann' ? 3 : 2)));
  });

  test.each([
    ['/required', refused({ owner: ['This field is required.'] })],
    ['/required?owner=ann', [1, 3]],
    ['/all?owner=bob&press=1&size__height=26', [4]],
    ['/all?secret=s8', ALL],
    ['/all?pin=p8', ALL],
    ['/all?weight=0.75', [3]],
    ['/all?labels=a|bob', [2, 4]],
    ['/all?press__slug=north', ALL],
    ['/but?owner=bob&in_stock=true&secret=s8', [1, 3, 4]],
    ['/owned?status=published', [1]],
    ['/owned?writers=1&writers=2&writers=3', [1, 2]],
    ['/counted?n__gte=2', [1, 3]],
    ['/lenient?price=x&status=draft', [2, 4]],
  ])('%s', async (url, expected) => {
    expect(await shelf.ids(url)).toEqual(expected);
  });

  test('any value gets a list or a 400', async () => {
    const names = Object.entries(FIELDS).flatMap(([field, lookups]) =>
      lookups.map((lookup) => `${field.replace(/[A-Z]/g, '_$&').toLowerCase()}__${lookup}`.replace(/__exact$/, '')),
    );
    const pieces = ['0', '1', '9999', '2024-03-01', '0001-01-01', '9999-12-31', 'T23:59', ..."-.,e+:Z \0\\%'é"];
    const value = fc.array(fc.constantFrom(...pieces), { maxLength: 4 }).map((parts) => parts.join(''));
    await fc.assert(
      fc.asyncProperty(fc.constantFrom(...names), value, async (name, text) => {
        expect([200, 400]).toContain((await shelf.http.get('/fields').query({ [name]: text })).status);
      }),
      { seed: 1, numRuns: 400 },
    );
  });

  test('the filters describe their controls', async () => {
    const { controls } = (await shelf.http.get('/described?search=salt&status=draft&status=published&price_max=9'))
      .body;
    const choices = (...pairs) => pairs.map(([value, label = value]) => ({ value, label }));
    expect(controls).toEqual([
      { parameter: 'search', label: 'Search', type: 'search', values: ['salt'] },
      {
        parameter: 'ordering',
        label: 'Ordering',
        type: 'select',
        values: [],
        choices: choices(['page_count', 'Length, ascending'], ['-page_count', 'Length, descending']),
      },
      { parameter: 'page_count__gte', label: 'Page count is at least', type: 'number', values: [] },
      {
        parameter: 'page_count__in',
        label: 'Page count is one of',
        type: 'text',
        values: [],
        helpText: 'Join the values by commas.',
      },
      {
        parameter: 'in_stock',
        label: 'In stock',
        type: 'select',
        values: [],
        choices: choices(['true', 'Yes'], ['false', 'No']),
      },
      { parameter: 'writers', label: 'Writers', type: 'text', values: [] },
      {
        parameter: 'status',
        label: 'Status',
        type: 'select',
        values: ['draft', 'published'],
        multiple: true,
        choices: choices(['draft'], ['published']),
      },
      { parameter: 'price_min', label: 'Price from', type: 'number', values: [] },
      { parameter: 'price_max', label: 'Price to', type: 'number', values: ['9'] },
      { parameter: 'press', label: 'Press', type: 'select', values: [], choices: choices(['1', 'North Press']) },
    ]);
  });

  test('the filters describe their parameters', async () => {
    const { parameters } = (await shelf.http.get('/described')).body;
    const list = (items) => ({ type: 'array', items });
    expect(parameters.map(({ name, schema, explode }) => [name, schema, explode])).toEqual([
      ['search', { type: 'string' }, undefined],
      ['ordering', { type: 'string' }, undefined],
      ['page_count__gte', { type: 'number' }, undefined],
      ['page_count__in', list({ type: 'number' }), false],
      ['in_stock', { type: 'boolean' }, undefined],
      ['writers', list({ type: 'integer' }), true],
      ['status', list({ type: 'string', enum: ['draft', 'published'] }), true],
      ['price_min', { type: 'number' }, undefined],
      ['price_max', { type: 'number' }, undefined],
      ['press', { type: 'integer' }, undefined],
    ]);
  });
});

@Meta({ fields: ['title'] })
class Decorated extends FilterSet {}

class Ported extends FilterSet {
  get qs() {
    return undefined;
  }
}

function declaring(name, filter, meta = undefined) {
  return byClass(
    class Broken extends FilterSet {
      static meta = meta;
      [name] = filter;
    },
  );
}

test.each([
  [/VolumeList\.filtersetFields names 'prise'/, byFields(['prise'])],
  [/has the lookup 'less'/, byFields({ price: ['less'] })],
  [/asks for the year of 'price', which has none/, byFields({ price: ['year'] })],
  [/names 'extra', for whose type there is no 'exact' filter/, byFields(['extra'])],
  [/Make VolumeList\.filtersetFields a list/, byFields({ price: 'lt' })],
  [/a class that extends FilterSet/, byClass(Thresholds)],
  [/Broken\.cheap names 'cheap'/, declaring('cheap', new NumberFilter())],
  [/Broken has no method 'filterCheap'/, declaring('cheap', new NumberFilter({ method: 'filterCheap' }))],
  [/Broken\.title has no choices/, declaring('title', new ChoiceFilter())],
  [/Broken\.title is not on a relation/, declaring('title', new ModelChoiceFilter())],
  [/Broken\.press names 'slag'/, declaring('press', new ModelChoiceFilter({ toFieldName: 'slag' }))],
  [/Broken\.request hides a member of FilterSet/, declaring('request', new CharFilter({ fieldName: 'title' }))],
  [/Broken\.meta names 'onwer'/, declaring('title', new CharFilter(), { exclude: ['onwer'] })],
  [/list its fields as static meta/, declaring('meta', { fields: ['title'] })],
  [/list its fields as static meta/, byClass(Decorated)],
  [
    /a static cheap would be ignored/,
    byClass(Object.assign(class extends FilterSet {}, { cheap: new NumberFilter() })),
  ],
  [/qs would be ignored\. Override filterQueryset/, byClass(Ported)],
])('start-up says %s', async (message, view) => {
  expect(await startupError(view)).toMatch(message);
});
