import type { Class } from '../core/types.js';
import type { DrfRequest } from '../http/request.js';
import type { PolicyView } from '../policy/policy-view.js';

/** `'__all__'`. A class property widens that to `string`, so other text is refused at start-up, not by the compiler. */
export type AllFields = '__all__' | (string & {});

/** Fields to search, each with an optional prefix: `^` starts with, `=` is equal to, `$` matches a regular expression. */
export type SearchFields = readonly string[];

/** Fields that a client may sort by, each alone or with a label. `'__all__'` means the entity's visible columns. */
export type OrderingFields = readonly (string | readonly string[])[] | AllFields;

/** One or more fields to sort by, with `-` before each that descends. */
export type ViewOrdering = string | readonly string[];

/** Fields to filter by equality, or each field with its lookups: `{ price: ['lt', 'gt'] }`. */
export type FiltersetFields = readonly string[] | Readonly<Record<string, readonly string[]>> | AllFields;

/** A subclass of `FilterSet`. */
export type FiltersetClass = Class<{ apply(request: DrfRequest, queryset: never): unknown }>;

/** The properties of a view that the built-in filters read. */
export interface FilterView extends PolicyView {
  readonly searchFields?: SearchFields;
  readonly orderingFields?: OrderingFields;
  readonly ordering?: ViewOrdering;
  readonly filtersetFields?: FiltersetFields;
  readonly filtersetClass?: FiltersetClass;
}
