import type { ObjectLiteral } from 'typeorm';
import { chain, inTurn } from '../../core/maybe-promise.js';
import { markBuiltIn } from '../../core/overrides.js';
import type { AbstractClass, Class, MaybePromise } from '../../core/types.js';
import type { QuerySet } from '../../orm/query-set.js';
import { storedAt } from '../base/attribute.js';
import { BaseSerializer, isSerializerClass, type SerializerOptions } from '../base/base-serializer.js';
import type { FieldDescription } from '../base/field-description.js';
import type { Validator } from '../base/field-options.js';
import { fieldOwnerIn } from '../base/field-owner.js';
import type { Field, Fields } from '../base/field.js';
import { formObject, readFormPart } from '../base/form-input.js';
import { checkFormDepth } from '../base/list-input.js';
import { metaOf } from '../base/meta.js';
import { nonFieldErrors } from '../base/serializer-errors.js';
import { plainFields } from '../declare/declared-fields.js';
import { dtoClass } from '../declare/dto-class.js';
import { FieldSet } from '../declare/field-set.js';
import { fetchForOutput, loadForOutput } from '../planner/load-for-output.js';
import type { Representation } from '../show/output.js';
import { invalid } from '../support/errors.js';
import { FormPart, type HtmlInput } from '../support/html-input.js';
import { isMapping, typeName } from '../support/values.js';
import { loadForInput, relationsForInput } from '../base/declared-relations.js';
import { unchangedLinks } from '../validate/hidden-links.js';
import { expectedRows } from '../validate/matching.js';
import { readFields, withReadOnlyDefaults } from '../validate/read-fields.js';
import { createList, createSerializer, type ListOptions } from './create-serializer.js';
import type { ListSerializer } from './list-serializer.js';

/** The properties that a serializer class declares, without the members of serializers and their hooks. */
export type DeclaredData<S> = Omit<S, keyof Serializer | `${'validate' | 'get'}${Capitalize<string>}`>;

/** A serializer class, for a view's `serializerClass` and the like. */
export type SerializerClass<S extends BaseSerializer = Serializer> = new (options?: SerializerOptions) => S;

/**
 * Validates input and writes output through the fields that its decorated properties declare. `Instance` is what it
 * writes out and what `save()` returns; `Attrs` is the validated data, if that is not a part of the instance.
 */
export class Serializer<Instance = object, Attrs = Partial<Instance>> extends BaseSerializer<Instance, Representation> {
  /** @internal The list class for `many: true`, unless `@Meta` names one. */
  static defaultListClass: Class<BaseSerializer> | undefined;

  /** @internal The field for a property whose `@Type()` is a serializer or a DTO. See `NestingClass`. */
  static nestedField(type: AbstractClass, options: SerializerOptions, groups?: readonly string[]): Field {
    return createSerializer(isSerializerClass(type) ? type : dtoClass(Serializer, type, groups), options);
  }

  /** Does what `many: true` does, and tells the compiler that the result is a list. */
  static manyInit<S extends BaseSerializer>(this: SerializerClass<S>, options: ListOptions<S> = {}): ListSerializer<S> {
    return createList(this, options);
  }

  constructor(options: SerializerOptions = {}) {
    super(options);
    if (options.many) return createList(new.target as SerializerClass, options) as never;
    const { validators } = metaOf(new.target);
    if (validators && !options.validators) this.validators = [...validators];
  }

  /** This object's own fields. Changing them, or adding and deleting some, affects no other request. */
  get fields(): Fields {
    return this.fieldSet.editable();
  }

  /** Override it to vary the fields by request: change and return the result of `super.getFields()`. */
  getFields(): Fields {
    return this.fieldSet.declared();
  }

  /** Override it to vary the checks of the whole object by request. `super` gives those of `@Meta`, or the entity's. */
  getValidators(): Validator[] {
    const derived = this.fieldSet.hasChosenValidators ? undefined : this.derivedValidators?.();
    return [...this.validators, ...(derived ?? [])];
  }

  /** @internal */
  get fieldSet(): FieldSet {
    return (this.serializerState.fields ??= new FieldSet(this)) as FieldSet;
  }

  /** @internal Runs once for each class and app, on the layout's owner, for which no subclass constructor has run. */
  buildFields(): Map<string, Field> {
    return plainFields(this.constructor as AbstractClass);
  }

  /** @internal Validators that follow from the fields, such as a model's unique constraints. Called for each item. */
  derivedValidators?(): readonly Validator[];

  override get validatedData(): Attrs & DeclaredData<this> {
    return super.validatedData as Attrs & DeclaredData<this>;
  }

  override save(extra?: Partial<Instance> | Partial<Attrs>): Promise<Instance> {
    return super.save(extra);
  }

  override create(validatedData: Attrs): MaybePromise<Instance> {
    return super.create(validatedData as never);
  }

  override update(instance: Instance, validatedData: Attrs): MaybePromise<Instance> {
    return super.update(instance, validatedData as never);
  }

  override validate(attrs: Attrs): MaybePromise<Attrs> {
    return attrs;
  }

  override toInternalValue(data: unknown): MaybePromise<Attrs> {
    if (isMapping(data)) {
      const read = () => chain(unchangedLinks(this, data), (skipped) => readFields(this, data, skipped));
      return (data instanceof FormPart ? readFormPart(this, data, read) : read()) as MaybePromise<Attrs>;
    }
    throw invalid(nonFieldErrors(this, [this.errorDetail('invalid', { datatype: typeName(data) })]));
  }

  override toRepresentation(instance: Instance): MaybePromise<Representation> {
    return this.fieldSet.print(instance);
  }

  override runValidators(value: unknown): MaybePromise<void> {
    if (!this.fieldSet.hasChosenValidators) {
      this.validators = this.getValidators();
      this.fieldSet.hasChosenValidators = true;
    }
    if (this.validators.length === 0) return;
    return chain(withReadOnlyDefaults(this.fieldSet.all(), value), (attrs) => super.runValidators(attrs));
  }

  /** What was sent for each writable field, or without input, each one's `initial`. */
  override getInitial(): Representation {
    const input = this.initialData;
    if (input !== undefined && !isMapping(input)) return {};
    const writable = this.fieldSet.all().filter((field) => !field.readOnly);
    const entries = writable.map((field) => [field.wireName, input ? field.getValue(input) : field.getInitial()]);
    return Object.fromEntries(entries.filter(([, value]) => value !== undefined)) as Representation;
  }

  override describeField(): FieldDescription {
    return { type: 'nested object', jsonType: 'object' };
  }

  /** @internal */
  protected override getFormValue(form: HtmlInput): unknown {
    checkFormDepth(this);
    return formObject(this, form);
  }

  /** @internal */
  override prepareInput(inputs: readonly unknown[]): MaybePromise<void> {
    const prepareField = (field: Field) => {
      if (field.readOnly || !field.prepareInput) return;
      const values = inputs.map((input) => (isMapping(input) ? field.getValue(input) : undefined)).filter(isPresent);
      return values.length > 0 && field.prepareInput(values);
    };
    const loading = relationsForInput(this).length > 0 ? loadForInput(this, expectedRows(this)) : undefined;
    return chain(loading, () => inTurn(this.fieldSet.all(), prepareField));
  }

  /** @internal */
  override prepareOutput(instances: readonly unknown[]): MaybePromise<void> {
    const prepareNested = (field: Field) => {
      if (!field.prepareOutput) return;
      const values = instances.map((instance) => storedAt(instance, field.sourceAttrs)).filter(isPresent);
      return values.length > 0 && field.prepareOutput(values);
    };
    return loadForOutput(this, instances, () => inTurn(this.fieldSet.readable(), prepareNested));
  }

  /** @internal */
  override fetchForOutput(queryset: QuerySet<ObjectLiteral>): Promise<readonly unknown[]> {
    return fetchForOutput(this, queryset);
  }

  /** @internal */
  override copyField(): this {
    const copy = super.copyField();
    if (this.serializerState.fields) this.fieldSet.copyEditsTo(copy.fieldSet);
    return copy;
  }
}
markBuiltIn(Serializer);

function isPresent(value: unknown): boolean {
  return value != null;
}

/** The serializer that a field is, or holds as its item. */
export const serializerIn = fieldOwnerIn as (field: Field) => Serializer | undefined;
