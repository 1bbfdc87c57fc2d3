import { randomUUID } from 'node:crypto';
import { chunks } from '../../core/chunks.js';
import { execute } from '../connection/execute.js';
import { keepingBlockOpen } from '../connection/keep-open.js';
import type { Database } from '../database.js';
import { keyInRelation, noteStored, takeSnapshot } from '../description/changes.js';
import type { Column } from '../description/column.js';
import { tried } from '../description/held-value.js';
import type { Model } from '../description/model.js';
import { StoredForm } from '../description/transformer.js';
import { IntegrityError } from '../errors.js';
import { hasWriteListeners } from '../listeners.js';
import { Binder } from '../sql/binder.js';
import { columnName, tableName } from '../sql/table.js';
import type { Row } from '../values/typeorm-metadata.js';
import { assign, type Assigned } from './assign.js';
import { fillDefaultKeys } from './default-keys.js';
import { announce, announceRefresh } from './events.js';
import { matchReturned, readInserted } from './inserted-rows.js';
import { writeAssignedLinks } from './links.js';
import { refresh, returnedList } from './refresh.js';
import { formerEntity } from './row-change.js';
import { checkNewRows } from './scoped-writes.js';
import { dateValue, storedValue } from './stored-value.js';
import { isScoped, noteTouched } from './touched-rows.js';
import { insertNode, isManagedTree } from './trees.js';
import { existsSql, mayHaveInserted, uncheckedKey, uncheckedRelations } from './unchecked-rows.js';

export interface NewRow extends Assigned {
  readonly entity: Row;
}

/** The value of a date, version or UUID column. Django's tables have no defaults, and the database's clock may differ. */
function automaticValue(column: Column, now: Date): unknown {
  if (column.role === 'createDate' || column.role === 'updateDate') return now;
  if (column.role === 'version') return 1;
  return column.meta.generationStrategy === 'uuid' ? randomUUID() : undefined;
}

/** A default may be text for the database to parse, such as `'{}'` or `'CURRENT_TIMESTAMP'`. Those are left to it. */
export function plainDefault({ meta, kind, isArray, codec }: Column): unknown {
  const declared: unknown = meta.default;
  if (declared === undefined || typeof declared === 'function') return undefined;
  const parsedByDatabase = isArray || /^(json|other|datetime|duration)$/.test(kind);
  return typeof declared === 'string' && parsedByDatabase ? undefined : codec.writeStored(declared);
}

/** As in TypeORM, a transformer may give a missing value or leave one to the default, and sees no automatic one. */
function transformedParameter(column: Column, entity: Row, value: unknown, now: Date): unknown {
  let stored: unknown;
  try {
    stored = value !== undefined || column.supplied ? column.toDatabaseValue(value) : undefined;
  } catch {
    // This tells a value that the column refuses from a fault of the transformer's.
    return storedValue(column, value);
  }
  if (stored === undefined && value !== null) {
    const automatic = automaticValue(column, now);
    stored =
      column.role || automatic === undefined
        ? automatic
        : (tried(() => column.toDatabaseValue(automatic)) ?? automatic);
    if (stored === undefined) return plainDefault(column);
  }
  const parameter = storedValue(column, stored === now ? dateValue(column, now) : new StoredForm(stored));
  // The row is found again by its key, and TypeORM puts a tree's entity through the transformer once more.
  if (value === undefined && (column.primary || !column.role)) column.set(entity, column.fromDatabaseValue(stored));
  return parameter;
}

/** The parameter for a column, or `undefined` to leave it to the database. */
function parameterFor(column: Column, entity: Row, now: Date): unknown {
  if (!column.insertable) return undefined;
  const { meta } = column.model;
  let value = column.relation ? (keyInRelation(column, entity) ?? column.get(entity)) : column.get(entity);
  if (column.role === 'discriminator')
    return meta.parentEntityMetadata ? meta.discriminatorValue : (value ?? meta.discriminatorValue);
  const isMissing = value === undefined || (value === null && column.generated);
  if (column.hasTransformer) return transformedParameter(column, entity, isMissing ? undefined : value, now);
  if (isMissing) {
    value = automaticValue(column, now);
    if (value === undefined) return plainDefault(column);
    column.set(entity, value);
  }
  return storedValue(column, value);
}

function insertSql(
  { dialect }: Database,
  model: Model,
  columns: readonly Column[],
  marks: (string | undefined)[][],
  conditions: readonly string[],
): string {
  const cell = (mark: string | undefined, index: number) =>
    mark === undefined
      ? dialect.clauses.missingValue(columns[index] as Column)
      : dialect.expressions.store(mark, columns[index] as Column);
  const rows = marks.map((row) => row.map(cell).join(', '));
  const source =
    conditions.length > 0 ? `SELECT ${rows[0]} WHERE ${conditions.join(' AND ')}` : `VALUES (${rows.join('), (')})`;
  const returning = dialect.clauses.returns('insert') ? ` RETURNING ${returnedList(model)}` : '';
  return `INSERT INTO ${tableName(model)} (${columns.map(columnName).join(', ')}) ${source}${returning}`;
}

async function insertChunk(db: Database, model: Model, entities: readonly Row[]): Promise<void> {
  const now = new Date();
  const all = model.tableColumns;
  const parameters = entities.map((entity) => all.map((column) => parameterFor(column, entity, now)));
  if (!db.dialect.clauses.returns('insert')) await fillDefaultKeys(db, model, entities, parameters);
  const used = [...all.keys()].filter((index) => parameters.some((row) => row[index] !== undefined));
  // The databases have no common way to say that every column takes its default.
  if (used.length === 0) used.push(all.indexOf(model.requireKey()[0] as Column));
  const binder = new Binder(db);
  const marks = parameters.map((row) =>
    used.map((index) => (row[index] === undefined ? undefined : binder.add(row[index], all[index]))),
  );
  const unchecked = entities.length === 1 ? uncheckedRelations(model, entities[0] as Row) : [];
  const keyMarks = unchecked.map((relation) => binder.add(uncheckedKey(relation, entities[0] as Row)));
  const names = unchecked.map(({ name }) => name);
  const build = () => {
    const columns = used.map((index) => all[index] as Column);
    const conditions = unchecked.map((relation, index) => existsSql(relation, keyMarks[index] as string));
    return { sql: insertSql(db, model, columns, marks, conditions) };
  };
  const statement =
    entities.length === 1
      ? db.statements.get(`insert ${model.id} ${used.join()} ${binder.values.length} ${names.join()}`, build)
      : db.statements.compile(build().sql);
  const { rows, insertId } = await execute(db, statement, binder.values, model, binder.columns);
  if (names.length > 0 && rows.length === 0 && !(await mayHaveInserted(db, model, entities[0] as Row)))
    throw new IntegrityError('foreignKey', { columns: names, entity: model.name });
  const inserted = db.dialect.clauses.returns('insert')
    ? matchReturned(model, entities, rows)
    : await readInserted(db, model, entities, insertId);
  entities.forEach((entity, index) => inserted[index] && refresh(model, entity, inserted[index]));
}

async function insertNodes(db: Database, model: Model, entities: readonly Row[]): Promise<void> {
  const now = new Date();
  for (const entity of entities) {
    // This checks each value, and puts the automatic ones on the entity.
    for (const column of model.tableColumns) parameterFor(column, entity, now);
    await insertNode(db, model, entity, formerEntity(takeSnapshot(model, entity)));
  }
}

export function rowsPerInsert({ dialect }: Database, model: Model, entities: readonly Row[]): number {
  if (isManagedTree(model)) return 1;
  const keyed = (entity: Row) => model.identify(entity) !== undefined;
  // Without RETURNING, the generated keys cannot be worked out if other rows of the statement bring their own.
  const mixed = !dialect.clauses.returns('insert') && entities.some(keyed) && !entities.every(keyed);
  return mixed ? 1 : Math.min(1000, dialect.driver.maxParameters / model.tableColumns.length);
}

/** Inserts the entities' own columns, without listeners or links. Give it at most `rowsPerInsert()` of them. */
export function insertColumns(db: Database, model: Model, entities: readonly Row[]): Promise<void> {
  // The new rows are read back at once, and need not be in scope until the transaction ends.
  return (isManagedTree(model) ? insertNodes : insertChunk)(db.unscoped(), model, entities);
}

/** Runs the listeners and writes the links around `insert`, which gives the rows that it did insert. It needs a transaction. */
export async function aroundInsert(
  db: Database,
  model: Model,
  rows: readonly NewRow[],
  insert: (entities: Row[]) => Promise<readonly NewRow[]>,
): Promise<void> {
  const listened = hasWriteListeners(model, 'Insert');
  const entities = rows.map(({ entity }) => entity);
  for (const { entity, links } of listened ? rows : []) {
    for (const [relation, related] of links) relation.set(entity, relation.toMany ? related : (related[0] ?? null));
  }
  if (listened) await announce(db, 'BeforeInsert', model, entities);
  const inserted = await insert(entities);
  if (isScoped(db, model)) {
    const keys = inserted.map(({ entity }) => model.keyOf(entity));
    noteTouched(db, model, keys);
  }
  await writeAssignedLinks(db, inserted, true);
  const created = listened ? inserted.map(({ entity }) => entity) : [];
  await announce(db, 'AfterInsert', model, created, (index) => [model.meta.getEntityIdMap(created[index])]);
}

/** An entity with these values, to be inserted. */
export function newRow(model: Model, values: object, entity = model.create()): NewRow {
  return { entity, ...assign(model, entity, values) };
}

/** Call it once new entities hold their rows' values. */
export async function noteInserted(db: Database, model: Model, entities: readonly Row[]): Promise<void> {
  for (const entity of entities) noteStored(model, entity);
  await announceRefresh(db, model, entities);
}

/** Creates rows, all or none. It is always an INSERT: a key that exists is an error, and never overwrites. */
export async function insertRows(
  db: Database,
  model: Model,
  rows: readonly NewRow[],
  batchSize = Infinity,
): Promise<Row[]> {
  if (db.rules) await checkNewRows(db, model, rows);
  const entities = rows.map(({ entity }) => entity);
  const insert = async () => {
    const size = Math.min(batchSize, rowsPerInsert(db, model, entities));
    for (const chunk of chunks(entities, size)) await insertColumns(db, model, chunk);
    return rows;
  };
  const oneStatement =
    rows.length === 1 && !hasWriteListeners(model, 'Insert') && rows[0]?.links.size === 0 && !isManagedTree(model);
  const alone = () => insertChunk(db, model, entities);
  if (oneStatement && db.sendsWritesAlone && !isScoped(db, model))
    await (db.dialect.clauses.returns('insert') ? alone() : keepingBlockOpen(db, alone));
  else if (rows.length > 0) await db.atomic(() => aroundInsert(db, model, rows, insert));
  await noteInserted(db, model, entities);
  return entities;
}

/** Like `insertRows()`, for the values of each row. */
export async function insertMany<E extends object = Row>(
  db: Database,
  model: Model,
  values: readonly object[],
): Promise<E[]> {
  const rows = values.map((given) => newRow(model, given));
  return (await insertRows(db, model, rows)) as E[];
}

export async function insertOne<E extends object = Row>(db: Database, model: Model, values: object): Promise<E> {
  return (await insertMany<E>(db, model, [values]))[0] as E;
}
