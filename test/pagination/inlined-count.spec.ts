import { LimitOffsetPagination, PageNumberPagination, QuerySet, RowScope } from 'nestjs-drf';
import { assertNumQueries } from 'nestjs-drf/testing';
import { startShelf, Volume } from '../filters/shelf.js';
import { dialect } from '../support/database.js';
import { withFastPath } from '../support/fast-paths.js';

class Total extends PageNumberPagination {
  getPaginatedResponse(data) {
    const response = super.getPaginatedResponse(data);
    response.headers.set('X-Pages', String(this.numPages));
    return response;
  }
}

class FromTheEnd extends PageNumberPagination {
  getPageNumber(request) {
    return this.numPages + 1 - super.getPageNumber(request);
  }
}

class OwnerScope extends RowScope {
  entity = Volume;

  filterQueryset({ queryParams }, rows) {
    return queryParams.has('owner') ? rows.filter({ owner: queryParams.get('owner') }) : rows;
  }
}

const volumes = QuerySet.of(Volume);
let shelf;
beforeAll(async () => {
  shelf = await startShelf(
    {
      pages: { paginationClass: Total },
      offset: {},
      backwards: { paginationClass: FromTheEnd },
      joined: { queryset: volumes.filter({ press__name__isnull: false, writers__id__gt: 0 }).orderBy('-press.name') },
      annotated: { queryset: volumes.annotate(({ count }) => ({ n: count('writers') })).filter({ n__gte: 1 }) },
      none: { queryset: volumes.none() },
    },
    { settings: { defaultPaginationClass: LimitOffsetPagination, pageSize: 2, rowScopes: [OwnerScope] } },
  );
});
afterAll(() => shelf.close());

async function read(url) {
  let statements = 0;
  shelf.dataSource.subscribers.push({ beforeQuery: () => void statements++ });
  const { status, body, headers } = await shelf.http.get(url);
  shelf.dataSource.subscribers.pop();
  return { answer: [status, body, headers['x-pages']], statements };
}

test("assertNumQueries() finds a page's count and its rows on every database", async () => {
  await assertNumQueries(shelf.app, 2, () => shelf.http.get('/pages').expect(200));
});

test.each([
  ['/pages', 1],
  ['/pages?page=3', 1],
  ['/pages?page=4', 0],
  ['/pages?page=last', 0],
  ['/pages?owner=ann', 1],
  ['/pages?owner=bob', 1],
  ['/pages?owner=nobody', 1],
  ['/offset?offset=4', 1],
  ['/offset?offset=5', 0],
  ['/offset?offset=1&owner=nobody', 0],
  ['/backwards', 0],
  ['/joined?offset=1&owner=ann', 1],
  ['/annotated?limit=1', 1],
  ['/none?offset=1', 0],
])('%s is answered as with a statement for the count, and saves %i on PostgreSQL', async (url, saved) => {
  const inlined = await withFastPath('inlinedCount', true, () => read(url));
  const plain = await withFastPath('inlinedCount', false, () => read(url));
  expect(inlined.answer).toEqual(plain.answer);
  expect(plain.answer[0]).toBe(url.endsWith('page=4') ? 404 : 200);
  expect(plain.statements - inlined.statements).toBe(dialect === 'postgres' ? saved : 0);
});
