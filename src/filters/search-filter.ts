import { coreSettings } from '../core/core-settings.js';
import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { isOverridden, markBuiltIn } from '../core/overrides.js';
import type { Runtime } from '../core/runtime.js';
import { translate } from '../core/translate.js';
import type { DrfRequest } from '../http/request.js';
import { allOf, anyOf, type Condition, lookup, type Lookup, sameRow } from '../orm/conditions.js';
import { QuerySet } from '../orm/query-set.js';
import type { SchemaParameter } from '../policy/parameters.js';
import { BaseFilterBackend, type FilterControl } from './base-filter-backend.js';
import { checkNoNul, checkPattern, refusal } from './client-text.js';
import { compare } from './comparison.js';
import { type FieldScope, type FieldTarget, findTarget, requireTarget, scopeOf } from './field-target.js';
import type { FilterView, SearchFields } from './filter-view.js';
import { isPatternLookup, isTextLookup } from './lookups.js';
import { isReadable } from './readable-paths.js';
import { splitSearchTerms } from './search-terms.js';
import { filterSettings } from './settings.js';
import { propertyOf, scopeOfView } from './view-scope.js';

const PREFIXES = new Map<string, Lookup>([
  ['^', 'istartswith'],
  ['=', 'iexact'],
  ['$', 'iregex'],
  ['@', 'search'],
]);

const UNACCENT = /__unaccent$/;

interface SearchField {
  readonly target: FieldTarget;
  readonly lookup: Lookup;
  readonly transform: 'unaccent' | undefined;
}

/** Divides an entry of `searchFields` into a field's name and a lookup, from its prefix or its last part. */
function splitEntry(scope: FieldScope, entry: string): [name: string, lookup: Lookup] {
  const prefixed = PREFIXES.get(entry.charAt(0));
  if (prefixed) return [entry.slice(1), prefixed];
  const cut = entry.lastIndexOf('__');
  const last = entry.slice(cut + 2);
  const named = cut > 0 && (last === 'exact' || isTextLookup(last)) && !findTarget(scope, entry);
  return named ? [entry.slice(0, cut), last] : [entry, 'icontains'];
}

function resolveEntry(filter: SearchFilter, scope: FieldScope, entry: string, where: string): SearchField {
  const [given, lookup] = splitEntry(scope, entry);
  const name = findTarget(scope, given) ? given : given.replace(UNACCENT, '');
  const target = requireTarget(scope, name, where);
  if (target.relation) {
    throw new ImproperlyConfigured(`${where} names the relation '${name}'. Name one of its columns: '${name}__…'.`);
  }
  // A full-text engine has its own way with accents.
  const unaccents = (name !== given || filter instanceof UnaccentedSearchFilter) && lookup !== 'search';
  return { target, lookup, transform: unaccents ? 'unaccent' : undefined };
}

function conditionOf({ target, lookup: name, transform }: SearchField, term: string, timeZone: string): Condition {
  return transform ? lookup(target.path, name, term, transform) : compare(target, { lookup: name }, term, timeZone);
}

/** Throws if the database cannot search a field in this way. */
function checkEngine({ runtime }: FilterView, { model }: FieldScope, field: SearchField, where: string): void {
  if (!field.target.column || (field.lookup !== 'search' && !field.transform)) return;
  try {
    QuerySet.ofModel(model, runtime)
      .where(conditionOf(field, 'word', 'UTC'))
      .check();
  } catch (error) {
    throw error instanceof ImproperlyConfigured ? new ImproperlyConfigured(`${where}: ${error.message}`) : error;
  }
}

/** `?search=river deep`: keeps the rows in which every term is found in one of the view's `searchFields`. */
export class SearchFilter extends BaseFilterBackend {
  /** Unset, the `searchParam` setting applies. */
  searchParam?: string;
  searchTitle = 'Search';
  searchDescription = 'Words that must all be found. Quotes keep a phrase together.';

  /** Override it to choose the fields by the request. Never pass on a name that the client sent unchecked. */
  getSearchFields(view: FilterView, _request: DrfRequest): SearchFields | undefined {
    return view.searchFields;
  }

  /** Override it to split the text in another way. */
  getSearchTerms(request: DrfRequest): string[] {
    const text = request.queryParams.get(this.parameter(request.runtime));
    return text ? splitSearchTerms(text) : [];
  }

  filterQueryset(request: DrfRequest, queryset: QuerySet, view: FilterView): QuerySet {
    const terms = this.getSearchTerms(request);
    const entries = terms.length > 0 ? this.getSearchFields(view, request) : undefined;
    if (!entries?.length) return queryset;

    const scope = scopeOf(queryset);
    const fields = entries
      .map((entry) => resolveEntry(this, scope, entry, propertyOf(view, 'searchFields')))
      .filter(({ target }) => isReadable(request, queryset, target.path));
    checkTerms(
      request.runtime,
      terms,
      fields.some((field) => isPatternLookup(field.lookup)),
    );
    const { timeZone } = coreSettings.of(request.runtime);
    const found = (term: string) => anyOf(fields.map((field) => conditionOf(field, term, timeZone)));
    return queryset.where(sameRow(allOf(terms.map(found))));
  }

  override checkConfiguration(view: FilterView): void {
    const where = propertyOf(view, 'searchFields');
    if (typeof view.searchFields === 'string') throw new ImproperlyConfigured(`Make ${where} a list of names.`);
    const scope = view.searchFields && scopeOfView(view);
    if (!scope) return;
    for (const entry of view.searchFields) checkEngine(view, scope, resolveEntry(this, scope, entry, where), where);
  }

  override getControls(request: DrfRequest, _queryset: QuerySet, view: FilterView): FilterControl[] {
    if (!this.getSearchFields(view, request)?.length) return [];
    const parameter = this.parameter(request.runtime);
    const label = translate(request.runtime, this.searchTitle);
    return [{ parameter, label, type: 'search', values: request.queryParams.getList(parameter).slice(-1) }];
  }

  override getSchemaOperationParameters(view: FilterView): SchemaParameter[] {
    if (!view.searchFields?.length && !isOverridden(this, 'getSearchFields')) return [];
    const name = this.parameter(view.runtime);
    return [{ name, description: this.searchDescription, required: false, schema: { type: 'string' } }];
  }

  private parameter(runtime: Runtime): string {
    return this.searchParam ?? filterSettings.of(runtime).searchParam;
  }
}

markBuiltIn(SearchFilter);

/** A `SearchFilter` that ignores accents, so that `creme` finds `Crème`. PostgreSQL needs its `unaccent` extension. */
export class UnaccentedSearchFilter extends SearchFilter {}

markBuiltIn(UnaccentedSearchFilter);

function checkTerms(runtime: Runtime, terms: readonly string[], arePatterns: boolean): void {
  const limit = filterSettings.of(runtime).maxSearchTerms;
  if (terms.length > limit) {
    throw refusal(runtime, 'max_terms', 'The search has more than the limit of {limit} terms.', { limit });
  }
  for (const term of terms) {
    checkNoNul(runtime, term);
    if (arePatterns) checkPattern(runtime, term);
  }
}
