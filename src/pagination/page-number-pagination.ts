import { isOverridden, markBuiltIn } from '../core/overrides.js';
import { translate } from '../core/translate.js';
import { NotFound } from '../http/exceptions.js';
import type { DrfRequest } from '../http/request.js';
import { removeQueryParam, replaceQueryParam } from '../http/urls.js';
import type { SchemaParameter } from '../policy/parameters.js';
import type { PolicyView } from '../policy/policy-view.js';
import type { PageLink } from './base-pagination.js';
import { CountedPagination, type Pageable } from './counted-pagination.js';
import { numberParameter } from './envelope-schema.js';
import { pageLinks } from './page-links.js';
import { checkSizes, choosePageSize, type PageSizing, parseWholeNumber } from './page-size.js';

function pagesOf(count: number | null, size: number): number | null {
  return count === null ? null : Math.max(1, Math.ceil(count / size));
}

/** Numbered pages: `?page=3`. */
export class PageNumberPagination extends CountedPagination {
  /** Rows in a page. Unset, the `pageSize` setting applies. With `null`, a list is split only if the client asks. */
  pageSize?: number | null;
  pageQueryParam = 'page';
  pageQueryDescription = 'The number of the page, from 1.';
  /** Set it, as to `'page_size'`, to let clients choose the size. */
  pageSizeQueryParam?: string;
  pageSizeQueryDescription = 'How many results a page holds.';
  /** The largest size that a client can choose. */
  maxPageSize?: number;
  /** Words that stand for the number of the last page. They need a count. */
  lastPageStrings: readonly string[] = ['last'];
  invalidPageMessage = 'Invalid page.';

  /** The number of the page served. Like `numPages`, it is set by `paginateQueryset()`. */
  protected pageNumber = 1;
  protected numPages: number | null = null;

  async paginateQueryset<E extends object>(
    queryset: Pageable<E>,
    request: DrfRequest,
    _view?: PolicyView,
  ): Promise<E[] | undefined> {
    this.request = request;
    const size = this.getPageSize(request);
    if (!size) return undefined;

    const asked = request.queryParams.get(this.pageQueryParam);
    const needsCount = isOverridden(this, 'getPageNumber') || this.lastPageStrings.includes(asked ?? '');
    const countsLater = !needsCount && this.canCountWithRows(queryset);
    this.count = this.counting && !countsLater ? await this.getCount(queryset) : null;
    this.numPages = pagesOf(this.count, size);
    const number = this.getPageNumber(request);
    if (number && Number.isSafeInteger(number * size + 1)) {
      this.pageNumber = number;
      const sizing: PageSizing = [this.pageSizeQueryParam, this.pageSize, this.maxPageSize];
      const rows = await this.readWindow<E>(queryset, (number - 1) * size, size, sizing, countsLater);
      this.numPages = pagesOf(this.count, size);
      if (rows.length > 0 || number === 1) return rows;
    }
    throw new NotFound(translate(request.runtime, this.invalidPageMessage, { page_number: asked }));
  }

  /** The size of this request's page, or `undefined` to leave the list whole. */
  getPageSize(request: DrfRequest): number | undefined {
    return choosePageSize(request, this.pageSizeQueryParam, this.pageSize, this.maxPageSize);
  }

  /** The page that the request asks for, or `undefined` if it names none that could exist. */
  getPageNumber(request: DrfRequest): number | undefined {
    const asked = request.queryParams.get(this.pageQueryParam);
    if (!asked) return 1;
    return this.lastPageStrings.includes(asked) ? (this.numPages ?? undefined) : parseWholeNumber(asked);
  }

  getNextLink(): string | null {
    return this.hasNext ? this.urlOfPage(this.pageNumber + 1) : null;
  }

  getPreviousLink(): string | null {
    return this.pageNumber > 1 ? this.urlOfPage(this.pageNumber - 1) : null;
  }

  override getSchemaOperationParameters(_view: PolicyView): SchemaParameter[] {
    return [
      ...numberParameter(this.pageQueryParam, this.pageQueryDescription, 1),
      ...numberParameter(this.pageSizeQueryParam, this.pageSizeQueryDescription, 1),
    ];
  }

  override checkConfiguration(_view: PolicyView): void {
    checkSizes(this, { pageSize: this.pageSize, maxPageSize: this.maxPageSize });
  }

  /** @internal */
  protected pageBar(): PageLink[] {
    const last = this.hasNext ? Math.max(this.numPages ?? 0, this.pageNumber + 1) : this.pageNumber;
    return pageLinks(this.pageNumber, last, (page) => this.urlOfPage(page));
  }

  private urlOfPage(page: number): string {
    const url = this.request.buildAbsoluteUri();
    return page === 1 ? removeQueryParam(url, this.pageQueryParam) : replaceQueryParam(url, this.pageQueryParam, page);
  }
}

markBuiltIn(PageNumberPagination);
