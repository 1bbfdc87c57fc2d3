import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { FieldDescription } from '../base/field-description.js';
import type { FieldOptions } from '../base/field-options.js';
import { Field } from '../base/field.js';
import { messages, type ErrorMessages } from '../support/messages.js';
import { builtInField } from './field-decorator.js';

export interface UUIDFieldOptions extends FieldOptions {
  /** How it is written: with hyphens (the default), without, as a number, or after `urn:uuid:`. */
  format?: 'hex_verbose' | 'hex' | 'int' | 'urn';
}

const MAX_LENGTH = 100;

function hexOf(data: unknown): string {
  if (typeof data === 'bigint' || Number.isSafeInteger(data)) return (data as number).toString(16).padStart(32, '0');
  if (typeof data !== 'string' || data.length > MAX_LENGTH) return '';
  return data
    .replace(/urn:|uuid:/g, '')
    .replace(/^[{}]+|[{}]+$|-/g, '')
    .toLowerCase();
}

export class UUIDFieldClass extends Field {
  static override defaultErrorMessages: ErrorMessages = messages.uuid;
  format: NonNullable<UUIDFieldOptions['format']>;

  constructor(options: UUIDFieldOptions = {}) {
    super(options);
    this.format = options.format ?? 'hex_verbose';
    if (!['hex_verbose', 'hex', 'int', 'urn'].includes(this.format)) {
      throw new ImproperlyConfigured("Set a UUIDField's format to 'hex_verbose', 'hex', 'int' or 'urn'.");
    }
  }

  override toInternalValue(data: unknown): string {
    const hex = hexOf(data);
    if (!/^[\da-f]{32}$/.test(hex)) this.fail('invalid');
    return hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  }

  override toRepresentation(value: string): string | bigint {
    const text = typeof value === 'string' ? value : String(value);
    if (this.format === 'hex_verbose') return text;
    if (this.format === 'urn') return `urn:uuid:${text}`;
    return this.format === 'hex' ? hexOf(text) : BigInt(`0x${hexOf(text)}`);
  }

  override describeField(): FieldDescription {
    const jsonType = this.format === 'int' ? 'integer' : 'string';
    return { type: 'string', jsonType, format: this.format === 'hex_verbose' ? 'uuid' : undefined };
  }
}

/** A UUID in any usual spelling. Its value is lower-case text with hyphens. */
export const UUIDField = builtInField(UUIDFieldClass, { scalar: true });
export type UUIDField = UUIDFieldClass;
