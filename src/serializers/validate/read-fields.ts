import { chain, inTurn } from '../../core/maybe-promise.js';
import type { MaybePromise } from '../../core/types.js';
import type { FieldOwner } from '../base/field-owner.js';
import type { Field } from '../base/field.js';
import { checkReadable } from '../base/form-input.js';
import { validateHookOf } from '../base/hooks.js';
import { instanceOf } from '../base/scope.js';
import { transformInput } from '../base/transforms.js';
import { attempt, invalid, type FieldErrors } from '../support/errors.js';
import { isMapping, setOwn } from '../support/values.js';
import { ruleSubject, runLateRules } from './late-rules.js';
import { lockedFields } from './locked-fields.js';

/** One writable field's progress through a validation. */
interface Reading {
  readonly field: Field;
  value: unknown;
  errors: FieldErrors | undefined;
}

/** Converts and validates each writable field's input. Gives the values by source, or throws the errors by name. */
export function readFields(serializer: FieldOwner, data: object, skipped?: ReadonlySet<Field>): MaybePromise<object> {
  return chain(lockedFields(serializer, data), (locked) => readUnlocked(serializer, data, skipped, locked));
}

function readUnlocked(
  serializer: FieldOwner,
  data: object,
  skipped: ReadonlySet<Field> | undefined,
  locked: ReadonlySet<Field> | undefined,
): MaybePromise<object> {
  const readings: Reading[] = [];
  for (const field of serializer.fieldSet.all()) {
    // A locked field keeps its value in an update, and gives a new row its default.
    const isLeft = locked?.has(field) && (field.default === undefined || instanceOf(serializer));
    if (field.readOnly || isLeft || skipped?.has(field)) continue;
    readings.push({ field, value: undefined, errors: undefined });
  }
  const convert = (reading: Reading) => {
    const { field } = reading;
    return advance(reading, () => (locked?.has(field) ? field.getDefault() : validateField(field, data)));
  };
  const hook = (reading: Reading) => runHook(serializer, reading);
  if (!readings.some(({ field }) => field.fieldRules?.late)) {
    const done = inTurn(readings, (reading) => chain(convert(reading), () => hook(reading)));
    return chain(done, () => assemble(readings));
  }
  // A class-validator rule of the user's may read the other fields, so all are converted before it runs.
  const done = chain(inTurn(readings, convert), () => {
    const subject = ruleSubject(serializer, readings);
    const check = (reading: Reading) => advance(reading, () => runLateRules(reading.field, reading.value, subject));
    return inTurn(readings, (reading) => chain(check(reading), () => hook(reading)));
  });
  return chain(done, () => assemble(readings));
}

function validateField(field: Field, data: object): unknown {
  const input = field.getValue(data);
  checkReadable(field, input);
  if (!field.fieldRules?.toClass || input === undefined) return field.runValidation(input);
  return chain(transformInput(field, input, data), (transformed) => field.runValidation(transformed));
}

/** Takes the next step for a field that has passed so far. */
function advance(reading: Reading, step: () => unknown): MaybePromise<void> {
  if (reading.errors) return;
  return attempt(
    () => chain(step(), (value) => void (reading.value = value)),
    (errors) => void (reading.errors = errors),
  );
}

function runHook(serializer: FieldOwner, reading: Reading): MaybePromise<void> {
  const { field, value } = reading;
  const hook = value === undefined ? undefined : validateHookOf(serializer, field);
  // A hook that only checks, and returns nothing, keeps the value.
  if (hook)
    return advance(reading, () => chain(hook.call(serializer, value), (kept) => (kept === undefined ? value : kept)));
}

function assemble(readings: readonly Reading[]): object {
  if (readings.some(({ errors }) => errors)) {
    const failed = readings.flatMap(({ field, errors }) => (errors ? [[field.wireName, errors] as const] : []));
    throw invalid(Object.fromEntries(failed));
  }
  const attrs = {};
  for (const { field, value } of readings) if (value !== undefined) place(attrs, field.sourceAttrs, value);
  return attrs;
}

function place(attrs: Record<string, unknown>, path: readonly string[], value: unknown): void {
  const key = path[0];
  if (key === undefined) {
    for (const [name, item] of Object.entries(value ?? {})) setOwn(attrs, name, item);
  } else if (path.length === 1) {
    attrs[key] = value;
  } else {
    if (!Object.hasOwn(attrs, key) || !isMapping(attrs[key])) attrs[key] = {};
    place(attrs[key] as Record<string, unknown>, path.slice(1), value);
  }
}

/** The validated data as a serializer's validators see it: with the defaults of read-only fields, as in DRF. */
export function withReadOnlyDefaults(fields: readonly Field[], value: unknown): unknown {
  const fixed = fields.filter(
    (field) => field.readOnly && field.default !== undefined && field.sourceAttrs.length === 1,
  );
  if (fixed.length === 0 || !isMapping(value)) return value;
  const defaults: Record<string, unknown> = {};
  const done = inTurn(fixed, (field) =>
    chain(field.getDefault(), (fallback) => {
      if (fallback !== undefined) defaults[field.source] = fallback;
    }),
  );
  return chain(done, () => ({ ...defaults, ...value }));
}
