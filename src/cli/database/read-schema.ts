import type { QueryRunner, Table } from 'typeorm';
import { chunks } from '../../core/chunks.js';
import { sortedBy } from '../code/names.js';
import { Failure, messageOf } from '../failure.js';
import type { DomainColumn, Listed } from './catalogue.js';
import type { Connection } from './connection.js';

/** TypeORM puts these into its SQL as they are, and reads a dot as the end of a schema's name. */
const UNSAFE = /['"`\\.\p{Cc}]/u;

export interface Schema {
  /** The PostgreSQL schema that was asked for. */
  readonly name: string | undefined;
  /** Every table and view, in the order of their names. */
  readonly listed: readonly Listed[];
  /** Those that could be read, with the catalogue's corrections. */
  readonly tables: readonly Table[];
  /** The same by name, exactly as TypeORM reads them. */
  readonly originals: ReadonlyMap<string, Table>;
  readonly domains: readonly DomainColumn[];
}

/** TypeORM asks its own table for a computed column's expression, and fails in a database that has no such table. */
function doWithoutMetadataTable(runner: QueryRunner): void {
  const query = runner.query.bind(runner) as (sql: string, ...rest: unknown[]) => Promise<unknown>;
  runner.query = ((sql: string, ...rest: unknown[]) =>
    /^SELECT \* FROM \S*typeorm_metadata\S /.test(sql)
      ? Promise.resolve([])
      : query(sql, ...rest)) as QueryRunner['query'];
}

/** If a batch fails, its tables are read one by one, so that only the one at fault is lost. */
async function load(runner: QueryRunner, batch: readonly Listed[], prefix: string): Promise<Table[]> {
  try {
    return await runner.getTables(batch.map(({ name }) => prefix + name));
  } catch (error) {
    const tables = [];
    if (batch.length === 1) (batch[0] as Listed).problem = `TypeORM cannot read it: ${messageOf(error)}`;
    else for (const one of batch) tables.push(...(await load(runner, [one], prefix)));
    return tables;
  }
}

function withPlainNames(original: Table, prefix: string): Table {
  const table = original.clone();
  const plain = (name: string) => (name.startsWith(prefix) ? name.slice(prefix.length) : name);
  table.name = plain(table.name);
  for (const key of table.foreignKeys) {
    const elsewhere = key.referencedSchema !== undefined && key.referencedSchema !== original.schema;
    const name = plain(key.referencedTableName);
    key.referencedTableName = elsewhere && !name.includes('.') ? `${key.referencedSchema}.${name}` : name;
  }
  return table;
}

export async function readSchema(
  { runner, catalogue, address }: Connection,
  name: string | undefined,
  progress: (line: string) => void,
): Promise<Schema> {
  if (name !== undefined && address.type !== 'postgres') throw new Failure('--schema is only for PostgreSQL.');
  if (name !== undefined && UNSAFE.test(name)) throw new Failure('TypeORM cannot read a schema with that name.');
  const listed = sortedBy(await catalogue.list(runner, name), (each) => each.name);
  for (const each of listed) {
    if (UNSAFE.test(each.name))
      each.problem ??= 'TypeORM cannot read a table with a quote, a backslash or a dot in its name';
  }
  if (!listed.some((each) => each.name === 'typeorm_metadata')) doWithoutMetadataTable(runner);

  const prefix = name === undefined ? '' : `${name}.`;
  const readable = listed.filter(({ problem }) => !problem);
  const [tables, originals] = [[] as Table[], new Map<string, Table>()];
  for (const batch of chunks(readable, 50)) {
    for (const original of await load(runner, batch, prefix)) {
      const table = withPlainNames(original, prefix);
      tables.push(table);
      originals.set(table.name, original);
    }
    progress(`Read ${tables.length} of ${readable.length} tables`);
  }
  for (const each of readable) if (!originals.has(each.name)) each.problem ??= 'this user may not read it';
  await catalogue.refine(runner, tables, name);
  const domains = (await catalogue.domains?.(runner, name)) ?? [];
  return { name, listed, tables: sortedBy(tables, (table) => table.name), originals, domains };
}
