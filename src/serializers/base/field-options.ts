import type { MaybePromise, Policy } from '../../core/types.js';
import type { Field } from './field.js';

/** A validator with state or injected services. Throw a `ValidationError` to refuse the value. */
export interface ValidatorObject {
  validate(value: never, field: Field): MaybePromise<unknown>;
}

/** Declared as a method so that a function may name the type of value that it expects. */
type ValidatorFunction = { check(value: unknown, field: Field): MaybePromise<unknown> }['check'];

/** Checks a converted value, and throws a `ValidationError` or returns `false` to refuse it. A class gets constructor injection. */
export type Validator = ValidatorFunction | Policy<ValidatorObject>;

/** Gives a field's value when the input has none. Returning `undefined` leaves the field out. */
export interface DefaultProvider {
  getDefault(field: Field): MaybePromise<unknown>;
}

/** A value, a function of the field, or a `DefaultProvider` such as `new CurrentUserDefault()`. */
export type FieldDefault = ((field: Field) => unknown) | object | string | number | bigint | boolean | null;

/** Texts by error code. `{name}` placeholders are filled in. */
export type ErrorMessages = Readonly<Record<string, string>>;

/** How the browsable pages draw a field. */
export interface FieldStyle {
  /** The `type` of its `<input>`, such as `'password'`. */
  inputType?: string;
  /** Another control: `'textarea.html'`, `'radio.html'` or `'checkbox_multiple.html'`. */
  baseTemplate?: string;
  placeholder?: string;
  rows?: number;
  [key: string]: unknown;
}

/** The options that every field takes. */
export interface FieldOptions {
  /** The field's name, when it cannot be the name of the decorated property. */
  name?: string;
  /** Written to the output, and ignored in the input. */
  readOnly?: boolean;
  /** Read from the input, and left out of the output. */
  writeOnly?: boolean;
  /** Whether the input must have it. True unless the field is read-only or has a default. */
  required?: boolean;
  /** The value when the input has none. It is not used in a partial update. */
  default?: FieldDefault;
  allowNull?: boolean;
  /** Where the value is on the instance: a property or method, a dotted path, or `'*'` for the whole instance. */
  source?: string;
  validators?: readonly Validator[];
  errorMessages?: ErrorMessages;
  label?: string;
  helpText?: string;
  /** The value that an empty HTML form shows, or a function that gives it. */
  initial?: unknown;
  style?: FieldStyle;
  /** The relations that your own code reads for this field, as paths from the serializer's entity. They get loaded. */
  relations?: readonly string[];
}

/** One of the values that a field accepts. */
export interface Choice {
  value: unknown;
  label: string;
  /** The heading under which a form lists it. */
  group?: string;
}

/** What a field accepts, for OPTIONS, OpenAPI and forms. It includes what class-validator rules add. */
export interface FieldDescription {
  /** The word that OPTIONS shows, such as `'string'`, `'integer'` or `'nested object'`; `'field'` if unknown. */
  type: string;
  /** The JSON type of the output, if there is only one. */
  jsonType?: 'string' | 'integer' | 'number' | 'boolean' | 'array' | 'object';
  /** A JSON Schema format, such as `'email'` or `'date-time'`. */
  format?: string;
  pattern?: string;
  allowBlank?: boolean;
  allowEmpty?: boolean;
  /** In characters, or in items for a list. */
  minLength?: number;
  maxLength?: number;
  minValue?: number | bigint | string;
  maxValue?: number | bigint | string;
  maxDigits?: number;
  decimalPlaces?: number;
  choices?: readonly Choice[];
  /** A JSON Schema for OpenAPI, where the other keys cannot say enough. */
  schema?: Record<string, unknown>;
}
