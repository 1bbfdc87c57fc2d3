import {
  CharFilter,
  DjangoFilterBackend,
  ExpressionFilter,
  FilterSet,
  LookupChoiceFilter,
  NumberFilter,
  OrderingFilter,
  PermissionDenied,
  QuerySet,
  RangeFilter,
  SearchFilter,
  ValidationError,
} from 'nestjs-drf';
import { createOpenApiDocument } from 'nestjs-drf/openapi';
import { MoreThan } from 'typeorm';
import { parseExpression } from '../../src/filters/expression/parse-expression.js';
import { queriesOf } from '../orm/library.js';
import { createRandom } from '../services/support/fuzz/random.js';
import { refused, startShelf, startupError, Volume } from './shelf.js';

class Filters extends FilterSet {
  static meta = { fields: ['status'] };
  price = new RangeFilter();
  pages = new LookupChoiceFilter({ fieldName: 'pageCount', filterClass: NumberFilter, lookupChoices: ['exact', 'lt'] });
  writtenBy = new NumberFilter({ method: 'byWriters' });
  owner = new CharFilter({ required: true, method: 'any' });
  mine = new CharFilter({ method: 'filterMine' });
  anew = new CharFilter({ method: 'startAnew' });
  secret = new CharFilter();

  byWriters(rows, _name, least) {
    return rows.annotate(({ count }) => ({ n: count('writers') })).filter({ n: MoreThan(least - 1) });
  }
  any(rows) {
    return rows;
  }
  filterMine(rows) {
    return rows.filter({ owner: this.cleanedData.owner });
  }
  startAnew() {
    return QuerySet.of(Volume);
  }
  validate() {
    if (this.cleanedData.secret) throw new PermissionDenied();
    if (this.cleanedData.mine === 'no') throw new ValidationError({ mine: ['Say yes.'] });
  }
}

const filterBackends = [DjangoFilterBackend, ExpressionFilter, SearchFilter, OrderingFilter];
const filtersetFields = {
  status: ['exact'],
  title: ['exact', 'icontains', 'regex'],
  pageCount: ['gt', 'in'],
  inStock: ['exact'],
  released: ['year__gte', 'isnull'],
  press: ['exact'],
  writers: ['exact'],
};

let shelf;
beforeAll(async () => {
  shelf = await startShelf(
    {
      list: { filterBackends, filtersetFields, searchFields: ['title'], orderingFields: ['id'] },
      classy: { filterBackends, filtersetClass: Filters, queryset: QuerySet.of(Volume).exclude({ id: 5 }) },
      alone: { filterBackends: [ExpressionFilter], filtersetFields },
      bare: { filterBackends: [ExpressionFilter] },
    },
    { settings: { fieldNaming: 'snake_case' } },
  );
});
afterAll(() => shelf.close());

const ids = (filter, path = '/list?') => shelf.ids(`${path}${new URLSearchParams({ filter })}`);

test.each([
  ['', [1, 2, 3, 4, 5]],
  ['status=draft OR (status=published AND NOT page_count__gt=400)', [1, 2, 4]],
  ['status=draft OR in_stock=true AND page_count__gt=400', [2, 3, 4]],
  ['not status = draft and(in_stock=true)or\n\tpress=2', [1, 2, 3, 5]],
  ['NOT released__year__gte=2021', [1, 2]],
  ['NOT NOT released__isnull=true', [2]],
  ['writers=1 AND NOT writers=2', [3]],
  ['page_count__in=88,120', [2, 4]],
  [`title="Salt Road" OR title='100% Sure'`, [1, 4]],
  [String.raw`title="Under_Score \\ Co" OR title__regex="^\d{3}(%|\")"`, [4, 5]],
  [`title__icontains=_ OR title__icontains=x';--`, [5]],
  ['title__icontains=or', [5]],
  [`NOT title="a=b" AND NOT title='“a”' AND NOT title=it’s`, [1, 2, 3, 4, 5]],
  ['search="deep river" OR (search=road AND in_stock=1)', [1, 3]],
])('%j', async (filter, expected) => expect(await ids(filter)).toEqual(expected));

test('is one flat statement, beside the other parameters', async () => {
  const filter = 'status=draft OR NOT (page_count__gt=400 OR title__icontains=x)';
  const queries = await queriesOf(async () =>
    expect(await ids(filter, '/list?in_stock=true&ordering=-id&')).toEqual([4, 1]),
  );
  expect(queries.map((sql) => sql.match(/SELECT/g).length)).toEqual([1]);
  expect(await ids('status=draft', '/alone?in_stock=true&')).toEqual([2, 4]);
});

test.each([
  ['status', 7, 'Expected "=".'],
  ['status!=draft', 7, 'Expected "=".'],
  ['title==Salt', 7, 'A term has one "=". Put a value that contains it in quotes.'],
  ['title=a&&status=draft', 16, 'A term has one "=". Put a value that contains it in quotes.'],
  ['title__icontains=“Salt”', 18, 'Use straight quotes around a value.'],
  ['status=', 8, 'Expected a value.'],
  ['title= OR status=draft', 8, 'Expected a value.'],
  ['status=draft AND', 17, 'Expected the name of a filter.'],
  ['OR status=draft', 1, 'Expected the name of a filter.'],
  ['()', 2, 'Expected the name of a filter.'],
  ['title=😀 Road', 9, 'Expected AND or OR. Put a value with spaces or brackets in quotes.'],
  ['title=a OR (status=draft', 12, 'This bracket is not closed.'],
  ['status=draft)', 13, 'This bracket was not opened.'],
  ['title="Salt', 7, 'This quote is not closed.'],
  ['status=draft OR secret=s1', 17, 'There is no filter "secret".'],
  ['pageCount__gt=1', 1, 'There is no filter "pageCount__gt".'],
  ['__proto__=1', 1, 'There is no filter "__proto__".'],
  ['page_count__gt=many', 16, 'Enter a number.'],
  ['press=9', 7, 'Select a valid choice. That choice is not one of the available choices.'],
  ['title=a\0', 7, 'Null characters are not allowed.'],
  ['NOT in_stock=maybe', 14, 'The filter "in_stock" cannot take this value.'],
  ['title=""', 7, 'The filter "title" cannot take this value.'],
  ['search=" "', 8, 'The filter "search" cannot take this value.'],
  [`${'title=a OR '.repeat(50)}title=a`, 551, 'The filter has more than the limit of 50 terms.'],
  [`${'NOT ('.repeat(6)}title=a`, 26, 'The filter is nested deeper than the limit of 10 levels.'],
  ['('.repeat(2001), 2001, 'The filter has more than the limit of 2000 characters.'],
])('refuses case %#', async (filter, position, message) => {
  expect(await ids(filter)).toEqual(refused({ filter: [`Position ${position}: ${message}`] }));
});

test('takes an expression at all its limits', async () => {
  const inner = Array(40).fill('writers=3').join(' OR ');
  expect(await ids(`${'title=a OR (in_stock=1 AND ('.repeat(5)}${inner}${'))'.repeat(5)}`)).toEqual([3]);
  expect(await ids(`${'NOT '.repeat(10)}writers=3`)).toEqual([3, 5]);
});

describe('with a filter set', () => {
  const classy = (filter) => ids(filter, '/classy?owner=ann&');

  test('has its ranges, lookups and methods, which see the other parameters', async () => {
    expect(await classy('price_min=20 OR pages__lt=100')).toEqual([3, 4]);
    expect(await classy('NOT written_by=2 AND NOT pages=88')).toEqual([2]);
    expect(await classy('mine=yes OR pages=88')).toEqual([1, 3, 4]);
    expect(await ids('mine=yes', '/classy?')).toEqual(refused({ owner: ['This field is required.'] }));
  });

  test("passes its validate(), and never leaves the view's rows", async () => {
    expect((await classy('status=draft OR secret=s8')).status).toBe(403);
    expect(await classy('mine=no')).toEqual(refused({ filter: ['Position 6: Say yes.'] }));
    expect(await classy('anew=1 OR NOT status=draft')).toEqual([1, 2, 3, 4]);
  });
});

test('shows in OpenAPI and on the page, for a view that has filters', async () => {
  const { paths } = await createOpenApiDocument(shelf.app);
  const parameterOf = (path) =>
    (paths[path] ?? paths[`${path}/`]).get.parameters?.find(({ name }) => name === 'filter');
  expect(parameterOf('/classy')).toMatchObject({
    schema: { type: 'string', maxLength: 2000 },
    description: expect.stringContaining('Choose from: status, price_min, price_max, pages, pages__lt, written_by,'),
  });
  expect(parameterOf('/bare')).toBeUndefined();
  const { text } = await shelf.http.get('/list').query({ filter: 'title="<b>' }).accept('html').expect(400);
  expect(text).toMatch(/<input[^>]*name="filter"[^>]*value="title=&quot;&lt;b&gt;"/);
  expect(text).toContain('Position 7: This quote is not closed.');
});

test('start-up names a wrong filter, and one that has the same parameter', async () => {
  class Clash extends FilterSet {
    filter = new CharFilter({ fieldName: 'title' });
  }
  expect(await startupError({ filterBackends: [ExpressionFilter], filtersetFields: ['titel'] })).toMatch(
    /names 'titel'/,
  );
  expect(await startupError({ filterBackends, filtersetClass: Clash })).toMatch(
    /Set another ExpressionFilter.filterParam/,
  );
});

describe('generated expressions', () => {
  const { pick, below } = createRandom('expressions');
  const LIMITS = { maxTerms: 50, maxDepth: 10 };
  const PIECES = [
    ' ',
    '(',
    ')',
    '"',
    "'",
    '\\',
    '=',
    'AND',
    'or',
    'NOT',
    ',',
    '\0',
    '\n',
    '%',
    '😀',
    'é',
    '!',
    '-1e999',
    'title=',
  ];
  const noise = (length) => Array.from({ length }, () => pick(PIECES)).join('');

  function tree(leaf, depth = 0) {
    const type = depth > 2 ? 'comparison' : pick(['comparison', 'and', 'or', 'not']);
    if (type === 'comparison') return { type, ...leaf() };
    return type === 'not'
      ? { type, part: tree(leaf, depth + 1) }
      : { type, parts: [0, 1, 2].slice(pick([0, 1])).map(() => tree(leaf, depth + 1)) };
  }

  /** Brackets stand only where the order of the operators needs them. */
  function write(node, parent) {
    const space = () => pick([' ', '  ', '\t', '\r\n', '\u00a0']);
    const word = (text) => pick([text, text.toUpperCase()]);
    if (node.type === 'not') return word('not') + space() + write(node.part, 'not');
    if (node.parts) {
      const text = node.parts.map((part) => write(part, node.type)).join(space() + word(node.type) + space());
      return !parent || (parent === 'or' && node.type === 'and') ? text : `(${pick(['', ' '])}${text})`;
    }
    const quote = pick(/^[^\s()"'=][^\s()=]*$/.test(node.value) ? ['', '"'] : ['"', "'"]);
    const escaped = quote ? node.value.replaceAll('\\', '\\\\').replaceAll(quote, `\\${quote}`) : node.value;
    return `${node.name}=${quote}${escaped}${quote}`;
  }

  function damage(text) {
    const at = below(text.length + 1);
    return text.slice(0, at) + noise(pick([0, 1, 2])) + text.slice(at + pick([0, 1, 4]));
  }

  class Refusal extends Error {}
  const parse = (text) =>
    parseExpression(text, LIMITS, (_problem, at) => {
      throw new Refusal(at >= 0 && at <= text.length ? 'inside' : 'outside');
    });
  const withoutPlaces = (node) => JSON.stringify(node, (key, value) => (key.endsWith('At') ? undefined : value));

  test('read back as they were written, and when damaged are read or refused at a place', () => {
    const leaf = () => ({ name: pick(['a', 'or', 'NOT', 'android', 'b__gt']), value: noise(pick([0, 1, 2, 5])) });
    const outcomes = new Set();
    for (let turn = 0; turn < 3000; turn++) {
      const node = tree(leaf);
      const text = write(node);
      if (withoutPlaces(parse(text)) !== JSON.stringify(node)) throw new Error(`Misread: ${JSON.stringify(text)}`);
      for (const damaged of [damage(text), noise(12)]) {
        try {
          outcomes.add(parse(damaged) && 'read');
        } catch (error) {
          outcomes.add(error instanceof Refusal ? error.message : `${error} for ${JSON.stringify(damaged)}`);
        }
      }
    }
    expect([...outcomes].sort()).toEqual(['inside', 'read']);
  });

  test('give the rows that their terms give one by one, and never a 500', async () => {
    const terms = [
      'status=draft',
      'page_count__gt=300',
      'released__year__gte=2021',
      'press=1',
      'writers=2',
      'title__icontains=r',
      'search=river',
    ];
    const rows = new Map();
    for (const term of terms) rows.set(term, await shelf.ids(`/list?${term}`));
    const holds = (node, id) => {
      if (node.parts) return node.parts[node.type === 'and' ? 'every' : 'some']((part) => holds(part, id));
      return node.part ? !holds(node.part, id) : rows.get(`${node.name}=${node.value}`).includes(id);
    };
    const leaf = () => (([name, value]) => ({ name, value }))(pick(terms).split('='));
    for (let turn = 0; turn < 60; turn++) {
      const node = tree(leaf);
      const text = write(node);
      expect([text, await ids(text)]).toEqual([text, [1, 2, 3, 4, 5].filter((id) => holds(node, id))]);
      const answer = await ids(damage(text));
      if (!Array.isArray(answer))
        expect(answer).toEqual(refused({ filter: [expect.stringMatching(/^Position \d+: /)] }));
    }
  });
});
