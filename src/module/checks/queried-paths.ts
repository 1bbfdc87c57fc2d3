// What a view declares that its clients may filter, search, sort and group by.
import { dotted, scopeOf, visibleFields } from '../../filters/field-target.js';
import type { FilterSet } from '../../filters/filterset/filter-set.js';
import type { QuerySet } from '../../orm/query-set.js';
import type { GenericAPIView } from '../../views/generic/generic-api-view.js';
import { attempt } from './without-request.js';

const PROPERTIES = ['searchFields', 'filtersetFields', 'orderingFields', 'groupFields', 'aggregateFields'] as const;

interface QueriedPath {
  /** Dotted, from the view's entity. */
  readonly path: string;
  /** The view's property that names it. */
  readonly place: (typeof PROPERTIES)[number] | 'filtersetClass';
}

function namesIn(value: unknown, rows: QuerySet<object>): string[] {
  if (value === '__all__') return visibleFields(rows.model).map(({ name }) => name);
  if (typeof value !== 'object' || value === null) return [];
  return Array.isArray(value) ? value.map((item) => String([item].flat()[0])) : Object.keys(value);
}

/** What the filters of a view's `filtersetClass` go by. One with a method of the app's may do anything. */
function filteredNames({ runtime, filtersetClass }: GenericAPIView, rows: QuerySet<object>): string[] {
  const filterset = filtersetClass && (runtime.ownPolicy(filtersetClass) as FilterSet);
  const filters = filterset?.boundFilters({ runtime, scope: scopeOf(rows) }).values() ?? [];
  return [...filters].filter(({ options }) => !options.method).map(({ fieldName }) => fieldName);
}

export function queriedPathsOf(view: GenericAPIView, rows: QuerySet<object>): QueriedPath[] {
  const at = (place: QueriedPath['place'], names: () => string[]) =>
    // A search field may start with a prefix, such as `^`.
    (attempt(names) ?? []).map((name) => ({ path: dotted(name.replace(/^\W/, '')), place }));
  return [
    ...PROPERTIES.flatMap((place) => at(place, () => namesIn(Reflect.get(view, place), rows))),
    ...at('filtersetClass', () => filteredNames(view, rows)),
  ];
}
