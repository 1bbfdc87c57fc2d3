import type { QueryRunner, Table } from 'typeorm';

export interface Listed {
  name: string;
  /** Why it cannot become an entity, if its kind or its name already says so. */
  problem?: string | null;
}

/** A column whose type is a PostgreSQL domain. */
export interface DomainColumn {
  table: string;
  column: string;
  domain: string;
  /** The type that the domain is made from. */
  base: string;
}

/** What TypeORM's introspection leaves to each database. */
export interface Catalogue {
  /** A statement after which the connection cannot write. */
  readOnly: string;
  list(runner: QueryRunner, schema: string | undefined): Promise<Listed[]>;
  /** Mends what TypeORM reads in a way that would give a wrong entity. */
  refine(runner: QueryRunner, tables: readonly Table[], schema: string | undefined): Promise<void>;
  /** TypeORM reads only the base type of these. */
  domains?(runner: QueryRunner, schema: string | undefined): Promise<DomainColumn[]>;
}

export const IS_VIEW = 'it is a view. Map it with @ViewEntity(), and run generate';

/** Rows by their table's name. */
export function byTable<Row extends { table: string }>(rows: readonly Row[]): Map<string, Row[]> {
  const groups = new Map<string, Row[]>();
  for (const row of rows) groups.set(row.table, [...(groups.get(row.table) ?? []), row]);
  return groups;
}
