export { BasePagination, type PageControls, type PageLink } from './base-pagination.js';
export type { PaginationSettings } from './settings.js';
