import fc from 'fast-check';
import { Meta, ModelSerializer, PageNumberPagination, QuerySet, SearchFilter } from 'nestjs-drf';
import { splitSearchTerms } from '../../src/filters/search-terms.js';
import { dialect, isMysql } from '../support/database.js';
import { refused, startShelf, startupError, Volume, VolumeList } from './shelf.js';

const search = (searchFields, more = {}) => ({ filterBackends: [SearchFilter], searchFields, ...more });

class Pages extends PageNumberPagination {
  pageSize = 2;
}

@Meta({ model: Volume, fields: ['id', 'writers'] })
class WritersSerializer extends ModelSerializer {}

class OwnBuilder extends VolumeList {
  filterBackends = [SearchFilter];
  searchFields = ['title', 'press__name'];

  getQueryset() {
    const builder = this.manager.createQueryBuilder(Volume, 'v').where('v.id = 1').orWhere('v.id = 3');
    return QuerySet.of(builder);
  }
}

class TitleOnly extends SearchFilter {
  searchParam = 'q';

  getSearchFields(view, request) {
    return request.queryParams.has('title_only') ? ['title'] : super.getSearchFields(view, request);
  }
}

describe('SearchFilter', () => {
  let shelf;
  beforeAll(async () => {
    shelf = await startShelf(
      {
        plain: search(['title', '^press__name', '=status']),
        writers: search(['writers__firstName', 'writers.lastName'], {
          serializerClass: WritersSerializer,
          paginationClass: Pages,
        }),
        regex: search(['$title']),
        other: search(['pageCount', 'title__iendswith', 'labels__exact', 'size__height']),
        annotated: search(['pressSlug'], {
          queryset: QuerySet.of(Volume).annotate(({ field }) => ({ pressSlug: field('press.slug') })),
        }),
        owned: search(['title', 'press__name'], { queryset: QuerySet.of(Volume).filter({ owner: 'ann' }) }),
        builder: OwnBuilder,
        custom: search(['title', 'press__name'], { filterBackends: [TitleOnly] }),
        none: search(undefined),
      },
      { settings: { maxSearchTerms: 3 } },
    );
  });
  afterAll(() => shelf.close());

  test.each([
    ['plain', 'RIVER', [2, 3]],
    ['plain', 'river deep', [3]],
    ['plain', 'river,harbour', [2]],
    ['plain', '"deep river"', [3]],
    ['plain', '"river deep"', []],
    ['plain', 'north', [1, 4]],
    ['plain', 'press', []],
    ['plain', 'DRAFT', [2, 4]],
    ['plain', 'draf', []],
    ['plain', '%', [4]],
    ['plain', '_', [5]],
    ['plain', '\\', [5]],
    ['plain', "'OR'1'='1", []],
    ['plain', ' , ', [1, 2, 3, 4, 5]],
    ['regex', '^(salt|deep)', [1, 3]],
    ['regex', '\\d{3}%', [4]],
    ['other', '64', [3]],
    ['other', 'river', [3]],
    ['other', '29', [1]],
    ['other', 'a|bob', [2, 4]],
    ['annotated', 'harb', [2, 5]],
    ['none', 'river', [1, 2, 3, 4, 5]],
  ])('%s finds %j', async (view, text, expected) => {
    expect(await shelf.ids(`/${view}?search=${encodeURIComponent(text)}`)).toEqual(expected);
  });

  test("the OR of a search stays inside the view's scope", async () => {
    expect(await shelf.ids('/owned?search=river')).toEqual([3]);
    expect(await shelf.ids('/owned?search=north')).toEqual([1]);
  });

  test("the OR of the developer's builder does not escape the search", async () => {
    expect(await shelf.ids('/builder?search=river')).toEqual([3]);
    expect(await shelf.ids('/builder?search=harbour')).toEqual([]);
  });

  test('a to-many relation neither repeats a parent nor trims its children', async () => {
    const { body } = await shelf.http.get('/writers?search=a');
    expect(body.count).toBe(4);
    expect((await shelf.http.get('/writers?search=stone')).body.results).toEqual([
      { id: 1, writers: [1, 2] },
      { id: 3, writers: [1, 3] },
    ]);
  });

  test('all terms match the same related row', async () => {
    expect(await shelf.ids('/writers?search=ben+marsh')).toEqual([1, 2]);
    expect(await shelf.ids('/writers?search=ada+marsh')).toEqual([]);
  });

  test('a subclass chooses the parameter and the fields', async () => {
    expect(await shelf.ids('/custom?q=north')).toEqual([1, 4]);
    expect(await shelf.ids('/custom?q=north&title_only')).toEqual([]);
  });

  test.each([
    ['plain', 'a b c d', 'The search has more than the limit of 3 terms.'],
    ['plain', 'a\0', 'Null characters are not allowed.'],
    ['regex', '(', 'Enter a valid regular expression.'],
    ['regex', '(a)\\1', 'Enter a valid regular expression.'],
    ['regex', '(a{30}){30}(b{30}){30}', 'The regular expression is too long.'],
    ['regex', 'a'.repeat(201), 'The regular expression is too long.'],
  ])('%s refuses %j', async (view, text, message) => {
    expect(await shelf.ids(`/${view}?search=${encodeURIComponent(text)}`)).toEqual(refused([message]));
  });

  test('a pattern that only the database refuses is a 400 too', async () => {
    const { status } = await shelf.http.get('/regex').query({ search: '(?P<a>x)\\p{Greek}(?U)\\Qa\\E' });
    expect(status).toBe(dialect === 'postgres' || isMysql ? 400 : 200);
  });

  test('a pattern that would backtrack for ever gets an answer', async () => {
    await shelf.dataSource.manager.update(Volume, 4, { title: `${'a'.repeat(90)}!` });
    const found = await shelf.ids(`/regex?search=${encodeURIComponent('^(a+)+$')}`);
    await shelf.dataSource.manager.update(Volume, 4, { title: '100% Sure' });
    // MySQL gives up at its regexp_time_limit, and says so.
    expect(found).toEqual(isMysql ? { status: 400, body: { detail: 'A value is invalid or too large.' } } : []);
  });
});

test.each([
  [['titel'], /VolumeList\.searchFields names 'titel', which Volume does not have\. It has: id, title/],
  [['^press__nmae'], /names 'press__nmae'/],
  [['page_count'], /Use the property's name, 'pageCount'/],
  [['press'], /names the relation 'press'/],
  [['@titel'], /names 'titel'/],
  ['title', /Make VolumeList\.searchFields a list/],
])('start-up refuses searchFields = %j', async (fields, message) => {
  expect(await startupError(search(fields))).toMatch(message);
});

test('start-up checks a view whose getQueryset() needs the request', async () => {
  class Mine extends VolumeList {
    queryset = QuerySet.of(Volume).annotate(({ count }) => ({ writerCount: count('writers') }));
    filterBackends = [SearchFilter];
    searchFields = ['titel'];

    getQueryset() {
      return super.getQueryset().filter({ owner: this.request.user.name });
    }
  }
  expect(await startupError(Mine)).toMatch(/Mine\.searchFields names 'titel'/);
});

describe('splitting a search', () => {
  test.each([
    ['a  b\tc', ['a', 'b', 'c']],
    ['a,b,,c,', ['a', 'b', 'c']],
    ['"a b" \'c, d\'', ['a b', 'c, d']],
    [',"a b",', ['a b']],
    ['"a \\" b"', ['a " b']],
    ['"a b', ['"a', 'b']],
    ["it's here", ["it's", 'here']],
    ['x"a b"y', ['x"a b"y']],
  ])('%s', (text, terms) => {
    expect(splitSearchTerms(text)).toEqual(terms);
  });

  test('any phrases come back out of their quotes', () => {
    const quote = (phrase) => `"${phrase.replace(/["\\]/g, '\\$&')}"`;
    const phrases = fc.array(fc.string({ unit: fc.constantFrom(...'ab ,"\'\\\n') }));
    fc.assert(
      fc.property(phrases, (list) => void expect(splitSearchTerms(list.map(quote).join(' '))).toEqual(list)),
      { seed: 1 },
    );
  });
});
