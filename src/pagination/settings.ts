import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { defineSettings } from '../core/settings.js';

export interface PaginationSettings {
  /** Rows in a page, for paginators that set no size of their own. Without any size, lists are not split. */
  pageSize: number | undefined;
}

export const paginationSettings = defineSettings<PaginationSettings>({ pageSize: undefined }, ({ pageSize }) => {
  if (pageSize !== undefined && (!Number.isInteger(pageSize) || pageSize < 1)) {
    throw new ImproperlyConfigured('DrfModule: set pageSize to a whole number above 0.');
  }
});
