// Keeps what a transformer has stored, such as cents, from being taken for the entity's value, or the other way round.
import { coreSettings } from '../../core/core-settings.js';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { reportMistake } from '../../core/strict-checks.js';
import { columnCodec } from '../description/codec.js';
import type { Column } from '../description/column.js';
import { recodingColumn, storeAlike, transformingColumn } from '../description/stored-units.js';
import type { SqlType } from '../values/sql-type.js';
import type { Binder } from './binder.js';
import type { Expression } from './term.js';

function nameOf({ model, name }: Column): string {
  return `${model.name}.${name}`;
}

function castOf({ kind }: SqlType, of: string): string {
  const castable = /^(integer|bigint|float|decimal|boolean|date|datetime)$/.test(kind);
  return `cast(${of}, '${castable ? kind : 'text'}')`;
}

/** The column in whose stored form the value is, if that is not the entity's. */
export function recodedBy({ type }: Expression): Column | undefined {
  return type.madeOf ? recodingColumn(type.madeOf) : recodingColumn(type);
}

/** Why `user`, such as `add()`, cannot take a column's values as they are. */
export function storedValuesMessage(user: string, column: Column): string {
  return (
    `${user} sees only what the transformer of ${nameOf(column)} has stored, and not the entity's values. To work with ` +
    `the stored values, give it ${castOf(column, '…')}. Otherwise compute in the app.`
  );
}

/** The value, which must mean in SQL what it means on an entity. */
export function untransformed(user: string, value: Expression): Expression {
  const column = recodedBy(value);
  if (column) throw new ImproperlyConfigured(storedValuesMessage(user, column));
  return value;
}

/** For a mistake that released apps may run with. */
export function warnOutsideProduction({ db: { runtime } }: Binder, message: string): void {
  if (coreSettings.of(runtime).strictChecks || process.env.NODE_ENV !== 'production') reportMistake(runtime, message);
}

/** The value as it is stored, with no transformer to read it. */
export function withoutTransformer({ dialect }: Binder, value: Expression): Expression {
  if (value.type.madeOf) return { ...value, type: { ...value.type, madeOf: undefined } };
  if (!transformingColumn(value.type)) return value;
  const column = value.type as Column;
  const { kind, isArray, scale, range, enumValues, meta } = column;
  const codec = columnCodec(column, dialect, column.model.models.dataSource, undefined);
  const type = { kind, isArray, scale, range, enumValues, meta, codec };
  return { ...value, shape: `stored(${value.shape})`, type, column: undefined };
}

/** Whether equal values on an entity are equal in SQL, or the developer has said that one side is a stored value. */
export function areInOneForm(a: Expression, b: Expression): boolean {
  const [ours, theirs] = [recodedBy(a), recodedBy(b)];
  if (!ours && !theirs) return true;
  if (ours && theirs) return !a.type.madeOf && !b.type.madeOf && storeAlike(ours, theirs);
  const other = ours ? b : a;
  return other.isStoredForm === true || other.shape === 'NULL';
}

/** Why two values cannot meet. `action` is what was to be done with them, such as `update() cannot assign`. */
export function mixedFormsMessage(action: string, a: Expression, b: Expression): string {
  const column = (recodedBy(a) ?? recodedBy(b)) as Column;
  const describe = ({ type, column: own }: Expression) =>
    own && own === type ? nameOf(own) : `a computed ${type.kind} value`;
  return (
    `${action} ${describe(a)} and ${describe(b)}: the database cannot run the transformer of ${nameOf(column)}. Use a ` +
    `plain value, case() of plain values, or a column with the same transformer. To work with stored values, put the ` +
    `expression in ${castOf(column, '…')}, or use sql().`
  );
}

/** The value in the form in which `target` is stored. It throws if only a transformer could make that. */
export function inFormOf(binder: Binder, action: string, target: Expression, value: Expression): Expression {
  if (areInOneForm(target, value)) return value;
  const { type } = target;
  const held = recodingColumn(type)?.held;
  const takesTruth =
    held?.form === 'plain'
      ? held.kind === 'boolean' && !held.isList
      : held?.form === 'alike' && type.kind === 'boolean';
  if (!takesTruth || value.type.kind !== 'boolean' || value.type.isArray || recodedBy(value))
    throw new ImproperlyConfigured(mixedFormsMessage(action, target, value));
  // A boolean has only two values, so the transformer can be asked for both beforehand.
  const marks = [true, false].map((truth) => binder.add(type.codec.write(truth) ?? null));
  return {
    shape: `${target.shape}:if(${value.shape},${marks.join()})`,
    type,
    nullable: true,
    sql(table) {
      const [yes, no] = marks.map((mark) => binder.dialect.functions.typed(mark, type, () => target.sql(table)));
      const test = value.sql(table);
      return `CASE WHEN ${test} THEN ${yes} WHEN NOT ${test} THEN ${no} END`;
    },
  };
}
