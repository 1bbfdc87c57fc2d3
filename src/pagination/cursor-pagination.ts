import { chain } from '../core/maybe-promise.js';
import { markBuiltIn } from '../core/overrides.js';
import { translate } from '../core/translate.js';
import { dotted } from '../filters/field-target.js';
import type { ViewOrdering } from '../filters/filter-view.js';
import { checkOrdering, orderingList } from '../filters/ordering.js';
import { OrderingFilter } from '../filters/ordering-filter.js';
import { askReadRules, hasReadRules, readableTerms } from '../filters/readable-paths.js';
import { propertyOf, scopeOfView } from '../filters/view-scope.js';
import { NotFound } from '../http/exceptions.js';
import type { DrfRequest } from '../http/request.js';
import { DrfResponse } from '../http/response.js';
import { replaceQueryParam } from '../http/urls.js';
import { InvalidPosition } from '../orm/errors.js';
import type { QuerySet } from '../orm/query-set.js';
import { abridge } from '../orm/reads/abridged-position.js';
import type { Position } from '../orm/types.js';
import type { JsonSchema, SchemaParameter } from '../policy/parameters.js';
import type { PolicyView } from '../policy/policy-view.js';
import { BasePagination, type PageControls } from './base-pagination.js';
import { type Cursor, decodeCursor, encodeCursor } from './cursor-format.js';
import { envelopeSchema, numberParameter } from './envelope-schema.js';
import { checkSizes, choosePageSize, type PageSizing, readWithinLimit } from './page-size.js';

const START: Cursor = { reverse: false };
/** In base64 these take about 7,800 characters, and many proxies refuse a request line over 8 KiB. */
const MAX_POSITION_BYTES = 5800;

function cursorAt(position: Position | undefined, reverse: boolean, ordering: readonly string[]): string {
  return encodeCursor({ reverse, position: position && abridge(position, MAX_POSITION_BYTES) }, ordering);
}

/** A cursor holds the values that its row is sorted by, so the request must be allowed to read them. */
function readableOrdering(request: DrfRequest, queryset: QuerySet<object>, chosen: string[]): string[] {
  if (!hasReadRules(request)) return chosen;
  const { ordering: own, primaryKey } = queryset.bind(request.runtime).model;
  const terms = chosen.length > 0 ? chosen : own.map(({ path, descending }) => (descending ? `-${path}` : path));
  const readable = readableTerms(request, queryset, terms);
  if (readable.length === terms.length) return chosen;
  return readable.length > 0 ? readable : primaryKey.map(({ name }) => name);
}

/** Pages that go on from the last row seen. They stay fast at any depth, and right while rows come and go. */
export class CursorPagination extends BasePagination {
  /** Rows in a page. Unset, the `pageSize` setting applies. With `null`, a list is split only if the client asks. */
  pageSize?: number | null;
  /** Set it, as to `'page_size'`, to let clients choose the size. */
  pageSizeQueryParam?: string;
  pageSizeQueryDescription = 'How many results a page holds.';
  /** The largest size that a client can choose. */
  maxPageSize?: number;
  cursorQueryParam = 'cursor';
  cursorQueryDescription = 'Where to go on from, as given in the next or previous link.';
  invalidCursorMessage = 'Invalid cursor';
  /** Unset, it is the queryset's `orderBy()`, or `-created` if there is such a column, or the entity's own order. */
  ordering?: ViewOrdering;

  /** The request being served. It is set by `paginateQueryset()`. */
  protected request!: DrfRequest;
  private nextCursor: string | undefined;
  private previousCursor: string | undefined;

  async paginateQueryset<E extends object>(
    queryset: QuerySet<E>,
    request: DrfRequest,
    view?: PolicyView,
  ): Promise<E[] | undefined> {
    this.request = request;
    const limit = this.getPageSize(request);
    if (!limit) return undefined;

    if (hasReadRules(request)) await askReadRules(request, true);
    const ordering = readableOrdering(request, queryset, this.getOrdering(request, queryset, view).map(dotted));
    const text = request.queryParams.get(this.cursorQueryParam);
    const { reverse, position } = text ? (decodeCursor(text, ordering) ?? this.refuseCursor()) : START;
    const ordered = String(ordering) === String(queryset.ordering) ? queryset : queryset.orderByPaths(ordering);
    try {
      const sizing: PageSizing = [this.pageSizeQueryParam, this.pageSize, this.maxPageSize];
      const read = (most: number) => ordered.keysetPage({ position, reverse, limit: most });
      const { rows, hasMore, first, last } = await readWithinLimit(request, limit, sizing, read);
      const [hasPrevious, hasNext] = reverse ? [hasMore, position !== undefined] : [position !== undefined, hasMore];
      // An empty page has no row to go back from. The way back then starts at that end of the list, and skips nothing.
      this.previousCursor = hasPrevious ? cursorAt(first, true, ordering) : undefined;
      this.nextCursor = hasNext ? cursorAt(last, false, ordering) : undefined;
      return rows;
    } catch (error) {
      if (error instanceof InvalidPosition) this.refuseCursor();
      throw error;
    }
  }

  /** The size of this request's page, or `undefined` to leave the list whole. */
  getPageSize(request: DrfRequest): number | undefined {
    return choosePageSize(request, this.pageSizeQueryParam, this.pageSize, this.maxPageSize);
  }

  /** What the view's `OrderingFilter` chooses, or else `ordering`. The primary key is added after it. */
  getOrdering(request: DrfRequest, queryset: QuerySet, view?: PolicyView): readonly string[] {
    const backends = (view as { getFilterBackends?(): readonly object[] } | undefined)?.getFilterBackends?.();
    const filter = backends?.find((backend) => backend instanceof OrderingFilter);
    const chosen = (view && filter?.getOrdering(request, queryset, view)) ?? orderingList(this.ordering);
    if (chosen?.length) return chosen;
    return queryset.ordering.length === 0 && queryset.model.column('created') ? ['-created'] : queryset.ordering;
  }

  getNextLink(): string | null {
    return this.urlOfCursor(this.nextCursor);
  }

  getPreviousLink(): string | null {
    return this.urlOfCursor(this.previousCursor);
  }

  getPaginatedResponse(data: unknown): DrfResponse {
    const [next, previous] = [this.getNextLink(), this.getPreviousLink()];
    return new DrfResponse(chain(data, (results) => ({ next, previous, results })));
  }

  override getPageControls(): PageControls | undefined {
    const [previousUrl, nextUrl] = [this.getPreviousLink(), this.getNextLink()];
    return previousUrl || nextUrl ? { previousUrl, nextUrl, pageLinks: [] } : undefined;
  }

  override getPaginatedResponseSchema(schema: JsonSchema): JsonSchema {
    return envelopeSchema(schema);
  }

  override getSchemaOperationParameters(_view: PolicyView): SchemaParameter[] {
    const description = this.cursorQueryDescription;
    return [
      { name: this.cursorQueryParam, description, required: false, schema: { type: 'string' } },
      ...numberParameter(this.pageSizeQueryParam, this.pageSizeQueryDescription, 1),
    ];
  }

  override checkConfiguration(view: PolicyView): void {
    checkSizes(this, { pageSize: this.pageSize, maxPageSize: this.maxPageSize });
    const scope = this.ordering && scopeOfView(view);
    if (scope) checkOrdering(scope, this.ordering, `${propertyOf(this, 'ordering')}, on ${view.constructor.name},`);
  }

  private urlOfCursor(cursor: string | undefined): string | null {
    return cursor ? replaceQueryParam(this.request.buildAbsoluteUri(), this.cursorQueryParam, cursor) : null;
  }

  private refuseCursor(): never {
    throw new NotFound(translate(this.request.runtime, this.invalidCursorMessage));
  }
}

markBuiltIn(CursorPagination);
