import { chain } from '../../core/maybe-promise.js';
import type { Column } from '../../orm/model.js';
import type { FieldDescription } from '../base/field-description.js';
import type { Field } from '../base/field.js';
import { fromJsonText } from '../base/form-input.js';
import { builtInField } from '../fields/field-decorator.js';
import { invalid } from '../support/errors.js';
import { FormPart, itemsOfPart } from '../support/html-input.js';
import { modelMessages, type ErrorMessages } from '../support/messages.js';
import { typeName } from '../support/values.js';
import { splitKey } from './key-text.js';
import { describeKey, displayKey, isWrongType, parseKey, printBigint, printKey } from './key-values.js';
import { RelatedField, type RelatedFieldOptions } from './related-field.js';
import type { RowKey } from './row-key.js';

export interface PrimaryKeyRelatedFieldOptions extends RelatedFieldOptions {
  /** A field that converts the key both ways, such as `new UUIDField({ format: 'hex' })`. It must not be asynchronous. */
  pkField?: Field;
}

export class PrimaryKeyRelatedFieldClass extends RelatedField {
  static override defaultErrorMessages: ErrorMessages = modelMessages.primaryKey;

  declare pkField: Field | undefined;
  /** @internal Set if the INSERT will check the key. It gives an object with just that key, in place of the row. */
  declare presumeRow: ((data: unknown) => object | undefined) | undefined;

  constructor(options: PrimaryKeyRelatedFieldOptions = {}) {
    super(options);
    this.pkField = options.pkField;
  }

  override toInternalValue(data: unknown): unknown {
    const given = this.pkField ? this.pkField.toInternalValue(data) : data;
    return this.presumeRow?.(given) ?? chain(this.findRows(given), ([row]) => row ?? this.refuse(given));
  }

  /** A composite key is a list of its parts. */
  override toRepresentation(related: unknown): unknown {
    const key = typeof related === 'object' ? this.keyOf(related as object) : related;
    return this.pkField ? this.pkField.toRepresentation(key) : key;
  }

  override describeField(): FieldDescription {
    const [column, ...others] = this.relatedModel?.primaryKey ?? [];
    if (this.pkField || !column) return { ...this.pkField?.describeField(), type: 'field' };
    return others.length > 0 ? describeParts([column, ...others]) : describeKey(column);
  }

  /** @internal A form spells a composite key as its URL does, as JSON text, or part by part. */
  override fromFormValue(value: unknown): unknown {
    if (this.pkField || (this.relatedModel?.primaryKey.length ?? 1) < 2) return super.fromFormValue(value);
    if (value instanceof FormPart) return itemsOfPart(value);
    const parsed = fromJsonText(this, value);
    return typeof parsed === 'string' && parsed !== '' ? splitKey(parsed) : parsed;
  }

  /** @internal */
  override shownPath(): string {
    return 'pk';
  }

  /** @internal */
  protected override lookupPath(): string {
    return 'pk';
  }

  /** @internal */
  override prepareInput(inputs: readonly unknown[]): Promise<void> | void {
    const { pkField } = this;
    return super.prepareInput(pkField ? inputs.map((data) => convertQuietly(pkField, data)) : inputs);
  }

  /** @internal */
  override keyIn(data: unknown, { parts }: RowKey): unknown[] | undefined {
    const given: unknown = parts.length === 1 ? [data] : data;
    if (!Array.isArray(given) || given.length !== parts.length) return undefined;
    const key = parts.map(({ column }, at) =>
      typeof given[at] === 'boolean' ? undefined : parseKey(column, given[at]),
    );
    return key.includes(undefined) ? undefined : key;
  }

  /** @internal */
  private keyOf(related: object): unknown {
    const { primaryKey } = this.relatedModel ?? this.modelOf(related);
    if (primaryKey.length > 1) return primaryKey.map((column) => this.partOf(column, related));
    return this.partOf(primaryKey[0] as Column, related) ?? null;
  }

  /** @internal A `pkField` converts the entity's value itself. */
  private partOf(column: Column, related: object): unknown {
    const value = column.get(related);
    return this.pkField ? printBigint(column.kind, value) : printKey(column, value);
  }

  /** @internal */
  private refuse(data: unknown): never {
    const { parts } = this.finder().key;
    const { column } = parts[0] as RowKey['parts'][number];
    const wrong = parts.length > 1 ? !Array.isArray(data) : typeof data === 'boolean' || isWrongType(column, data);
    if (wrong) this.fail('incorrect_type', { data_type: typeName(data) });
    if (parts.length === 1 && column.kind === 'uuid' && !column.hasTransformer && isBadUuid(column, data)) {
      throw invalid([this.errorDetail('invalid_uuid', { value: displayKey(data) }, 'invalid')]);
    }
    return this.fail('does_not_exist', { pk_value: displayKey(data) });
  }
}

/** Shows a related object as its primary key, and finds it by that key. */
export const PrimaryKeyRelatedField = builtInField(PrimaryKeyRelatedFieldClass, { scalar: true });
export type PrimaryKeyRelatedField = PrimaryKeyRelatedFieldClass;

function describeParts(columns: readonly Column[]): FieldDescription {
  const types = new Set(columns.map((column) => describeKey(column).jsonType));
  const [first, ...others] = [...types].map((type) => ({ type }));
  const items = types.has(undefined) ? {} : others.length > 0 ? { anyOf: [first, ...others] } : first;
  const { length } = columns;
  return {
    type: 'field',
    jsonType: 'array',
    schema: { type: 'array', items, minItems: length, maxItems: length } as never,
  };
}

/** Django reads a whole number as a UUID's 128 bits. */
function isBadUuid(column: Column, data: unknown): boolean {
  if (data === null || (typeName(data) === 'int' && Number(data) >= 0)) return false;
  return parseKey(column, data) === undefined;
}

function convertQuietly(field: Field, data: unknown): unknown {
  try {
    return field.toInternalValue(data);
  } catch {
    // The item's own validation reports it.
    return undefined;
  }
}
