// Constants, and the type that several values have together.
import { Decimal } from 'decimal.js';
import { coreSettings } from '../../core/core-settings.js';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { AnnotationSpec } from '../annotations.js';
import { computedType } from '../description/codec.js';
import { transformingColumn } from '../description/stored-units.js';
import { IntegrityError } from '../errors.js';
import { numberText } from '../values/parse-value.js';
import type { SqlType } from '../values/sql-type.js';
import type { Binder } from './binder.js';
import type { Frame } from './frame.js';
import { isJson, jsonAs } from './json-lookups.js';
import { derived, type Expression } from './term.js';
import { inFormOf, recodedBy, untransformed } from './transformed-values.js';

/** The most decimal places that MariaDB and MySQL keep. */
export const MOST_PLACES = 30;

export interface Operands {
  readonly values: Expression[];
  readonly type: SqlType;
}

export function isNumeric({ kind, isArray }: SqlType): boolean {
  return !isArray && /^(integer|bigint|float|decimal)$/.test(kind);
}

export function isTextual({ kind, isArray }: SqlType): boolean {
  return !isArray && /^(string|text|enum|uuid|ip)$/.test(kind);
}

/** The value of `value()` or `now()`, which is `undefined` for any other expression. */
export function constantOf(spec: AnnotationSpec): unknown {
  return spec.fn === 'now' ? new Date() : spec.fn === 'value' ? spec.value : undefined;
}

/** Any value as text. A boolean is `true` or `false`, and a JSON string has no quotes. */
export function textOf(binder: Binder, value: Expression): Expression {
  if (isJson(value)) return jsonAs(binder, value, 'text');
  const { dialect } = binder;
  const { type } = value;
  return derived('text', computedType(dialect, 'text'), [value], (sql) => {
    if (type.kind === 'boolean') return `CASE WHEN ${sql} THEN 'true' WHEN NOT ${sql} THEN 'false' END`;
    const text = dialect.expressions.asText(sql, type);
    // A database that matches a number as text may still give it as a number.
    return text === sql && !/^(string|text)$/.test(type.kind) ? dialect.functions.concat([text, "''"]) : text;
  });
}

/** A value as a number, a boolean or a date. */
export function castTo({ dialect }: Binder, value: Expression, type: SqlType): Expression {
  return derived(`${type.kind}${type.scale ?? ''}`, type, [value], (sql) =>
    dialect.functions.cast(sql, value.type, type),
  );
}

/** A date as the instant at which it starts in the app's time zone. Any other value stays as it is. */
export function asDatetime({ dialect, db }: Binder, value: Expression): Expression {
  if (value.type.kind !== 'date' || value.type.isArray) return value;
  const { timeZone } = coreSettings.of(db.runtime);
  const { fromZone, midnight } = dialect.functions;
  return derived('midnight', computedType(dialect, 'datetime'), [value], (sql) => fromZone(midnight(sql), timeZone));
}

/** A datetime in the zone of another one's type. Any other value stays as it is. */
export function inZoneOf({ dialect }: Binder, value: Expression, type: SqlType): Expression {
  const { functions } = dialect;
  if (value.type.kind !== 'datetime' || type.kind !== 'datetime' || value.type === type) return value;
  return derived('zoned', type, [value], (sql) => functions.storedLike?.(sql, value.type, type) ?? sql);
}

function bind(binder: Binder, value: unknown, type: SqlType, like?: Expression): Expression {
  if (value === null) return { shape: 'NULL', type, nullable: true, sql: () => 'NULL' };
  const stored = type.codec.write(value);
  if (stored === undefined) throw new IntegrityError('invalidValue', { columns: like?.column && [like.column.name] });
  const mark = binder.add(stored);
  return {
    shape: `${mark}${type.kind}${type.scale ?? ''}${like ? `~${like.shape}` : ''}`,
    type,
    nullable: false,
    sql: (table) => binder.dialect.functions.typed(mark, type, like && (() => like.sql(table))),
  };
}

/** A fraction is exact beside a decimal, and so is every number that is given as text. */
function numberConstant(binder: Binder, value: unknown, isExact: boolean): Expression {
  const { dialect } = binder;
  if (value === null || Number.isSafeInteger(value)) return bind(binder, value, computedType(dialect, 'integer'));
  if (typeof value === 'bigint') return bind(binder, value, computedType(dialect, 'bigint'));
  if (typeof value === 'number' && !isExact) return bind(binder, value, computedType(dialect, 'float'));
  const text = numberText(value);
  const places = text === undefined ? 0 : (/\.(\d*)$/.exec(text)?.[1]?.length ?? new Decimal(text).decimalPlaces());
  return bind(binder, value, computedType(dialect, 'decimal', Math.min(places, MOST_PLACES)));
}

/** A constant with the type of a value beside it, or else with its own. */
export function constant(binder: Binder, value: unknown, like?: Expression): Expression {
  if (like && like.type.kind !== 'other') return bind(binder, value, like.type, like);
  if (typeof value === 'number' || typeof value === 'bigint') return numberConstant(binder, value, false);
  const kind =
    typeof value === 'string' ? 'text' : typeof value === 'boolean' ? 'boolean' : value ? 'datetime' : 'other';
  return bind(binder, value, computedType(binder.dialect, kind));
}

function asNumber(binder: Binder, value: Expression, fn: string): Expression {
  untransformed(`${fn}()`, value);
  if (isNumeric(value.type)) return value;
  if (isJson(value)) return castTo(binder, jsonAs(binder, value, 'number'), computedType(binder.dialect, 'float'));
  // This is a developer's SQL that does not state its kind.
  if (value.type.kind === 'other') return castTo(binder, value, computedType(binder.dialect, 'float'));
  const { kind } = value.type;
  const isSpan = fn === 'subtract' && /^date(time)?$/.test(kind);
  const advice = isSpan
    ? ' For the time between two of them, use difference().'
    : kind === 'duration'
      ? " cast() to 'integer' gives their microseconds."
      : '';
  throw new ImproperlyConfigured(`${fn}() takes numbers, and '${value.shape}' holds ${kind} values.${advice}`);
}

function widest({ dialect }: Binder, values: readonly Expression[]): SqlType {
  const kinds = values.map(({ type }) => type.kind);
  const kind = (['decimal', 'float', 'bigint'] as const).find((candidate) => kinds.includes(candidate)) ?? 'integer';
  if (kind !== 'decimal') return computedType(dialect, kind);
  const scales = values.map(({ type }) => (/^(decimal|float)$/.test(type.kind) ? type.scale : 0));
  return computedType(dialect, kind, scales.includes(undefined) ? undefined : Math.max(...(scales as number[])));
}

function computeVariables(frame: Frame, specs: readonly AnnotationSpec[], like?: Expression) {
  return specs.map((spec) => (constantOf(spec) === undefined ? frame.compute(spec, like) : undefined));
}

/** Numbers, with the narrowest type that holds each of them. */
export function numbers(
  frame: Frame,
  fn: string,
  specs: readonly AnnotationSpec[],
  variables = computeVariables(frame, specs),
): Operands {
  const { binder } = frame;
  const isExact = variables.some((value) => value?.type.kind === 'decimal' || value?.type.kind === 'bigint');
  const values = specs.map((spec, index) => {
    const variable = variables[index];
    return variable ? asNumber(binder, variable, fn) : numberConstant(binder, constantOf(spec), isExact);
  });
  return { values, type: widest(binder, values) };
}

/** Values of which one will be the result, so that they need one type. Constants take that of the others, or of `like`. */
export function alternatives(frame: Frame, fn: string, specs: readonly AnnotationSpec[], like?: Expression): Operands {
  const { binder } = frame;
  const computed = computeVariables(frame, specs, like);
  const recoded = computed.find((value) => value && recodedBy(value));
  // A sum is in stored units, which the constants beside it would not be.
  if (recoded?.type.madeOf) untransformed(`${fn}()`, recoded);
  const variables = recoded
    ? computed.map((value) => value && inFormOf(binder, `${fn}() cannot mix`, recoded, value))
    : computed;
  const known = variables.filter((value) => value !== undefined && value.type.kind !== 'other') as Expression[];
  const leader = recoded ?? known.find((value) => !isJson(value)) ?? like;
  const constants = specs.map(constantOf);
  const isNumber = leader
    ? isNumeric(leader.type) && !transformingColumn(leader.type)
    : constants.some((value) => typeof value === 'number' || typeof value === 'bigint');
  if (isNumber) return numbers(frame, fn, specs, variables);
  const values = variables.map((value, index) => value ?? constant(binder, constants[index], leader));
  const typed = values.filter(({ type }) => type.kind !== 'other');
  const { type } = leader ?? typed[0] ?? (values[0] as Expression);
  if (typed.every((value) => value.type.kind === type.kind || (isNumeric(value.type) && isNumeric(type))))
    return { values: values.map((value) => inZoneOf(binder, value, type)), type };
  if (typed.every((value) => isTextual(value.type) || isJson(value)))
    return {
      values: values.map((value) => textOf(binder, value)),
      type: recoded ? type : computedType(binder.dialect, 'text'),
    };
  const kinds = [...new Set(typed.map((value) => value.type.kind))].join(' and ');
  throw new ImproperlyConfigured(`${fn}() was given ${kinds} values. Use cast() to make them alike.`);
}
