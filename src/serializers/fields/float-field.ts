import type { FieldDescription } from '../base/field-description.js';
import { messages, type ErrorMessages } from '../support/messages.js';
import { builtInField } from './field-decorator.js';
import { NumberField } from './number-field.js';

const FLOAT = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const INFINITY = /^[+-]?inf(?:inity)?$/i;

export class FloatFieldClass extends NumberField {
  static override defaultErrorMessages: ErrorMessages = messages.float;

  override toInternalValue(data: unknown): number {
    if (Number.isFinite(data) || typeof data === 'boolean') return Number(data);
    const text = this.numberText(data);
    if (!FLOAT.test(text) && !INFINITY.test(text)) this.fail('invalid');
    const value = Number(text);
    if (Number.isFinite(value)) return value;
    if (typeof data === 'bigint') this.fail('overflow');
    // JSON cannot hold an infinity, so it is refused even where no limit does that.
    const negative = text.startsWith('-');
    const limit = negative ? this.minValue : this.maxValue;
    return limit === undefined ? this.fail('invalid') : this.failBeyond(negative, Number.MAX_VALUE);
  }

  override toRepresentation(value: unknown): number {
    return typeof value === 'number' ? value : Number(value);
  }

  override describeField(): FieldDescription {
    return { type: 'float', jsonType: 'number', minValue: this.minValue, maxValue: this.maxValue };
  }
}

/** A finite floating-point number. */
export const FloatField = builtInField(FloatFieldClass, { scalar: true });
export type FloatField = FloatFieldClass;
