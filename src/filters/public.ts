export { BaseFilterBackend, type FilterChoice, type FilterControl } from './base-filter-backend.js';
export type {
  AllFields,
  FiltersetClass,
  FiltersetFields,
  FilterView,
  ViewOrdering,
  OrderingFields,
  SearchFields,
} from './filter-view.js';
export type { FilterSettings } from './settings.js';
export { DjangoFilterBackend } from './django-filter-backend.js';
export { ExpressionFilter } from './expression/expression-filter.js';
export { OrderingFilter } from './ordering-filter.js';
export { SearchFilter, UnaccentedSearchFilter } from './search-filter.js';
export {
  ChoiceFilter,
  type ChoiceFilterOptions,
  type ChoiceFilterValue,
  MultipleChoiceFilter,
  type SelectFilterOptions,
} from './filterset/choice-filters.js';
export { AllValuesFilter, AllValuesMultipleFilter } from './filterset/all-values-filters.js';
export {
  type LookupChoice,
  LookupChoiceFilter,
  type LookupChoiceFilterOptions,
} from './filterset/lookup-choice-filter.js';
export {
  TypedChoiceFilter,
  type TypedChoiceFilterOptions,
  TypedMultipleChoiceFilter,
} from './filterset/typed-choice-filters.js';
export { NumericRangeFilter } from './filterset/numeric-range-filter.js';
export { Filter } from './filterset/filter.js';
export type { FilterOptions } from './filterset/filter-options.js';
export { FilterSet, type FilterSetMeta } from './filterset/filter-set.js';
export {
  ModelChoiceFilter,
  type ModelChoiceFilterOptions,
  ModelMultipleChoiceFilter,
} from './filterset/model-choice-filters.js';
export {
  DateFromToRangeFilter,
  DateRangeFilter,
  DateTimeFromToRangeFilter,
  type FilterRange,
  IsoDateTimeFromToRangeFilter,
  RangeFilter,
  TimeRangeFilter,
} from './filterset/range-filters.js';
export {
  BooleanFilter,
  CharFilter,
  DateFilter,
  DateTimeFilter,
  DurationFilter,
  IsoDateTimeFilter,
  NumberFilter,
  TimeFilter,
  UUIDFilter,
} from './filterset/value-filters.js';
export { isReadable } from './readable-paths.js';
