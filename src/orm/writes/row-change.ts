import { valueIn, type Snapshot } from '../description/changes.js';
import type { Column } from '../description/column.js';
import type { Row } from '../values/typeorm-metadata.js';
import { dateValue } from './stored-value.js';
import { nextUpdateDate, type RowChange } from './update-statement.js';

export function storedKey(before: Snapshot): unknown[] {
  const key = before.model.requireKey().map((column) => valueIn(before, column));
  if (key.includes(undefined)) throw new TypeError(`This ${before.model.name} has no key. Create it first.`);
  return key;
}

/** The entity as it was, which subscribers get as `databaseEntity`. */
export function formerEntity(before: Snapshot): Row {
  const entity = before.model.createEmpty();
  before.model.tableColumns.forEach(
    (column, index) => before.values[index] === undefined || column.set(entity, before.values[index]),
  );
  return entity;
}

/** The new values of one row, with its update date, which always moves. */
export function rowChange(before: Snapshot, entity: object, columns: Iterable<Column>): RowChange {
  const values = new Map<Column, unknown>();
  for (const column of columns)
    if (column.updatable && column.role !== 'version') values.set(column, column.get(entity));
  for (const column of before.model.columns) {
    if (column.role !== 'updateDate' || !column.updatable || values.has(column)) continue;
    values.set(column, dateValue(column, nextUpdateDate(valueIn(before, column))));
  }
  return { key: storedKey(before), values, entity };
}
