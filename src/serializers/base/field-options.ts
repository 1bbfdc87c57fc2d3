import type { MaybePromise, Policy } from '../../core/types.js';
import type { ErrorMessages } from '../support/messages.js';
import type { Field } from './field.js';

/** A validator with state or injected services. Throw a `ValidationError` to refuse the value. */
export interface ValidatorObject {
  validate(value: never, field: Field): MaybePromise<unknown>;
}

/** A validator as a function. It is declared as a method, so that it may name the type of value that it expects. */
export type ValidatorFunction = { check(value: unknown, field: Field): MaybePromise<unknown> }['check'];

/** Refuses a converted value by throwing a `ValidationError` or returning `false`. A class gets injection. */
export type Validator = ValidatorFunction | Policy<ValidatorObject>;

/** Gives a field's value when the input has none. Returning `undefined` leaves the field out. */
export interface DefaultProvider {
  getDefault(field: Field): MaybePromise<unknown>;
}

/** A value, a function of the field, or a `DefaultProvider` such as `new CurrentUserDefault()`. */
export type FieldDefault = ((field: Field) => unknown) | object | string | number | bigint | boolean | null;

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

/** What a field needs of a permission. Any `BasePermission` has it. */
export interface FieldPermission {
  hasPermission(request: never, view: never): MaybePromise<boolean>;
}

/** The permissions of a field, all of which must pass. */
export type FieldPermissions = readonly Policy<FieldPermission>[];

/** The options that every field takes. */
export interface FieldOptions {
  /** The field's name, when it cannot be the name of the decorated property. */
  name?: string;
  /** Written to the output, and ignored in the input. */
  readOnly?: boolean;
  /** Read from the input, and left out of the output. */
  writeOnly?: boolean;
  /** Who may see the field. For anyone else it is absent, and cannot be filtered, searched, sorted or expanded by. */
  readPermissionClasses?: FieldPermissions;
  /** Who may change the field. Anyone else gets a 403 for a change, and may send back the value that it has. */
  writePermissionClasses?: FieldPermissions;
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
