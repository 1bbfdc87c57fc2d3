import { tried } from '../../orm/description/held-value.js';
import type { Column, ColumnKind } from '../../orm/model.js';
import type { Validator } from '../base/field-options.js';
import type { Field } from '../base/field.js';
import { BinaryField } from '../fields/binary-field.js';
import { BooleanField } from '../fields/boolean-field.js';
import { CharField } from '../fields/char-field.js';
import { ChoiceField } from '../fields/choice-fields.js';
import { ArrayColumnField, ZonedTimeField } from '../fields/column-only-fields.js';
import { DateField } from '../fields/date-field.js';
import { DateTimeField } from '../fields/date-time-field.js';
import { DecimalField } from '../fields/decimal-field.js';
import { DictField } from '../fields/dict-field.js';
import { DurationField } from '../fields/duration-field.js';
import { FileField, ImageField } from '../fields/file-fields.js';
import { FloatField } from '../fields/float-field.js';
import { BigIntegerField, IntegerField } from '../fields/integer-fields.js';
import { JSONField } from '../fields/json-field.js';
import { ListField } from '../fields/list-field.js';
import { EmailField, IPAddressField, SlugField, URLField } from '../fields/text-fields.js';
import { TimeField } from '../fields/time-field.js';
import { UUIDField } from '../fields/uuid-field.js';
import { parseKey, printKey } from '../relations/key-values.js';
import { rowsOf } from '../relations/queryset-option.js';
import { detailFor, invalid } from '../support/errors.js';
import { modelMessages } from '../support/messages.js';
import {
  asReadOnly,
  captionsOf,
  uniqueValidatorsFor,
  type AnyOptions,
  type FieldClass,
  type Recipe,
} from './field-recipe.js';
import { adaptToTransformer } from './transformed-fields.js';

/** The field class for each kind of column. */
export type FieldMapping = Partial<Record<ColumnKind, FieldClass>>;

const BY_KIND: Record<ColumnKind, FieldClass> = {
  boolean: BooleanField,
  integer: IntegerField,
  bigint: BigIntegerField,
  float: FloatField,
  decimal: DecimalField,
  string: CharField,
  text: CharField,
  uuid: UUIDField,
  enum: CharField,
  date: DateField,
  time: TimeField,
  datetime: DateTimeField,
  duration: DurationField,
  ip: IPAddressField,
  json: JSONField,
  binary: BinaryField,
  other: JSONField,
};

const BY_CONTENT = {
  email: EmailField,
  slug: SlugField,
  url: URLField,
  uuid: UUIDField,
  ip: IPAddressField,
  file: FileField,
  image: ImageField,
};

/** The field for a computed value, which has a kind but no column. */
export function fieldClassOf(kind: ColumnKind): FieldClass {
  return BY_KIND[kind];
}

/** Whether clients may give the column a value. */
export function isEditable(column: Column): boolean {
  const { generated, role, insertable, updatable, options } = column;
  return options.editable !== false && !generated && role === undefined && (insertable || updatable);
}

/** A new key that its transformer would turn into another one could not be found by what the client sent. */
function checkSpelling(column: Column): Validator {
  return (value: unknown, field: Field) => {
    if (tried(() => parseKey(column, printKey(column, value))) === undefined)
      throw invalid([detailFor(field, modelMessages.slug.invalid, 'invalid')]);
  };
}

export function columnRecipe(column: Column, mapping: FieldMapping): Recipe {
  const value = valueRecipe(column, mapping);
  const { type, options: own } = adaptToTransformer(
    column,
    column.isArray ? listRecipe(column, value) : value,
    (kind) => mapping[kind] ?? BY_KIND[kind],
  );
  const options: AnyOptions = { ...own, ...captionsOf(column), allowNull: column.nullable };
  if (type === CharField && column.held?.form === 'plain') options.allowBlank ??= takesEmpty(column);
  if (column.generated && column.range && column.property === 'id') options.label ??= 'ID';
  if (!isEditable(column)) return { type, options: asReadOnly(options) };
  options.required = !(column.hasDefault || column.nullable || column.options.blank);
  options.validators = uniqueValidatorsFor(column, rowsOf(column.model));
  if (column.primary && /^(alike|plain)$/.test(column.held?.form ?? ''))
    options.validators = [checkSpelling(column), ...options.validators];
  return { type, options };
}

/** A column takes its own default, or a client could not send back what it was given. */
function takesEmpty(column: Column): boolean {
  return column.options.blank ?? column.defaultsToEmpty;
}

function listRecipe(column: Column, { type, options }: Recipe): Recipe {
  const { allowBlank, style, ...forItem } = options;
  const list = { child: new type(forItem as never), allowEmpty: takesEmpty(column) };
  // A list within such an array is one of its items.
  const isFlat = !column.hasDimensions || column.kind === 'json' || column.kind === 'other';
  return isFlat ? { type: ListField, options: list } : { type: ArrayColumnField, options: { ...list, column } };
}

function valueRecipe(column: Column, mapping: FieldMapping): Recipe {
  const { kind, options, choices } = column;
  const allowBlank = (kind === 'string' || kind === 'text') && takesEmpty(column);
  if (choices) return { type: ChoiceField, options: { choices, allowBlank } };
  if (kind === 'json' && column.typeName === 'hstore' && !mapping.json) {
    const child = new CharField({ allowBlank: true, allowNull: true, trimWhitespace: false });
    return { type: DictField, options: { child } };
  }
  const usual = column.hasOffset ? ZonedTimeField : BY_KIND[kind];
  const type = (options.kind && BY_CONTENT[options.kind]) ?? mapping[kind] ?? usual;
  return { type, options: limitsOf(column, allowBlank) };
}

function limitsOf(column: Column, allowBlank: boolean): AnyOptions {
  const { kind, range, length, options } = column;
  if (options.kind === 'file' || options.kind === 'image') return { maxLength: length, uploadTo: options.uploadTo };
  if (range) return { minValue: narrow(range[0]), maxValue: narrow(range[1]) };
  if (kind === 'decimal') return { maxDigits: column.precision, decimalPlaces: column.scale };
  if (kind === 'string') return { allowBlank, maxLength: length };
  const style = { baseTemplate: 'textarea.html' };
  if (kind === 'text') return { allowBlank, maxLength: length, style: options.kind ? undefined : style };
  return kind === 'json' ? { style } : {};
}

function narrow(limit: bigint): number | bigint {
  return Number.isSafeInteger(Number(limit)) ? Number(limit) : limit;
}
