import { getMetadataStorage, type ValidationArguments, type ValidatorConstraintInterface } from 'class-validator';
import { chain, inTurn } from '../../core/maybe-promise.js';
import { snakeCase } from '../../core/naming.js';
import type { Runtime } from '../../core/runtime.js';
import { translate } from '../../core/translate.js';
import type { Class, MaybePromise } from '../../core/types.js';
import { ErrorDetail } from '../../http/error-detail.js';
import type { Field } from '../base/field.js';
import { DateField } from '../fields/date-field.js';
import { NumberField } from '../fields/number-field.js';
import { hasPlainConstraint, type Rule } from '../registries/registries.js';
import { RelatedField } from '../relations/related-field.js';
import type { SerializerContext } from '../support/context.js';
import { detailFor, invalid } from '../support/errors.js';
import { messages } from '../support/messages.js';
import { display } from '../support/values.js';
import { counterpartOf, isBuiltIn } from './counterparts.js';
import { standInFor } from './stand-ins.js';

/** What a class-validator constraint gets as its second argument when a serializer runs it. */
export interface ConstraintArguments extends ValidationArguments {
  /** The serializer's context, with the request. */
  context: SerializerContext;
  field: Field;
}

/** A decimal or a big integer is text here, and these rules refuse anything but a number. */
const ON_NUMBERS = new Set<unknown>(['min', 'max', 'isPositive', 'isNegative', 'isDivisibleBy', 'isInt', 'isNumber']);

const plainConstraints = new WeakMap<object, ValidatorConstraintInterface>();

/** The object that checks a rule. A class of the user's gets constructor injection. */
export function constraintOf(rule: Rule, runtime: () => Runtime): ValidatorConstraintInterface {
  const type = rule.constraintCls as Class<ValidatorConstraintInterface>;
  if (!hasPlainConstraint(rule)) return runtime().policy(type);
  if (!plainConstraints.has(type)) plainConstraints.set(type, new type());
  return plainConstraints.get(type) as ValidatorConstraintInterface;
}

export function argumentsFor(rule: Rule, field: Field, value: unknown, object: object = {}): ConstraintArguments {
  const { constraints = [], propertyName: property, target } = rule;
  return { value, constraints, targetName: target.name, object, property, context: field.context, field };
}

/** Fills class-validator's `$property` and the like in one pass, so that a client's text is never read as one. */
export function fillTokens(text: string, args: ValidationArguments, name: string): string {
  return text.replace(/\$(?:constraint(\d+)|value|property|target)/g, (token, position?: string) => {
    if (position) return [args.constraints[Number(position) - 1]].flat().map(String).join(', ');
    if (token === '$value') return display(args.value);
    return token === '$property' ? name : args.targetName;
  });
}

function complaint(rule: Rule, constraint: ValidatorConstraintInterface, args: ConstraintArguments): ErrorDetail {
  const { field } = args;
  const wording = counterpartOf(rule)?.word?.(args.constraints, args.value);
  if (wording && !rule.message) return detailFor(field, wording.text, wording.code, wording.params);
  const own = typeof rule.message === 'function' ? rule.message(args) : rule.message;
  const english = own || constraint.defaultMessage?.(args) || messages.rule.invalid;
  const text = (own ? undefined : standInFor(field.runtime, rule, english)) ?? translate(field.runtime, english);
  const registered = getMetadataStorage().getTargetValidatorConstraints(rule.constraintCls as Class)[0]?.name;
  const code = wording?.code ?? snakeCase(registered ?? rule.name ?? 'invalid');
  return new ErrorDetail(fillTokens(text, args, field.wireName || (field.parent?.wireName ?? '')), code);
}

/** A value in the form that a built-in rule expects, where the field's own form differs. */
function operand({ name }: Rule, field: Field | undefined, value: unknown): unknown {
  if (field instanceof NumberField) return ON_NUMBERS.has(name) ? Number(value) : value;
  if (field instanceof DateField) return name === 'minDate' || name === 'maxDate' ? new Date(value as string) : value;
  // A rule such as `@IsUUID()` is about the key that the client sent, and not the row that it found.
  return field instanceof RelatedField && typeof value === 'object' ? field.toRepresentation(value as never) : value;
}

/** Checks a converted value by one rule, and throws a `ValidationError` if it fails. */
export function runRule(rule: Rule, field: Field, value: unknown, object?: object): MaybePromise<void> {
  const constraint = constraintOf(rule, () => field.runtime);
  const each = rule.each && Array.isArray(value);
  const { child, childRelation } = field as { child?: Field; childRelation?: Field };
  const holder = each ? (child ?? childRelation) : field;
  const args = argumentsFor(rule, field, value, object);
  return inTurn(each ? (value as unknown[]) : [value], (item) => {
    const checked = isBuiltIn(rule) ? operand(rule, holder, item) : item;
    return chain(constraint.validate(checked, args), (valid) => {
      if (valid) return;
      const shown = holder instanceof RelatedField ? checked : item;
      throw invalid([complaint(rule, constraint, counterpartOf(rule) ? { ...args, value: shown } : args)]);
    });
  });
}
