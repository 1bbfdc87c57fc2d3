import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { chain } from '../../core/maybe-promise.js';
import { capitalize, verboseName, wireName } from '../../core/naming.js';
import { markBuiltIn } from '../../core/overrides.js';
import type { Runtime } from '../../core/runtime.js';
import type { MaybePromise } from '../../core/types.js';
import type { ErrorDetail } from '../../http/error-detail.js';
import { runtimeOf, type SerializerContext } from '../support/context.js';
import { detailFor, invalid } from '../support/errors.js';
import { isHtmlInput, readKey, type HtmlInput } from '../support/html-input.js';
import { messages, type ErrorMessages } from '../support/messages.js';
import { followPath } from './attribute.js';
import { gatherErrors, resolveDefault } from './callbacks.js';
import { copyField } from './copy.js';
import type { FieldDescription } from './field-description.js';
import type { FieldOptions, FieldPermissions, FieldStyle, Validator } from './field-options.js';
import type { FieldRules } from './field-rules.js';
import { checkAnnotated } from './missing-annotation.js';

/** A serializer's fields by name, in order. */
export type Fields = Record<string, Field>;

const NONE: never[] = Object.freeze([]) as never[];
const NO_CONTEXT: SerializerContext = Object.freeze({});

/** What holds a field: usually a serializer, but a list's item has the list, and a `ListField` has none of these. */
export interface FieldParent extends Field {
  instance?: unknown;
  initialData?: unknown;
  partial?: boolean;
  /** The serializer's fields by name. A narrower type would refuse a cast to an app's field with its own `fields`. */
  // eslint-disable-next-line @typescript-eslint/no-explicit-any
  readonly fields?: Record<string, any>;
}

// Only an interface can give a plain property one type for reading and a wider one for writing.
// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging
export interface Field {
  /** The serializer or list that holds this field. */
  get parent(): FieldParent | undefined;
  set parent(parent: Field | undefined);
}

/**
 * Converts one value between the wire and your code. To write a field of your own, extend this class with
 * `toRepresentation()` and `toInternalValue()`; either may be asynchronous. `undefined` always means "no value".
 */
// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging
export class Field {
  /** The texts for `fail()`, by error code. A subclass lists only those that it adds or changes. */
  static defaultErrorMessages: ErrorMessages = messages.field;

  // Every serializer runs this constructor, and the engine defines class fields slowly on objects of many classes.
  declare readOnly: boolean;
  declare writeOnly: boolean;
  declare readPermissionClasses: FieldPermissions | undefined;
  declare writePermissionClasses: FieldPermissions | undefined;
  declare required: boolean;
  declare allowNull: boolean;
  declare default: unknown;
  declare source: string;
  declare validators: Validator[];
  /** The texts that replace `defaultErrorMessages` for this field. */
  declare errorMessages: Record<string, string>;
  declare label: string | undefined;
  declare helpText: string | undefined;
  declare initial: unknown;
  declare style: FieldStyle | undefined;
  /** The field's key in its serializer's `fields`. */
  declare fieldName: string;
  /** The field's key in bodies and errors, after the `fieldNaming` setting. */
  declare wireName: string;
  /** `source`, split at its dots. Empty for `'*'`. */
  declare sourceAttrs: readonly string[];
  /** The options as they were given to the constructor. */
  declare fieldOptions: FieldOptions;
  /** @internal What class-validator and class-transformer decorators add. */
  declare fieldRules: FieldRules | undefined;

  constructor(options: FieldOptions = {}) {
    this.fieldOptions = options;
    this.readOnly = options.readOnly ?? false;
    this.writeOnly = options.writeOnly ?? false;
    this.readPermissionClasses = options.readPermissionClasses;
    this.writePermissionClasses = options.writePermissionClasses;
    this.required = options.required ?? (options.default === undefined && !this.readOnly);
    this.allowNull = options.allowNull ?? false;
    this.default = options.default;
    this.source = options.source ?? '';
    this.validators = options.validators ? [...options.validators] : [];
    this.errorMessages = options.errorMessages ? { ...options.errorMessages } : {};
    this.label = options.label;
    this.helpText = options.helpText;
    this.initial = options.initial;
    this.style = options.style;
    this.fieldName = this.wireName = '';
    this.sourceAttrs = NONE;
    this.parent = this.fieldRules = undefined;
  }

  /** The outermost serializer. */
  get root(): Field & Pick<FieldParent, 'partial' | 'instance' | 'initialData'> {
    return this.parent ? this.parent.root : this;
  }

  /** The context of the outermost serializer. */
  get context(): SerializerContext {
    return this.parent ? this.parent.context : NO_CONTEXT;
  }

  /** @internal */
  get runtime(): Runtime {
    return runtimeOf(this.context);
  }

  /** Names the field. It runs once for each serializer class, not for each request, so it must not read the context. */
  bind(fieldName: string, parent: Field): void {
    this.parent = parent;
    this.fieldName = fieldName;
    this.wireName = fieldName && (this.fieldRules?.wireName ?? wireName(parent.runtime, fieldName));
    this.label ??= capitalize(verboseName(fieldName));
    this.source ||= fieldName;
    this.sourceAttrs = this.source === '*' ? NONE : this.source.split('.');
  }

  /** Picks this field's input from the data of its serializer. */
  getValue(data: object): unknown {
    return isHtmlInput(data) ? this.getFormValue(data) : readKey(data, this.wireName);
  }

  /** @internal */
  protected getFormValue(form: HtmlInput): unknown {
    const value = form.get(this.wireName);
    if (value !== '') return value;
    if ((this as { allowBlank?: boolean }).allowBlank) return value;
    if (this.allowNull) return null;
    return this.required ? value : undefined;
  }

  /** Picks this field's value from the instance. `undefined` leaves the field out of the output. */
  getAttribute(instance: unknown): unknown {
    return chain(followPath(instance, this.sourceAttrs), (value) =>
      value === undefined ? this.getMissingAttribute(instance) : value,
    );
  }

  /** @internal */
  getMissingAttribute(instance: unknown): unknown {
    if (this.default !== undefined) return this.getDefault();
    if (this.readOnly && this.fieldOptions.required !== false)
      checkAnnotated(this.runtime, pathOf(this), instance, this.sourceAttrs);
    if (this.allowNull) return null;
    if (!this.required) return undefined;
    throw new ImproperlyConfigured(
      `${pathOf(this)} found no '${this.source}' on the ${(instance as object | null)?.constructor?.name ?? 'value'} ` +
        `that it was given. Correct its name or source, or set required: false or allowNull: true.` +
        (Array.isArray(instance) ? ' For a list, pass many: true.' : ''),
    );
  }

  /** The value when the input has none. */
  getDefault(): unknown {
    return this.default === undefined || this.root.partial ? undefined : resolveDefault(this.default, this);
  }

  /** The value that an empty HTML form shows. */
  getInitial(): unknown {
    return typeof this.initial === 'function' ? (this.initial as () => unknown)() : (this.initial ?? null);
  }

  /** Checks for a missing or null input, converts it, and runs the validators. `undefined` leaves the field out. */
  runValidation(data: unknown): unknown {
    if (data === undefined || this.readOnly) {
      if (this.required && !this.readOnly && !this.root.partial) this.fail('required');
      return this.getDefault();
    }
    if (data === null) {
      if (!this.allowNull) this.fail('null');
      if (this.source !== '*') return null;
    }
    return chain(this.toInternalValue(data), (value) => this.acceptValue(value));
  }

  /** @internal Runs the checks that follow the conversion, and returns the value to keep. */
  protected acceptValue(value: unknown): unknown {
    return value == null ? value : chain(this.runValidators(value), () => value);
  }

  /** Runs `validators` and then the field's own constraints, and throws all their messages together. */
  runValidators(value: unknown): MaybePromise<void> {
    return chain(this.validators.length > 0 ? gatherErrors(this, value) : [], (errors: ErrorDetail[]) => {
      this.checkConstraints(value, errors);
      if (errors.length > 0) throw invalid(errors);
    });
  }

  /** @internal Adds a message for each of the field's options, such as `maxLength`, that the value breaks. */
  protected checkConstraints(_value: unknown, _errors: ErrorDetail[]): void {}

  /** Converts input that is present and not null. Call `fail()` or throw a `ValidationError` to refuse it. */
  toInternalValue(_data: unknown): unknown {
    throw new ImproperlyConfigured(`${this.constructor.name} needs a toInternalValue() method, or readOnly: true.`);
  }

  /** Converts a value that is not null to what goes in the output. */
  toRepresentation(_value: unknown): unknown {
    throw new ImproperlyConfigured(`${this.constructor.name} needs a toRepresentation() method, or writeOnly: true.`);
  }

  /** Refuses the input with one of the field's messages. */
  fail(code: string, params?: Readonly<Record<string, unknown>>): never {
    throw invalid([this.errorDetail(code, params)]);
  }

  /** @internal */
  errorDetail(key: string, params?: Readonly<Record<string, unknown>>, code = key): ErrorDetail {
    let text: string | undefined = this.errorMessages[key];
    for (let type = this.constructor; text === undefined && type; type = Object.getPrototypeOf(type) as typeof Field) {
      text = (type as Partial<typeof Field>).defaultErrorMessages?.[key];
    }
    if (text === undefined) {
      throw new ImproperlyConfigured(`${this.constructor.name} has no '${key}' in its static defaultErrorMessages.`);
    }
    return detailFor(this, this.fieldRules?.wordings?.get(text)?.(this.runtime) ?? text, code, params);
  }

  /** Tells OPTIONS, OpenAPI and forms what the field accepts. Override it in a field of your own. */
  describeField(): FieldDescription {
    return { type: 'field' };
  }

  /** @internal The same field for another serializer object, whose context it must not share. */
  copyField(): this {
    return copyField(this);
  }

  /** Define it to see this field's raw input in all items before any is validated, so that one query can serve them. */
  prepareInput?(inputs: readonly unknown[]): MaybePromise<void>;

  /** @internal Sees this field's values in all instances before any is written, so that it can load what they lack. */
  prepareOutput?(values: readonly unknown[]): MaybePromise<void>;
}
markBuiltIn(Field);

/** `BookSerializer.title`, for messages to the developer. */
export function pathOf(field: Field): string {
  if (!field.parent) return field.constructor.name;
  return field.fieldName ? `${field.parent.constructor.name}.${field.fieldName}` : pathOf(field.parent);
}

/** The error for a mistake in how a field was declared. */
export function misdeclared(field: Field, advice: string): ImproperlyConfigured {
  return new ImproperlyConfigured(`${pathOf(field)}: ${advice}`);
}

/** The field's description, with what its class-validator rules add. */
export function descriptionOf(field: Field): FieldDescription {
  return { ...field.describeField(), ...field.fieldRules?.description };
}
