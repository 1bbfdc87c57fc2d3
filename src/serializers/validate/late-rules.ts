import { chain, inTurn } from '../../core/maybe-promise.js';
import type { ErrorDetail } from '../../http/error-detail.js';
import type { FieldOwner } from '../base/field-owner.js';
import { Field } from '../base/field.js';
import { runRule } from '../rules/run-rule.js';
import { attempt, invalid } from '../support/errors.js';
import { isMapping, setOwn } from '../support/values.js';

/**
 * The `object` that class-validator's rules see: the converted values by property name. In an update they lie over the
 * instance's own, so that a rule about two fields still holds when a PATCH sends one.
 */
export function ruleSubject(serializer: FieldOwner, readings: readonly { field: Field; value: unknown }[]): object {
  const owners = readings.map(({ field }) => field.fieldRules?.owner?.prototype as object | undefined);
  const subject = Object.create(
    owners.find((owner) => owner && !(owner instanceof Field)) ?? Object.prototype,
  ) as object;
  const { instance } = serializer;
  if (isMapping(instance)) for (const [key, value] of Object.entries(instance)) setOwn(subject, key, value);
  for (const { field, value } of readings) {
    if (value === undefined) continue;
    if (field.sourceAttrs.length === 1) setOwn(subject, field.source, value);
    setOwn(subject, field.fieldRules?.property ?? field.fieldName, value);
  }
  return subject;
}

/** Runs the rules that waited for all fields to be converted, and gives the value back if they pass. */
export function runLateRules(field: Field, value: unknown, subject: object): unknown {
  const late = field.fieldRules?.late;
  if (!late) return value;
  const holds = late.conditions.every(({ constraints }) => (constraints?.[0] as Condition)(subject, value));
  if (!holds) return value;
  const absence = absenceOf(field, value);
  if (absence && late.presence.includes(absence)) field.fail(absence);
  if (value == null) return value;
  const errors: ErrorDetail[] = [];
  const done = inTurn(late.rules, (rule) => {
    if (rule.validateIf && !rule.validateIf(subject, value)) return;
    return attempt(
      () => runRule(rule, field, value, subject),
      (found) => {
        if (!Array.isArray(found)) throw invalid(found);
        errors.push(...(found as ErrorDetail[]));
      },
    );
  });
  return chain(done, () => {
    if (errors.length > 0) throw invalid(errors);
    return value;
  });
}

type Condition = (object: object, value: unknown) => boolean;

function absenceOf(field: Field, value: unknown): string | undefined {
  if (value === undefined) return field.root.partial ? undefined : 'required';
  if (value === null) return 'null';
  return value === '' ? 'blank' : undefined;
}
