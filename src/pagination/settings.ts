import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { defineSettings } from '../core/settings.js';

export interface PaginationSettings {
  /** Rows in a page, for paginators that set no size of their own. Without any size, lists are not split. */
  pageSize: number | undefined;
  /** The most rows in a page whose size the client chose, for paginators that set no largest size of their own. */
  maxPageRows?: number;
}

export const paginationSettings = defineSettings<Required<PaginationSettings>>(
  { pageSize: undefined, maxPageRows: 20_000 },
  ({ pageSize, maxPageRows }) => {
    if (maxPageRows !== Infinity && (!Number.isInteger(maxPageRows) || maxPageRows < 1)) {
      throw new ImproperlyConfigured(
        'DrfModule: set maxPageRows to a whole number above 0, or to Infinity for no limit.',
      );
    }
    if (pageSize !== undefined && (!Number.isInteger(pageSize) || pageSize < 1)) {
      throw new ImproperlyConfigured('DrfModule: set pageSize to a whole number above 0.');
    }
  },
);
