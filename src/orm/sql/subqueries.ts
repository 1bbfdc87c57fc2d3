import type { SubquerySpec } from '../annotations.js';
import { computedType } from '../description/codec.js';
import type { Model } from '../description/model.js';
import { sliced, subqueryOf, type SubqueryState } from '../query-state.js';
import { totalsOf } from './aggregates.js';
import { joinedColumn } from './expressions.js';
import { Anchor, type Compute, type Frame, type Subselect } from './frame.js';
import { columnExpression, tuple, type Expression, type Term } from './term.js';
import { areInOneForm, mixedFormsMessage, warnOutsideProduction } from './transformed-values.js';

export function among(values: readonly Expression[], select: Subselect): Term {
  return {
    shape: `${values.map(({ shape }) => shape).join()} in${select.shape}`,
    sql: (table) => `${tuple(values.map((value) => value.sql(table)))} IN (${select.sql(table.from.aliases)})`,
  };
}

/** A test that these values are among a subquery's rows. */
export function inSubquery(
  frame: Frame,
  outer: Compute,
  values: readonly Expression[],
  { state, path, joined }: SubqueryState,
  expected?: Model,
): Term {
  const inner = frame.open(state, outer);
  const { model } = inner.frame;
  if (joined) return among(values, inner.subselect([joinedColumn(joined.relations, joined.column)]));
  if (path !== undefined) {
    const [left, right] = [values[0] as Expression, inner.frame.compute({ fn: 'field', path })];
    if (!areInOneForm(left, right))
      warnOutsideProduction(frame.binder, mixedFormsMessage('A subquery compares the stored values of', left, right));
    return among(values, inner.subselect([right]));
  }
  if (state.grouping) throw new TypeError('Groups cannot stand for rows. Choose one of their values with subquery().');
  if (expected && expected.meta.tablePath !== model.meta.tablePath) {
    throw new TypeError(
      `A queryset of ${model.name} cannot stand for rows of ${expected.name}. Choose a column with subquery().`,
    );
  }
  return among(values, inner.subselect(model.primaryKey.map(columnExpression)));
}

/** Whether a condition holds, as a value that is never NULL. */
export function truthOf({ binder }: Frame, test: Term): Expression {
  const type = computedType(binder.dialect, 'boolean');
  return { shape: `IS(${test.shape})`, type, nullable: false, test, sql: (table) => `((${test.sql(table)}) IS TRUE)` };
}

/** `exists()` or `subquery()`, inside which `outerRef()` is about the frame's row. */
export function correlated(frame: Frame, spec: SubquerySpec): Expression {
  const { state } = subqueryOf(spec.rows) as SubqueryState;
  const anchor = new Anchor();
  const outer: Compute = (inner) => anchor.pin(frame.compute(inner));
  const inBrackets = (head: string, select: Subselect): Term =>
    anchor.hold({ shape: head + select.shape, sql: (table) => `${head}(${select.sql(table.from.aliases)})` });
  if (spec.fn === 'exists')
    return truthOf(frame, inBrackets('EXISTS ', frame.open(state, outer).subselect([], { bare: true })));
  if (spec.fn === 'total') {
    const totals = totalsOf(frame.open(state, outer), [['', spec.of]]);
    const { type, nullable } = totals.values[0] as Expression;
    return { ...inBrackets('', { ...totals, shape: `[${totals.shape}]` }), type, nullable };
  }
  const inner = frame.open(sliced(state, 0, 1), outer);
  const value = inner.frame.compute(spec.of);
  return { ...inBrackets('', inner.subselect([value], { bare: true })), type: value.type, nullable: true };
}
