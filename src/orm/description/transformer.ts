import { types } from 'node:util';
import { DateTime } from 'luxon';
import type { ValueTransformer } from 'typeorm';
import { microsecondsOf, withMicroseconds, withMicrosecondsOf } from '../../core/microseconds.js';
import { createSlot } from '../../core/slot.js';
import type { ColumnKind } from '../values/column-kind.js';
import type { Convert } from '../values/sql-type.js';
import type { ColumnMetadata } from '../values/typeorm-metadata.js';

/** A value in the column's own form, which its transformer must not see: an automatic date, or one that it has seen. */
export class StoredForm {
  constructor(readonly value: unknown) {}
}

/** All of a column's transformers as one. */
export interface Transformer {
  readonly to: Convert;
  readonly from: Convert;
}

/** For an object that a transformer made of a datetime with microseconds, that datetime. */
const exactDates = createSlot<Date>();

/** TypeORM takes text without an offset for the process's local time. */
function asDate(stored: unknown): unknown {
  if (typeof stored !== 'string') return stored;
  const iso = DateTime.fromISO(stored.replace(' ', 'T'), { zone: 'system' });
  return withMicrosecondsOf(iso.isValid ? iso.toJSDate() : new Date(stored), stored);
}

/** A transformer knows nothing of microseconds, so they are carried past it. */
function forDatetimes({ to, from }: Transformer): Transformer {
  const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;
  const carry = (source: unknown, result: unknown) =>
    types.isDate(source) && types.isDate(result) && source !== result && source.getTime() === result.getTime()
      ? withMicroseconds(new Date(result), microsecondsOf(source))
      : result;
  return {
    to: (value) => carry((isObject(value) && exactDates.get(value)) || value, asDate(to(value))),
    from(stored) {
      const value = from(stored);
      if (!types.isDate(stored) || !microsecondsOf(stored)) return value;
      if (types.isDate(value)) return carry(stored, value);
      if (isObject(value) && Object.isExtensible(value)) exactDates.set(value, stored);
      return value;
    },
  };
}

/** `19.99 * 100` is a little less than 1999. */
function asInteger(stored: unknown): unknown {
  if (typeof stored !== 'number') return stored;
  return Math.abs(stored - Math.round(stored)) <= Math.abs(stored) * 4 * Number.EPSILON ? Math.round(stored) : stored;
}

export function transformerOf(meta: ColumnMetadata, kind: ColumnKind): Transformer | undefined {
  const steps: ValueTransformer[] = [meta.transformer ?? []].flat();
  if (steps.length === 0) return undefined;
  let transformer: Transformer = {
    to: (value) => steps.reduce((result, step) => step.to(result), value),
    from: (stored) => steps.reduceRight((result, step) => step.from(result), stored),
  };
  if (kind === 'datetime' && !meta.isArray) transformer = forDatetimes(transformer);
  const { to, from } = transformer;
  const isWhole = kind === 'integer' || kind === 'bigint';
  return {
    from,
    to: (value) => (value instanceof StoredForm ? value.value : isWhole ? asInteger(to(value)) : to(value)),
  };
}

const oneWay = createSlot<boolean>();

/** Whether the transformer of a datetime column fails to give back the date that it was shown. */
export function isOneWay(meta: ColumnMetadata): boolean {
  if (oneWay.get(meta) === undefined) oneWay.set(meta, !givesDateBack(meta));
  return oneWay.get(meta) === true;
}

function givesDateBack(meta: ColumnMetadata): boolean {
  const time = Date.UTC(2020, 0, 15, 12, 34, 56, 789);
  const transformer = transformerOf(meta, 'other');
  try {
    const back = transformer?.to(transformer.from(new Date(time)));
    return types.isDate(back) && back.getTime() === time;
  } catch {
    return false;
  }
}
