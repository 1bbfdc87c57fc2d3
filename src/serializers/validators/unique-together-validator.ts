import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { chain } from '../../core/maybe-promise.js';
import type { MaybePromise } from '../../core/types.js';
import type { ErrorDetail } from '../../http/error-detail.js';
import type { Model } from '../../orm/model.js';
import { storedAt } from '../base/attribute.js';
import type { ValidatorObject } from '../base/field-options.js';
import type { Field } from '../base/field.js';
import { forcedValueOf, isForcedField } from '../base/forced-fields.js';
import { instanceOf } from '../base/scope.js';
import { isParentField, parentValue } from '../nested/parent-state.js';
import { isChooser, resolveQueryset, type QuerysetOption } from '../relations/queryset-option.js';
import { RowKey } from '../relations/row-key.js';
import { detailFor, invalid } from '../support/errors.js';
import { messages, modelMessages } from '../support/messages.js';
import { UniqueCheck } from './unique-check.js';
import { withImpliedFields } from './unique-inputs.js';

export interface UniqueTogetherValidatorOptions {
  /** The rows among which the values must be unique. */
  queryset: QuerysetOption;
  /** The names of the serializer's fields. */
  fields: readonly string[];
  /** It may use `{field_names}`. */
  message?: string;
  code?: string;
  /** With `false`, two nulls count as equal. */
  nullsDistinct?: boolean;
}

/** Refuses a combination of values that another row has, or an earlier item of the same list. For `Meta.validators`. */
export class UniqueTogetherValidator implements ValidatorObject {
  readonly queryset: QuerysetOption;
  readonly fields: readonly string[];
  readonly message: string;
  readonly code: string;
  readonly nullsDistinct: boolean;
  /** @internal Whether it is derived from one of the table's constraints. */
  enforced = false;

  constructor(options: UniqueTogetherValidatorOptions) {
    this.queryset = options.queryset;
    this.fields = options.fields;
    this.message = options.message ?? modelMessages.unique.together;
    this.code = options.code ?? 'unique';
    this.nullsDistinct = options.nullsDistinct ?? true;
  }

  validate(attrs: object, serializer: Field): MaybePromise<void> {
    const fields = this.fieldsOf(serializer);
    const instance = instanceOf(serializer);
    const given = fields.map((field) => {
      if (isParentField(field)) return parentValue(field);
      if (isForcedField(field)) return instance ? undefined : forcedValueOf(field);
      return storedAt(attrs, field.sourceAttrs);
    });
    if (!instance && !this.enforced) requireAll(fields, given);
    const { queryset, enforced } = this;
    const names = fields.map(({ source }) => source);
    const check = UniqueCheck.of(this, {
      queryset,
      lookup: 'exact',
      enforced,
      subject: serializer,
      serializer,
      fields,
      names,
    });
    const { model } = check.finder.queryset;
    const members = given.map((value, at) =>
      value === undefined ? fallbackOf(model, names[at] as string, instance) : value,
    );
    if ((this.nullsDistinct && members.includes(null)) || check.isUnchanged(members)) return;
    return chain(check.isTaken(members), (taken) => {
      if (taken) throw invalid([this.errorFor(serializer)]);
    });
  }

  /** @internal */
  errorFor(serializer: Field): ErrorDetail {
    const names = this.fieldsOf(serializer).map(({ wireName }) => wireName);
    return detailFor(serializer, this.message, this.code, { field_names: names.join(', ') });
  }

  /** @internal */
  checkValidator(serializer: Field, declared: readonly Field[]): void {
    const names = this.fieldsOf(serializer, declared).map(({ source }) => source);
    if (!this.queryset || !isChooser(this.queryset)) RowKey.of(resolveQueryset(this.queryset, serializer).model, names);
  }

  /** @internal */
  fieldsOf(serializer: Field, all = withImpliedFields(serializer)): Field[] {
    return this.fields.map((name) => fieldNamed(name, all, serializer, 'UniqueTogetherValidator'));
  }
}

/** The field that a validator's options name. */
export function fieldNamed(name: string, all: readonly Field[], serializer: Field, validator: string): Field {
  const field = all.find(({ fieldName }) => fieldName === name);
  if (field) return field;
  const advice = `its ${validator} names '${name}', which is not one of its fields.`;
  throw new ImproperlyConfigured(`${serializer.constructor.name}: ${advice}`);
}

/** Refuses input that lacks a value for one of these fields. */
export function requireAll(fields: readonly Field[], given: readonly unknown[]): void {
  const missing = fields.filter((_, at) => given[at] === undefined);
  const required = (field: Field) => [detailFor(field, messages.field.required, 'required')];
  if (missing.length > 0) throw invalid(Object.fromEntries(missing.map((field) => [field.wireName, required(field)])));
}

/** The value that the row will have if the input gives none. `undefined` if only the database knows. */
function fallbackOf(model: Model, name: string, instance: object | undefined): unknown {
  const field = model.field(name);
  if (instance) return field?.get(instance);
  if (!field || field.isRelation) return null;
  return field.hasDefault ? field.default : null;
}
