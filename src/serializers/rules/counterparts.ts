import * as classValidator from 'class-validator';
import type { FieldDescription } from '../base/field-description.js';
import { jsonTypeOf } from '../fields/choice-fields.js';
import { listChoices, type Choices } from '../fields/choices.js';
import { hasPlainConstraint, type Rule } from '../registries/registries.js';
import { messages } from '../support/messages.js';
import { display } from '../support/values.js';

/** What DRF says in the same case. */
export interface Wording {
  readonly text: string;
  readonly code: string;
  readonly params?: Readonly<Record<string, unknown>>;
}

interface Counterpart {
  readonly word?: (constraints: readonly unknown[], value: unknown) => Wording;
  readonly describe?: (constraints: readonly unknown[]) => Partial<FieldDescription>;
}

const says =
  (text: string, code = 'invalid') =>
  () => ({ text, code });
const bound = (text: string, code: string, limit: unknown): Wording => ({ text, code, params: { [code]: limit } });

function limit(texts: Readonly<Record<string, string>>, code: string, key: keyof FieldDescription): Counterpart {
  return { word: ([value]) => bound(texts[code] as string, code, value), describe: ([value]) => ({ [key]: value }) };
}

const oneOf: Counterpart = {
  word: (_, value) => ({
    text: messages.choice.invalid_choice,
    code: 'invalid_choice',
    params: { input: display(value) },
  }),
  describe: ([given]) => {
    const choices = listChoices(given as Choices);
    return { type: 'choice', jsonType: jsonTypeOf(choices), choices };
  },
};

/** The class-validator rules that DRF has too, by the name that they record. */
const COUNTERPARTS: Readonly<Record<string, Counterpart>> = {
  min: limit(messages.float, 'min_value', 'minValue'),
  max: limit(messages.float, 'max_value', 'maxValue'),
  minLength: limit(messages.char, 'min_length', 'minLength'),
  maxLength: limit(messages.char, 'max_length', 'maxLength'),
  arrayMinSize: limit(messages.list, 'min_length', 'minLength'),
  arrayMaxSize: limit(messages.list, 'max_length', 'maxLength'),
  isLength: {
    word: ([min, max], value) =>
      max === undefined || (typeof value === 'string' && [...value].length < Number(min))
        ? bound(messages.char.min_length, 'min_length', min)
        : bound(messages.char.max_length, 'max_length', max),
    describe: ([min, max]) => ({ minLength: min as number, ...(max !== undefined && { maxLength: max as number }) }),
  },
  arrayNotEmpty: { word: says(messages.list.empty, 'empty'), describe: () => ({ allowEmpty: false }) },
  isNotEmpty: { word: says(messages.char.blank, 'blank'), describe: () => ({ allowBlank: false }) },
  isEmail: { word: says(messages.email.invalid), describe: () => ({ type: 'email', format: 'email' }) },
  isUrl: { word: says(messages.url.invalid), describe: () => ({ type: 'url', format: 'uri' }) },
  isUuid: { word: says(messages.uuid.invalid), describe: () => ({ format: 'uuid' }) },
  isIp: {
    word: ([version]) => ({
      text: messages.ip[version ? (`invalid_ipv${version}` as 'invalid_ipv4') : 'invalid'],
      code: 'invalid',
    }),
    describe: ([version]) => (version ? { format: `ipv${version}` } : {}),
  },
  matches: {
    word: says(messages.regex.invalid),
    describe: ([pattern, flags]) => {
      const regex = new RegExp(pattern as string, flags as string | undefined);
      return regex.ignoreCase ? {} : { pattern: regex.source };
    },
  },
  isIn: oneOf,
  isEnum: oneOf,
  isString: { word: says(messages.char.invalid) },
  isInt: { word: says(messages.integer.invalid) },
  isBoolean: { word: says(messages.boolean.invalid) },
  isJson: { word: says(messages.json.invalid) },
};

const BUILT_IN = new Set<unknown>(Object.values(classValidator).filter((exported) => typeof exported === 'string'));

/** Whether class-validator ships this rule. Those read only their own value, and are synchronous. */
export function isBuiltIn(rule: Rule): boolean {
  return BUILT_IN.has(rule.name) && hasPlainConstraint(rule);
}

export function counterpartOf(rule: Rule): Counterpart | undefined {
  return isBuiltIn(rule) ? COUNTERPARTS[rule.name as string] : undefined;
}
