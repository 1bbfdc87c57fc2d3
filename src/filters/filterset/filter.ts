import { coreSettings } from '../../core/core-settings.js';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { Runtime } from '../../core/runtime.js';
import type { MaybePromise } from '../../core/types.js';
import type { ValidationError } from '../../http/exceptions.js';
import type { DrfRequest } from '../../http/request.js';
import { type Condition, type Lookup, not, sameRow } from '../../orm/conditions.js';
import type { QuerySet } from '../../orm/query-set.js';
import type { JsonSchema, SchemaParameter } from '../../policy/parameters.js';
import type { FilterControl } from '../base-filter-backend.js';
import { checkNoNul, checkPattern, refusal } from '../client-text.js';
import {
  type FieldScope,
  type FieldTarget,
  findTarget,
  labelOf,
  parameterName,
  requireTarget,
} from '../field-target.js';
import { hasPart, isListLookup, isPatternLookup, type LookupExpression, parseLookup } from '../lookups.js';
import { compare } from './comparison.js';
import { describeLookup } from './lookup-labels.js';

export interface FilterOptions {
  /** The field to compare, such as `price` or `publisher__name`. It is the filter's own name unless given. */
  fieldName?: string;
  /** A lookup such as `lt`, `icontains` or `year__gte`. With `in` and `range`, clients join values by commas. */
  lookupExpr?: string;
  /** Keeps the rows that do not match. */
  exclude?: boolean;
  /** The name of the filter set's method that filters in place of the lookup. It gets `(queryset, name, value)`. */
  method?: string;
  /** Refuses a request that gives no value. */
  required?: boolean;
  /** The query parameter, where it is not the filter's name. */
  parameter?: string;
  label?: string;
  helpText?: string;
  /** Replaces messages, by their codes. */
  errorMessages?: Readonly<Record<string, string>>;
}

/** @internal Where a filter stands. There is no request at start-up, and no scope where the entity is unknown. */
export interface FilterBinding {
  readonly name: string;
  /** The class and property that declare it, for messages. */
  readonly where: string;
  readonly runtime: Runtime;
  readonly scope: FieldScope | undefined;
  readonly request: DrfRequest | undefined;
}

/** More values than this in one parameter would come near the databases' limits on a statement. */
const MAX_VALUES = 1000;

/** One query parameter of a `FilterSet`. Extend it, and write `toInternalValue()`, for a type of your own. */
export abstract class Filter<Value = unknown, Options extends FilterOptions = FilterOptions> {
  /** How OpenAPI describes one value. */
  protected readonly schema: JsonSchema = { type: 'string' };
  /** The input that a browsable page shows for one value. */
  protected readonly inputType: FilterControl['type'] = 'text';
  /** @internal */
  protected binding!: FilterBinding;

  constructor(readonly options: Options = {} as Options) {}

  /** Converts one value, or throws a `ValidationError`. With `undefined`, the filter is not applied. */
  abstract toInternalValue(text: string): MaybePromise<Value | undefined>;

  /** Narrows the queryset by what `toInternalValue()` gave, which for `in` and `range` is a list of such values. */
  filter<E extends object>(queryset: QuerySet<E>, value: unknown): MaybePromise<QuerySet<E>> {
    const condition = this.conditionFor(value);
    return queryset.where(this.options.exclude ? not(condition) : condition);
  }

  get fieldName(): string {
    return this.options.fieldName ?? this.binding.name;
  }

  protected get request(): DrfRequest {
    return this.binding.request as DrfRequest;
  }

  /** Throws the 400 for this parameter. */
  protected fail(code: string, message: string, params?: Readonly<Record<string, unknown>>): never {
    throw this.refusal(code, message, params);
  }

  /** @internal A copy that knows its place, so that one filter can serve many requests at once. */
  bindTo(binding: FilterBinding): this {
    return Object.assign(Object.create(this) as this, { binding });
  }

  /** @internal */
  get parameter(): string {
    return this.options.parameter ?? parameterName(this.runtime, this.binding.name);
  }

  /** @internal The request's value, converted, or `undefined` if it gives none. */
  readValue(): MaybePromise<unknown> {
    const text = this.request.queryParams.get(this.parameter);
    if (!text) return undefined;
    const { lookup } = this.expression;
    if (isPatternLookup(lookup)) checkPattern(this.runtime, text.trim());
    return isListLookup(lookup) ? this.readList(text.split(','), lookup) : this.readOne(text);
  }

  /** @internal */
  refusal(code: string, message: string, params?: Readonly<Record<string, unknown>>): ValidationError {
    return refusal(this.runtime, code, this.options.errorMessages?.[code] ?? message, params);
  }

  /** @internal Finds the developer's mistakes. */
  checkDeclaration(): void {
    const { transform } = this.expression;
    const { scope, where } = this.binding;
    if (!scope || this.options.method || this.filter !== Filter.prototype.filter) return;
    const { kind } = this.target;
    if (transform && !hasPart(kind, transform)) {
      throw new ImproperlyConfigured(`${where} asks for the ${transform} of '${this.fieldName}', which has none.`);
    }
  }

  /** @internal */
  schemaParameters(): SchemaParameter[] {
    const { lookup } = this.expression;
    const base = { name: this.parameter, description: this.description, required: this.options.required ?? false };
    if (!isListLookup(lookup)) return [{ ...base, schema: this.valueSchema() }];
    const length = lookup === 'range' ? { minItems: 2, maxItems: 2 } : {};
    return [{ ...base, schema: { type: 'array', items: this.valueSchema(), ...length }, explode: false }];
  }

  /** @internal */
  formControls(): MaybePromise<FilterControl[]> {
    const list = isListLookup(this.expression.lookup);
    const helpText = this.options.helpText ?? (list ? 'Join the values by commas.' : undefined);
    return [
      { ...this.control(this.parameter, this.label), ...(list && { type: 'text' }), ...(helpText && { helpText }) },
    ];
  }

  /** @internal */
  protected control(parameter: string, label: string): FilterControl {
    return { parameter, label, type: this.inputType, values: this.request.queryParams.getList(parameter).slice(-1) };
  }

  /** @internal */
  protected valueSchema(): JsonSchema {
    return this.schema;
  }

  /** @internal */
  protected conditionFor(value: unknown): Condition {
    return sameRow(this.comparison(this.expression.lookup, value));
  }

  /** @internal */
  protected comparison(lookup: Lookup, value: unknown): Condition {
    return compare(this.target, { lookup, transform: this.expression.transform }, value, this.timeZone);
  }

  /** @internal */
  protected readOne(text: string): MaybePromise<Value | undefined> {
    if (text === '') return undefined;
    const value = this.toInternalValue(text);
    checkNoNul(this.runtime, typeof value === 'string' ? value : '');
    return value;
  }

  /** @internal */
  protected checkCount(texts: readonly string[]): void {
    if (texts.length > MAX_VALUES) this.fail('max_values', 'Give no more than {limit} values.', { limit: MAX_VALUES });
  }

  /** @internal */
  protected get runtime(): Runtime {
    return this.binding.runtime;
  }

  /** @internal */
  protected get timeZone(): string {
    return coreSettings.of(this.runtime).timeZone;
  }

  /** @internal */
  protected get where(): string {
    return this.binding.where;
  }

  /** @internal */
  protected get expression(): LookupExpression {
    return parseLookup(this.options.lookupExpr ?? 'exact', this.where);
  }

  /** @internal */
  protected get target(): FieldTarget {
    return requireTarget(this.binding.scope as FieldScope, this.fieldName, this.where);
  }

  /** @internal The target, if there is one: a filter with a method needs none. */
  protected get knownTarget(): FieldTarget | undefined {
    return this.binding.scope && findTarget(this.binding.scope, this.fieldName);
  }

  /** @internal */
  protected get label(): string {
    const { label, method, exclude, lookupExpr } = this.options;
    if (label !== undefined || method) return label ?? labelOf(this.binding.name);
    return describeLookup(labelOf(this.fieldName, this.knownTarget), lookupExpr, exclude);
  }

  /** @internal */
  protected get description(): string {
    return this.options.helpText ?? this.label;
  }

  private async readList(texts: readonly string[], lookup: Lookup): Promise<Value[]> {
    this.checkCount(texts);
    const values: Value[] = [];
    for (const text of texts) {
      const value = await this.readOne(text);
      if (value !== undefined) values.push(value);
    }
    if (lookup === 'range' && (texts.length !== 2 || values.length !== 2)) {
      this.fail('invalid_values', 'Range query expects two values.');
    }
    return values;
  }
}
