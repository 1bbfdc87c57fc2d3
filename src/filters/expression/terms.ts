import { isDeepStrictEqual } from 'node:util';
import { isOverridden } from '../../core/overrides.js';
import type { DrfRequest } from '../../http/request.js';
import { allOf, type Condition } from '../../orm/conditions.js';
import type { QuerySet } from '../../orm/query-set.js';
import type { BaseFilterBackend } from '../base-filter-backend.js';
import { createFilterset, DjangoFilterBackend } from '../django-filter-backend.js';
import type { FieldScope } from '../field-target.js';
import type { FilterView } from '../filter-view.js';
import type { Filter } from '../filterset/filter.js';
import type { FilterSet } from '../filterset/filter-set.js';
import { withQuery } from '../other-query.js';
import { SearchFilter } from '../search-filter.js';

/** What a name in an expression stands for. */
export interface Term {
  /** The field that it reads, if that is known. */
  readonly fieldName?: string;
  /** The rows that it leaves for a value, or `undefined` if it would ignore that value. */
  narrow(value: string, queryset: QuerySet): Promise<QuerySet | undefined>;
}

type FilteringView = FilterView & { getFilterBackends?(): readonly BaseFilterBackend[] };

/** The view's own filters, by the names that an expression has for them. */
export class Terms {
  readonly byName = new Map<string, Term>();
  private readonly filterset: FilterSet | undefined;
  private readonly backend: DjangoFilterBackend | undefined;
  private others: Record<string, unknown> = {};
  private usual: readonly Condition[] = [];

  /** Without a request, the terms can be listed but not used. */
  constructor(
    private readonly view: FilteringView,
    scope: FieldScope | undefined,
    private readonly request?: DrfRequest,
  ) {
    const backends = view.getFilterBackends?.() ?? [];
    const backend = backends.find((item) => item instanceof DjangoFilterBackend);
    this.backend = backend;
    this.filterset = createFilterset(view, backend && request ? backend.getFiltersetClass(view) : view.filtersetClass);
    for (const search of backends.filter((item) => item instanceof SearchFilter)) this.addSearch(search, view);
    for (const filter of this.filterset?.boundFilters({ runtime: view.runtime, scope, request }).values() ?? [])
      this.addFilter(filter);
  }

  /** A method or a hook of the filter set may count on a value from the other parameters, such as a required one. */
  async readOthers(queryset: QuerySet): Promise<void> {
    const { filterset, backend } = this;
    const request = this.request as DrfRequest;
    await filterset?.readValues(request, queryset, backend?.raiseException ?? true);
    this.others = filterset?.cleanedData ?? {};
    if (backend && filterset && isOverridden(filterset, 'filterQueryset'))
      this.usual = addedConditions(queryset, await backend.filterQueryset(request, queryset, this.view)) ?? [];
  }

  /**
   * What a term has added to a queryset, as one condition. It is flat SQL, unless the filter did more than add conditions.
   * What the filter set adds to every result is left to its backend, since the client has not asked for that.
   */
  conditionOf(before: QuerySet, after: QuerySet): Condition {
    const isOwn = (condition: Condition) => !this.usual.some((other) => isDeepStrictEqual(condition, other));
    const added = addedConditions(before, after);
    return added ? allOf(added.filter(isOwn)) : after.asCondition();
  }

  private addSearch(search: SearchFilter, view: FilterView): void {
    for (const { name } of search.getSchemaOperationParameters(view).slice(0, 1)) {
      const narrow = async (value: string, queryset: QuerySet) => {
        const request = withQuery(this.request as DrfRequest, { [name]: value }, true);
        const found = await (search as BaseFilterBackend).filterQueryset(request, queryset, view);
        return found === queryset ? undefined : found;
      };
      this.byName.set(name, { narrow });
    }
  }

  private addFilter(filter: Filter): void {
    for (const [name, parametersFor] of filter.expressionTerms()) {
      const narrow = (value: string, queryset: QuerySet) => {
        const request = withQuery(this.request as DrfRequest, parametersFor(value));
        return (this.filterset as FilterSet).applyOne(filter, request, this.others, queryset);
      };
      this.byName.set(name, { fieldName: filter.fieldName, narrow });
    }
  }
}

/** The conditions that one queryset has beyond another, or `undefined` if their rows differ in some other way too. */
function addedConditions(before: QuerySet, after: QuerySet): Condition[] | undefined {
  const [was, is] = [before.state, after.state];
  const isSame = (['entity', 'annotations', 'builder', 'deleted', 'empty', 'offset', 'limit'] as const).every(
    (part) => was[part] === is[part],
  );
  const isAdded = isSame && was.conditions.every((condition, index) => is.conditions[index] === condition);
  return isAdded ? is.conditions.slice(was.conditions.length) : undefined;
}
