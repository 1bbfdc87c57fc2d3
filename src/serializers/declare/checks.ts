import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { camelCase } from '../../core/naming.js';
import { hasBuiltInClass, isOverridden } from '../../core/overrides.js';
import type { Runtime } from '../../core/runtime.js';
import { reportMistake } from '../../core/strict-checks.js';
import type { AbstractClass } from '../../core/types.js';
import { BaseSerializer } from '../base/base-serializer.js';
import { hasMethod } from '../base/callbacks.js';
import type { Validator, ValidatorObject } from '../base/field-options.js';
import { Field, misdeclared } from '../base/field.js';
import { metaOf } from '../base/meta.js';
import { decoratedProperties } from '../fields/declarations.js';
import { ancestry, sampleOf } from '../registries/registries.js';
import { constraintOf } from '../rules/run-rule.js';

/** With `many: true`, a subclass's properties are defined on the list, so the list's members are reserved too. */
const LIST_MEMBERS = new Set([
  'child',
  'many',
  'allowEmpty',
  'minLength',
  'maxLength',
  'runChildValidation',
  'checkSize',
]);

/** DRF's hooks for deriving fields, which are never called here. A ported one might have been hiding a field. */
const FIELD_HOOKS =
  /^(get(Default)?FieldNames|getExtraKwargs|build(Standard|Relational|Nested|Property|Url|Unknown)?Field)$/;

/** Whether serializers use this name themselves. */
function isReserved(serializer: object, name: string): boolean {
  if (LIST_MEMBERS.has(name) || Object.hasOwn(serializer, name)) return true;
  return ancestry(serializer.constructor as AbstractClass).some(
    ({ prototype }) => Object.hasOwn(prototype as object, name) && hasBuiltInClass(prototype as object),
  );
}

/** Refuses a serializer class with members that would be ignored, or would overwrite the library's. */
export function checkClass(serializer: Field): void {
  const type = serializer.constructor as AbstractClass;
  const refuse = (advice: string) => new ImproperlyConfigured(`${type.name}: ${advice}`);
  for (const property of decoratedProperties(type).keys()) {
    if (!isReserved(serializer, property)) continue;
    throw refuse(
      `serializers use the name '${property}' themselves. Give the property another name, and its field decorator ` +
        `the option { name: '${property}' }.`,
    );
  }
  const written = ancestry(type).filter(({ prototype }) => !hasBuiltInClass(prototype as object));
  for (const name of written.flatMap(({ prototype }) => Object.getOwnPropertyNames(prototype))) {
    if (FIELD_HOOKS.test(camelCase(name)) && !isGetterOfField(type, name)) {
      throw refuse(`${name}() would be ignored. Override getFields() instead.`);
    }
    if (/^(validate_|get_|to_|run_|is_valid$)/.test(name)) throw refuse(`rename ${name}() to ${camelCase(name)}().`);
  }
  // Reading the values in the usual way would look up the `@Inject()` properties.
  for (const [property, { value }] of Object.entries(Object.getOwnPropertyDescriptors(sampleOf(type) ?? {}))) {
    if (value instanceof Field && !(value instanceof BaseSerializer)) {
      throw refuse(`declare ${property} with a decorator, as in @${value.constructor.name}() ${property}!: string.`);
    }
  }
}

function isGetterOfField(type: AbstractClass, method: string): boolean {
  return [...decoratedProperties(type).keys()].some((name) => `get${name}`.toLowerCase() === method.toLowerCase());
}

/** Refuses fields whose options contradict each other. */
export function checkFields(serializer: Field, fields: readonly Field[]): void {
  const names = new Set<string>();
  for (const field of fields) {
    const problem = names.has(field.wireName) ? `another field is also called '${field.wireName}'.` : problemOf(field);
    if (problem) throw misdeclared(field, problem);
    names.add(field.wireName);
    (field as Field & { checkField?(serializer: Field): void }).checkField?.(serializer);
  }
}

/** A DTO without decorators takes no input at all, and nothing else would say so. */
export function warnOfEmptyDto(serializer: Field, fields: readonly Field[]): void {
  const { dto } = metaOf(serializer.constructor as AbstractClass);
  if (!dto || fields.length > 0 || isOverridden(serializer, 'getFields')) return;
  reportMistake(
    serializer.runtime,
    `${serializer.constructor.name} has no fields, so it ignores all input. Put class-validator's decorators on ` +
      `${dto.name}. If that extends PartialType() or the like, leave class-validator out of the app's bundle.`,
  );
}

/** Makes each validator and constraint once, so that a missing provider or a wrong name shows before any request. */
export function checkValidators(serializer: Field, fields: readonly Field[], runtime: Runtime): void {
  const check = (validator: Validator, holder: Field) => {
    if (!hasMethod(validator, 'validate')) return;
    const made: ValidatorObject & { checkValidator?(holder: Field, fields: readonly Field[]): void } = runtime.policy(
      validator as ValidatorObject,
    );
    made.checkValidator?.(holder, fields);
  };
  const { validators = [] } = metaOf(serializer.constructor as AbstractClass);
  for (const validator of validators) check(validator, serializer);
  for (const field of fields) {
    // A nested serializer's validators are about its own fields, and are checked with its class.
    if (!(field instanceof BaseSerializer)) for (const validator of field.validators) check(validator, field);
    for (const rule of field.fieldRules?.late?.rules ?? []) constraintOf(rule, () => runtime);
  }
}

function problemOf(field: Field): string | undefined {
  const given = field.fieldOptions;
  if (given.readOnly && given.writeOnly) return 'set readOnly or writeOnly, not both.';
  if (given.readOnly && given.required) return 'a readOnly field cannot be required.';
  if (given.required && given.default !== undefined) return 'a field with a default cannot be required.';
  if (field.wireName === '__proto__' || field.sourceAttrs.some((key) => key === '' || key === '__proto__')) {
    return `'${field.source}' cannot be a name or source.`;
  }
  // This is not about an override: a built-in conversion does as well as the app's. Only that of `Field` just throws.
  const cannotConvert = field.toInternalValue === Field.prototype.toInternalValue;
  if (!field.readOnly && cannotConvert && !isOverridden(field, 'runValidation')) {
    return `give ${field.constructor.name} a toInternalValue() method, or set readOnly: true.`;
  }
}
