import { fastPaths } from '../core/fast-paths.js';
import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { markBuiltIn } from '../core/overrides.js';
import type { MaybePromise } from '../core/types.js';
import type { DrfRequest } from '../http/request.js';
import type { QuerySet } from '../orm/query-set.js';
import type { SchemaParameter } from '../policy/parameters.js';
import { BaseFilterBackend, type FilterControl } from './base-filter-backend.js';
import { scopeOf } from './field-target.js';
import type { FiltersetClass, FilterView } from './filter-view.js';
import { FilterSet } from './filterset/filter-set.js';
import { isReadable } from './readable-paths.js';
import { propertyOf, scopeOfView } from './view-scope.js';

/** `?status=draft&price__lt=10`: filters by the view's `filtersetClass`, or else by its `filtersetFields`. */
export class DjangoFilterBackend extends BaseFilterBackend {
  /** With `false`, a bad value is ignored where it would be a 400. */
  raiseException = true;

  /** Override it to choose the class by `view.request` or `view.action`. */
  getFiltersetClass(view: FilterView): FiltersetClass | undefined {
    return view.filtersetClass;
  }

  filterQueryset(request: DrfRequest, queryset: QuerySet, view: FilterView): MaybePromise<QuerySet> {
    const type = this.getFiltersetClass(view);
    // Generated filters do nothing without parameters. A class may require one, or narrow every result.
    if (fastPaths.sentFiltersOnly && !type && request.queryParams.isEmpty()) return queryset;
    return createFilterset(view, type)?.apply(request, queryset, { raiseException: this.raiseException }) ?? queryset;
  }

  override checkConfiguration(view: FilterView): void {
    if (view.filtersetClass && !(view.filtersetClass.prototype instanceof FilterSet)) {
      throw new ImproperlyConfigured(`Make ${propertyOf(view, 'filtersetClass')} a class that extends FilterSet.`);
    }
    createFilterset(view, view.filtersetClass)?.checkDeclarations({ runtime: view.runtime, scope: scopeOfView(view) });
  }

  override async getControls(request: DrfRequest, queryset: QuerySet, view: FilterView): Promise<FilterControl[]> {
    const filters = createFilterset(view, this.getFiltersetClass(view))?.boundFilters({
      runtime: view.runtime,
      scope: scopeOf(queryset),
      request,
    });
    const controls: FilterControl[] = [];
    for (const filter of filters?.values() ?? []) {
      if (isReadable(request, queryset, filter.fieldName)) controls.push(...(await filter.describeControls()));
    }
    return controls;
  }

  override getSchemaOperationParameters(view: FilterView): SchemaParameter[] {
    const filters = createFilterset(view, view.filtersetClass)?.boundFilters({
      runtime: view.runtime,
      scope: scopeOfView(view),
    });
    return [...(filters?.values() ?? [])].flatMap((filter) => filter.describeParameters());
  }
}

markBuiltIn(DjangoFilterBackend);

export function createFilterset(view: FilterView, type: FiltersetClass | undefined): FilterSet | undefined {
  if (type) return view.runtime.ownPolicy(type) as FilterSet;
  if (!view.filtersetFields) return undefined;
  const filterset = new FilterSet();
  filterset.viewMeta = { meta: { fields: view.filtersetFields }, where: propertyOf(view, 'filtersetFields') };
  return filterset;
}
