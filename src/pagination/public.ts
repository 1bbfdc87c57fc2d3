export { BasePagination, type PageControls, type PageLink } from './base-pagination.js';
export type { PaginationSettings } from './settings.js';
export type { Pageable } from './counted-pagination.js';
export { CursorPagination } from './cursor-pagination.js';
export { LimitOffsetPagination } from './limit-offset-pagination.js';
export { PageNumberPagination } from './page-number-pagination.js';
