import { stringify } from 'csv-stringify/sync';
import { isOverridden } from '../../core/overrides.js';
import { chunks } from '../../core/chunks.js';
import { writeJson } from '../../http/renderers/json-writer.js';
import { Serializer } from '../../serializers/classes/serializer.js';
import { isPlainObject } from '../../serializers/support/values.js';

/** The keys that lead from a row to one column's value. */
export type ColumnPath = readonly string[];

/** What starts a formula, also in its full-width form or after white space. Tab and return count by themselves. */
const FORMULA = /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
const NEGATIVE_NUMBER = /^-\d+(?:\.\d+)?$/;
/** Spreadsheets in some locales split at these, whatever the file's own delimiter is. */
const SEPARATORS = /[\r\n;\t,]/;

const MAX_SPREAD_COLUMNS = 256;
const MAX_SPREAD_NAME = 256;
const MAX_CELLS_PER_VALUE = 100;
/** So many cells are held as an array at a time. */
const CELLS_PER_WRITE = 50_000;

/** A nested object's fields each get a column. Lists stay in one. */
export function columnsOfSerializer(serializer: Serializer, rows: readonly unknown[]): ColumnPath[] {
  const fields = new Map(serializer.fieldSet.readable().map((field) => [field.wireName, field]));
  const found = isOverridden(serializer, 'toRepresentation') ? keysOf(rows) : [];
  return (found.length > 0 ? found : [...fields.keys()]).flatMap((name) => {
    const field = fields.get(name);
    if (!(field instanceof Serializer) || nestsItself(field)) return [[name]];
    const values = rows.map((row) => valueAt(row, [name])).filter((value) => value != null);
    return values.every(isPlainObject) ? columnsOfSerializer(field, values).map((path) => [name, ...path]) : [[name]];
  });
}

/** The same for data of which nothing else is known. Its keys may be a client's, as in a JSON column. */
export function columnsOfData(rows: readonly unknown[]): ColumnPath[] {
  if (!rows.every(isPlainObject)) return [[]];
  const names = keysOf(rows);
  const filled = rows.reduce<number>((count, row) => count + Object.keys(row as object).length, 0);
  // Rows that each have keys of their own would give the square of their number in empty cells.
  const isSparse = names.length > MAX_SPREAD_COLUMNS && names.length * rows.length > MAX_CELLS_PER_VALUE * filled;
  return isSparse ? [[]] : names.flatMap((name) => columnsUnder(name, rows));
}

/** The columns of one key: one for each key inside it, or just one if those are too many or their names too long. */
function columnsUnder(name: string, rows: readonly unknown[]): ColumnPath[] {
  const values = rows.map((row) => valueAt(row, [name])).filter((value) => value != null);
  const keys = values.every(isPlainObject) ? keysOf(values) : [];
  const paths: ColumnPath[] = [];
  for (const key of keys) {
    paths.push(...columnsUnder(key, values).map((path) => [name, ...path]));
    if (paths.length > MAX_SPREAD_COLUMNS) return [[name]];
  }
  return paths.length > 0 && paths.every((path) => path.join('.').length <= MAX_SPREAD_NAME) ? paths : [[name]];
}

function nestsItself(serializer: Serializer): boolean {
  for (let holder = serializer.parent?.parent; holder; holder = holder.parent) {
    if (holder.constructor === serializer.constructor) return true;
  }
  return false;
}

function keysOf(rows: readonly unknown[]): string[] {
  return [...new Set(rows.flatMap((row) => (isPlainObject(row) ? Object.keys(row) : [])))];
}

function valueAt(row: unknown, path: ColumnPath): unknown {
  let value = row;
  for (const key of path) {
    if (typeof value !== 'object' || value === null || !Object.hasOwn(value, key)) return undefined;
    value = (value as Record<string, unknown>)[key];
  }
  return value;
}

function cellOf(value: unknown): string {
  if (typeof value === 'string') return FORMULA.test(value) && !NEGATIVE_NUMBER.test(value) ? `'${value}` : value;
  if (typeof value !== 'object') return String((value as number | undefined) ?? '');
  if (value === null) return '';
  const json = writeJson(value);
  // Dates and the like write themselves as JSON strings.
  return json.startsWith('"') ? cellOf(JSON.parse(json)) : json;
}

/** Writes the lines of one CSV file. */
export class CsvTable {
  constructor(
    private readonly columns: readonly ColumnPath[],
    private readonly delimiter: string,
  ) {}

  /** Excel reads UTF-8 only after a byte order mark. */
  header(): string {
    const names = this.columns.map((path) => cellOf(path.join('.') || 'value'));
    return `\uFEFF${names.length > 0 ? this.write([names]) : ''}`;
  }

  lines(rows: readonly unknown[]): string {
    const cellsOf = (row: unknown) => this.columns.map((path) => cellOf(valueAt(row, path)));
    const parts = chunks(rows, Math.ceil(CELLS_PER_WRITE / (this.columns.length || 1)));
    return Array.from(parts, (part) => this.write(part.map(cellsOf))).join('');
  }

  private write(records: string[][]): string {
    return stringify(records, {
      delimiter: this.delimiter,
      record_delimiter: '\r\n',
      quoted_match: SEPARATORS,
      // A line with nothing on it would not count as a row.
      quoted_empty: this.columns.length === 1 || undefined,
    });
  }
}
