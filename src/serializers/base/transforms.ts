import { TransformationType } from 'class-transformer';
import { chain } from '../../core/maybe-promise.js';
import type { Transformation } from '../registries/registries.js';
import { detailFor, invalid } from '../support/errors.js';
import { isHtmlInput } from '../support/html-input.js';
import { messages } from '../support/messages.js';
import type { Field } from './field.js';

function apply(steps: readonly Transformation[], start: unknown, key: string, obj: unknown, type: TransformationType) {
  return steps.reduce<unknown>(
    (current, { transformFn }) => chain(current, (value) => transformFn({ value, key, obj, type, options: {} })),
    start,
  );
}

/** Runs the field's `@Transform()` functions on its raw input, as `ValidationPipe` would. */
export function transformInput(field: Field, input: unknown, data: object): unknown {
  const { toClass = [], property = field.fieldName } = field.fieldRules ?? {};
  const run = (value: unknown, obj: object) => apply(toClass, value, property, obj, TransformationType.PLAIN_TO_CLASS);
  try {
    if (!isHtmlInput(data)) return run(input, data);
    const obj = Object.fromEntries([...data.keys()].map((key) => [key, data.get(key)]));
    if (!Array.isArray(input) || input.length !== 1) return run(input, obj);
    // A function written for Nest expects a single form value as text, as in `value.split(',')`.
    return chain(run(input[0], obj), (value) => (Array.isArray(value) ? value : [value]));
  } catch (error) {
    // `value.trim()` on a number and `JSON.parse()` on other text fail because of the client.
    if (!['TypeError', 'SyntaxError', 'RangeError'].includes((error as Error | undefined)?.name ?? '')) throw error;
    if (input === null) return null;
    throw invalid([detailFor(field, messages.rule.invalid, 'invalid')]);
  }
}

/** Runs the field's `@Transform()` functions for output. Their result takes the place of the field's own. */
export function transformOutput(field: Field, value: unknown, instance: unknown): unknown {
  const { toPlain = [], property = field.fieldName } = field.fieldRules ?? {};
  return apply(toPlain, value, property, instance, TransformationType.CLASS_TO_PLAIN);
}
