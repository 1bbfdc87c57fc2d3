import { chain } from '../core/maybe-promise.js';
import { isOverridden, markTransparent } from '../core/overrides.js';
import type { MaybePromise } from '../core/types.js';
import type { DrfRequest } from '../http/request.js';
import { DrfResponse } from '../http/response.js';
import type { QuerySet } from '../orm/query-set.js';
import type { JsonSchema } from '../policy/parameters.js';
import { BasePagination, type PageControls, type PageLink } from './base-pagination.js';
import { envelopeSchema } from './envelope-schema.js';
import { type PageSizing, readWithinLimit } from './page-size.js';

/** What can be split into numbered pages: a queryset, or a list that is in memory already. */
export type Pageable<E extends object = object> = QuerySet<E> | readonly E[];

function isList<E extends object>(rows: Pageable<E>): rows is readonly E[] {
  return Array.isArray(rows);
}

/** What `PageNumberPagination` and `LimitOffsetPagination` share: a window on the list, and its total. */
export abstract class CountedPagination extends BasePagination {
  /** Set it to `false` to save the query that counts. The envelope's `count` is then `null`. */
  counting = true;

  /** The request being served. Like `count` and `hasNext`, it is set by `paginateQueryset()`. */
  protected request!: DrfRequest;
  protected count: number | null = null;
  protected hasNext = false;

  abstract getNextLink(): string | null;

  abstract getPreviousLink(): string | null;

  /** Override it to estimate or cache the total. A wrong one hides no row: links and 404s come from the rows. */
  getCount(queryset: Pageable): MaybePromise<number> {
    return isList(queryset) ? queryset.length : queryset.count();
  }

  getPaginatedResponse(data: unknown): DrfResponse {
    const [count, next, previous] = [this.count, this.getNextLink(), this.getPreviousLink()];
    return new DrfResponse(chain(data, (results) => ({ count, next, previous, results })));
  }

  override getPageControls(): PageControls | undefined {
    const [previousUrl, nextUrl] = [this.getPreviousLink(), this.getNextLink()];
    return previousUrl || nextUrl ? { previousUrl, nextUrl, pageLinks: this.pageBar() } : undefined;
  }

  override getPaginatedResponseSchema(schema: JsonSchema): JsonSchema {
    return envelopeSchema(schema, { type: 'integer', ...(!this.counting && { nullable: true }) });
  }

  /** @internal */
  protected abstract pageBar(): PageLink[];

  /** @internal Whether `readWindow()` may be left to count, which can save a statement. */
  protected canCountWithRows(queryset: Pageable): boolean {
    return this.counting && !isList(queryset) && !isOverridden(this, 'getCount');
  }

  /** @internal Reads one row more than the page holds, which tells whether another page follows. */
  protected async readWindow<E extends object>(
    queryset: Pageable<E>,
    offset: number,
    size: number,
    sizing: PageSizing,
    setsCount: boolean,
  ): Promise<E[]> {
    const { rows, hasMore } = await readWithinLimit(this.request, size, sizing, async (most) => {
      const end = offset + most + 1;
      const found = await this.readSlice(queryset, offset, end, setsCount);
      return { rows: found, hasMore: found.length > most };
    });
    this.hasNext = hasMore;
    if (hasMore) rows.pop();
    return rows;
  }

  /** @internal */
  private async readSlice<E extends object>(queryset: Pageable<E>, start: number, end: number, setsCount: boolean) {
    if (isList(queryset)) return queryset.slice(start, end);
    if (!setsCount) return await queryset.slice(start, end).toArray();
    const { rows, count } = await queryset.countedSlice(start, end);
    this.count = count;
    return rows;
  }
}

markTransparent(CountedPagination.prototype.getCount, undefined);
