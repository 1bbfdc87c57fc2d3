import { typeName } from '../../values/column-kind.js';
import type { SqlType } from '../../values/sql-type.js';

/*
 * MariaDB and MySQL compare whole values, but sort by the first `max_sort_length` bytes of a key, and how many
 * characters that is varies with the collation and the LIMIT. Cursor pages, which compare, would lose rows. So a
 * statement that sorts text gets room for longer keys, and text that could still outgrow it is cut to a key that fits.
 */

/** A column up to this length may have an index, which only the bare column can use. */
const LONGEST_BARE = 1024;
/** Holds the key of such a column in any collation: three levels of 16 bytes for each character. */
const SORT_LENGTH = 65_536;
/** The server refuses a sort unless its buffer holds 15 rows of keys. It allocates only what it needs. */
const SORT_BUFFER = 16 * 1024 * 1024;
/** Longer text is sorted by this many characters, and by at most this many bytes of their weights. */
const SORTED_CHARACTERS = 2048;
const SORTED_BYTES = 4 * SORTED_CHARACTERS;
/** `arrayAgg()` would be cut off at this many bytes. No packet can be larger. */
const LIST_LENGTH = 1024 * 1024 * 1024;

/** Put it in a statement that needs those limits. */
export const NEEDS_ROOM = '/* text */';

const MARIADB_PREFIX =
  `/*M! SET STATEMENT max_sort_length = GREATEST(@@max_sort_length, ${SORT_LENGTH}), ` +
  `sort_buffer_size = GREATEST(@@sort_buffer_size, ${SORT_BUFFER}), group_concat_max_len = ${LIST_LENGTH} FOR */`;
const MYSQL_HINT = `/*+ SET_VAR(max_sort_length = ${SORT_LENGTH}) SET_VAR(sort_buffer_size = ${SORT_BUFFER}) SET_VAR(group_concat_max_len = ${LIST_LENGTH}) */`;

/** Whether values of this type can be too long to sort whole. */
export function isLongText({ kind, meta }: SqlType): boolean {
  if (meta?.isPrimary) return false;
  if (kind !== 'string' && kind !== 'binary') return kind === 'text' || kind === 'json';
  return !meta || Number(meta.length) > LONGEST_BARE || /blob|buffer|uint8array/.test(typeName(meta));
}

/** The part of a long text that decides its place. JSON gets the collation that MariaDB stores it in. */
export function sortedPart(sql: string, { kind }: SqlType): string {
  const text = kind === 'json' ? `CONVERT(${sql} USING utf8mb4) COLLATE utf8mb4_bin` : sql;
  return `LEFT(${text}, ${SORTED_CHARACTERS})`;
}

/** A long text as plain bytes in the order of its collation, which sort just as they compare. */
export function weightsOf(sql: string, type: SqlType): string {
  return `LEFT(WEIGHT_STRING(${sortedPart(sql, type)}), ${SORTED_BYTES})`;
}

/** The same for a parameter. `IF()` gives it the collation of the value that it is compared with. */
export function weightsOfParameter(parameter: string, sql: string, type: SqlType): string {
  return weightsOf(`IF(FALSE, ${sortedPart(sql, type)}, ${parameter})`, type);
}

/** A value as ORDER BY takes it. What may be text is marked for `withRoomToSort()`. */
export function sortKey(sql: string, type: SqlType): string {
  if (isLongText(type)) return `${weightsOf(sql, type)} ${NEEDS_ROOM}`;
  return /^(string|text|binary|other)$/.test(type.kind) ? `${sql} ${NEEDS_ROOM}` : sql;
}

/** Raises the server's limits for a statement that sorts text. MariaDB and MySQL each ignore the other's syntax. */
export function withRoomToSort(statement: string): string {
  if (!statement.includes(NEEDS_ROOM)) return statement;
  return `${MARIADB_PREFIX} ${statement.replace(/^\w+/, `$& ${MYSQL_HINT}`)}`;
}
