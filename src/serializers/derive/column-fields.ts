import type { Column, ColumnKind } from '../../orm/model.js';
import { BinaryField } from '../fields/binary-field.js';
import { BooleanField } from '../fields/boolean-field.js';
import { CharField } from '../fields/char-field.js';
import { ChoiceField } from '../fields/choice-fields.js';
import { DateField } from '../fields/date-field.js';
import { DateTimeField } from '../fields/date-time-field.js';
import { DecimalField } from '../fields/decimal-field.js';
import { DurationField } from '../fields/duration-field.js';
import { FileField, ImageField } from '../fields/file-fields.js';
import { FloatField } from '../fields/float-field.js';
import { BigIntegerField, IntegerField } from '../fields/integer-fields.js';
import { JSONField } from '../fields/json-field.js';
import { ListField } from '../fields/list-field.js';
import { EmailField, IPAddressField, SlugField, URLField } from '../fields/text-fields.js';
import { TimeField } from '../fields/time-field.js';
import { UUIDField } from '../fields/uuid-field.js';
import { rowsOf } from '../relations/queryset-option.js';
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

/** Whether clients may give the column a value. */
export function isEditable(column: Column): boolean {
  const { generated, role, insertable, updatable, options } = column;
  return options.editable !== false && !generated && role === undefined && (insertable || updatable);
}

export function columnRecipe(column: Column, mapping: FieldMapping): Recipe {
  const value = valueRecipe(column, mapping);
  const { type, options: own } = adaptToTransformer(column, column.isArray ? listRecipe(column, value) : value);
  const options: AnyOptions = { ...own, ...captionsOf(column), allowNull: column.nullable };
  if (column.generated && column.range && column.property === 'id') options.label ??= 'ID';
  if (!isEditable(column)) return { type, options: asReadOnly(options) };
  options.required = !(column.hasDefault || column.nullable || column.options.blank);
  options.validators = uniqueValidatorsFor(column, rowsOf(column.model));
  return { type, options };
}

function listRecipe(column: Column, { type, options }: Recipe): Recipe {
  const { allowBlank, style, ...forItem } = options;
  return { type: ListField, options: { child: new type(forItem as never), allowEmpty: column.options.blank ?? false } };
}

function valueRecipe(column: Column, mapping: FieldMapping): Recipe {
  const { kind, options, choices } = column;
  const allowBlank = options.blank === true && (kind === 'string' || kind === 'text');
  if (choices) return { type: ChoiceField, options: { choices, allowBlank } };
  const type = (options.kind && BY_CONTENT[options.kind]) ?? mapping[kind] ?? BY_KIND[kind];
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
