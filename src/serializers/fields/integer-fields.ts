import type { FieldDescription } from '../base/field-description.js';
import { serializerSettings } from '../settings.js';
import { messages, type ErrorMessages } from '../support/messages.js';
import { builtInField } from './field-decorator.js';
import { NumberField, type NumberFieldOptions } from './number-field.js';

/** `12`, `+12` or `12.0`. */
function parseInteger(text: string): bigint | undefined {
  const digits = /^([+-]?\d+)(?:\s*\.0*)?$/.exec(text)?.[1];
  return digits === undefined ? undefined : BigInt(digits);
}

/** A number where that is exact. The JSON renderer writes a bigint as a number too. */
function printInteger(value: unknown): number | bigint {
  const number = Math.trunc(Number(value));
  if (Number.isSafeInteger(number) || typeof value === 'number') return number;
  return parseInteger(String(value)) ?? number;
}

export class IntegerFieldClass extends NumberField {
  static override defaultErrorMessages: ErrorMessages = messages.integer;

  override toInternalValue(data: unknown): number {
    if (Number.isSafeInteger(data)) return (data as number) + 0;
    const value = Number(parseInteger(this.numberText(data)) ?? this.fail('invalid'));
    return Number.isSafeInteger(value) ? value : this.failBeyond(value < 0, Number.MAX_SAFE_INTEGER);
  }

  override toRepresentation(value: unknown): number | bigint {
    return Number.isInteger(value) ? (value as number) : printInteger(value);
  }

  override describeField(): FieldDescription {
    return { type: 'integer', jsonType: 'integer', minValue: this.minValue, maxValue: this.maxValue };
  }
}

/** A whole number. Its value is a `number`, so it refuses one beyond 2^53: use `BigIntegerField` for those. */
export const IntegerField = builtInField(IntegerFieldClass, { scalar: true });
export type IntegerField = IntegerFieldClass;

export interface BigIntegerFieldOptions extends NumberFieldOptions {
  /** Writes a string, for clients that would round a JSON number. By default, the `coerceBigintToString` setting. */
  coerceToString?: boolean;
}

export class BigIntegerFieldClass extends NumberField {
  static override defaultErrorMessages: ErrorMessages = { ...messages.integer, ...messages.bigInteger };
  coerceToString: boolean | undefined;

  constructor(options: BigIntegerFieldOptions = {}) {
    super(options);
    this.coerceToString = options.coerceToString;
  }

  override toInternalValue(data: unknown): string {
    return String(parseInteger(this.numberText(data)) ?? this.fail('invalid'));
  }

  override toRepresentation(value: unknown): number | bigint | string {
    return this.writesText ? String(value) : printInteger(value);
  }

  override describeField(): FieldDescription {
    const { minValue, maxValue } = this;
    return { type: 'integer', jsonType: this.writesText ? 'string' : 'integer', format: 'int64', minValue, maxValue };
  }

  /** @internal */
  private get writesText(): boolean {
    if (this.coerceToString !== undefined) return this.coerceToString;
    const setting = serializerSettings.of(this.runtime).coerceBigintToString;
    return this.parent ? (this.coerceToString = setting) : setting;
  }
}

/** A whole number of any size. Its value is its digits as text, as in a TypeORM `bigint` column. */
export const BigIntegerField = builtInField(BigIntegerFieldClass, { scalar: true });
export type BigIntegerField = BigIntegerFieldClass;
