import {
  AllValuesFilter,
  AllValuesMultipleFilter,
  BaseFilterBackend,
  CharFilter,
  DateFilter,
  DjangoFilterBackend,
  DurationFilter,
  FilterSet,
  LookupChoiceFilter,
  Meta,
  ModelSerializer,
  NumberFilter,
  NumericRangeFilter,
  QuerySet,
  SearchFilter,
  TypedChoiceFilter,
  TypedMultipleChoiceFilter,
} from 'nestjs-drf';
import { createOpenApiDocument } from 'nestjs-drf/openapi';
import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';
import { dialect } from '../support/database.js';
import { entities, refused, startShelf, startupError } from './shelf.js';

const hasRanges = dialect === 'postgres';

@Entity()
class Course {
  @PrimaryColumn('int') id;
  @Column(hasRanges ? 'interval' : 'bigint') length;
  @Column(hasRanges ? 'int4range' : 'text') ages;
}

@Meta({ model: Course, fields: ['id'] })
class CourseSerializer extends ModelSerializer {}

class CourseFilters extends FilterSet {
  static meta = { fields: hasRanges ? { length: ['exact'] } : [] };
  shorter = new DurationFilter({ fieldName: 'length', lookupExpr: 'lt' });
  ages = new NumericRangeFilter();
  near = new NumericRangeFilter({ fieldName: 'ages', lookupExpr: hasRanges ? 'overlap' : 'range' });
  within = new NumericRangeFilter({ fieldName: 'ages', lookupExpr: hasRanges ? 'contained_by' : 'range' });
}

class Filters extends FilterSet {
  static meta = {
    fields: { added: ['date__year', 'date__day__gte', 'time__hour__in'], title: ['unaccent__icontains'] },
  };
  stocked = new TypedChoiceFilter({
    fieldName: 'inStock',
    choices: ['yes', 'no', 'odd'],
    coerce: (text) => ({ yes: true, no: false })[text] ?? JSON.parse(text),
  });
  hundreds = new TypedMultipleChoiceFilter({ fieldName: 'price', choices: ['0.3', '1'], coerce: (text) => text * 100 });
  price = new LookupChoiceFilter({ filterClass: NumberFilter, lookupChoices: [['lt', 'Below'], 'gte', 'in'] });
  title = new LookupChoiceFilter();
  pages = new NumericRangeFilter({ fieldName: 'pageCount', lookupExpr: 'range' });
  press = new AllValuesFilter({ fieldName: 'press__name', nullLabel: 'None' });
  named = new AllValuesFilter({ fieldName: 'title' });
  by = new AllValuesMultipleFilter({ fieldName: 'writers__lastName' });
  count = new AllValuesMultipleFilter({ fieldName: 'pageCount' });
}

class Overridden extends FilterSet {
  static meta = {
    fields: { title: ['exact'], status: ['exact'], added: ['lt'], owner: ['isnull'] },
    filterOverrides: {
      string: {
        filterClass: CharFilter,
        extra: ({ name }) => ({ lookupExpr: 'icontains', helpText: `Part of the ${name}` }),
      },
      enum: { filterClass: CharFilter },
      datetime: { filterClass: DateFilter },
    },
  };
}

class WithoutFifth extends BaseFilterBackend {
  filterQueryset(_request, rows) {
    return rows.exclude({ id: 5 });
  }
}

const setup = async (app) => dialect === 'postgres' && app.get(DataSource).query('CREATE EXTENSION unaccent');

let shelf;
beforeAll(async () => {
  const filterBackends = [DjangoFilterBackend];
  shelf = await startShelf(
    {
      list: { filterBackends: [SearchFilter, DjangoFilterBackend], searchFields: ['title'], filtersetClass: Filters },
      narrow: { filterBackends: [DjangoFilterBackend, WithoutFifth], filtersetClass: Filters },
      overridden: { filterBackends, filtersetClass: Overridden },
      courses: { filterBackends, filtersetClass: CourseFilters, queryset: Course, serializerClass: CourseSerializer },
    },
    { entities: [...entities, Course], settings: { timeZone: 'Europe/Oslo' }, setup },
  );
  const length = (minutes) => (hasRanges ? `${minutes} minutes` : String(minutes * 60e6));
  await QuerySet.of(Course).bulkCreate([
    { id: 1, length: length(90), ages: '[5,9)' },
    { id: 2, length: length(1500), ages: '[8,12)' },
  ]);
});
afterAll(() => shelf.close());

const choice = (value) => [`Select a valid choice. ${value} is not one of the available choices.`];

test.each([
  ['list?added__date__year=2024&added__date__day__gte=2', [2, 3, 4, 5]],
  ['list?added__time__hour__in=0,1', [2, 3]],
  ['list?title__unaccent__icontains=RÏVÉR', [2, 3]],
  ['list?stocked=no', [2, 5]],
  ['list?stocked=false', refused({ stocked: choice('false') })],
  ['list?stocked=odd', refused({ stocked: choice('odd') })],
  ['list?hundreds=0.3&hundreds=1', [3, 5]],
  ['list?price=12.5&price_lookup=lt', [2, 4]],
  ['list?price=30,100&price_lookup=in', [3, 5]],
  ['list?price_lookup=lt', [1, 2, 3, 4, 5]],
  ['list?price=1', refused({ price: ['Select a lookup.'] })],
  ['list?price=1&price_lookup=regex', refused({ price: choice('regex') })],
  ['list?price=x&price_lookup=lt', refused({ price: ['Enter a number.'] })],
  ['list?title=river&title_lookup=iendswith', [3]],
  ['list?pages_min=120&pages_max=320', [1, 2]],
  ['list?press=North Press', [1, 4]],
  ['list?press=null', [3]],
  ['list?press=Nobody', refused({ press: choice('Nobody') })],
  ['list?press=North Press&search=atlas', []],
  ['list?by=Marsh&by=Field', [1, 2, 3, 5]],
  ['list?count=88&count=120', [2, 4]],
  ['list?count=88&count=x', refused({ count: choice('x') })],
  ['narrow?count=410', refused({ count: choice('410') })],
  ['overridden?title=RIVER&added__lt=03/02/2024', []],
  ['overridden?title=RIVER&added__lt=03/03/2024', [2, 3]],
  ['overridden?status=other', refused({ status: choice('other') })],
  ['overridden?owner__isnull=true', []],
  ['courses?shorter=1 01:00:01', [1, 2]],
  ['courses?shorter=PT25H', [1]],
  ['courses?shorter=5400', []],
  ['courses?shorter=999999999 00:00:00', [1, 2]],
  ['courses?shorter=soon', refused({ shorter: ['Enter a valid duration.'] })],
  [
    'courses?shorter=P1000000000D',
    refused({ shorter: ['The number of days must be between -999999999 and 999999999.'] }),
  ],
  ...(hasRanges
    ? [
        ['courses?length=1:30:00', [1]],
        ['courses?ages_min=5&ages_max=9', [1]],
        ['courses?ages_min=8', [2]],
        ['courses?ages_max=9', [1]],
        ['courses?near_min=9&near_max=10', [2]],
        ['courses?within_min=0&within_max=10', [1]],
        [
          'courses?near_min=2&near_max=1',
          refused({ near: ['The start of the range must not exceed the end of the range.'] }),
        ],
        ['courses?near_min=1.5&near_max=1e20', { status: 400, body: expect.anything() }],
      ]
    : []),
])('%s', async (url, expected) => expect(await shelf.ids(`/${url}`)).toEqual(expected));

test("a page lists the lookups, and only the values of the view's own rows", async () => {
  const { text } = await shelf.http.get('/narrow?count=88').accept('html').expect(200);
  const optionsOf = (name) => {
    const select = new RegExp(`<select[^>]*name="${name}".*?</select>`, 's').exec(text)[0];
    return [...select.matchAll(/<option value="([^"]+)"/g)].map(([, value]) => value);
  };
  expect(optionsOf('price_lookup')).toEqual(['lt', 'gte', 'in']);
  expect(optionsOf('count')).toEqual(['88', '120', '320', '640']);
  expect(optionsOf('press')).toEqual(['null', 'Harbour House', 'North Press']);
  expect(optionsOf('by')).toEqual(['Field', 'Marsh', 'Stone']);
  expect(text).not.toContain('Under_Score');
});

test('OpenAPI has their parameters', async () => {
  const { paths } = await createOpenApiDocument(shelf.app);
  const parametersOf = (path) =>
    Object.fromEntries((paths[path] ?? paths[`${path}/`]).get.parameters.map((it) => [it.name, it]));
  expect(parametersOf('/list')).toMatchObject({
    added__date__year: { schema: { type: 'number' } },
    stocked: { schema: { enum: ['yes', 'no', 'odd'] } },
    hundreds: { schema: { type: 'array' } },
    price: { schema: { type: 'number' } },
    price_lookup: { schema: { enum: ['lt', 'gte', 'in'] } },
    pages_max: { schema: { type: 'number' } },
    press: { schema: { type: 'string' } },
    by: { schema: { type: 'array' } },
  });
  expect(parametersOf('/overridden')).toMatchObject({
    title: { description: 'Part of the title' },
    added__lt: { schema: { format: 'date' } },
  });
  expect(parametersOf('/courses')).toHaveProperty('shorter');
});

test.each([
  [{ filtersetFields: { added: ['date__hour'] } }, /has the lookup 'date__hour'/],
  [{ filtersetFields: { released: ['date__year'] } }, /asks for the date of 'released'/],
  [
    {
      filtersetClass: class extends FilterSet {
        price = new LookupChoiceFilter({ lookupChoices: ['below'] });
      },
    },
    /has the lookup 'below'/,
  ],
  [
    {
      filtersetClass: class extends FilterSet {
        price = new NumericRangeFilter({ lookupExpr: 'overlap' });
      },
    },
    /Use one of exact, range/,
  ],
])('start-up names mistake %#', async (view, message) => {
  expect(await startupError({ filterBackends: [DjangoFilterBackend], ...view })).toMatch(message);
});
