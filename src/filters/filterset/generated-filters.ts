import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { ColumnKind } from '../../orm/model.js';
import { type FieldScope, type FieldTarget, isScalar, requireTarget, visibleFields } from '../field-target.js';
import type { FiltersetFields } from '../filter-view.js';
import { comparedKind, isTextLookup, parseLookup } from '../lookups.js';
import { ChoiceFilter } from './choice-filters.js';
import type { Filter } from './filter.js';
import type { FilterOptions } from './filter-options.js';
import { ModelChoiceFilter, ModelMultipleChoiceFilter } from './model-choice-filters.js';
import {
  BooleanFilter,
  CharFilter,
  DateFilter,
  IsoDateTimeFilter,
  NumberFilter,
  TimeFilter,
  UUIDFilter,
} from './value-filters.js';

type FilterClass = new (options: FilterOptions) => Filter;

const BY_KIND: Partial<Record<ColumnKind, FilterClass>> = {
  boolean: BooleanFilter,
  integer: NumberFilter,
  bigint: NumberFilter,
  float: NumberFilter,
  decimal: NumberFilter,
  string: CharFilter,
  text: CharFilter,
  enum: CharFilter,
  ip: CharFilter,
  uuid: UUIDFilter,
  date: DateFilter,
  time: TimeFilter,
  datetime: IsoDateTimeFilter,
};

function classFor(target: FieldTarget, lookupExpr: string, where: string): FilterClass | undefined {
  const { lookup, transform } = parseLookup(lookupExpr, where);
  const { relation, column } = target;
  if (lookup === 'isnull') return BooleanFilter;
  if (relation && relation.target.primaryKey.length > 1) return undefined;
  if (relation && lookup === 'exact') return relation.toMany ? ModelMultipleChoiceFilter : ModelChoiceFilter;
  if (isTextLookup(lookup)) return relation ? undefined : CharFilter;
  if (!isScalar(target)) return undefined;
  if (lookup === 'exact' && !transform && column?.choices) return ChoiceFilter;
  const kind = comparedKind(target.kind, transform);
  return kind && BY_KIND[kind];
}

/** Each field with its lookups. */
function expand(scope: FieldScope, fields: FiltersetFields, where: string): [string, readonly string[]][] {
  if (fields === '__all__') {
    const names = visibleFields(scope.model).map(({ name }) => name);
    return names
      .filter((name) => classFor(requireTarget(scope, name, where), 'exact', where))
      .map((name) => [name, ['exact']]);
  }
  if (Array.isArray(fields)) return (fields as readonly string[]).map((name) => [name, ['exact']]);
  if (typeof fields === 'object' && Object.values(fields).every(Array.isArray)) return Object.entries(fields);
  throw new ImproperlyConfigured(
    `Make ${where} a list of names, an object of names with lists of lookups, or '__all__'.`,
  );
}

/** The filters that a list of fields stands for, by name. A declared filter takes the place of the one of its name. */
export function generateFilters(
  scope: FieldScope,
  { fields = '__all__', exclude = [] }: { readonly fields?: FiltersetFields; readonly exclude?: readonly string[] },
  declared: ReadonlyMap<string, Filter>,
  where: string,
  isWanted: (name: string) => boolean,
): Map<string, Filter> {
  // A misspelt exclusion would leave the field open.
  for (const name of exclude) requireTarget(scope, name, where);
  const filters = new Map<string, Filter>();
  for (const [fieldName, lookups] of expand(scope, fields, where)) {
    if (exclude.includes(fieldName)) continue;
    for (const lookupExpr of lookups) {
      const name = `${fieldName}__${lookupExpr}`.replace(/__exact$/, '');
      const filter = declared.get(name) ?? (isWanted(name) && generateFilter(scope, fieldName, lookupExpr, where));
      if (filter) filters.set(name, filter);
    }
  }
  return filters;
}

function generateFilter(scope: FieldScope, fieldName: string, lookupExpr: string, where: string): Filter {
  const target = requireTarget(scope, fieldName, where);
  // An annotation that a request adds has no known kind at start-up. Any filter will do there, since none is applied.
  const FilterType = classFor(target, lookupExpr, where) ?? (scope.open && !target.kind ? CharFilter : undefined);
  if (FilterType) return new FilterType({ fieldName, lookupExpr });
  throw new ImproperlyConfigured(
    `${where} names '${fieldName}', for whose type there is no '${lookupExpr}' filter. Declare one on a FilterSet.`,
  );
}
