// SQL sees only what a transformer has stored. Whether that is the entity's value is found with a few made-up ones.
import { isDeepStrictEqual, types } from 'node:util';
import { numberText, parseValue } from '../values/parse-value.js';
import type { SqlType } from '../values/sql-type.js';
import { Column } from './column.js';
import { tried } from './held-value.js';

const NUMERIC = /^(integer|bigint|float|decimal)$/;

/** The column whose transformer reads values of this type. A foreign key holds what its target has stored. */
export function transformingColumn(type: SqlType): Column | undefined {
  if (!(type instanceof Column)) return undefined;
  const { references } = type;
  return (
    (references && references !== type && transformingColumn(references)) || (type.hasTransformer ? type : undefined)
  );
}

function samplesOf({ kind, isArray, enumValues }: Column): readonly unknown[] {
  if (isArray) return [];
  if (NUMERIC.test(kind)) return kind === 'integer' || kind === 'float' ? [1234, -7] : ['1234', '-7'];
  const samples: Record<string, readonly unknown[] | undefined> = {
    boolean: [true, false],
    string: [' Ab 1 '],
    text: [' Ab 1 '],
    uuid: ['0f8fad5b-d9cb-469f-a165-70867728950e'],
    enum: enumValues,
    date: ['2001-02-03'],
    time: ['04:05:06'],
    datetime: [new Date(Date.UTC(2001, 1, 3, 4, 5, 6))],
  };
  return samples[kind] ?? [];
}

function keeps(column: Column, sample: unknown): boolean {
  const held = column.fromDatabaseValue(sample);
  const stored = column.toDatabaseValue(held);
  if (NUMERIC.test(column.kind)) return [held, stored].every((value) => Number(String(value)) === Number(sample));
  if (types.isDate(sample)) return [held, stored].every((value) => +new Date(value as Date) === +sample);
  // Whatever object stands for a day or a time, the column still holds that day or time.
  const isOfCalendar = /^(date|time)$/.test(column.kind) && typeof held === 'object';
  return (isOfCalendar || String(held) === String(sample)) && parseValue(column, stored) === sample;
}

const verdicts = new WeakMap<Column, boolean>();

/** Like `transformingColumn()`, but not for a transformer that changes only a value's type, as `from: Number` does. */
export function recodingColumn(type: SqlType): Column | undefined {
  const column = transformingColumn(type);
  if (!column) return undefined;
  if (!verdicts.has(column)) {
    const samples = samplesOf(column);
    verdicts.set(column, samples.length === 0 || !samples.every((sample) => tried(() => keeps(column, sample))));
  }
  return verdicts.get(column) ? column : undefined;
}

/** Whether two columns store a value in the same way: they share their transformers, or scale numbers alike. */
export function storeAlike(a: Column, b: Column): boolean {
  const [ours, theirs] = [a, b].map(({ meta }) => [meta.transformer].flat()) as [unknown[], unknown[]];
  if (ours.length === theirs.length && ours.every((step, index) => step === theirs[index])) return true;
  const scaled = scaledSamples(a);
  return scaled !== undefined && isDeepStrictEqual(scaled, scaledSamples(b));
}

/** The numbers that an entity holds for some stored ones, if they are others. */
function scaledSamples(column: Column): unknown[] | undefined {
  if (!NUMERIC.test(column.kind) || column.isArray) return undefined;
  const samples = samplesOf(column);
  const held = samples.map((sample) => tried(() => column.fromDatabaseValue(sample)));
  return held.every((value, index) => Number.isFinite(value) && value !== Number(samples[index])) ? held : undefined;
}

/** What a column stores for a value, before any check that it fits. */
export function storedFormOf(type: SqlType, value: unknown): unknown {
  const column = type instanceof Column && (type.implicit ? transformingColumn(type) : type);
  return column ? tried(() => column.toDatabaseValue(value)) : value;
}

function magnitude(value: unknown): number {
  return types.isDate(value) ? value.getTime() : Number(numberText(value));
}

/** 1 if the transformer rounds the value up, as cents do 12.336, and -1 if down. Otherwise 0. */
export function roundingOf(type: SqlType, value: unknown): number {
  if (!transformingColumn(type) || !NUMERIC.test(type.kind) || type.isArray) return 0;
  const { read, write } = type.codec;
  const sign = tried(() => {
    const stored = write(value);
    if (stored == null || !read) return 0;
    const back = read(stored);
    // A transformer that works only one way gives back another value without having rounded.
    if (Number(write(back)) !== Number(stored)) return 0;
    const gap = magnitude(back) - magnitude(value);
    return Math.abs(gap) > Math.abs(magnitude(value)) * 4 * Number.EPSILON ? Math.sign(gap) : 0;
  });
  return sign ?? 0;
}
