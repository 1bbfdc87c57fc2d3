// The expressions that make one value of others.
import { coreSettings } from '../../core/core-settings.js';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { AnnotationSpec, CaseSpec } from '../annotations.js';
import { computedType } from '../description/codec.js';
import type { ArithmeticOperator } from '../dialects/functions.js';
import { TIME_UNITS, type TruncUnit } from '../lookups.js';
import type { ColumnKind } from '../values/column-kind.js';
import type { Binder } from './binder.js';
import { transformed } from './comparisons.js';
import type { Frame } from './frame.js';
import { isJson } from './json-lookups.js';
import { alternatives, asDatetime, castTo, isNumeric, isTextual, MOST_PLACES, numbers, textOf } from './operands.js';
import { derived, type Expression } from './term.js';

const SIGNS = { add: '+', subtract: '-', multiply: '*' };
/** Each database would give a quotient of decimals another number of places. */
const QUOTIENT_PLACES = 10;

/** A number in exactly its type, which the database would otherwise choose for each value. */
function settled(binder: Binder, value: Expression): Expression {
  return isNumeric(value.type) ? castTo(binder, value, value.type) : value;
}

export function arithmetic(frame: Frame, fn: ArithmeticOperator, specs: readonly AnnotationSpec[]): Expression {
  const { binder } = frame;
  const { dialect } = binder;
  const { values, type: common } = numbers(frame, fn, specs);
  let { scale } = common;
  if (scale !== undefined && fn === 'multiply') scale = values.reduce((sum, { type }) => sum + (type.scale ?? 0), 0);
  if (common.kind === 'decimal' && fn === 'divide') scale = Math.max(scale ?? 0, QUOTIENT_PLACES);
  const type = computedType(dialect, common.kind, scale && Math.min(scale, MOST_PLACES));
  // A product of two small columns must not overflow their type.
  const widened = values.map((value) => castTo(binder, value, common));
  const divides = fn === 'divide' || fn === 'mod';
  const result = derived(fn, type, widened, (...parts) =>
    parts.reduce((left, right) =>
      divides ? dialect.functions[fn](left, `NULLIF(${right}, 0)`, type) : `(${left} ${SIGNS[fn]} ${right})`,
    ),
  );
  return { ...settled(binder, result), nullable: divides || result.nullable };
}

export function absolute(frame: Frame, of: AnnotationSpec): Expression {
  const { values, type } = numbers(frame, 'abs', [of]);
  return derived('abs', type, values, (sql) => `ABS(${sql})`);
}

export function rounded(frame: Frame, of: AnnotationSpec, places: number): Expression {
  const { binder } = frame;
  const { values, type } = numbers(frame, 'round', [of]);
  const exact = castTo(binder, values[0] as Expression, computedType(binder.dialect, 'decimal', places));
  return type.kind === 'decimal' ? exact : castTo(binder, exact, type);
}

export function coalesce(frame: Frame, specs: readonly AnnotationSpec[], like?: Expression): Expression {
  const { values, type } = alternatives(frame, 'coalesce', specs, like);
  const first = derived('coalesce', type, values, (...parts) => `COALESCE(${parts.join(', ')})`);
  return { ...settled(frame.binder, first), nullable: values.every(({ nullable }) => nullable) };
}

export function nullIf(frame: Frame, specs: readonly AnnotationSpec[], like?: Expression): Expression {
  const { values, type } = alternatives(frame, 'nullIf', specs, like);
  const value = derived('nullIf', type, values, (first, second) => `NULLIF(${first}, ${second})`);
  return { ...settled(frame.binder, value), nullable: true };
}

export function caseOf(frame: Frame, { conditions, operands }: CaseSpec, like?: Expression): Expression {
  const tests = conditions.map((where) => frame.branch(where));
  const { values, type } = alternatives(frame, 'case', operands, like);
  const chosen = derived('case', type, [...tests, ...values], (...parts) => {
    const branches = tests.map((_, index) => `WHEN ${parts[index]} THEN ${parts[tests.length + index]}`);
    return tests.length > 0 ? `CASE ${branches.join(' ')} ELSE ${parts.at(-1)} END` : (parts[0] as string);
  });
  return { ...settled(frame.binder, chosen), nullable: values.some(({ nullable }) => nullable) };
}

export function cast(binder: Binder, given: Expression, kind: ColumnKind, scale: number | undefined): Expression {
  if (kind === 'text') return textOf(binder, given);
  const value = isJson(given) || isTextual(given.type) ? textOf(binder, given) : given;
  const from = value.type.kind;
  if (kind === 'date' && from === 'datetime') return transformed(binder, value, 'date');
  if (kind === 'datetime' && (from === 'date' || from === kind)) return asDatetime(binder, value);
  if (from === 'duration' && kind !== 'date' && kind !== 'datetime') {
    const { intervals } = binder.dialect.functions;
    const whole = computedType(binder.dialect, 'bigint');
    const microseconds = derived('microseconds', whole, [value], (sql) => intervals?.toMicroseconds(sql) ?? sql);
    return cast(binder, microseconds, kind, scale);
  }
  if (kind === from && (kind === 'date' || kind === 'boolean')) return value;
  const isParsed = from === 'text' || from === 'other';
  const isNumber = isNumeric(value.type) || from === 'boolean';
  if (kind === 'datetime' || !(isParsed || (isNumber && kind !== 'date')))
    throw new ImproperlyConfigured(
      `cast() cannot make ${kind} values of '${given.shape}', which holds ${from} values.`,
    );
  const places = kind === 'decimal' ? (scale ?? value.type.scale) : undefined;
  return castTo(binder, value, computedType(binder.dialect, kind, places));
}

export function concat(binder: Binder, values: readonly Expression[]): Expression {
  const { dialect } = binder;
  const texts = values.map((value) => textOf(binder, value));
  const joined = derived('concat', computedType(dialect, 'text'), texts, (...parts) =>
    dialect.functions.concat(parts.map((part) => `COALESCE(${part}, '')`)),
  );
  return { ...joined, nullable: false };
}

export function ofText(binder: Binder, fn: 'lower' | 'upper' | 'length', value: Expression): Expression {
  const { dialect } = binder;
  const type = computedType(dialect, fn === 'length' ? 'integer' : 'text');
  return derived(fn, type, [textOf(binder, value)], dialect.functions[fn]);
}

export function truncated({ dialect, db }: Binder, value: Expression, unit: TruncUnit): Expression {
  const { kind, meta } = value.type;
  const isOfClock = /^(hour|minute|second)$/.test(unit);
  if (kind !== 'datetime' && (kind !== 'date' || isOfClock))
    throw new ImproperlyConfigured(`'${value.shape}' has no ${unit}, since it holds ${kind} values.`);
  const { timeZone } = coreSettings.of(db.runtime);
  const { truncate, fromZone, shift } = dialect.functions;
  const { inZone, datePart } = dialect.expressions;
  return derived(`start of ${unit}`, computedType(dialect, kind), [value], (sql) => {
    if (kind === 'date') return truncate(sql, unit, kind);
    if (!isOfClock) return fromZone(truncate(inZone(sql, meta, timeZone), unit, kind), timeZone);
    // A clock that goes back shows an hour twice, so what it shows cannot tell the instant.
    const start = truncate(inZone(sql, meta, 'UTC'), unit === 'hour' && timeZone !== 'UTC' ? 'minute' : unit, kind);
    if (unit !== 'hour' || timeZone === 'UTC') return fromZone(start, 'UTC');
    const minutes = datePart(inZone(sql, meta, timeZone), 'minute');
    return fromZone(shift(start, `(${minutes} * -${TIME_UNITS.minutes})`, kind), 'UTC');
  });
}
