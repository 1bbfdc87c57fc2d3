// Lengths of time: between two dates or datetimes, and to move one by.
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { AnnotationSpec, TimedeltaSpec } from '../annotations.js';
import { computedType, durationType } from '../description/codec.js';
import { isWhole } from '../dialects/functions.js';
import { TIME_UNITS } from '../lookups.js';
import type { Binder } from './binder.js';
import type { Frame } from './frame.js';
import { asDatetime, castTo } from './operands.js';
import { derived, type Expression } from './term.js';
import { untransformed } from './transformed-values.js';

export function isTimedelta(spec: AnnotationSpec): spec is TimedeltaSpec {
  return spec.fn === 'timedelta';
}

/** The lengths together, as a number of steps of so many microseconds. A negative step counts backwards. */
function stepsIn(frame: Frame, lengths: readonly TimedeltaSpec[], step: number): Expression {
  const parts = lengths.flatMap(({ units, operands }) =>
    units.map((unit, index): AnnotationSpec => {
      const factor: AnnotationSpec = { fn: 'value', value: TIME_UNITS[unit] / step };
      return { fn: 'multiply', operands: [operands[index] as AnnotationSpec, factor] };
    }),
  );
  return frame.compute({ fn: 'add', operands: parts });
}

/** `add()` or `subtract()` of which at least one operand is a `timedelta()`. */
export function shifted(frame: Frame, fn: 'add' | 'subtract', specs: readonly AnnotationSpec[]): Expression {
  const { binder } = frame;
  const { dialect } = binder;
  const [spec, ...others] = specs.filter((operand) => !isTimedelta(operand));
  const isInPlace = spec && others.length === 0 && (fn === 'add' || spec === specs[0]);
  const start = isInPlace ? untransformed(`${fn}()`, frame.compute(spec)) : undefined;
  const kind = start?.type.kind;
  if (!start || start.type.isArray || (kind !== 'date' && kind !== 'datetime'))
    throw new ImproperlyConfigured(`With a timedelta(), ${fn}() takes one date or datetime, and then lengths of time.`);
  const step = (kind === 'date' ? TIME_UNITS.days : 1) * (fn === 'add' ? 1 : -1);
  const steps = stepsIn(frame, specs.filter(isTimedelta), step);
  if (kind === 'date' && !isWhole(steps.type))
    throw new ImproperlyConfigured(`'${start.shape}' holds dates, which move only by whole days and weeks.`);
  const { shift, fromZone } = dialect.functions;
  const whole = castTo(binder, steps, computedType(dialect, 'bigint'));
  return derived('shift', computedType(dialect, kind), [start, whole], (sql, amount) =>
    kind === 'date'
      ? shift(sql, amount, kind)
      : // A column may hold the time of a zone whose clocks change.
        fromZone(shift(dialect.expressions.inZone(sql, start.type.meta, 'UTC'), amount, kind), 'UTC'),
  );
}

/** A `timedelta()` as a value of its own. */
export function durationOf(frame: Frame, spec: TimedeltaSpec): Expression {
  const { binder } = frame;
  const { dialect } = binder;
  const microseconds = castTo(binder, stepsIn(frame, [spec], 1), computedType(dialect, 'bigint'));
  const { intervals } = dialect.functions;
  return derived('duration', durationType(dialect), [microseconds], (sql) => intervals?.fromMicroseconds(sql) ?? sql);
}

/** The time that has passed from `start` to `end`. Two dates are whole days apart, also where the clocks change. */
export function difference(binder: Binder, end: Expression, start: Expression): Expression {
  const { dialect } = binder;
  const { functions, expressions } = dialect;
  const wrong = [end, start].find(({ type }) => type.isArray || !/^date(time)?$/.test(type.kind));
  if (wrong) {
    throw new ImproperlyConfigured(
      `difference() takes dates or datetimes, and '${wrong.shape}' holds ${wrong.type.kind} values.`,
    );
  }
  const areDates = end.type.kind === 'date' && start.type.kind === 'date';
  const onOneClock = [end, start].map((given) => {
    const value = areDates ? given : asDatetime(binder, given);
    return derived('clock', value.type, [value], (sql) =>
      areDates ? functions.midnight(sql) : expressions.inZone(sql, value.type.meta, 'UTC'),
    );
  });
  return derived('difference', durationType(dialect), onOneClock, functions.difference);
}
