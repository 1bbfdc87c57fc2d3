import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { execute } from '../connection/execute.js';
import type { Database } from '../database.js';
import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import type { Row } from '../values/typeorm-metadata.js';

/** What the column's default gives for so many rows, as the driver gives it. */
async function defaultsOf(db: Database, column: Column, count: number): Promise<unknown[]> {
  const expression = db.dataSource.driver.normalizeDefault(column.meta);
  if (expression === undefined) {
    throw new ImproperlyConfigured(
      `A new ${column.model.name} has no value for its key '${column.name}', and this database cannot tell which one ` +
        `it would choose. Give a value, or declare the table's default on the column, as in default: () => '(UUID())'.`,
    );
  }
  const select = `SELECT ${expression}`;
  const statement = db.statements.compile(Array.from({ length: count }, () => select).join(' UNION ALL '));
  return (await execute(db, statement, [], column.model)).rows.map(([value]) => value);
}

/**
 * Where an INSERT gives no rows back, only its key can find a new row again. So a key that is left to its default is
 * worked out first, and put on the entity and among the INSERT's parameters, which have a row for each entity.
 */
export async function fillDefaultKeys(
  db: Database,
  model: Model,
  entities: readonly Row[],
  parameters: unknown[][],
): Promise<void> {
  for (const column of model.primaryKey) {
    // A foreign key takes its value from its relation.
    if (column.meta.generationStrategy === 'increment' || column.relation) continue;
    const place = model.tableColumns.indexOf(column);
    const lacking = [...entities.keys()].filter(
      (row) =>
        column.get(entities[row] as Row) === undefined &&
        (parameters[row]?.[place] === undefined || column.meta.default !== undefined),
    );
    if (lacking.length === 0) continue;
    const values = await defaultsOf(db, column, lacking.length);
    lacking.forEach((row, index) => {
      const stored = ((parameters[row] as unknown[])[place] = values[index]);
      column.set(entities[row] as Row, column.codec.read ? column.codec.read(stored) : stored);
    });
  }
}
