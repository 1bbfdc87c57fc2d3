import { AsyncLocalStorage } from 'node:async_hooks';
import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import type { Relation } from '../description/relation.js';

/** Which of a row scope's two conditions is meant: that of `filterQueryset()`, or that of `filterWritable()`. */
export type RuleKind = 'visible' | 'writable';

/** One scope's condition on one model. It is the same object in every request, so a cached statement can name it. */
export interface RuleName {
  readonly id: number;
}

/** What the row scopes say for one request. `orm/scopes/` makes it, and the layers below that only ask it. */
export interface RowRules {
  /** False until the user is known, since authentication is not scoped. */
  readonly inForce: boolean;
  /** Whether a scope has such a condition for some of the model's rows. It is the same for every request. */
  limits(model: Model, kind: RuleKind): boolean;
  /** Whether any scope is about some of the model's rows. */
  covers(model: Model): boolean;
  /** The conditions on the row under an alias. They add no join, and their values have marks below 0. */
  conditions(model: Model, kind: RuleKind, alias: string, aliases: { count: number }): string[];
  /** Calls `write`, and adds to `used` each rule that it asks for. */
  recording<T>(used: Set<RuleName>, write: () => T): T;
  /** Equal shapes of a rule give equal SQL. */
  shapeOf(rule: RuleName): string;
  /** The value for a mark in a rule's SQL. */
  valueAt(slot: number): unknown;
  /** The properties that have a forced value in some of the model's rows. */
  forcedFields(model: Model): readonly (Column | Relation)[];
  /** What each new row of the model gets. */
  forcedValues(model: Model): ReadonlyMap<Column | Relation, unknown>;
  /** Loads a lazy relation of an entity, and gives the rows that the request can see. */
  loadRelated(relation: Relation, entity: object): Promise<object[]>;
  /** The keys that related fields have found among their own rows, by the column that holds them. */
  readonly acceptedKeys: Map<Column, Set<string>>;
  /** What is known of whether rows may be written. Every write empties it. */
  readonly writable: Map<object, boolean>;
}

/** The models of which a scope has been able to hide rows. What a request has read may be written after it. */
export const scopedModels = new WeakSet<Model>();

/** The rules of the request that is being served. Only an app that has row scopes ever sets it. */
export const servedRules = new AsyncLocalStorage<RowRules | undefined>();

/**
 * The rules that hold for the running code. `own` is for an object that a request has made, which keeps that request's
 * rules wherever it is used.
 */
export function rulesInForce(own?: RowRules): RowRules | undefined {
  const served = servedRules.getStore();
  if (own && served && own !== served) throw foreignQueryset();
  const rules = own ?? served;
  return rules?.inForce ? rules : undefined;
}

export function foreignQueryset(): TypeError {
  return new TypeError(
    'This queryset has the row scopes of another request. Make a new one in each request, or keep QuerySet.of(Entity).',
  );
}

/** Runs work that the scopes do not apply to, such as authentication. */
export function withoutRules<T>(work: () => T): T {
  return servedRules.getStore() ? servedRules.run(undefined, work) : work();
}

/** Set while SQL is written, which never awaits. */
let writing: { readonly rules: RowRules | undefined } | undefined;

/** Gives these rules, or none, to the tables that `write` makes. */
export function writeUnder<T>(rules: RowRules | undefined, write: () => T): T {
  const outer = writing;
  writing = { rules };
  try {
    return write();
  } finally {
    writing = outer;
  }
}

/** The rules for a new table. Where nothing has chosen, they are the request's, so that no SQL is unscoped by accident. */
export function rulesForTables(): RowRules | undefined {
  return writing ? writing.rules : rulesInForce();
}
