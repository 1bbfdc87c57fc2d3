import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { markBuiltIn } from '../core/overrides.js';
import type { Runtime } from '../core/runtime.js';
import { translate, translateLabel } from '../core/translate.js';
import type { DrfRequest } from '../http/request.js';
import type { QuerySet } from '../orm/query-set.js';
import type { SchemaParameter } from '../policy/parameters.js';
import { BaseFilterBackend, type FilterControl } from './base-filter-backend.js';
import { dotted, type FieldScope, findTarget, labelOf, parameterName, scopeOf, visibleFields } from './field-target.js';
import type { FilterView, OrderingFields } from './filter-view.js';
import { checkOrdering, isSortable, orderingList, requireSortable } from './ordering.js';
import { isReadable, readableTerms } from './readable-paths.js';
import { readableSources } from './serializer-sources.js';
import { filterSettings } from './settings.js';
import { propertyOf, scopeOfView } from './view-scope.js';

/** `?ordering=-price,title`: sorts by the view's `orderingFields`, or else by those that its serializer shows. */
export class OrderingFilter extends BaseFilterBackend {
  /** Unset, the `orderingParam` setting applies. */
  orderingParam?: string;
  /** For views that have no `orderingFields` of their own. */
  orderingFields?: OrderingFields;
  orderingTitle = 'Ordering';
  orderingDescription = 'Fields to sort by, joined by commas. A minus sign before one reverses it.';

  /** The allowed fields that the request names, or else the view's `ordering`. Other names are ignored. */
  getOrdering(request: DrfRequest, queryset: QuerySet, view: FilterView): string[] | undefined {
    const asked = request.queryParams.get(this.parameter(request.runtime));
    const usual = () => {
      const ordering = this.getDefaultOrdering(view);
      return ordering && readableTerms(request, queryset, ordering);
    };
    if (!asked) return usual();
    const valid = this.readableFields(queryset, view);
    const unused = new Map(valid.map(([name]) => [parameterName(request.runtime, name), name]));
    const ordering: string[] = [];
    for (const term of asked.split(',').map((part) => part.trim())) {
      const sign = term.startsWith('-') ? '-' : '';
      const name = unused.get(term.slice(sign.length));
      if (name !== undefined) ordering.push(sign + name);
      unused.delete(term.slice(sign.length));
    }
    return ordering.length > 0 ? ordering : usual();
  }

  getDefaultOrdering(view: FilterView): string[] | undefined {
    return orderingList(view.ordering);
  }

  /** The fields that a client may sort by, each with its label. Override it to vary them by `view.request`. */
  getValidFields(queryset: QuerySet, view: FilterView): [name: string, label: string][] {
    return validFields(scopeOf(queryset), view, view.orderingFields ?? this.orderingFields);
  }

  filterQueryset(request: DrfRequest, queryset: QuerySet, view: FilterView): QuerySet {
    const ordering = this.getOrdering(request, queryset, view);
    return ordering?.length ? queryset.orderByPaths(ordering.map(dotted)) : queryset;
  }

  override checkConfiguration(view: FilterView): void {
    const fields = view.orderingFields ?? this.orderingFields;
    const where = propertyOf(view, 'orderingFields');
    if (typeof fields === 'string' && fields !== '__all__') {
      throw new ImproperlyConfigured(`Make ${where} a list of names, or '__all__'.`);
    }
    const scope = (fields ?? view.ordering) && scopeOfView(view);
    if (!scope) return;
    if (typeof fields === 'object') for (const entry of fields) requireSortable(scope, splitEntry(entry)[0], where);
    checkOrdering(scope, view.ordering, propertyOf(view, 'ordering'));
  }

  override getControls(request: DrfRequest, queryset: QuerySet, view: FilterView): FilterControl[] {
    const { runtime } = request;
    const choices = this.readableFields(queryset, view).flatMap(([name, english]) => {
      const label = translateLabel(runtime, english);
      return [
        { value: parameterName(runtime, name), label: translate(runtime, '{label}, ascending', { label }) },
        { value: `-${parameterName(runtime, name)}`, label: translate(runtime, '{label}, descending', { label }) },
      ];
    });
    if (choices.length === 0) return [];
    const parameter = this.parameter(runtime);
    const values = request.queryParams.getList(parameter).slice(-1);
    return [{ parameter, label: translate(runtime, this.orderingTitle), type: 'select', choices, values }];
  }

  override getSchemaOperationParameters(view: FilterView): SchemaParameter[] {
    const fields = view.orderingFields ?? this.orderingFields;
    const names =
      typeof fields === 'object' ? fields.map((entry) => parameterName(view.runtime, splitEntry(entry)[0])) : [];
    const description = this.orderingDescription + (names.length > 0 ? ` Choose from: ${names.join(', ')}.` : '');
    return [{ name: this.parameter(view.runtime), description, required: false, schema: { type: 'string' } }];
  }

  /** @internal */
  private readableFields(queryset: QuerySet, view: FilterView): [name: string, label: string][] {
    return this.getValidFields(queryset, view).filter(([name]) => isReadable(view.request, queryset, name));
  }

  private parameter(runtime: Runtime): string {
    return this.orderingParam ?? filterSettings.of(runtime).orderingParam;
  }
}

markBuiltIn(OrderingFilter);

function splitEntry(entry: string | readonly string[]): [name: string, label?: string | undefined] {
  return typeof entry === 'string' ? [entry] : [entry[0] ?? '', entry[1]];
}

function candidates(scope: FieldScope, view: FilterView, fields: OrderingFields | undefined) {
  // A field may show a hidden column masked, and sorting would tell more.
  if (fields === undefined) return readableSources(view).filter(([source = '']) => !findTarget(scope, source)?.hidden);
  if (typeof fields !== 'string') return fields;
  return [...visibleFields(scope.model).map(({ name }) => name), ...scope.annotations.keys()];
}

/** Leaves out what this queryset cannot sort by, such as an annotation that only some requests add. */
function validFields(scope: FieldScope, view: FilterView, fields: OrderingFields | undefined): [string, string][] {
  return candidates(scope, view, fields).flatMap((entry) => {
    const [name, label] = splitEntry(entry);
    const target = findTarget(scope, name);
    return target && isSortable(target) ? [[name, label ?? labelOf(name, target)] as [string, string]] : [];
  });
}
