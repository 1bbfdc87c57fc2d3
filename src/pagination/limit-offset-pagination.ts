import { markBuiltIn } from '../core/overrides.js';
import type { DrfRequest } from '../http/request.js';
import { removeQueryParam, replaceQueryParam } from '../http/urls.js';
import type { SchemaParameter } from '../policy/parameters.js';
import type { PolicyView } from '../policy/policy-view.js';
import type { PageLink } from './base-pagination.js';
import { CountedPagination, type Pageable } from './counted-pagination.js';
import { numberParameter } from './envelope-schema.js';
import { pageLinks } from './page-links.js';
import { checkSizes, choosePageSize, type PageSizing, parseWholeNumber } from './page-size.js';

/** A window that the client places: `?limit=20&offset=60`. */
export class LimitOffsetPagination extends CountedPagination {
  /** Rows in a page. Unset, the `pageSize` setting applies. With `null`, a list is split only if the client asks. */
  defaultLimit?: number | null;
  limitQueryParam = 'limit';
  limitQueryDescription = 'How many results a page holds.';
  offsetQueryParam = 'offset';
  offsetQueryDescription = 'How many results to skip.';
  /** The largest limit that a client can choose. */
  maxLimit?: number;

  /** The window served. Both are set by `paginateQueryset()`. */
  protected limit = 0;
  protected offset = 0;

  async paginateQueryset<E extends object>(
    queryset: Pageable<E>,
    request: DrfRequest,
    _view?: PolicyView,
  ): Promise<E[] | undefined> {
    this.request = request;
    const limit = this.getLimit(request);
    if (!limit) return undefined;

    this.limit = limit;
    this.offset = this.getOffset(request);
    const countsLater = this.canCountWithRows(queryset);
    this.count = this.counting && !countsLater ? await this.getCount(queryset) : null;
    const sizing: PageSizing = [this.limitQueryParam, this.defaultLimit, this.maxLimit];
    return await this.readWindow(queryset, this.offset, limit, sizing, countsLater);
  }

  /** The size of this request's page, or `undefined` to leave the list whole. */
  getLimit(request: DrfRequest): number | undefined {
    return choosePageSize(request, this.limitQueryParam, this.defaultLimit, this.maxLimit);
  }

  getOffset(request: DrfRequest): number {
    return parseWholeNumber(request.queryParams.get(this.offsetQueryParam)) ?? 0;
  }

  getNextLink(): string | null {
    return this.hasNext ? this.urlOfOffset(this.offset + this.limit) : null;
  }

  getPreviousLink(): string | null {
    return this.offset > 0 ? this.urlOfOffset(this.offset - this.limit) : null;
  }

  override getSchemaOperationParameters(_view: PolicyView): SchemaParameter[] {
    return [
      ...numberParameter(this.limitQueryParam, this.limitQueryDescription, 1),
      ...numberParameter(this.offsetQueryParam, this.offsetQueryDescription, 0),
    ];
  }

  override checkConfiguration(_view: PolicyView): void {
    checkSizes(this, { defaultLimit: this.defaultLimit, maxLimit: this.maxLimit });
  }

  /** @internal */
  protected pageBar(): PageLink[] {
    const { limit, offset } = this;
    const current = Math.ceil(offset / limit) + 1;
    const following = this.hasNext ? Math.max(1, Math.ceil(((this.count ?? 0) - offset) / limit) - 1) : 0;
    const urlOf = (page: number) => this.urlOfOffset(offset + (page - current) * limit);
    return pageLinks(current, current + following, urlOf);
  }

  private urlOfOffset(offset: number): string {
    const url = replaceQueryParam(this.request.buildAbsoluteUri(), this.limitQueryParam, this.limit);
    const parameter = this.offsetQueryParam;
    return offset > 0 ? replaceQueryParam(url, parameter, offset) : removeQueryParam(url, parameter);
  }
}

markBuiltIn(LimitOffsetPagination);
