import { languageOf } from '../../core/active-language.js';
import type { Runtime } from '../../core/runtime.js';
import { translatePart } from '../../core/translate.js';
import type { FieldDescription } from '../base/field-description.js';
import type { Field } from '../base/field.js';
import { CharField } from '../fields/char-field.js';
import { ChoiceField, MultipleChoiceField } from '../fields/choice-fields.js';
import { DecimalField } from '../fields/decimal-field.js';
import { FloatField } from '../fields/float-field.js';
import { JSONField } from '../fields/json-field.js';
import { compareNumbers, NumberField } from '../fields/number-field.js';
import { TemporalField } from '../fields/temporal-field.js';
import type { Rule } from '../registries/registries.js';
import { counterpartOf } from './counterparts.js';
import { argumentsFor, fillTokens } from './run-rule.js';

type Limits = Pick<FieldDescription, 'minLength' | 'maxLength' | 'minValue' | 'maxValue'>;

/** The stricter of each pair of limits, and otherwise what `added` says. */
export function tighten<T extends Limits>(current: Limits, added: T): T {
  const entries = Object.entries(added).map(([key, limit]: [string, unknown]) => {
    const known = /^m(in|ax)(Length|Value)$/.test(key) ? current[key as keyof Limits] : undefined;
    if (known === undefined) return [key, limit];
    return [key, compareNumbers(limit as number, known) > 0 === key.startsWith('min') ? limit : known];
  });
  return Object.fromEntries(entries) as T;
}

/** Makes a rule's own message, if it has one, the field's message for these codes. */
export function useRuleMessage(field: Field, rule: Rule, codes: readonly string[]): void {
  const { message, propertyName } = rule;
  if (!message) return;
  const args = argumentsFor(rule, field, '{input}');
  const template = () => (typeof message === 'function' ? message({ ...args, value: '' }) : message);
  const english = template();
  for (const code of codes) {
    const fill = (text: string) =>
      fillTokens(text, code === 'invalid_choice' ? args : { ...args, value: '' }, propertyName);
    field.errorMessages[code] ??= fill(english);
    if (fill(english) === message) continue;
    // Catalogues know the text with its tokens, and a function may call `gettext()`.
    const word = (runtime: Runtime) => languageOf(runtime) && fill(translatePart(runtime, template()));
    const wordings = new Map(field.fieldRules?.wordings).set(fill(english), word);
    field.fieldRules = { property: propertyName, ...field.fieldRules, wordings };
  }
}

/** Whether the field's conversion already ensures what the rule asks for. */
function isImplied(field: Field, { name, constraints = [] }: Rule): boolean {
  if (field instanceof JSONField) return false;
  const plain = Object.keys(constraints[0] ?? {}).length === 0 && typeof constraints[0] !== 'number';
  switch (name) {
    case 'isString':
    case 'isBoolean':
    case 'isDate':
    case 'isArray':
    case 'isObject':
      return true;
    case 'isNumber':
      return plain;
    case 'isInt':
      return !(field instanceof FloatField || field instanceof DecimalField);
    case 'isDecimal':
    case 'isNumberString':
      return field instanceof NumberField;
    case 'isDateString':
    case 'isIso8601':
      return field instanceof TemporalField;
    default:
      return (
        plain &&
        { isEmail: 'email', isUrl: 'uri', isUuid: 'uuid' }[name as string] === (field.describeField().format ?? '')
      );
  }
}

function hasOptionsFor(field: Field, name: string | undefined): boolean {
  if (name === 'min' || name === 'max') return field instanceof NumberField;
  if (name === 'minLength' || name === 'maxLength' || name === 'isLength') return field instanceof CharField;
  if (name === 'arrayNotEmpty') return 'allowEmpty' in field;
  return (name === 'arrayMinSize' || name === 'arrayMaxSize') && 'allowEmpty' in field && 'maxLength' in field;
}

/** Turns a built-in rule into options of the field where it can, so that a value gets one message for one fault. */
export function absorbRule(field: Field, rule: Rule): boolean {
  const description = counterpartOf(rule)?.describe?.(rule.constraints ?? []);
  if (
    description?.choices &&
    field instanceof ChoiceField &&
    (rule.each ?? false) === field instanceof MultipleChoiceField
  ) {
    const allowed = new Set(description.choices.map(({ value }) => String(value)));
    field.choices = field.choices.filter(({ value }) => allowed.has(String(value)));
    useRuleMessage(field, rule, ['invalid_choice']);
    return true;
  }
  if (rule.each) return false;
  if (isImplied(field, rule)) {
    useRuleMessage(field, rule, ['invalid', 'not_a_list']);
    return true;
  }
  if (!description || rule.message || !hasOptionsFor(field, rule.name)) return false;
  Object.assign(field, tighten(field as Limits, description));
  return true;
}
