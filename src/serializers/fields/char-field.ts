import type { ErrorDetail } from '../../http/error-detail.js';
import type { FieldDescription } from '../base/field-description.js';
import type { FieldOptions } from '../base/field-options.js';
import { Field } from '../base/field.js';
import { messages, type ErrorMessages } from '../support/messages.js';
import { characterCount, isNumeric, strip } from '../support/values.js';
import { builtInField } from './field-decorator.js';

export interface CharFieldOptions extends FieldOptions {
  /** Whether `''` is valid. */
  allowBlank?: boolean;
  /** Whether white space at both ends is removed. True by default. */
  trimWhitespace?: boolean;
  minLength?: number;
  maxLength?: number;
}

const LONE_SURROGATE = /\p{Surrogate}/u;

/** What no database stores as text: NUL, and half of a surrogate pair. */
export function checkCharacters(field: Field, text: string, errors: ErrorDetail[]): void {
  if (text.includes('\0')) errors.push(field.errorDetail('null_characters_not_allowed'));
  const surrogate = LONE_SURROGATE.exec(text)?.[0].charCodeAt(0).toString(16).toUpperCase();
  if (surrogate) errors.push(field.errorDetail('surrogate_characters_not_allowed', { code_point: surrogate }));
}

export class CharFieldClass extends Field {
  static override defaultErrorMessages: ErrorMessages = messages.char;
  allowBlank: boolean;
  trimWhitespace: boolean;
  minLength: number | undefined;
  maxLength: number | undefined;

  constructor(options: CharFieldOptions = {}) {
    super(options);
    this.allowBlank = options.allowBlank ?? false;
    this.trimWhitespace = options.trimWhitespace ?? true;
    this.minLength = options.minLength;
    this.maxLength = options.maxLength;
  }

  override runValidation(data: unknown): unknown {
    if (typeof data !== 'string' || (this.trimWhitespace ? strip(data) : data) !== '') return super.runValidation(data);
    return this.allowBlank ? '' : this.fail('blank');
  }

  override toInternalValue(data: unknown): string {
    if (typeof data === 'string') return this.trimWhitespace ? strip(data) : data;
    return isNumeric(data) ? String(data) : this.fail('invalid');
  }

  override toRepresentation(value: unknown): string {
    return typeof value === 'string' ? value : String(value);
  }

  override getInitial(): unknown {
    return super.getInitial() ?? '';
  }

  override describeField(): FieldDescription {
    const { allowBlank, minLength, maxLength } = this;
    return { type: 'string', jsonType: 'string', allowBlank, minLength, maxLength };
  }

  /** @internal */
  protected override checkConstraints(value: unknown, errors: ErrorDetail[]): void {
    if (typeof value !== 'string') return;
    const { minLength = 0, maxLength = Infinity } = this;
    const length = minLength > 0 || value.length > maxLength ? characterCount(value) : 0;
    if (length > maxLength) errors.push(this.errorDetail('max_length', { max_length: maxLength }));
    if (length < minLength) errors.push(this.errorDetail('min_length', { min_length: minLength }));
    checkCharacters(this, value, errors);
    const key = this.checkFormat(value);
    if (key) errors.push(this.errorDetail(key, { value }, 'invalid'));
  }

  /** @internal The key of the message, if the text does not have the form that a subclass demands. */
  protected checkFormat(_text: string): string | undefined {
    return undefined;
  }
}

/** Text. A number is accepted and becomes text. */
export const CharField = builtInField(CharFieldClass, { scalar: true });
export type CharField = CharFieldClass;
