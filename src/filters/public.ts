export { BaseFilterBackend, type FilterChoice, type FilterControl } from './base-filter-backend.js';
export type {
  FiltersetClass,
  FiltersetFields,
  FilterView,
  Ordering,
  OrderingFields,
  SearchFields,
} from './filter-view.js';
export type { FilterSettings } from './settings.js';
