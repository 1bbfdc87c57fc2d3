import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { Column, ColumnKind, Relation } from '../../orm/model.js';
import { type FieldScope, type FieldTarget, isScalar, requireTarget, visibleFields } from '../field-target.js';
import type { FiltersetFields } from '../filter-view.js';
import { comparedKind, isTextLookup, parseLookup } from '../lookups.js';
import { ChoiceFilter } from './choice-filters.js';
import type { Filter } from './filter.js';
import type { FilterOptions } from './filter-options.js';
import { KeyFilter, needsKeyFilter } from './key-filter.js';
import { ModelChoiceFilter, ModelMultipleChoiceFilter } from './model-choice-filters.js';
import {
  BooleanFilter,
  CharFilter,
  DateFilter,
  DurationFilter,
  IsoDateTimeFilter,
  NumberFilter,
  TimeFilter,
  UUIDFilter,
} from './value-filters.js';

type FilterClass = new (options: FilterOptions) => Filter;

/** django-filter's `filter_overrides`. `extra` gives options for the filter of one column or relation. */
export type FilterOverrides = {
  readonly [Kind in ColumnKind | Relation['kind']]?: {
    readonly filterClass: new (options: never) => Filter;
    readonly extra?: (field: Kind extends ColumnKind ? Column : Relation) => object;
  };
};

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
  duration: DurationFilter,
};

function classFor(target: FieldTarget, lookupExpr: string, where: string): FilterClass | undefined {
  const { lookup, transform } = parseLookup(lookupExpr, where);
  const { relation, column } = target;
  if (lookup === 'isnull') return BooleanFilter;
  if (relation && lookup === 'exact') return relation.toMany ? ModelMultipleChoiceFilter : ModelChoiceFilter;
  if (relation && relation.target.primaryKey.length > 1) return undefined;
  if (isTextLookup(lookup)) return relation ? undefined : CharFilter;
  if (!transform && !column?.choices && needsKeyFilter(column)) return KeyFilter;
  if (!isScalar(target)) return undefined;
  if (lookup === 'exact' && !transform && column?.choices) return ChoiceFilter;
  const held = column?.held;
  const kind = comparedKind(
    !transform && held?.form === 'plain' && !held.isList && held.kind !== 'json' ? held.kind : target.kind,
    transform,
  );
  return kind && BY_KIND[kind];
}

/** As in django-filter, choices keep their filter, and `isnull` and a date's part go by what they compare. */
function overrideFor(target: FieldTarget, lookupExpr: string, where: string, overrides: FilterOverrides | undefined) {
  if (!overrides) return undefined;
  const { lookup, transform } = parseLookup(lookupExpr, where);
  if (lookup === 'exact' && !transform && !target.relation && target.column?.choices) return undefined;
  const kind = lookup === 'isnull' ? 'boolean' : (target.relation?.kind ?? comparedKind(target.kind, transform));
  return kind && overrides[kind];
}

/** Each field with its lookups. */
function expand(
  scope: FieldScope,
  fields: FiltersetFields,
  where: string,
  overrides: FilterOverrides | undefined,
): [string, readonly string[]][] {
  if (fields === '__all__') {
    const names = visibleFields(scope.model).map(({ name }) => name);
    return names
      .filter((name) => {
        const target = requireTarget(scope, name, where);
        return overrideFor(target, 'exact', where, overrides) ?? classFor(target, 'exact', where);
      })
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
  {
    fields = '__all__',
    exclude = [],
    filterOverrides,
  }: {
    readonly fields?: FiltersetFields;
    readonly exclude?: readonly string[];
    readonly filterOverrides?: FilterOverrides;
  },
  declared: ReadonlyMap<string, Filter>,
  where: string,
  isWanted: (name: string) => boolean,
): Map<string, Filter> {
  // A misspelt exclusion would leave the field open.
  for (const name of exclude) requireTarget(scope, name, where);
  const filters = new Map<string, Filter>();
  for (const [fieldName, lookups] of expand(scope, fields, where, filterOverrides)) {
    if (exclude.includes(fieldName)) continue;
    for (const lookupExpr of lookups) {
      const name = `${fieldName}__${lookupExpr}`.replace(/__exact$/, '');
      const filter =
        declared.get(name) ?? (isWanted(name) && generateFilter(scope, fieldName, lookupExpr, where, filterOverrides));
      if (filter) filters.set(name, filter);
    }
  }
  return filters;
}

function generateFilter(
  scope: FieldScope,
  fieldName: string,
  lookupExpr: string,
  where: string,
  overrides: FilterOverrides | undefined,
): Filter {
  const target = requireTarget(scope, fieldName, where);
  const override = overrideFor(target, lookupExpr, where, overrides);
  if (override) {
    const field = target.relation ?? target.column;
    return new override.filterClass({ fieldName, lookupExpr, ...(field && override.extra?.(field as never)) } as never);
  }
  // An annotation that a request adds has no known kind at start-up. Any filter will do there, since none is applied.
  const FilterType = classFor(target, lookupExpr, where) ?? (scope.open && !target.kind ? CharFilter : undefined);
  if (FilterType) return new FilterType({ fieldName, lookupExpr });
  throw new ImproperlyConfigured(
    `${where} names '${fieldName}', for whose type there is no '${lookupExpr}' filter. Declare one on a FilterSet.`,
  );
}
