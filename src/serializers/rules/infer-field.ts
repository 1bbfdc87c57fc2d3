import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { AbstractClass } from '../../core/types.js';
import type { SerializerOptions } from '../base/base-serializer.js';
import type { FieldOptions } from '../base/field-options.js';
import type { Field } from '../base/field.js';
import { BooleanField } from '../fields/boolean-field.js';
import { CharField } from '../fields/char-field.js';
import { ChoiceField } from '../fields/choice-fields.js';
import type { Choices } from '../fields/choices.js';
import { DateTimeField } from '../fields/date-time-field.js';
import { DictField } from '../fields/dict-field.js';
import { FloatField } from '../fields/float-field.js';
import { BigIntegerField, IntegerField } from '../fields/integer-fields.js';
import { JSONField } from '../fields/json-field.js';
import { ListField } from '../fields/list-field.js';
import { ReadOnlyField } from '../fields/special-fields.js';
import { ancestry, sampleOf, transformerRegistry, type Rule } from '../registries/registries.js';
import { useRuleMessage } from './absorb-rule.js';
import { isCheck } from './apply-rules.js';
import { isBuiltIn } from './counterparts.js';
import { argumentsFor, constraintOf } from './run-rule.js';

/** A property that has no field decorator. */
export interface Undeclared {
  readonly owner: AbstractClass;
  readonly property: string;
  readonly rules: readonly Rule[];
  /** Makes the field for a nested serializer or DTO. */
  readonly nest: (type: AbstractClass, options: SerializerOptions) => Field;
}

const NUMBER_RULES = ['isNumber', 'min', 'max', 'isPositive', 'isNegative', 'isDivisibleBy'];
const TEXT_RULES = [
  'isString',
  'minLength',
  'maxLength',
  'isLength',
  'matches',
  'isEmail',
  'isUrl',
  'isUuid',
  'isIp',
  'isDateString',
  'isIso8601',
  'isDecimal',
  'isNumberString',
  'isJson',
];

/** The field that a property's rules, its `@Type()` and its TypeScript type call for. */
export function inferField(undeclared: Undeclared): Field {
  const { owner, property, rules } = undeclared;
  if (isGetter(owner, property)) return new ReadOnlyField({ required: false });
  const declared: unknown = Reflect.getMetadata('design:type', owner.prototype as object, property);
  const named = transformerRegistry.findTypeMetadata(owner, property)?.typeFunction?.();
  const many = declared === Array || rules.some(({ each, name }) => each || /^(isArray$|array)/.test(name ?? ''));
  const type = named ?? (many ? undefined : declared);
  const options = presenceOf(undeclared);
  if (isNested(rules, named)) return undeclared.nest(nestedClass(undeclared, type), { ...options, many });
  if (!many) return scalarField(rules, type, options);
  const itemRules = rules.filter(({ each }) => each);
  return new ListField({ ...options, child: scalarField(itemRules, type, {}) });
}

/** Whether the property holds another DTO. */
export function isNested(rules: readonly Rule[], named?: unknown): boolean {
  const builtIn: unknown[] = [undefined, String, Number, Boolean, Date, BigInt, Object, Array];
  return rules.some(({ type }) => type === 'nestedValidation') || (!builtIn.includes(named) && !rules.some(isCheck));
}

function isGetter(owner: AbstractClass, property: string): boolean {
  const descriptors = ancestry(owner).map(({ prototype }) => Object.getOwnPropertyDescriptor(prototype, property));
  const descriptor = descriptors.findLast(Boolean);
  return descriptor !== undefined && !descriptor.set;
}

/** An initializer is the default. It is run again for each use, since it may be `new Date()` or `[]`. */
function presenceOf({ owner, property, rules }: Undeclared): FieldOptions {
  if (sampleOf(owner)?.[property] !== undefined) return { default: () => sampleOf(owner)?.[property] };
  const unchecked = rules.every((rule) => !isCheck(rule) && rule.type !== 'nestedValidation');
  return unchecked ? { required: false, allowNull: true } : {};
}

function nestedClass({ owner, property }: Undeclared, type: unknown): AbstractClass {
  if (typeof type !== 'function' || type === Object || type === Map || type === Set) {
    throw new ImproperlyConfigured(`${owner.name}.${property} has @ValidateNested(). Add @Type(() => YourDto) to it.`);
  }
  return type as AbstractClass;
}

function scalarField(rules: readonly Rule[], type: unknown, options: FieldOptions): Field {
  const builtIns = rules.filter(isBuiltIn);
  const has = (...names: string[]) => builtIns.some(({ name }) => names.includes(name as string));
  const choices = builtIns.find(({ name, validateIf }) => (name === 'isEnum' || name === 'isIn') && !validateIf);
  if (choices) return new ChoiceField({ ...options, choices: choices.constraints?.[0] as Choices });
  if (type === Date || has('isDate', 'minDate', 'maxDate')) return new DateTimeField(options);
  if (type === BigInt) return new BigIntegerField(options);
  if (has('isInt')) return new IntegerField(options);
  if (has('isBoolean') || type === Boolean) return new BooleanField(options);
  if (has(...NUMBER_RULES) || (type === Number && !has(...TEXT_RULES))) return new FloatField(options);
  if (has(...TEXT_RULES) || type === String) return textField(builtIns, options);
  return has('isObject', 'isNotEmptyObject') ? new DictField(options) : new JSONField(options);
}

/** In class-validator `''` is a string like any other, so it stays valid unless one of the rules refuses it. */
function textField(rules: readonly Rule[], options: FieldOptions): Field {
  const field = new CharField(options);
  const refusing = rules.filter(
    (rule) => !rule.validateIf && !constraintOf(rule, () => field.runtime).validate('', argumentsFor(rule, field, '')),
  );
  field.allowBlank = refusing.length === 0;
  const first = refusing.find(({ name }) => name === 'isNotEmpty') ?? refusing[0];
  if (first) useRuleMessage(field, first, ['blank']);
  return field;
}
