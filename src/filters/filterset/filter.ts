import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { chain } from '../../core/maybe-promise.js';
import { isOverridden, markBuiltIn } from '../../core/overrides.js';
import { requestCopy } from '../../core/request-copy.js';
import { translate, translateLabel } from '../../core/translate.js';
import type { MaybePromise } from '../../core/types.js';
import type { DrfRequest } from '../../http/request.js';
import { type Condition, not } from '../../orm/conditions.js';
import type { Model } from '../../orm/model.js';
import { QuerySet } from '../../orm/query-set.js';
import type { JsonSchema, SchemaParameter } from '../../policy/parameters.js';
import type { FilterControl } from '../base-filter-backend.js';
import { checkNoNul, checkPattern } from '../client-text.js';
import { hasPart, isListLookup, isPatternLookup } from '../lookups.js';
import { FilterBinding, type FilterContext } from './filter-binding.js';
import type { FilterOptions } from './filter-options.js';

/** @internal A name in a filter expression, and the query parameters that a value for it stands for. */
export type ExpressionTerm = readonly [name: string, parametersFor: (value: string) => Record<string, string>];

/** One query parameter of a `FilterSet`. Extend it, and write `toInternalValue()`, for a type of your own. */
export abstract class Filter<Value = unknown, Options extends FilterOptions = FilterOptions> {
  /** The input that a browsable page shows for one value. */
  protected readonly inputType: FilterControl['type'] = 'text';
  /** @internal */
  declare readonly binding: FilterBinding;

  constructor(readonly options: Options = {} as Options) {}

  /** Converts one value, or refuses it with `fail()`. With `undefined`, the filter is not applied. */
  abstract toInternalValue(text: string): MaybePromise<Value | undefined>;

  /** Narrows the queryset by what `toInternalValue()` gave, which for `in` and `range` is a list of such values. */
  filter(queryset: QuerySet, value: unknown): MaybePromise<QuerySet> {
    const condition = this.conditionFor(value);
    return queryset.where(this.options.exclude ? not(condition) : condition);
  }

  get fieldName(): string {
    return this.binding.fieldName;
  }

  protected get request(): DrfRequest {
    return this.binding.context.request as DrfRequest;
  }

  /** How OpenAPI describes one value. */
  protected getValueSchema(): JsonSchema {
    return { type: 'string' };
  }

  /** Throws the 400 for this parameter. */
  protected fail(code: string, message: string, params?: Readonly<Record<string, unknown>>): never {
    throw this.binding.refusal(code, message, params);
  }

  /** @internal A copy that knows its place, so that one filter can serve many requests at once. */
  boundCopy(name: string, where: string, context: FilterContext): this {
    return Object.assign(requestCopy(this), {
      binding: new FilterBinding(this.options, name, where, context),
    });
  }

  /** @internal The request's value, converted, or `undefined` if it gives none. */
  readParameter(): MaybePromise<unknown> {
    const text = this.request.queryParams.get(this.binding.parameter);
    if (!text) return undefined;
    const { lookup } = this.binding.expression;
    if (isPatternLookup(lookup)) checkPattern(this.binding.runtime, text.trim());
    return isListLookup(lookup) ? readList(this, text.split(',')) : readOne(this, text);
  }

  /** @internal Finds the developer's mistakes. */
  checkDeclaration(): void {
    const { expression, context, where } = this.binding;
    if (!context.scope || this.options.method || isOverridden(this, 'filter')) return;
    const { kind } = this.binding.target;
    const needsEngine = expression.unaccents || expression.lookup === 'search';
    if (needsEngine && this.binding.target.column) this.checkEngine(context.scope.model);
    const part = expression.via ?? expression.transform;
    if (part && !hasPart(kind, part)) {
      throw new ImproperlyConfigured(`${where} asks for the ${part} of '${this.fieldName}', which has none.`);
    }
  }

  /** @internal */
  describeParameters(): SchemaParameter[] {
    const { expression, parameter, label } = this.binding;
    const { helpText = label, required = false } = this.options;
    const base = { name: parameter, description: helpText, required };
    if (!isListLookup(expression.lookup)) return [{ ...base, schema: this.getValueSchema() }];
    const length = expression.lookup === 'range' && { minItems: 2, maxItems: 2 };
    return [{ ...base, schema: { type: 'array', items: this.getValueSchema(), ...length }, explode: false }];
  }

  /** @internal */
  expressionTerms(): ExpressionTerm[] {
    return this.describeParameters().map(({ name }) => [name, (value) => ({ [name]: value })]);
  }

  /** @internal */
  describeControls(): MaybePromise<FilterControl[]> {
    const { expression, parameter, label } = this.binding;
    const list = isListLookup(expression.lookup);
    const helpText =
      translateLabel(this.binding.runtime, this.options.helpText) ??
      (list ? translate(this.binding.runtime, 'Join the values by commas.') : undefined);
    const values = this.request.queryParams.getList(parameter).slice(-1);
    return [{ parameter, label, type: list ? 'text' : this.inputType, values, ...(helpText && { helpText }) }];
  }

  /** @internal Throws if the database cannot compare in this way. */
  private checkEngine(model: Model): void {
    const { expression, runtime, where } = this.binding;
    try {
      QuerySet.ofModel(model, runtime).where(this.binding.compare(expression.lookup, 'word')).check();
    } catch (error) {
      throw error instanceof ImproperlyConfigured ? new ImproperlyConfigured(`${where}: ${error.message}`) : error;
    }
  }

  /** @internal */
  protected conditionFor(value: unknown): Condition {
    return this.binding.compare(this.binding.expression.lookup, value);
  }
}

markBuiltIn(Filter);

function readOne(filter: Filter, text: string): MaybePromise<unknown> {
  return chain(filter.toInternalValue(text), (value) => {
    if (typeof value === 'string') checkNoNul(filter.binding.runtime, value);
    return value;
  });
}

async function readList(filter: Filter, texts: readonly string[]): Promise<unknown[]> {
  const { binding } = filter;
  binding.checkCount(texts);
  const values: unknown[] = [];
  for (const text of texts) {
    const value = text ? await readOne(filter, text) : undefined;
    if (value !== undefined) values.push(value);
  }
  if (binding.expression.lookup === 'range' && (texts.length !== 2 || values.length !== 2)) {
    throw binding.refusal('invalid_values', 'Range query expects two values.');
  }
  return values;
}
