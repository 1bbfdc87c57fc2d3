import { Decimal } from 'decimal.js';
import { markBuiltIn } from '../../core/overrides.js';
import type { ErrorDetail } from '../../http/error-detail.js';
import type { FieldOptions } from '../base/field-options.js';
import { Field } from '../base/field.js';
import { isNumeric, strip } from '../support/values.js';

export interface NumberFieldOptions extends FieldOptions {
  /** Give a bigint or text for a limit that a `number` cannot hold exactly. */
  minValue?: number | bigint | string;
  maxValue?: number | bigint | string;
}

type Numeric = number | bigint | string;

export const MAX_NUMBER_LENGTH = 1000;

const DIGIT = /\p{Nd}/u;

/** Every script's digits are consecutive, from zero to nine. */
function digitValue(digit: string): string {
  const code = digit.codePointAt(0) as number;
  let zero = code;
  while (DIGIT.test(String.fromCodePoint(zero - 1))) zero--;
  return String((code - zero) % 10);
}

/** Negative, zero or positive as `a` is below, equal to or above `b`. It is exact for text and bigints too. */
export function compareNumbers(a: Numeric, b: Numeric): number {
  if (typeof a === 'string' || typeof b === 'string') return new Decimal(String(a)).comparedTo(String(b));
  return a < b ? -1 : Number(a > b);
}

/** The limits and the reading of text that all numeric fields share. */
export abstract class NumberField extends Field {
  minValue: number | bigint | string | undefined;
  maxValue: number | bigint | string | undefined;

  constructor(options: NumberFieldOptions = {}) {
    super(options);
    this.minValue = options.minValue;
    this.maxValue = options.maxValue;
  }

  /** @internal The input as ASCII. As in DRF, it may have any script's digits, and underscores between them. */
  protected numberText(data: unknown): string {
    if (typeof data !== 'string') return isNumeric(data) ? String(data) : this.fail('invalid');
    if (data.length > MAX_NUMBER_LENGTH) this.fail('max_string_length');
    return strip(data)
      .replace(/(?![0-9])\p{Nd}/gu, digitValue)
      .replace(/(?<=\d)_(?=\d)/g, '');
  }

  /** @internal */
  protected override checkConstraints(value: unknown, errors: ErrorDetail[]): void {
    const { minValue, maxValue } = this;
    if (maxValue !== undefined && compareNumbers(value as Numeric, maxValue) > 0) {
      errors.push(this.errorDetail('max_value', { max_value: maxValue }));
    }
    if (minValue !== undefined && compareNumbers(value as Numeric, minValue) < 0) {
      errors.push(this.errorDetail('min_value', { min_value: minValue }));
    }
  }

  /** @internal Refuses a value that is too far from zero to hold: by the field's own limit if it has one. */
  protected failBeyond(negative: boolean, limit: number): never {
    const size = Math.min(limit, negative ? -Number(this.minValue ?? -limit) : Number(this.maxValue ?? limit));
    return negative ? this.fail('min_value', { min_value: -size }) : this.fail('max_value', { max_value: size });
  }
}
markBuiltIn(NumberField);
