import { APIView, DrfResponse, LimitOffsetPagination, OrderingFilter, PageNumberPagination } from 'nestjs-drf';
import { pageLinks } from '../../src/pagination/page-links.js';
import { startShelf, startupError, Volume, VolumeList } from '../filters/shelf.js';

const paged = (Base, properties = {}, more = {}) => ({
  paginationClass: Object.assign(new Base(), properties),
  ...more,
});

class Estimated extends PageNumberPagination {
  async getCount() {
    return 1;
  }
}

class Enveloped extends PageNumberPagination {
  getPaginatedResponse(data) {
    return new DrfResponse(
      { page: this.pageNumber, of: this.numPages, items: data },
      { headers: { 'X-Total': String(this.count) } },
    );
  }
}

class Inspecting extends PageNumberPagination {
  async paginateQueryset(queryset, request, view) {
    const rows = await super.paginateQueryset(queryset, request, view);
    return rows.filter((row) => row instanceof Volume && row.owner === 'bob');
  }
}

class Letters extends APIView {
  async get(request) {
    const paginator = new LimitOffsetPagination();
    return paginator.getPaginatedResponse(await paginator.paginateQueryset([...'abcde'], request));
  }
}

const controlsOf = (paginationClass) =>
  class extends VolumeList {
    paginationClass = paginationClass;

    async get() {
      await this.paginateQueryset(this.getQueryset());
      return { controls: this.paginator.getPageControls() };
    }
  };

describe('numbered pages', () => {
  let shelf;
  beforeAll(async () => {
    shelf = await startShelf(
      {
        default: {},
        sized: paged(PageNumberPagination, { pageSizeQueryParam: 'page_size', maxPageSize: 3 }),
        unbounded: paged(PageNumberPagination, { pageSizeQueryParam: 'page_size', pageSize: null }),
        uncounted: paged(PageNumberPagination, { counting: false }),
        estimated: { paginationClass: Estimated },
        enveloped: { paginationClass: Enveloped },
        inspecting: { paginationClass: Inspecting },
        ties: { filterBackends: [OrderingFilter], orderingFields: '__all__' },
        whole: { paginationClass: null },
        offset: paged(LimitOffsetPagination, { maxLimit: 3 }),
        window: paged(LimitOffsetPagination, { counting: false }),
        letters: Letters,
        pagebar: controlsOf(PageNumberPagination),
        offsetbar: controlsOf(LimitOffsetPagination),
      },
      { settings: { defaultPaginationClass: PageNumberPagination, pageSize: 2 } },
    );
  });
  afterAll(() => shelf.close());

  const query = (link) => link && new URL(link).search;

  test.each([
    ['/default', 5, null, '?page=2', [1, 2]],
    ['/default?z=1&page=2&a=', 5, '?a=&z=1', '?a=&page=3&z=1', [3, 4]],
    ['/default?page=last', 5, '?page=2', null, [5]],
    ['/default?page_size=1', 5, null, '?page=2&page_size=1', [1, 2]],
    ['/sized?page_size=1&page=5', 5, '?page=4&page_size=1', null, [5]],
    ['/sized?page_size=99', 5, null, '?page=2&page_size=99', [1, 2, 3]],
    ['/sized?page_size=0', 5, null, '?page=2&page_size=0', [1, 2]],
    ['/unbounded?page_size=5', 5, null, null, [1, 2, 3, 4, 5]],
    [`/unbounded?page_size=${'9'.repeat(30)}`, 5, null, null, [1, 2, 3, 4, 5]],
    ['/uncounted?page=2', null, '', '?page=3', [3, 4]],
    ['/uncounted?page=3', null, '?page=2', null, [5]],
    ['/estimated?page=2', 1, '', '?page=3', [3, 4]],
    ['/offset', 5, null, '?limit=2&offset=2', [1, 2]],
    ['/offset?limit=9&offset=1', 5, '?limit=3', '?limit=3&offset=4', [2, 3, 4]],
    ['/offset?offset=3', 5, '?limit=2&offset=1', null, [4, 5]],
    ['/offset?offset=9999999999', 5, '?limit=2&offset=9999999997', null, []],
    ['/window?offset=2', null, '?limit=2', '?limit=2&offset=4', [3, 4]],
  ])('%s', async (url, count, previous, next, ids) => {
    const { body } = await shelf.http.get(url).expect(200);
    expect(Object.keys(body)).toEqual(['count', 'next', 'previous', 'results']);
    expect([body.count, query(body.previous), query(body.next), body.results.map(({ id }) => id)]).toEqual([
      count,
      previous,
      next,
      ids,
    ]);
  });

  test.each([
    '/default?page=4',
    '/default?page=0',
    '/default?page=1.0',
    `/default?page=${'9'.repeat(30)}`,
    '/unbounded?page_size=9999999999999&page=9999999999999',
    '/uncounted?page=last',
    '/uncounted?page=4',
  ])('%s is no page', async (url) => {
    expect(await shelf.ids(url)).toEqual({ status: 404, body: { detail: 'Invalid page.' } });
  });

  test.each(['/whole', '/unbounded'])('%s is not split', async (url) => {
    expect((await shelf.http.get(url)).body).toHaveLength(5);
  });

  test.each(['owner', '-inStock', 'status', 'serial', '-press'])(
    'pages sorted by %s show each row once',
    async (ordering) => {
      const pages = await Promise.all([1, 2, 3].map((page) => shelf.ids(`/ties?ordering=${ordering}&page=${page}`)));
      expect(pages.flat().sort()).toEqual([1, 2, 3, 4, 5]);
    },
  );

  test('one paginator object serves parallel requests', async () => {
    const pages = Array.from({ length: 20 }, (_, index) => (index % 4) + 1);
    const answers = await Promise.all(pages.map((page) => shelf.http.get(`/sized?page_size=1&page=${page}`)));
    expect(answers.map(({ body }) => query(body.next))).toEqual(pages.map((page) => `?page=${page + 1}&page_size=1`));
  });

  test('a subclass makes its own envelope', async () => {
    const { body, headers } = await shelf.http.get('/enveloped?page=3');
    expect([body, headers['x-total']]).toEqual([
      { page: 3, of: 3, items: [{ id: 5, title: expect.any(String) }] },
      '5',
    ]);
  });

  test('a subclass that looks at the rows gets whole entities', async () => {
    expect(await shelf.ids('/inspecting')).toEqual([2]);
  });

  test('an array can be split too', async () => {
    expect((await shelf.http.get('/letters?offset=3')).body).toMatchObject({
      count: 5,
      next: null,
      results: ['d', 'e'],
    });
  });

  test.each([
    ['/pagebar?page=2', ['', '?page=2', '?page=3']],
    ['/offsetbar?offset=1', ['?limit=2', '?limit=2&offset=1', '?limit=2&offset=3']],
  ])('%s describes its controls', async (url, links) => {
    const { controls } = (await shelf.http.get(url)).body;
    expect([query(controls.previousUrl), query(controls.nextUrl)]).toEqual([links[0], links[2]]);
    expect(controls.pageLinks.map((link) => [link.number, query(link.url), link.isActive])).toEqual(
      links.map((link, index) => [index + 1, link, index === 1]),
    );
  });
});

test.each([
  [1, 1, '1'],
  [1, 9, '1 2 … 9'],
  [4, 9, '1 2 3 4 5 … 9'],
  [5, 9, '1 … 4 5 6 … 9'],
  [9, 9, '1 … 8 9'],
])('the bar of page %i of %i is %s', (current, last, bar) => {
  expect(
    pageLinks(current, last, String)
      .map(({ number }) => number ?? '…')
      .join(' '),
  ).toBe(bar);
});

test('the schema follows the paginator', () => {
  const paginator = Object.assign(new PageNumberPagination(), { counting: false, pageSizeQueryParam: 'size' });
  expect(paginator.getSchemaOperationParameters({}).map(({ name }) => name)).toEqual(['page', 'size']);
  expect(paginator.getPaginatedResponseSchema({ type: 'array' }).properties).toMatchObject({
    count: { type: 'integer', nullable: true },
    results: { type: 'array' },
  });
});

test('start-up refuses a size that is no number of rows', async () => {
  expect(await startupError(paged(PageNumberPagination, { pageSize: 2.5 }))).toMatch(
    /PageNumberPagination: set pageSize/,
  );
});
