import type { Runtime } from '../../core/runtime.js';
import { findTranslation, formatMessage } from '../../core/translate.js';
import type { Rule } from '../registries/registries.js';
import { messages } from '../support/messages.js';
import { isBuiltIn } from './counterparts.js';

/** What to translate for a rule of class-validator that DRF lacks. `{value}` is the rule's first argument. */
const RULE_TEXTS: Readonly<Record<string, string>> = {
  arrayContains: 'This list must contain: {value}.',
  arrayNotContains: 'This list may not contain: {value}.',
  arrayUnique: 'The items of this list must all differ.',
  contains: 'This text must contain "{value}".',
  notContains: 'This text may not contain "{value}".',
  equals: 'This value must be {value}.',
  notEquals: 'This value may not be {value}.',
  isNotIn: 'This value may not be one of: {value}.',
  isEmpty: 'This field must be empty.',
  isDefined: messages.field.required,
  isNotEmptyObject: messages.dict.empty,
  minDate: 'This date is too early.',
  maxDate: 'This date is too late.',
  isPositive: 'Enter a number above zero.',
  isNegative: 'Enter a number below zero.',
  isDivisibleBy: 'Enter a multiple of {value}.',
  isNumber: messages.float.invalid,
  isNumberString: messages.float.invalid,
  isDecimal: messages.float.invalid,
  isAlpha: 'Use only letters.',
  isAlphanumeric: 'Use only letters and digits.',
  isLowercase: 'Use no capital letters.',
  isUppercase: 'Use no small letters.',
  isByteLength: 'This text is too short or too long.',
  isPhoneNumber: 'Enter a valid phone number.',
  isMobilePhone: 'Enter a valid phone number.',
  isPostalCode: 'Enter a valid postal code.',
  isCreditCard: 'Enter a valid card number.',
  isStrongPassword: 'This password is too weak.',
};

/** The other rules are each named after a format, such as `isIBAN`. */
const FORMAT_TEXT = 'This value is not in the required format ({format}).';

/**
 * A translation in place of the message of one of class-validator's own rules, unless the app has translated that
 * message. It goes by the rule's name, since class-validator has about a hundred texts, and rewords them now and then.
 */
export function standInFor(runtime: Runtime, rule: Rule, english: string): string | undefined {
  if (!isBuiltIn(rule) || findTranslation(runtime, english) !== undefined) return undefined;
  const name = rule.name as string;
  const text = findTranslation(runtime, RULE_TEXTS[name] ?? FORMAT_TEXT);
  if (text === undefined) return undefined;
  // The caller fills the token, as it does in class-validator's own texts.
  return formatMessage(text, { value: '$constraint1', format: name.replace(/^is/i, '') });
}
