import type { EntityManager, ObjectLiteral } from 'typeorm';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { chain, isPromise } from '../../core/maybe-promise.js';
import { markBuiltIn } from '../../core/overrides.js';
import type { MaybePromise } from '../../core/types.js';
import { watch } from '../../core/unawaited.js';
import { ValidationError } from '../../http/exceptions.js';
import type { QuerySet } from '../../orm/query-set.js';
import type { EntityType } from '../../orm/types.js';
import type { SerializerContext } from '../support/context.js';
import { abandon, attempt, errorsOf, invalid, type FieldErrors, type SerializerErrors } from '../support/errors.js';
import { messages } from '../support/messages.js';
import { isPlainObject } from '../support/values.js';
import type { Change } from './changes.js';
import { accessOf, managerOf, requestAccessOf } from './database-access.js';
import type { FieldOptions } from './field-options.js';
import type { FieldList } from './field-owner.js';
import { Field } from './field.js';
import { withInjection } from './injection.js';
import type { Tally } from './list-input.js';
import { withNewRows } from './new-rows.js';
import { pendingData } from './pending-data.js';
import { asSerializerErrors, rootErrors } from './serializer-errors.js';

/** What `new BookSerializer({ … })` takes. The options of a field apply when it is nested in another serializer. */
export interface SerializerOptions<Instance = unknown> extends FieldOptions {
  /** What to write out, or to update. With `many`, an array or a `QuerySet`. */
  instance?: Instance | null;
  /** The input to validate. */
  data?: unknown;
  /** Makes a `ListSerializer` around this serializer. */
  many?: boolean;
  /** Lets the input leave out required fields, and skips defaults. */
  partial?: boolean;
  context?: SerializerContext;
  /** With `many`: whether an empty list is valid. */
  allowEmpty?: boolean;
  /** With `many`: the fewest items. */
  minLength?: number;
  /** With `many`: the most items. */
  maxLength?: number;
}

type Outcome = { value: unknown; errors: SerializerErrors | undefined };

/** A serializer's private state. It is one object, so that it takes only one name away from a subclass's fields. */
interface State {
  context: SerializerContext | undefined;
  validation: Promise<boolean> | undefined;
  /** Set while it validates. */
  tally: Tally | undefined;
  outcome: Outcome | undefined;
  data: Promise<unknown> | undefined;
  saving: boolean;
  /** Set for an item of a bulk request. It either calls `write`, or writes the change with those of other items. */
  scheduleWrite: ((change: Change, write: () => Promise<unknown>) => Promise<unknown>) | undefined;
  fields: FieldList | undefined;
  remake: (() => BaseSerializer) | undefined;
  /** Set if the lookup of some related rows was put off. It looks them up, and throws their errors with `others`. */
  checkDeferredKeys: ((others: SerializerErrors) => Promise<void>) | undefined;
  /** In a list: the index of the item that is being validated. */
  itemIndex?: number;
}

/** The properties that may have been set on a nested serializer after its constructor ran. A copy gets them too. */
const FIELD_ATTRIBUTES = [
  'readOnly',
  'writeOnly',
  'readPermissionClasses',
  'writePermissionClasses',
  'required',
  'allowNull',
  'default',
  'source',
  'label',
  'helpText',
  'fieldName',
  'wireName',
  'sourceAttrs',
  'fieldRules',
] as const;

/**
 * The life cycle that all serializers share: validate, save, write out. Extend it directly only for a serializer with
 * no fields, which has its own `toRepresentation()` and `toInternalValue()`.
 */
export class BaseSerializer<Instance = unknown, Data = unknown> extends Field {
  static override defaultErrorMessages: Readonly<Record<string, string>> = messages.serializer;

  /** What is written out or updated. `save()` sets it. */
  declare instance: Instance | undefined;
  /** The input as it was given. */
  declare initialData: unknown;
  declare partial: boolean;
  /** @internal */
  declare readonly serializerState: State;

  constructor(options: SerializerOptions = {}) {
    super(options);
    // In DRF the first argument is the instance. Here an entity with a `name` or a `label` would pass for options.
    if (!isPlainObject(options as unknown))
      misuse(this, `it takes options, as in new ${new.target.name}({ instance }).`);
    this.instance = (options.instance ?? undefined) as Instance | undefined;
    this.initialData = options.data;
    this.partial = options.partial ?? false;
    this.serializerState = {
      context: options.context,
      validation: undefined,
      tally: undefined,
      outcome: undefined,
      data: undefined,
      saving: false,
      scheduleWrite: undefined,
      fields: undefined,
      remake: undefined,
      checkDeferredKeys: undefined,
    };
    return withInjection(this);
  }

  override get context(): SerializerContext {
    return this.parent ? this.parent.context : (this.serializerState.context ??= {});
  }

  /** The entity manager of the serializer's data source. Inside a transaction, it takes part in it. */
  get manager(): EntityManager {
    return managerOf(this);
  }

  /** All rows of an entity, like Django's `Entity.objects`. */
  objects<Entity extends object>(entity: EntityType<Entity>): QuerySet<Entity> {
    return accessOf(this).objects(entity);
  }

  /** Validates the input, once. Await it before you read `errors`, `validatedData` or `data`, or call `save()`. */
  isValid({ raiseException = false }: { raiseException?: boolean } = {}): Promise<boolean> {
    const validation = (this.serializerState.validation ??= validateRoot(this));
    const result = raiseException ? validation.then((valid) => valid || raise(this.errors)) : validation;
    abandon(result);
    return watch(this.context.request, result);
  }

  /** The messages by field name. Empty if the input is valid. */
  get errors(): SerializerErrors {
    return outcomeOf(this, 'reading errors').errors ?? {};
  }

  /** The converted input, by each field's `source`. */
  get validatedData(): unknown {
    return outcomeOf(this, 'reading validatedData').value ?? {};
  }

  /** The output. It is a promise because relations may have to be loaded; a `DrfResponse` takes it as it is. */
  get data(): Promise<Data> {
    const state = this.serializerState;
    if (state.data) return state.data as Promise<Data>;
    const data = pendingData(representRoot(this));
    if (!state.saving && (state.outcome || !hasInput(this))) state.data = data;
    return data as Promise<Data>;
  }

  /** Calls `create()`, or `update()` if there is an instance. `extra` is added to the validated data. */
  save(extra?: object): Promise<Instance> {
    return watch(this.context.request, this.saveValidated(extra));
  }

  /** @internal */
  protected async saveValidated(extra: object | undefined): Promise<Instance> {
    const state = this.serializerState;
    const { value, errors } = outcomeOf(this, 'calling save()');
    if (errors) misuse(this, 'save() was called with invalid data. Use await isValid({ raiseException: true }) first.');
    if (state.data) misuse(this, 'save() was called after data was read. Read validatedData before saving instead.');
    if (state.saving) misuse(this, 'save() was called while it was running. Await the first call.');
    const { instance } = this;
    const attrs = this.addExtra(value, extra) as never;
    const save = () =>
      this.wrapSave(async () => {
        const saved = await (instance === undefined
          ? this.create(this.addForced(attrs) as never)
          : this.update(instance, attrs));
        return saved ?? misuse(this, `${instance === undefined ? 'create' : 'update'}() must return the instance.`);
      });
    const write = () => withNewRows(attrs, save);
    state.saving = true;
    try {
      this.instance = (await (state.scheduleWrite?.({ instance: instance as object, attrs }, write) ??
        write())) as Instance;
      noteWritten(this, instance === undefined ? 'created' : 'changed');
      return this.instance;
    } finally {
      state.saving = false;
    }
  }

  /** Makes and returns a new instance. `save()` calls it. */
  create(_validatedData: never): MaybePromise<Instance> {
    return misuse(this, 'save() needs a create(validatedData) method.');
  }

  /** Changes and returns the instance. `save()` calls it. */
  update(_instance: Instance, _validatedData: never): MaybePromise<Instance> {
    return misuse(this, 'save() with an instance needs an update(instance, validatedData) method.');
  }

  /** Checks the fields against each other, after each has passed by itself. Returns the data to keep. */
  validate(attrs: never): unknown {
    return attrs;
  }

  /** @internal */
  protected override acceptValue(value: unknown): unknown {
    const checked = attempt(
      () => chain(this.runValidators(value), () => this.validate(value as never)),
      (errors: FieldErrors) => {
        throw invalid(asSerializerErrors(this, errors, this.serializerState.fields));
      },
    );
    return chain(checked, (attrs) => attrs ?? misuse(this, 'validate() must return the validated data.'));
  }

  /** @internal */
  addExtra(validated: unknown, extra: object | undefined): unknown {
    return { ...(validated as object), ...extra };
  }

  /** @internal The data for `create()`, with the values that the row scopes force. */
  addForced(attrs: unknown): unknown {
    return attrs;
  }

  /** @internal Runs `create()` or `update()`. A model's serializer puts a transaction around them. */
  wrapSave<T>(work: () => Promise<T>): Promise<T> {
    return work();
  }

  /** @internal The output for the outermost serializer's instance, with whatever it lacks loaded first. */
  representInstance(instance: unknown): unknown {
    return chain(this.prepareOutput?.([instance]), () => this.toRepresentation(instance));
  }

  /** @internal The rows of a queryset, ready for `toRepresentation()`. A model's serializer plans the query. */
  async fetchForOutput(queryset: QuerySet<ObjectLiteral>): Promise<readonly unknown[]> {
    const rows = await queryset.toArray();
    await this.prepareOutput?.(rows);
    return rows;
  }

  /** @internal A serializer is constructed again, since its properties may hold one request's state. */
  override copyField(): this {
    const copy = this.remakeSerializer();
    for (const key of FIELD_ATTRIBUTES) (copy as Record<typeof key, unknown>)[key] = this[key];
    copy.validators = [...this.validators];
    copy.errorMessages = { ...this.errorMessages };
    return copy;
  }

  /** @internal */
  protected remakeSerializer(): this {
    const { remake } = this.serializerState;
    const copy = remake?.() ?? new (this.constructor as typeof BaseSerializer)(this.fieldOptions);
    copy.serializerState.remake = remake;
    return copy as this;
  }
}
markBuiltIn(BaseSerializer);

export function isSerializerClass(value: unknown): value is new (options?: SerializerOptions) => BaseSerializer {
  return typeof value === 'function' && value.prototype instanceof BaseSerializer;
}

function raise(errors: SerializerErrors): never {
  throw new ValidationError(errors);
}

/** Tells the developer that a serializer was used in the wrong order, and what to do. */
export function misuse(serializer: BaseSerializer, advice: string): never {
  const { child } = serializer as { child?: unknown };
  throw new ImproperlyConfigured(`${(child instanceof Field ? child : serializer).constructor.name}: ${advice}`);
}

/** `data: undefined` counts as input, so that a missing value is an error for the client and not for the developer. */
function hasInput(serializer: BaseSerializer): boolean {
  return serializer.initialData !== undefined || 'data' in serializer.fieldOptions;
}

function outcomeOf(serializer: BaseSerializer, use: string): Outcome {
  const { outcome, validation } = serializer.serializerState;
  if (outcome) return outcome;
  const problem = validation ? 'isValid() has not finished' : 'isValid() was not called';
  return misuse(serializer, `${problem}. Write await serializer.isValid() before ${use}.`);
}

async function validateRoot(serializer: BaseSerializer): Promise<boolean> {
  if (!hasInput(serializer)) misuse(serializer, 'isValid() needs input. Pass it as the data option.');
  const state = serializer.serializerState;
  state.tally = { items: 0, failed: 0 };
  // The outcome is set after an await even if no hook is asynchronous, so that a forgotten await always shows.
  state.outcome = await validateInput(serializer);
  state.tally = undefined;
  return state.outcome.errors === undefined;
}

/** Validates the outermost serializer's input, and gives the result without keeping it. */
export async function validateInput(serializer: BaseSerializer): Promise<Outcome> {
  const input = serializer.initialData ?? null;
  try {
    const preparing = serializer.prepareInput?.([input]);
    if (isPromise(preparing)) await preparing;
    return { value: await serializer.runValidation(input), errors: undefined };
  } catch (error) {
    return { value: undefined, errors: rootErrors(serializer, errorsOf(error)) };
  }
}

function noteWritten({ instance, context }: BaseSerializer, how: 'created' | 'changed'): void {
  if (instance !== undefined) requestAccessOf(context)?.noteWritten([instance].flat(), how);
}

async function representRoot(serializer: BaseSerializer): Promise<unknown> {
  if (serializer.serializerState.saving) misuse(serializer, 'save() has not finished. Await it before reading data.');
  const given = serializer.initialData !== undefined || serializer.serializerState.validation;
  const outcome = given ? outcomeOf(serializer, 'reading data') : undefined;
  const source = outcome?.errors ? undefined : (serializer.instance ?? outcome?.value);
  // A `perform…` hook may write the row by other means, and put it in `instance`.
  if (outcome && !outcome.errors)
    noteWritten(serializer, (serializer.fieldOptions as SerializerOptions).instance == null ? 'created' : 'changed');
  return source == null ? serializer.getInitial() : serializer.representInstance(source);
}
