import type { QueryRunner, Table, TableColumn, TableForeignKey } from 'typeorm';
import { byTable, type Catalogue, IS_VIEW } from './catalogue.js';

const TABLES = `SELECT name, type FROM pragma_table_list
  WHERE schema = 'main' AND type <> 'shadow' AND substr(name, 1, 7) <> 'sqlite_'`;

const PROBLEMS: Record<string, string> = { view: IS_VIEW, virtual: 'it is a virtual table' };

/** SQLite takes any name for a type, and TypeORM only some. The first pattern that fits gives one of those. */
const TYPES: [RegExp, string][] = [
  [/^bool/, 'boolean'],
  [/^(timestamp|datetime)/, 'datetime'],
  [/^json/, 'simple-json'],
  [/^bigint/, 'bigint'],
  [/^smallint/, 'smallint'],
  [/int/, 'integer'],
  [/^char$/, 'character'],
  [/char|^uuid$|^string$/, 'varchar'],
  [/blob|binary|bytea/, 'blob'],
  [/real|floa|doub/, 'real'],
  [/^(num|dec|money)/, 'decimal'],
  [/^/, 'text'],
];

function refineType(column: TableColumn, supported: readonly unknown[]): void {
  if (String(column.default).toUpperCase() === 'NULL') column.default = undefined;
  if (supported.includes(column.type)) return;
  const [, name = '', size] = /^([^(]*?) *(?:\( *(\d+).*)?$/s.exec(column.type) ?? [];
  column.type = supported.includes(name) ? name : (TYPES.find(([pattern]) => pattern.test(name))?.[1] as string);
  if (size && column.type.includes('char')) column.length = size;
}

/** The columns that the table's checks keep to JSON, and those that they keep from being negative. */
function checkedColumns(sql: string): { json: string[]; unsigned: string[] } {
  const names = (pattern: RegExp) => Array.from(sql.replace(/["`]/g, '').matchAll(pattern), ([, name = '']) => name);
  return {
    json: names(/\bCHECK[\s(]+(?:\w+ IS NULL OR )?json_valid\((\w+)\)(?: OR \1 IS NULL)?\s*\)/gi),
    unsigned: names(/\bCHECK\s*\((\w+) >= 0\)/gi),
  };
}

/** A reference may differ from its target in case, and may leave out the columns of the key. */
async function refineForeignKey(runner: QueryRunner, key: TableForeignKey, tables: readonly Table[]): Promise<void> {
  const same = (name: string) => (other: { name: string }) => other.name.toLowerCase() === name.toLowerCase();
  const target = tables.find(same(key.referencedTableName));
  if (!target) return;
  key.referencedTableName = target.name;
  if (key.referencedColumnNames.every(Boolean)) {
    key.referencedColumnNames = key.referencedColumnNames.map((name) => target.columns.find(same(name))?.name ?? name);
  } else {
    const sql = 'SELECT name FROM pragma_table_info(?) WHERE pk > 0 ORDER BY pk';
    key.referencedColumnNames = ((await runner.query(sql, [target.name])) as { name: string }[]).map(
      ({ name }) => name,
    );
  }
}

export const sqliteCatalogue: Catalogue = {
  // The file is opened read-only. This finds out whether it is a database at all.
  readOnly: 'SELECT count(*) FROM sqlite_master',

  async list(runner) {
    const rows = (await runner.query(TABLES)) as { name: string; type: string }[];
    return rows.map(({ name, type }) => ({ name, problem: PROBLEMS[type] }));
  },

  async refine(runner, tables) {
    const sql = "SELECT name AS [table], sql FROM sqlite_master WHERE type = 'table'";
    const definitions = byTable((await runner.query(sql)) as { table: string; sql: string }[]);
    for (const table of tables) {
      const checked = checkedColumns(definitions.get(table.name)?.[0]?.sql ?? '');
      // SQLite numbers such a key with or without AUTOINCREMENT, which TypeORM finds only beside a quoted name.
      const [key, ...others] = table.primaryColumns;
      const isReference = table.foreignKeys.some(({ columnNames }) => key && columnNames.includes(key.name));
      const numbered = key?.type === 'integer' && others.length === 0 && !table.withoutRowid && !isReference;
      for (const column of table.columns) {
        column.isGenerated = numbered && column === key;
        column.generationStrategy = column.isGenerated ? 'increment' : undefined;
        refineType(column, runner.manager.connection.driver.supportedDataTypes);
        if (column.type === 'text' && checked.json.includes(column.name)) column.type = 'simple-json';
        if (column.type.includes('int') && checked.unsigned.includes(column.name)) column.unsigned = true;
      }
      for (const foreignKey of table.foreignKeys) await refineForeignKey(runner, foreignKey, tables);
    }
  },
};
