import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { defineSettings } from '../core/settings.js';

export interface FilterSettings {
  /** The query parameter of `SearchFilter`. */
  searchParam: string;
  /** The query parameter of `OrderingFilter`. */
  orderingParam: string;
  /** The most terms that one search may have. More get 400. */
  maxSearchTerms: number;
}

export const filterSettings = defineSettings<FilterSettings>(
  { searchParam: 'search', orderingParam: 'ordering', maxSearchTerms: 50 },
  ({ maxSearchTerms }) => {
    if (!Number.isInteger(maxSearchTerms) || maxSearchTerms < 1) {
      throw new ImproperlyConfigured('DrfModule: set maxSearchTerms to a whole number above 0.');
    }
  },
);
