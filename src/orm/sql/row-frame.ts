import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { AggregateSpec, AnnotationSpec, RawSpec } from '../annotations.js';
import type { Column } from '../description/column.js';
import type { Model, ModelPath } from '../description/model.js';
import { aggregateForRow } from './aggregates.js';
import type { Binder } from './binder.js';
import { transformed } from './comparisons.js';
import { endColumns, joinedColumn } from './expressions.js';
import { findTerm } from './find-conditions.js';
import { Anchor, type Compute, type FindContext, type Frame } from './frame.js';
import { searchRank } from './full-text.js';
import * as functions from './functions.js';
import { applyTransforms } from './lookup-terms.js';
import { resolveName } from './names.js';
import { constant, constantOf } from './operands.js';
import { rawExpression } from './raw-sql.js';
import { correlated, inSubquery, truthOf } from './subqueries.js';
import type { Table } from './table.js';
import type { Expression, Term } from './term.js';
import { difference, durationOf, isTimedelta, shifted } from './timedeltas.js';
import { untransformed, withoutTransformer } from './transformed-values.js';

/** Turns expressions and conditions about one row into SQL. The other frames are this one with some members replaced. */
export class RowFrame implements Frame {
  readonly closed: boolean | undefined;

  constructor(
    readonly binder: Binder,
    readonly model: Model,
    readonly annotation: Frame['annotation'],
    readonly open: Frame['open'],
    /** Set in a subquery. */
    private readonly outer: Compute | undefined,
  ) {}

  with(changes: Partial<Frame>): Frame {
    return Object.assign(Object.create(this) as this, changes);
  }

  column(path: ModelPath, name: string): Expression {
    if (!path.toMany) return joinedColumn(path.relations, endColumns(path)[0] as Column);
    throw new ImproperlyConfigured(
      `'${name}' has many values for each ${this.model.name}. Use min(), max() or count().`,
    );
  }

  aggregate(spec: AggregateSpec): Expression {
    return aggregateForRow(this, spec);
  }

  raw(spec: RawSpec): Expression {
    return rawExpression(this.binder, spec);
  }

  test(where: object, related?: { readonly model: Model; reach(table: Table): Table }): Term {
    if (!related) return this.anchored((context) => findTerm(context, this.model, where));
    return this.anchored((context) => {
      const term = findTerm({ ...context, annotation: () => undefined, closed: false }, related.model, where);
      return { shape: term.shape, sql: (table) => term.sql(related.reach(table)) };
    });
  }

  branch(where: object): Term {
    return this.test(where);
  }

  anchored(build: (context: FindContext) => Term): Term {
    const anchor = new Anchor();
    const compute: Compute = (spec) => anchor.pin(this.compute(spec));
    const { binder, annotation, closed } = this;
    const context: FindContext = {
      binder,
      annotation,
      closed,
      compute,
      inSubquery: (values, subquery, expected) => inSubquery(this, compute, values, subquery, expected),
    };
    return anchor.hold(build(context));
  }

  compute(spec: AnnotationSpec, like?: Expression): Expression {
    const { binder } = this;
    switch (spec.fn) {
      case 'field':
        return this.named(spec.path);
      case 'value':
      case 'now':
        return constant(binder, constantOf(spec));
      case 'outerRef':
        if (this.outer) return this.outer(spec.of);
        throw new ImproperlyConfigured('A queryset with outerRef() can only be used inside another one.');
      case 'matches':
        return truthOf(this, this.test(spec.where));
      case 'exists':
      case 'first':
      case 'total':
        return correlated(this, spec);
      case 'sql':
        return { ...this.raw(spec), isStoredForm: true };
      case 'add':
      case 'subtract':
        if (spec.operands.some(isTimedelta)) return shifted(this, spec.fn, spec.operands);
        return functions.arithmetic(this, spec.fn, spec.operands);
      case 'timedelta':
        return durationOf(this, spec);
      case 'difference':
        return difference(binder, this.operand(spec.fn, spec.end), this.operand(spec.fn, spec.start));
      case 'multiply':
      case 'divide':
      case 'mod':
        return functions.arithmetic(this, spec.fn, spec.operands);
      case 'abs':
        return functions.absolute(this, spec.of);
      case 'round':
        return functions.rounded(this, spec.of, spec.places);
      case 'coalesce':
      case 'nullIf':
        return functions[spec.fn](this, spec.operands, like);
      case 'case':
        return functions.caseOf(this, spec, like);
      case 'cast': {
        const stored = withoutTransformer(binder, this.compute(spec.of));
        return { ...functions.cast(binder, stored, spec.kind, spec.scale), isStoredForm: true };
      }
      case 'concat':
        return functions.concat(
          binder,
          spec.operands.map((operand) => this.operand(spec.fn, operand)),
        );
      case 'lower':
      case 'upper':
      case 'length':
        return functions.ofText(binder, spec.fn, this.operand(spec.fn, spec.of));
      case 'trunc':
        return functions.truncated(binder, this.operand(spec.fn, spec.of), spec.unit);
      case 'extract':
        return transformed(binder, this.operand(spec.fn, spec.of), spec.part);
      case 'searchRank':
        return searchRank(
          binder,
          spec.paths.map((path) => this.named(path)),
          spec.text,
        );
      default:
        return this.aggregate(spec);
    }
  }

  private operand(fn: string, spec: AnnotationSpec): Expression {
    return untransformed(`${fn}()`, this.compute(spec));
  }

  private named(name: string): Expression {
    const { annotation, path, rest } = resolveName(this, this.model, name);
    return applyTransforms(this.binder, annotation ?? this.column(path, name), rest);
  }
}
