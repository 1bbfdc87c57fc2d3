import { chain } from '../../core/maybe-promise.js';
import { capitalize } from '../../core/naming.js';
import { translate, translateLabel } from '../../core/translate.js';
import type { MaybePromise } from '../../core/types.js';
import type { QuerySet } from '../../orm/query-set.js';
import type { SchemaParameter } from '../../policy/parameters.js';
import type { FilterChoice, FilterControl } from '../base-filter-backend.js';
import { INVALID_CHOICE } from './choice-filters.js';
import { Filter, type ExpressionTerm } from './filter.js';
import type { FilterOptions } from './filter-options.js';
import { BooleanFilter, CharFilter } from './value-filters.js';

export interface LookupChoiceFilterOptions extends Omit<FilterOptions, 'lookupExpr'> {
  /** The lookups to choose from, each alone or with a label. Unless given: the comparisons, and for text its lookups. */
  lookupChoices?: readonly (string | readonly string[])[];
  /** The filter that reads the value: `CharFilter` unless given. It stands for django-filter's `field_class`. */
  filterClass?: new (options: FilterOptions) => Filter;
}

/** The value of a `LookupChoiceFilter`. */
export interface LookupChoice {
  readonly value: unknown;
  readonly lookupExpr: string;
}

const COMPARISONS = ['exact', 'gt', 'gte', 'lt', 'lte'];
const TEXT_LOOKUPS = ['iexact', 'contains', 'icontains', 'startswith', 'istartswith', 'endswith', 'iendswith'];

/** `?price=20&price_lookup=lt`: the client chooses the lookup too. */
export class LookupChoiceFilter extends Filter<unknown, LookupChoiceFilterOptions> {
  toInternalValue(text: string): unknown {
    return this.filterFor('exact').toInternalValue(text);
  }

  override filter(queryset: QuerySet, choice: unknown): MaybePromise<QuerySet> {
    const { value, lookupExpr } = choice as LookupChoice;
    return this.filterFor(lookupExpr).filter(queryset, value);
  }

  /** @internal */
  override readParameter(): MaybePromise<LookupChoice | undefined> {
    const lookupExpr = this.request.queryParams.get(this.lookupParameter);
    if (lookupExpr && !this.choices.some(({ value }) => value === lookupExpr))
      this.fail('invalid_choice', INVALID_CHOICE, { value: lookupExpr });
    return chain(this.filterFor(lookupExpr || 'exact').readParameter(), (value) => {
      if (value === undefined) return undefined;
      return lookupExpr ? { value, lookupExpr } : this.fail('lookup_required', 'Select a lookup.');
    });
  }

  /** @internal */
  override checkDeclaration(): void {
    for (const { value } of this.choices) this.filterFor(value).checkDeclaration();
  }

  /** @internal */
  override describeParameters(): SchemaParameter[] {
    const schema = { type: 'string', enum: this.choices.map(({ value }) => value) };
    const { required = false } = this.options;
    const lookup = { name: this.lookupParameter, description: this.lookupLabel, required, schema };
    return [...this.filterFor('exact').describeParameters(), lookup];
  }

  /** @internal */
  override async describeControls(): Promise<FilterControl[]> {
    const { lookupParameter: parameter, lookupLabel: label, choices } = this;
    const values = this.request.queryParams.getList(parameter).slice(-1);
    return [
      ...(await this.filterFor('exact').describeControls()),
      { parameter, label, type: 'select', choices, values },
    ];
  }

  /** @internal A term has one value, so the lookup goes in its name. */
  override expressionTerms(): ExpressionTerm[] {
    const { parameter } = this.binding;
    return this.choices.map(({ value: lookup }) => [
      `${parameter}__${lookup}`.replace(/__exact$/, ''),
      (value) => ({ [parameter]: value, [this.lookupParameter]: lookup }),
    ]);
  }

  private get lookupParameter(): string {
    return `${this.binding.parameter}_lookup`;
  }

  private get lookupLabel(): string {
    return translate(this.binding.runtime, '{label} lookup', { label: this.binding.label });
  }

  private get choices(): FilterChoice[] {
    const isText = /^(string|text)$/.test(this.binding.knownTarget?.kind ?? 'text');
    const { lookupChoices = isText ? [...COMPARISONS, ...TEXT_LOOKUPS] : COMPARISONS } = this.options;
    return lookupChoices.map((choice) => {
      const [value = '', label = capitalize(value.replace(/_+/g, ' '))] = [choice].flat();
      return { value, label: translateLabel(this.binding.runtime, label) };
    });
  }

  private filterFor(lookupExpr: string): Filter {
    const { name, where, context } = this.binding;
    const { filterClass = CharFilter } = this.options;
    const type = lookupExpr.endsWith('isnull') ? BooleanFilter : filterClass;
    return new type({ ...this.options, lookupExpr }).boundCopy(name, where, context);
  }
}
