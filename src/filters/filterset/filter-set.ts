import { fastPaths } from '../../core/fast-paths.js';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { markBuiltIn } from '../../core/overrides.js';
import type { MaybePromise } from '../../core/types.js';
import { type ErrorInput, ValidationError } from '../../http/exceptions.js';
import type { DrfRequest } from '../../http/request.js';
import { QuerySet } from '../../orm/query-set.js';
import { parameterName, scopeOf } from '../field-target.js';
import type { FiltersetFields } from '../filter-view.js';
import { isReadable, unreadable } from '../readable-paths.js';
import { checkFilterSetClass } from './check-filter-set.js';
import { Filter } from './filter.js';
import type { FilterContext } from './filter-binding.js';
import { generateFilters, type FilterOverrides } from './generated-filters.js';

/** Filters to derive from the entity's fields, besides those that the class declares. */
export interface FilterSetMeta {
  readonly fields?: FiltersetFields;
  /** Fields to leave out. Without `fields`, all other visible ones get a filter. */
  readonly exclude?: readonly string[];
  /** The filters to generate in place of the usual ones, by the kind of the column or the relation. */
  readonly filterOverrides?: FilterOverrides;
}

type FilterMethod = (queryset: unknown, name: string, value: unknown) => unknown;

const OWN_MEMBERS = ['request', 'cleanedData', 'validate', 'viewMeta', 'activeFilters'];

/** Includes inherited properties, since a request's copy of a registered provider has no others. */
function declaredFilters(filterset: object): Map<string, Filter> {
  const filters = new Map<string, Filter>();
  for (const name in filterset) {
    const value = (filterset as Record<string, unknown>)[name];
    if (value instanceof Filter) filters.set(name, value as Filter);
  }
  return filters;
}

/** Extend it, with a `Filter` in a property for each query parameter, and name the class as a view's `filtersetClass`. */
export class FilterSet<E extends object = object> {
  static meta?: FilterSetMeta;

  /** The request being filtered. */
  declare request: DrfRequest;
  /** The converted values that the request gave, by the filters' names. */
  declare cleanedData: Record<string, unknown>;

  /** @internal What a view's `filtersetFields` puts in place of the class's `meta`, and how messages name it. */
  declare viewMeta?: { readonly meta: FilterSetMeta; readonly where: string };
  declare private activeFilters: ReadonlyMap<string, Filter>;

  /** Override it to check `cleanedData` as a whole, and throw a `ValidationError`. It runs once each value is valid. */
  validate?(): MaybePromise<void>;

  /**
   * Checks the request's parameters and filters by them. `DjangoFilterBackend` calls it, and so can any view.
   * With `raiseException: false`, a bad value is ignored where it would be a 400.
   */
  async apply(request: DrfRequest, queryset: QuerySet<E>, { raiseException = true } = {}): Promise<QuerySet<E>> {
    await this.readValues(request, queryset, raiseException);
    if (this.validate) await this.validate();
    return this.filterQueryset(queryset);
  }

  /** Applies each filter that has a value. Override it to narrow every result, or to read several values together. */
  async filterQueryset(queryset: QuerySet<E>): Promise<QuerySet<E>> {
    for (const [name, filter] of this.activeFilters) {
      if (!Object.hasOwn(this.cleanedData, name)) continue;
      const { method } = filter.options;
      const value = this.cleanedData[name];
      const result = await (method
        ? this.methodNamed(method).call(this, queryset, filter.fieldName, value)
        : filter.filter(queryset, value));
      if (!QuerySet.is(result)) {
        throw new ImproperlyConfigured(`${this.constructor.name}.${method ?? name} must return a QuerySet.`);
      }
      queryset = result as QuerySet<E>;
    }
    return queryset;
  }

  /** @internal Fills `cleanedData` from the request's parameters. */
  async readValues(request: DrfRequest, queryset: QuerySet<E>, raiseException: boolean): Promise<void> {
    this.request = request;
    const { runtime, queryParams } = request;
    // A generated filter does nothing without its parameter, and most requests send few of them.
    const isSent = (name: string) => !fastPaths.sentFiltersOnly || queryParams.has(parameterName(runtime, name));
    this.activeFilters = this.boundFilters(
      { runtime, request, rows: queryset, scope: scopeOf(queryset.bind(runtime)) },
      isSent,
    );
    const errors = await this.cleanValues();
    // Also for a value that is wrong, since the message could tell which rows exist.
    for (const [name, { fieldName, binding }] of this.activeFilters) {
      const isUsed = Object.hasOwn(this.cleanedData, name) || Boolean(queryParams.get(binding.parameter));
      if (isUsed && !isReadable(request, queryset, fieldName)) throw unreadable(request, fieldName);
    }
    if (errors.length > 0 && raiseException) throw new ValidationError(Object.fromEntries(errors));
  }

  /**
   * @internal Filters by one bound filter alone, with the value that `request` has for it, or gives `undefined` if the
   * filter would ignore that value. The hooks see it in `cleanedData`, on top of `others`.
   */
  async applyOne(
    filter: Filter,
    request: DrfRequest,
    others: Record<string, unknown>,
    queryset: QuerySet<E>,
  ): Promise<QuerySet<E> | undefined> {
    const { name, where, context } = filter.binding;
    if (!isReadable(this.request, queryset, filter.fieldName)) throw unreadable(request, filter.fieldName);
    const value = await filter.boundCopy(name, where, { ...context, request, rows: queryset }).readParameter();
    if (value === undefined) return undefined;
    this.activeFilters = new Map([[name, filter]]);
    this.cleanedData = { ...others, [name]: value };
    if (this.validate) await this.validate();
    return this.filterQueryset(queryset);
  }

  /** @internal The generated filters and then the declared ones, by name. */
  boundFilters(context: FilterContext, isWanted = (_name: string) => true): Map<string, Filter> {
    const { scope } = context;
    const type = this.constructor as typeof FilterSet;
    const declared = declaredFilters(this);
    const { meta, where } = this.viewMeta ?? { meta: type.meta, where: `${type.name}.meta` };
    const generated =
      scope && (meta?.fields ?? meta?.exclude) ? generateFilters(scope, meta, declared, where, isWanted) : [];
    const filters = new Map<string, Filter>();
    for (const [name, filter] of [...generated, ...declared]) {
      const place = declared.has(name) ? `${type.name}.${name}` : where;
      filters.set(name, filter.boundCopy(name, place, context));
    }
    return filters;
  }

  /** @internal Finds the developer's mistakes. */
  checkDeclarations(context: FilterContext): void {
    checkFilterSetClass(this);
    for (const [name, filter] of this.boundFilters(context)) {
      if (
        (this as Record<string, unknown>)[name] instanceof Filter &&
        (name in FilterSet.prototype || OWN_MEMBERS.includes(name))
      ) {
        throw new ImproperlyConfigured(
          `${this.constructor.name}.${name} hides a member of FilterSet. Rename it, with the option parameter: '${name}'.`,
        );
      }
      filter.checkDeclaration();
      if (filter.options.method) this.methodNamed(filter.options.method);
    }
  }

  /** Fills `cleanedData`, and gives the errors by parameter. */
  private async cleanValues(): Promise<[string, ErrorInput][]> {
    const values: [string, unknown][] = [];
    const errors: [string, ErrorInput][] = [];
    for (const [name, filter] of this.activeFilters) {
      try {
        const read = filter.readParameter();
        const value = read === undefined ? undefined : await read;
        if (value !== undefined) values.push([name, value]);
        else if (filter.options.required) throw filter.binding.refusal('required', 'This field is required.');
      } catch (error) {
        if (!(error instanceof ValidationError)) throw error;
        errors.push([filter.binding.parameter, error.detail]);
      }
    }
    this.cleanedData = Object.fromEntries(values);
    return errors;
  }

  private methodNamed(name: string): FilterMethod {
    const method = (this as Record<string, unknown>)[name];
    if (typeof method === 'function') return method as FilterMethod;
    throw new ImproperlyConfigured(`${this.constructor.name} has no method '${name}', which a filter names. Add it.`);
  }
}

markBuiltIn(FilterSet);
