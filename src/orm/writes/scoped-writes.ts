// What the row scopes add to each kind of write. The rows are locked and checked first, so the statements that then name
// them by key need no scope.
import { PermissionDenied } from '../../http/exceptions.js';
import type { Database } from '../database.js';
import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import type { JoinPair, Relation } from '../description/relation.js';
import { DoesNotExist, TransactionConflict } from '../errors.js';
import type { QueryState } from '../query-state.js';
import { identityOf, verdictsByTuple, verdictsOn, type Verdict } from '../reads/scope-verdicts.js';
import { assign, type Assigned } from './assign.js';
import { columnsOf } from './named-fields.js';
import { checkForeignKeys, COMPUTED, scopedRelationsOf, unprovenKey, type NewValues } from './scoped-links.js';
import { checkedWrite, isScoped, isTouched, noteTouched } from './touched-rows.js';

type Key = readonly unknown[];

interface KeyedValues extends NewValues {
  readonly key: Key;
}

const NO_VALUES: NewValues = { values: new Map() };

/** Puts the forced values on rows that are about to be inserted, and checks the rows that they link to. */
export async function checkNewRows(
  db: Database,
  model: Model,
  rows: readonly (Assigned & { readonly entity: object })[],
): Promise<void> {
  const { rules } = db;
  if (!rules || rows.length === 0) return;
  const forced = new Set<Column>();
  const composite = model.relations.filter(({ foreignKey }) => foreignKey.length > 1);
  for (const row of rows) {
    const linked = composite.map((relation) => [relation, relation.get(row.entity)] as const);
    for (const [{ name }, value] of rules.forcedValues(classOf(model, row.entity))) {
      const { columns, links } = assign(model, row.entity, { [name]: value });
      for (const column of columns) forced.add(column);
      for (const [relation, related] of links) row.links.set(relation, related);
    }
    // A foreign key may share the forced column. Setting it again refuses a row that disagrees with the forced value.
    for (const [{ name, ownKey }, related] of linked)
      if (related && !ownKey.some((column) => forced.has(column))) assign(model, row.entity, { [name]: related });
  }
  // A scope may well force a row that its request cannot see.
  const relations = scopedRelationsOf(db, model).filter(({ foreignKey }) => !foreignKey.every((it) => forced.has(it)));
  const columns = relations.flatMap(({ foreignKey }) => foreignKey);
  const valuesOf = (entity: object) => new Map(columns.map((column) => [column, column.get(entity) ?? null]));
  const given = rows.map(({ entity }) => ({ entity, values: valuesOf(entity) }));
  await checkForeignKeys(db, relations, given);
}

/** Refuses to create a row under a parent, if a forced value would put it under another. */
export function checkParent(db: Database, relation: Relation, parent: object): void {
  const { model, link } = relation;
  const forced = relation.hasForeignKey && db.rules?.forcedValues(model);
  if (!forced) return;
  const holder = model.createEmpty();
  const { columns } = assign(model, holder, Object.fromEntries([...forced].map(([{ name }, value]) => [name, value])));
  const differs = ({ near, far }: JoinPair) =>
    columns.has(near) && identityOf([far], [near.get(holder)]) !== identityOf([far], [far.get(parent)]);
  if (link.pairs.some(differs)) throw new PermissionDenied();
}

/** In single-table inheritance, a row that is created as the parent may name a child as its kind. */
function classOf(model: Model, entity: object): Model {
  const { discriminatorColumn, parentEntityMetadata, childEntityMetadatas } = model.meta;
  const kind = discriminatorColumn && !parentEntityMetadata && model.columnOf(discriminatorColumn).get(entity);
  const child = childEntityMetadatas.find(({ discriminatorValue }) => discriminatorValue === kind);
  return child ? model.modelOf(child) : model;
}

/** Whether these changes to a model's rows have to be checked. */
export function needsChecks(db: Database, model: Model, changes: readonly NewValues[] = []): boolean {
  if (!db.rules) return false;
  const isUnproven = (relation: Relation) => changes.some((change) => unprovenKey(db, relation, change));
  return isScoped(db, model) || scopedRelationsOf(db, model).some(isUnproven);
}

/** The parts of a change that the scopes have a say in. */
class Watched {
  private readonly forced: readonly Column[];
  private readonly relations: readonly Relation[];
  /** Those whose stored values show whether they change. */
  readonly columns: readonly Column[];

  constructor(
    private readonly db: Database,
    private readonly model: Model,
    changes: readonly NewValues[],
  ) {
    const isSet = (column: Column) => changes.some(({ values }) => values.has(column));
    const setsAny = changes.some(({ values }) => values.size > 0);
    this.forced = setsAny ? (db.rules?.forcedFields(model).flatMap(columnsOf).filter(isSet) ?? []) : [];
    this.relations = scopedRelationsOf(db, model).filter(({ foreignKey }) => foreignKey.some(isSet));
    this.columns = [...new Set([...this.forced, ...this.relations.flatMap(({ foreignKey }) => foreignKey)])];
  }

  /** Throws unless each change may be made to the row with the verdict at its index. */
  async check(changes: readonly NewValues[], verdicts: readonly Verdict[]): Promise<void> {
    const { db, model } = this;
    for (const [at, { key, passes, stored }] of verdicts.entries()) {
      const { values } = changes[at] as NewValues;
      const differs = (column: Column) =>
        values.get(column) === COMPUTED ||
        (values.has(column) &&
          identityOf([column], [values.get(column)]) !== identityOf([column], [stored.get(column)]));
      if ((!passes && !isTouched(db, model, key)) || this.forced.some(differs)) throw new PermissionDenied();
    }
    const stored = verdicts.map((verdict) => verdict.stored);
    await checkForeignKeys(db, this.relations, changes, stored);
  }
}

/** Locks the rows, and throws if a change is not allowed. It gives the changes whose rows the request can see. */
async function checkChanges<C extends KeyedValues>(
  db: Database,
  model: Model,
  changes: readonly C[],
  among?: QueryState,
): Promise<C[]> {
  const watched = new Watched(db, model, changes);
  const verdicts = new Map<C, Verdict | undefined>();
  const ask = async (source: Database, some: readonly C[]) => {
    const question = { among, tuples: some.map(({ key }) => key), columns: watched.columns, lock: true };
    const found = await verdictsByTuple(source, model, { ...question, ask: source.rules && 'writable' });
    some.forEach((change, at) => verdicts.set(change, found[at]));
  };
  await ask(db, changes);
  // A row that this transaction has written may be out of scope until it ends.
  const hidden = among ? [] : changes.filter((change) => !verdicts.get(change) && isTouched(db, model, change.key));
  await ask(db.unscoped(), hidden);
  const seen = changes.filter((change) => verdicts.get(change));
  const found = seen.map((change) => verdicts.get(change) as Verdict);
  await watched.check(seen, found);
  return seen;
}

export function keyAfter({ primaryKey }: Model, { key, values }: KeyedValues): unknown[] {
  return primaryKey.map((column, index) => (values.has(column) ? values.get(column) : key[index]));
}

/**
 * Runs a write of rows that are named by key. One that the request cannot see throws `DoesNotExist`, or with `among` is
 * left out, as is any that is not among those rows.
 */
export function writeScoped<C extends KeyedValues, T>(
  db: Database,
  model: Model,
  changes: readonly C[],
  write: (seen: readonly C[]) => Promise<T>,
  among?: QueryState,
): Promise<T> {
  if (changes.length === 0 || !needsChecks(db, model, changes)) return write(changes);
  return checkedWrite(db, async () => {
    const seen = await checkChanges(db, model, changes, among);
    if (!among && seen.length < changes.length) throw new DoesNotExist(model.name);
    const result = await write(seen);
    const keys = seen.map((change) => keyAfter(model, change));
    noteTouched(db, model, keys);
    return result;
  });
}

/** Runs a deletion of those of the rows that the request can see. */
export function deleteScoped<R extends { readonly key: Key }, T>(
  db: Database,
  model: Model,
  rows: readonly R[],
  remove: (seen: readonly R[]) => Promise<T>,
): Promise<T> {
  const changes = rows.map((row) => ({ ...row, ...NO_VALUES }));
  return checkedWrite(db, async () => remove(await checkChanges(db, model, changes)));
}

/** Runs one statement that updates all of a queryset's rows, or without `change` deletes them. It gives their number. */
export function writeAllScoped(
  db: Database,
  model: Model,
  among: QueryState,
  change: NewValues | undefined,
  write: () => Promise<number>,
): Promise<number> {
  const given = change ?? NO_VALUES;
  if (!(change ? needsChecks(db, model, [change]) : db.rules?.limits(model, 'writable'))) return write();
  if (isScoped(db, model) && model.primaryKey.some((column) => given.values.has(column)))
    throw new TypeError(`update() cannot change the key of ${model.name}, which has a row scope. Use unscoped().`);
  return checkedWrite(db, async () => {
    const watched = new Watched(db, model, [given]);
    const verdicts = await verdictsOn(db, model, { among, columns: watched.columns, ask: 'writable', lock: true });
    await watched.check(Array<NewValues>(verdicts.length).fill(given), verdicts);
    // A parallel write may have added a row that has not been checked.
    const writeChecked = async () => {
      const count = await write();
      if (count > verdicts.length) throw new TransactionConflict();
      return count;
    };
    const count = await db.atomic(writeChecked);
    const keys = verdicts.map(({ key }) => key);
    if (change) noteTouched(db, model, keys);
    return count;
  });
}
