import type { QueryRunner, TableColumn } from 'typeorm';
import { byTable, type Catalogue, IS_VIEW } from './catalogue.js';

const TABLES =
  'SELECT TABLE_NAME AS name, TABLE_TYPE AS kind FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE()';

const COLUMNS = `SELECT TABLE_NAME AS \`table\`, COLUMN_NAME AS name, COLUMN_TYPE AS type, EXTRA AS extra,
    COLUMN_DEFAULT AS \`default\`, IS_NULLABLE AS nullable
  FROM information_schema.COLUMNS WHERE TABLE_SCHEMA = DATABASE() ORDER BY ORDINAL_POSITION`;

const CHECKS = `SELECT TABLE_NAME AS \`table\`, CHECK_CLAUSE AS clause
  FROM information_schema.CHECK_CONSTRAINTS WHERE CONSTRAINT_SCHEMA = DATABASE()`;

type ColumnRow = { table: string; name: string; type: string; extra: string; default: string | null; nullable: string };
type CheckRow = { table: string; clause: string };

/** MariaDB's JSON is text with a check. */
async function readChecks(runner: QueryRunner): Promise<CheckRow[]> {
  const [{ version }] = (await runner.query('SELECT VERSION() AS version')) as [{ version: string }];
  return /mariadb/i.test(version) ? (runner.query(CHECKS) as Promise<CheckRow[]>) : [];
}

function refineColumn(column: TableColumn, row: ColumnRow, checks: readonly CheckRow[]): TableColumn {
  column.isNullable = row.nullable === 'YES';
  // TypeORM stores a boolean in a plain tinyint, which only its name tells from a number.
  const isFlag = column.type === 'tinyint' && !column.unsigned && /^(is|has|can)[A-Z_]/.test(row.name);
  if (row.type === 'tinyint(1)' || isFlag) column.type = 'boolean';
  if (column.type === 'longtext' && checks.some(({ clause }) => clause === `json_valid(\`${row.name}\`)`)) {
    Object.assign(column, { type: 'json', charset: undefined, collation: undefined });
  }
  // TypeORM divides the values at every comma, and takes MySQL's expressions for text.
  if (column.enum) {
    column.enum = Array.from(row.type.matchAll(/'((?:[^']|'')*)'/g), ([, value = '']) =>
      value.replaceAll("''", "'").replaceAll('\\\\', '\\'),
    );
  }
  if (row.extra.includes('DEFAULT_GENERATED') && String(column.default).startsWith("'")) {
    column.default = `(${row.default?.replaceAll("\\'", "'")})`;
  } else if (row.default !== null && column.default === `'${row.default}'`) {
    column.default = `'${row.default.replace(/['\\]/g, '$&$&')}'`;
  }
  return column;
}

export const mysqlCatalogue: Catalogue = {
  readOnly: 'SET SESSION TRANSACTION READ ONLY',

  async list(runner) {
    const rows = (await runner.query(TABLES)) as { name: string; kind: string }[];
    return rows
      .filter(({ kind }) => kind !== 'SEQUENCE')
      .map(({ name, kind }) => ({ name, problem: kind.includes('VIEW') ? IS_VIEW : undefined }));
  },

  async refine(runner, tables) {
    const columns = byTable((await runner.query(COLUMNS)) as ColumnRow[]);
    const checks = byTable(await readChecks(runner));
    for (const table of tables) {
      table.columns = (columns.get(table.name) ?? []).flatMap((row) => {
        const column = table.findColumnByName(row.name);
        return column ? refineColumn(column, row, checks.get(table.name) ?? []) : [];
      });
    }
  },
};
