import { stringify } from 'csv-stringify/sync';
import { writeJson } from '../../http/renderers/json-writer.js';
import { overrides } from '../../serializers/fields/stock.js';
import { Serializer } from '../../serializers/serializer.js';
import { isPlainObject } from '../../serializers/values.js';

/** The keys that lead from a row to one column's value. */
export type ColumnPath = readonly string[];

/** What starts a formula, also in its full-width form or after white space. Tab and return count by themselves. */
const FORMULA = /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
const NEGATIVE_NUMBER = /^-\d+(?:\.\d+)?$/;
/** Spreadsheets in some locales split at these, whatever the file's own delimiter is. */
const SEPARATORS = /[\r\n;\t,]/;

/** A nested object's fields each get a column. Lists stay in one. */
export function columnsOfSerializer(serializer: Serializer, rows: readonly unknown[]): ColumnPath[] {
  const fields = new Map(serializer.fieldSet.readable().map((field) => [field.wireName, field]));
  const found = overrides(serializer, 'toRepresentation') ? keysOf(rows) : [];
  return (found.length > 0 ? found : [...fields.keys()]).flatMap((name) => {
    const field = fields.get(name);
    if (!(field instanceof Serializer) || nestsItself(field)) return [[name]];
    const values = rows.map((row) => valueAt(row, [name])).filter((value) => value != null);
    return values.every(isPlainObject) ? columnsOfSerializer(field, values).map((path) => [name, ...path]) : [[name]];
  });
}

/** The same for data of which nothing else is known. */
export function columnsOfData(rows: readonly unknown[]): ColumnPath[] {
  if (!rows.every(isPlainObject)) return [[]];
  return keysOf(rows).flatMap((name) => {
    const values = rows.map((row) => valueAt(row, [name])).filter((value) => value != null);
    const inner = values.length > 0 ? columnsOfData(values) : [];
    return inner.length > 0 ? inner.map((path) => [name, ...path]) : [[name]];
  });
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
    return this.write(rows.map((row) => this.columns.map((path) => cellOf(valueAt(row, path)))));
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
