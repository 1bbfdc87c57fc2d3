import type { Table, TableForeignKey } from 'typeorm';

/** A table that only joins two others, and so becomes a many-to-many. */
export interface LinkTable {
  table: Table;
  /** The key to the side that gets the `@JoinTable()`. */
  owner: TableForeignKey;
  other: TableForeignKey;
}

export const sameNames = (a: readonly string[], b: readonly string[]) =>
  a.length === b.length && a.every((name) => b.includes(name));

/** The groups of columns whose values no two rows share, the key first. */
export function uniqueGroups(table: Table): string[][] {
  const indexes = table.indices.filter(({ isUnique, where }) => isUnique && !where);
  const groups = [...table.uniques, ...indexes].map(({ columnNames }) => columnNames);
  return [table.primaryColumns.map(({ name }) => name), ...groups].filter(
    (names) => names.length && names.every(Boolean),
  );
}

export const isUnique = (table: Table, names: readonly string[]) =>
  uniqueGroups(table).some((group) => sameNames(group, names));

function asLink(table: Table, tables: ReadonlyMap<string, Table>): LinkTable | undefined {
  const pair = table.foreignKeys.flatMap(({ columnNames }) => columnNames);
  const leadsToKey = ({ referencedTableName, referencedColumnNames }: TableForeignKey) =>
    referencedTableName !== table.name &&
    sameNames(tables.get(referencedTableName)?.primaryColumns.map(({ name }) => name) ?? [], referencedColumnNames);
  if (table.foreignKeys.length !== 2 || new Set(pair).size !== pair.length) return;
  if (!table.foreignKeys.every((key) => leadsToKey(key) && !isUnique(table, key.columnNames))) return;
  const own = table.columns.filter(({ name }) => !pair.includes(name));
  if (own.some((column) => !column.isPrimary || !column.isGenerated)) return;
  // With a key of its own and no rule against repeats, each row is a thing in itself, such as a visit.
  if (own.length > 0 && !isUnique(table, pair)) return;

  // Django and TypeORM both start the name with the owner's, and put the owner's column first.
  const claim = ({ referencedTableName: name }: TableForeignKey) =>
    table.name.startsWith(`${name}_`) ? name.length : 0;
  const place = ({ columnNames }: TableForeignKey) => table.columns.findIndex(({ name }) => name === columnNames[0]);
  const [owner, other] = [...table.foreignKeys].sort((a, b) => claim(b) - claim(a) || place(a) - place(b));
  return owner && other && { table, owner, other };
}

export function findLinks(all: readonly Table[]): LinkTable[] {
  const tables = new Map(all.map((table) => [table.name, table]));
  const referenced = new Set(all.flatMap((table) => table.foreignKeys.map((key) => key.referencedTableName)));
  return all.flatMap((table) => (referenced.has(table.name) ? [] : (asLink(table, tables) ?? [])));
}
