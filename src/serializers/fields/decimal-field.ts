import { Decimal } from 'decimal.js';
import { fastPaths } from '../../core/fast-paths.js';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { FieldDescription } from '../base/field-description.js';
import { serializerSettings } from '../settings.js';
import { messages, type ErrorMessages } from '../support/messages.js';
import { strip } from '../support/values.js';
import { builtInField } from './field-decorator.js';
import { MAX_NUMBER_LENGTH, NumberField, type NumberFieldOptions } from './number-field.js';

/** How a stored value with more than `decimalPlaces` is rounded for output. Input is never rounded. */
export type Rounding = `ROUND_${'UP' | 'DOWN' | 'CEILING' | 'FLOOR' | 'HALF_UP' | 'HALF_DOWN' | 'HALF_EVEN'}`;

export interface DecimalFieldOptions extends NumberFieldOptions {
  /** The most digits, before and after the point together. */
  maxDigits?: number | null;
  /** The most digits after the point. The value and the output have exactly this many. */
  decimalPlaces?: number | null;
  /** False writes a JSON number. By default, the `coerceDecimalToString` setting. */
  coerceToString?: boolean;
  /** `'ROUND_HALF_EVEN'` by default. */
  rounding?: Rounding;
  /** Leaves trailing zeros out of the output. */
  normalizeOutput?: boolean;
}

const ROUNDINGS: Readonly<Record<Rounding, Decimal.Rounding>> = {
  ROUND_UP: Decimal.ROUND_UP,
  ROUND_DOWN: Decimal.ROUND_DOWN,
  ROUND_CEILING: Decimal.ROUND_CEIL,
  ROUND_FLOOR: Decimal.ROUND_FLOOR,
  ROUND_HALF_UP: Decimal.ROUND_HALF_UP,
  ROUND_HALF_DOWN: Decimal.ROUND_HALF_DOWN,
  ROUND_HALF_EVEN: Decimal.ROUND_HALF_EVEN,
};

const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;
const [MINUS, POINT, ZERO, NINE] = [45, 46, 48, 57];

/** The decimal places of text in the form `-12.50`, and none for any other form. It runs for each row of a list. */
function plainPlaces(text: string): number | undefined {
  const start = text.charCodeAt(0) === MINUS ? 1 : 0;
  let point = text.length;
  for (let index = start; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code === POINT && point === text.length) point = index;
    else if (code < ZERO || code > NINE) return undefined;
  }
  const padded = point > start + 1 && text.charCodeAt(start) === ZERO;
  if (point === start || point === text.length - 1 || padded) return undefined;
  return Math.max(text.length - point - 1, 0);
}

export class DecimalFieldClass extends NumberField {
  static override defaultErrorMessages: ErrorMessages = messages.decimal;
  maxDigits: number | undefined;
  decimalPlaces: number | undefined;
  coerceToString: boolean | undefined;
  rounding: Rounding;
  normalizeOutput: boolean;

  constructor(options: DecimalFieldOptions = {}) {
    super(options);
    this.maxDigits = options.maxDigits ?? undefined;
    this.decimalPlaces = options.decimalPlaces ?? undefined;
    this.coerceToString = options.coerceToString;
    this.rounding = options.rounding ?? 'ROUND_HALF_EVEN';
    this.normalizeOutput = options.normalizeOutput ?? false;
    if (!Object.hasOwn(ROUNDINGS, this.rounding)) {
      throw new ImproperlyConfigured(`Set a DecimalField's rounding to one of ${Object.keys(ROUNDINGS).join(', ')}.`);
    }
    if ((this.decimalPlaces ?? 0) > (this.maxDigits ?? Infinity)) {
      throw new ImproperlyConfigured("A DecimalField's maxDigits counts its decimalPlaces too, so it cannot be lower.");
    }
  }

  override runValidation(data: unknown): unknown {
    return super.runValidation(this.allowNull && typeof data === 'string' && strip(data) === '' ? null : data);
  }

  override toInternalValue(data: unknown): string {
    if (fastPaths.decimalInputAsIs && typeof data === 'string' && this.isInOwnForm(data)) return data;
    const text = this.numberText(typeof data === 'string' ? strip(data) : data).replaceAll('_', '');
    if (text.length > MAX_NUMBER_LENGTH) this.fail('max_string_length');
    const [, sign, whole, fraction = '', exponent = 0] = DECIMAL.exec(text) ?? this.fail('invalid');
    const digits = `${whole}${fraction}`.replace(/^0+(?=\d)/, '');
    const scale = fraction.length - Number(exponent);
    // Trailing zeros count, as they do in DRF: `1.500` has three decimal places.
    this.checkDigits(Math.max(digits.length - scale, 0), Math.max(scale, 0));
    const size = new Decimal(`${digits}e${-scale}`).toFixed(this.decimalPlaces ?? Math.max(scale, 0));
    return sign === '-' ? `-${size}` : size;
  }

  override toRepresentation(value: unknown): unknown {
    let text = this.quantize(typeof value === 'string' ? value : String(value));
    if (this.normalizeOutput) text = new Decimal(text).toFixed();
    if (this.writesText) return text;
    const exact = new Decimal(text);
    return exact.equals(Number(text)) ? Number(text) : exact;
  }

  override describeField(): FieldDescription {
    const { minValue, maxValue, maxDigits, decimalPlaces } = this;
    const jsonType = this.writesText ? 'string' : 'number';
    return { type: 'decimal', jsonType, format: 'decimal', minValue, maxValue, maxDigits, decimalPlaces };
  }

  /** @internal Whether converting would leave the text as it is, as when a client sends back what it read. */
  private isInOwnForm(text: string): boolean {
    const places = this.decimalPlaces;
    if (places === undefined || plainPlaces(text) !== places) return false;
    const digits = text.length - Number(places > 0) - Number(text.charCodeAt(0) === MINUS);
    return digits <= (this.maxDigits ?? 0) && text.length <= MAX_NUMBER_LENGTH;
  }

  /** @internal */
  private checkDigits(whole: number, places: number): void {
    // Without a limit, `1e999999999` would be written out in full.
    const { maxDigits = MAX_NUMBER_LENGTH, decimalPlaces } = this;
    if (whole + places > maxDigits) this.fail('max_digits', { max_digits: maxDigits });
    if (decimalPlaces === undefined) return;
    if (places > decimalPlaces) this.fail('max_decimal_places', { max_decimal_places: decimalPlaces });
    const room = maxDigits - decimalPlaces;
    if (whole > room) this.fail('max_whole_digits', { max_whole_digits: room });
  }

  /** @internal */
  private quantize(text: string): string {
    const wanted = this.decimalPlaces;
    const places = plainPlaces(text);
    if (places !== undefined) {
      if (wanted === undefined || places === wanted) return text;
      if (places < wanted) return `${text}${places === 0 ? '.' : ''}${'0'.repeat(wanted - places)}`;
    }
    const decimal = new Decimal(text.trim());
    return wanted === undefined ? decimal.toFixed() : decimal.toFixed(wanted, ROUNDINGS[this.rounding]);
  }

  /** @internal */
  private get writesText(): boolean {
    if (this.coerceToString !== undefined) return this.coerceToString;
    const setting = serializerSettings.of(this.runtime).coerceDecimalToString;
    return this.parent ? (this.coerceToString = setting) : setting;
  }
}

/** An exact decimal number. Its value is text such as `'12.50'`, as in a TypeORM `decimal` column. */
export const DecimalField = builtInField(DecimalFieldClass, { scalar: true });
export type DecimalField = DecimalFieldClass;
