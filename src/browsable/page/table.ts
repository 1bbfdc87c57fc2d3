import { types } from 'node:util';
import { writeJson } from '../../http/renderers/json-writer.js';
import { readKey } from '../../serializers/support/html-input.js';
import { isMapping, isNumeric } from '../../serializers/support/values.js';
import type { GenericAPIView } from '../../views/generic/generic-api-view.js';
import type { PageContext } from '../page-context.js';
import { shorten } from '../shorten.js';
import { isWebUrl, rowLinker } from './links.js';
import { lookupReader } from './row-lookup.js';
import type { Run } from './text-runs.js';

const MAX_ROWS = 500;
const MAX_COLUMNS = 60;
const MAX_ITEMS = 20;
const MAX_CHARACTERS = 200;

/** The keys under which a nested object usually has its name. */
const NAMING_KEYS = ['name', 'title', 'label', 'username', 'slug'];

export interface Table {
  readonly columns: readonly { name: string; isNumeric: boolean }[];
  readonly rows: readonly { url: string | undefined; cells: readonly Run[][] }[];
  /** How many rows are left out. */
  readonly omitted: number;
}

function nameIn(row: object): string | undefined {
  return NAMING_KEYS.map((key) => readKey(row, key)).find(
    (found): found is string => typeof found === 'string' && found !== '',
  );
}

function runOf(value: unknown): Run {
  if (value === undefined) return { text: '' };
  if (value === null) return { text: 'null', kind: 'null' };
  if (typeof value === 'boolean') return { text: String(value), kind: 'literal' };
  if (types.isDate(value)) return { text: value.toJSON() };
  if (typeof value !== 'object' || isNumeric(value) || types.isStringObject(value)) {
    return { text: shorten(String(value), MAX_CHARACTERS), url: isWebUrl(value) ? value : undefined };
  }
  const name = nameIn(value);
  return name
    ? { text: shorten(name, MAX_CHARACTERS) }
    : { text: shorten(writeJson(value, { compact: false }), MAX_CHARACTERS), kind: 'code' };
}

function cellOf(value: unknown): Run[] {
  if (!Array.isArray(value)) return [runOf(value)];
  const runs = value.slice(0, MAX_ITEMS).flatMap((item) => [{ text: ', ' }, runOf(item)]);
  return value.length > MAX_ITEMS ? [...runs.slice(1), { text: ', …' }] : runs.slice(1);
}

function looksNumeric(value: unknown): boolean {
  return isNumeric(value) || (typeof value === 'string' && /^-?\d+\.\d+$/.test(value));
}

/** The objects that the response lists, or `undefined` if it is not a list of objects. */
export function listedRows({ data, view, status }: PageContext): Record<string, unknown>[] | undefined {
  if (status >= 400) return undefined;
  const { paginator } = view as Partial<GenericAPIView>;
  const rows = Array.isArray(data) ? data : isMapping(data) && (paginator ? paginator.getResults(data) : data.results);
  return Array.isArray(rows) && rows.every(isMapping) ? rows : undefined;
}

export function tableOf(pageContext: PageContext, all: readonly Record<string, unknown>[]): Table {
  const rows = all.slice(0, MAX_ROWS);
  const names = [...new Set(rows.flatMap(Object.keys))].slice(0, MAX_COLUMNS);
  const urlOf = rowLinker(pageContext);
  return {
    columns: names.map((name) => {
      const values = rows.map((row) => readKey(row, name)).filter((value) => value != null);
      return { name, isNumeric: values.length > 0 && values.every(looksNumeric) };
    }),
    rows: rows.map((row) => ({ url: urlOf(row), cells: names.map((name) => cellOf(readKey(row, name))) })),
    omitted: all.length - rows.length,
  };
}

/** The keys and names of the listed objects, for the dialog that asks before several are deleted. */
export function rowNamesOf(pageContext: PageContext, rows: readonly Record<string, unknown>[]): [string, string][] {
  const lookupOf = lookupReader(pageContext.view);
  return rows.slice(0, MAX_ROWS).flatMap((row) => {
    const [name, lookup] = [nameIn(row), lookupOf(row)];
    return name && lookup !== undefined ? [[lookup, shorten(name, MAX_CHARACTERS)]] : [];
  });
}
