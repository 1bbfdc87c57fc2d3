import { coreSettings } from '../../core/core-settings.js';
import type { Runtime } from '../../core/runtime.js';
import { type MessageParams, translateLabel } from '../../core/translate.js';
import type { ValidationError } from '../../http/exceptions.js';
import type { DrfRequest } from '../../http/request.js';
import type { Condition, Lookup } from '../../orm/conditions.js';
import type { QuerySet } from '../../orm/query-set.js';
import { refusal } from '../client-text.js';
import {
  type FieldScope,
  type FieldTarget,
  findTarget,
  labelOf,
  parameterName,
  requireTarget,
} from '../field-target.js';
import { type LookupExpression, parseLookup } from '../lookups.js';
import { compare } from '../comparison.js';
import type { FilterOptions } from './filter-options.js';
import { describeLookup } from './lookup-labels.js';

/** There is no request at start-up, and no scope where the view's entity is unknown until a request comes. */
export interface FilterContext {
  readonly runtime: Runtime;
  readonly scope: FieldScope | undefined;
  readonly request?: DrfRequest | undefined;
  /** The rows that are being filtered. */
  readonly rows?: QuerySet | undefined;
}

/** Bounds the size of the statement that one parameter can cause. */
const MAX_VALUES = 1000;

/** What follows from a filter's options and its place in a filter set. */
export class FilterBinding {
  constructor(
    private readonly options: FilterOptions,
    readonly name: string,
    /** The class and property that declare it, for messages to the developer. */
    readonly where: string,
    readonly context: FilterContext,
  ) {}

  get runtime(): Runtime {
    return this.context.runtime;
  }

  get timeZone(): string {
    return coreSettings.of(this.runtime).timeZone;
  }

  get fieldName(): string {
    return this.options.fieldName ?? this.name;
  }

  get parameter(): string {
    return this.options.parameter ?? parameterName(this.runtime, this.name);
  }

  get expression(): LookupExpression {
    return parseLookup(this.options.lookupExpr ?? 'exact', this.where);
  }

  get target(): FieldTarget {
    return requireTarget(this.context.scope as FieldScope, this.fieldName, this.where);
  }

  /** The target, if there is one: a filter with a method needs none. */
  get knownTarget(): FieldTarget | undefined {
    return this.context.scope && findTarget(this.context.scope, this.fieldName);
  }

  get label(): string {
    const { label, method, exclude, lookupExpr } = this.options;
    const { runtime } = this;
    if (label !== undefined || method) return translateLabel(runtime, label ?? labelOf(this.name));
    return describeLookup(
      runtime,
      translateLabel(runtime, labelOf(this.fieldName, this.knownTarget)),
      lookupExpr,
      exclude,
    );
  }

  /** The condition for a value, with the filter's part of a date but a lookup of the caller's choice. */
  compare(lookup: Lookup, value: unknown): Condition {
    return compare(this.target, { ...this.expression, lookup }, value, this.timeZone);
  }

  refusal(code: string, message: string, params?: MessageParams): ValidationError {
    return refusal(this.runtime, code, this.options.errorMessages?.[code] ?? message, params);
  }

  checkCount(texts: readonly string[]): void {
    if (texts.length <= MAX_VALUES) return;
    throw this.refusal('max_values', 'Give no more than {limit} values.', { limit: MAX_VALUES });
  }
}
