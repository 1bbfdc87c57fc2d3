import type { EntityMetadata, Logger, Table } from 'typeorm';
import type { Connection } from '../database/connection.js';
import type { Schema } from '../database/read-schema.js';
import { messageOf } from '../failure.js';
import type { EntityPlan, Planning } from './plan.js';

/** What TypeORM's schema comparison would change in one table, if anything. It only collects its statements. */
async function differenceIn(meta: EntityMetadata, table: Table, { dataSource, runner }: Connection) {
  if (table.columns.some((column) => column.generatedType && !column.asExpression)) return 'it has a computed column';
  const steps: string[] = [];
  const copy = table.clone();
  dataSource.logger = Object.assign(Object.create(dataSource.logger) as Logger, {
    logSchemaBuild: (step: string) => steps.push(step),
  });
  // The table has been read already.
  Object.assign(runner, { loadedTables: [copy], getTables: async () => [copy], getViews: async () => [] });
  meta.synchronize = true;
  try {
    const { upQueries } = await dataSource.driver.createSchemaBuilder().log();
    return upQueries.length > 0 ? summarize(steps[0] ?? '') : undefined;
  } catch (error) {
    return messageOf(error);
  } finally {
    meta.synchronize = false;
    dataSource.logger = Object.getPrototypeOf(dataSource.logger) as Logger;
  }
}

function summarize(step: string): string {
  const columns = /^columns changed in .* updating: (.*)/s.exec(step)?.[1];
  if (columns) return `it would alter ${columns}`;
  const part = /foreign key|unique constraint|check|ind(?=ex|ices)|column/.exec(step)?.[0];
  return part ? `it would change ${part === 'ind' ? 'an index' : `a ${part}`}` : 'it would alter the table';
}

/**
 * Some tables cannot be described exactly, and TypeORM's next migration would alter them. Those get
 * `synchronize: false`, as do all that Django's migrations own.
 */
export async function protectTables(
  entities: readonly EntityPlan[],
  schema: Schema,
  connection: Connection,
  { run, django }: Planning,
): Promise<void> {
  const metadata = new Map(connection.dataSource.entityMetadatas.map((meta) => [meta.tableName, meta]));
  for (const meta of metadata.values()) meta.synchronize = false;
  const inexact: string[] = [];
  for (const entity of entities) {
    if (django) entity.comments.push("Django's migrations own this table.");
    for (const { table, options } of [entity, ...entity.junctions]) {
      const [meta, original] = [metadata.get(table.name) as EntityMetadata, schema.originals.get(table.name) as Table];
      const difference = django ? undefined : await differenceIn(meta, original, connection);
      if (django || difference) options.synchronize = false;
      if (!difference) continue;
      inexact.push(`${table.name} (${difference})`);
      entity.comments.push(`TypeORM cannot describe ${table.name} exactly (${difference}), so its migrations skip it.`);
    }
  }
  if (inexact.length === 0) return;
  const some = inexact.slice(0, 20).map((each) => `\n    ${each}`);
  const more = inexact.length > 20 ? `\n    and ${inexact.length - 20} more, each with a comment in its file` : '';
  run.notes.push(
    `These tables are served, but have synchronize: false, since TypeORM cannot describe them exactly:${some.join('')}${more}`,
  );
}
