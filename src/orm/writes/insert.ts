import { randomUUID } from 'node:crypto';
import { chunks } from '../../core/chunks.js';
import { execute } from '../connection/execute.js';
import type { Database } from '../database.js';
import { keyInRelation, takeSnapshot } from '../description/changes.js';
import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import { IntegrityError } from '../errors.js';
import { hasWriteListeners } from '../listeners.js';
import { Binder } from '../sql/binder.js';
import { columnName, tableName } from '../sql/table.js';
import type { Row } from '../values/typeorm-metadata.js';
import { assign, type Assigned } from './assign.js';
import { announce, announceRefresh } from './events.js';
import { matchReturned, readInserted } from './inserted-rows.js';
import { writeAssignedLinks } from './links.js';
import { refresh, returnedList } from './refresh.js';
import { formerEntity } from './row-change.js';
import { storedValue } from './stored-value.js';
import { insertNode, isManagedTree } from './trees.js';
import { existsSql, mayHaveInserted, uncheckedKey, uncheckedRelations } from './unchecked-rows.js';
import { dateValue } from './update-statement.js';

interface NewRow extends Assigned {
  readonly entity: Row;
}

/** The value of a date, version or UUID column. Django's tables have no defaults, and the database's clock may differ. */
function automaticValue(column: Column, now: Date): unknown {
  if (column.role === 'createDate' || column.role === 'updateDate') return dateValue(column, now);
  if (column.role === 'version') return 1;
  return column.meta.generationStrategy === 'uuid' ? randomUUID() : undefined;
}

/** A default may be text for the database to parse, such as `'{}'` or `'CURRENT_TIMESTAMP'`. Those are left to it. */
function plainDefault({ meta, kind, isArray, codec }: Column): unknown {
  const declared: unknown = meta.default;
  if (declared === undefined || typeof declared === 'function') return undefined;
  const parsedByDatabase = isArray || /^(json|other|datetime|duration)$/.test(kind);
  return typeof declared === 'string' && parsedByDatabase ? undefined : codec.writeStored(declared);
}

/** The parameter for a column, or `undefined` to leave it to the database. */
function parameterFor(column: Column, entity: Row, now: Date): unknown {
  if (!column.insertable) return undefined;
  const { meta } = column.model;
  let value = column.relation ? (keyInRelation(column, entity) ?? column.get(entity)) : column.get(entity);
  if (column.role === 'discriminator')
    return meta.parentEntityMetadata ? meta.discriminatorValue : (value ?? meta.discriminatorValue);
  if (value === undefined || (value === null && column.generated)) {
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
  const used = [...all.keys()].filter((index) => parameters.some((row) => row[index] !== undefined));
  // The databases have no common way to say that every column takes its default.
  if (used.length === 0) used.push(all.indexOf(model.requireKey()[0] as Column));
  const binder = new Binder(db);
  const marks = parameters.map((row) =>
    used.map((index) => (row[index] === undefined ? undefined : binder.add(row[index]))),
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
  const { rows, insertId } = await execute(db, statement, binder.values, model);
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

function rowsPerInsert({ dialect }: Database, model: Model, entities: readonly Row[]): number {
  const keyed = (entity: Row) => model.identify(entity) !== undefined;
  // Without RETURNING, the generated keys cannot be worked out if other rows of the statement bring their own.
  const mixed = !dialect.clauses.returns('insert') && entities.some(keyed) && !entities.every(keyed);
  return mixed ? 1 : Math.min(1000, dialect.driver.maxParameters / model.tableColumns.length);
}

async function insertInTransaction(
  db: Database,
  model: Model,
  rows: readonly NewRow[],
  listened: boolean,
): Promise<void> {
  const entities = rows.map(({ entity }) => entity);
  for (const { entity, links } of listened ? rows : []) {
    for (const [relation, related] of links) relation.set(entity, relation.toMany ? related : (related[0] ?? null));
  }
  if (listened) await announce(db, 'BeforeInsert', model, entities);
  if (isManagedTree(model)) await insertNodes(db, model, entities);
  else for (const chunk of chunks(entities, rowsPerInsert(db, model, entities))) await insertChunk(db, model, chunk);
  await writeAssignedLinks(db, rows, true);
  if (listened)
    await announce(db, 'AfterInsert', model, entities, (index) => [model.meta.getEntityIdMap(entities[index])]);
}

/** Creates rows, all or none. It is always an INSERT: a key that exists is an error, and never overwrites. */
export async function insertMany<E extends object = Row>(
  db: Database,
  model: Model,
  values: readonly object[],
): Promise<E[]> {
  const rows = values.map((given): NewRow => {
    const entity = model.create();
    const { columns, links } = assign(model, entity, given);
    return { entity, columns, links };
  });
  const entities = rows.map(({ entity }) => entity);
  const listened = hasWriteListeners(model, 'Insert');
  const oneStatement = rows.length === 1 && !listened && rows[0]?.links.size === 0 && !isManagedTree(model);
  if (oneStatement && db.sendsWritesAlone) await insertChunk(db, model, entities);
  else if (rows.length > 0) await db.atomic(() => insertInTransaction(db, model, rows, listened));
  await announceRefresh(db, model, entities);
  return entities as E[];
}

export async function insertOne<E extends object = Row>(db: Database, model: Model, values: object): Promise<E> {
  return (await insertMany<E>(db, model, [values]))[0] as E;
}
