import type { Table } from 'typeorm';
import { byTable, type Catalogue, type DomainColumn, IS_VIEW, type Listed } from './catalogue.js';

const IN_SCHEMA = 'JOIN pg_namespace n ON n.oid = c.relnamespace AND n.nspname = COALESCE($1, current_schema())';

const TABLES = `SELECT c.relname AS name, CASE
    WHEN c.relkind IN ('v', 'm') THEN $2
    WHEN c.relispartition THEN 'it is a partition, whose rows its parent table serves'
    WHEN EXISTS (
      SELECT FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
      WHERE a.attrelid = c.oid AND strpos(a.attname || t.typname, '''') > 0
        AND (t.typcategory = 'A' OR t.typnamespace <> 'pg_catalog'::regnamespace)
    ) THEN 'TypeORM cannot read an array or a custom type with a quote in its name'
  END AS problem
  FROM pg_class c ${IN_SCHEMA} WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f')`;

/** An expression has no column's name. Columns that an index only includes are not among its keys. */
const INDEXES = `SELECT c.relname AS table, i.relname AS name, ARRAY(
    SELECT COALESCE(a.attname::text, '') FROM unnest(x.indkey::int2[]) WITH ORDINALITY k(number, place)
    LEFT JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = k.number
    WHERE k.place <= x.indnkeyatts ORDER BY k.place
  ) AS columns
  FROM pg_index x JOIN pg_class c ON c.oid = x.indrelid JOIN pg_class i ON i.oid = x.indexrelid ${IN_SCHEMA}`;

const COLUMNS = `SELECT c.relname AS table, a.attname AS name, pg_get_expr(d.adbin, d.adrelid) AS default
  FROM pg_attribute a JOIN pg_class c ON c.oid = a.attrelid ${IN_SCHEMA}
  LEFT JOIN pg_attrdef d ON d.adrelid = c.oid AND d.adnum = a.attnum
  WHERE a.attnum > 0 AND NOT a.attisdropped AND c.relkind IN ('r', 'p', 'f') ORDER BY a.attnum`;

const DOMAINS = `SELECT c.relname AS table, a.attname AS column, t.typname AS domain,
    format_type(t.typbasetype, t.typtypmod) AS base
  FROM pg_attribute a JOIN pg_class c ON c.oid = a.attrelid ${IN_SCHEMA} JOIN pg_type t ON t.oid = a.atttypid
  WHERE t.typtype = 'd' AND NOT a.attisdropped AND c.relkind IN ('r', 'p', 'f') ORDER BY a.attnum`;

type IndexRow = { table: string; name: string; columns: string[] };
type ColumnRow = { table: string; name: string; default: string | null };

function refineColumns(table: Table, rows: readonly ColumnRow[]): void {
  table.columns = rows.flatMap((row) => {
    const column = table.findColumnByName(row.name);
    // TypeORM takes the casts out of a default, and with them any such part of its text.
    const texts = row.default?.split("'").filter((_, index) => index % 2 === 1);
    if (column?.default && texts?.some((text) => text.includes('::'))) column.default = row.default;
    const isChecked = table.checks.some(({ expression }) => expression?.replaceAll('"', '') === `(${row.name} >= 0)`);
    // PostgreSQL has no such type, but the option gives the field its least value.
    if (column && isChecked && /^(smallint|integer|bigint)$/.test(column.type)) column.unsigned = true;
    return column ?? [];
  });
}

export const postgresCatalogue: Catalogue = {
  readOnly: 'SET SESSION CHARACTERISTICS AS TRANSACTION READ ONLY',

  list: (runner, schema) => runner.query(TABLES, [schema ?? null, IS_VIEW]) as Promise<Listed[]>,

  domains: (runner, schema) => runner.query(DOMAINS, [schema ?? null]) as Promise<DomainColumn[]>,

  async refine(runner, tables, schema) {
    const indexes = byTable((await runner.query(INDEXES, [schema ?? null])) as IndexRow[]);
    const columns = byTable((await runner.query(COLUMNS, [schema ?? null])) as ColumnRow[]);
    for (const table of tables) {
      refineColumns(table, columns.get(table.name) ?? []);
      for (const index of [...table.indices, ...table.uniques]) {
        const row = indexes.get(table.name)?.find(({ name }) => name === index.name);
        if (row) index.columnNames = row.columns;
      }
    }
  },
};
