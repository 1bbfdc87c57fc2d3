import { currentRuntime } from '../../core/current-runtime.js';
import { readJson } from '../../http/parsers/json-reader.js';
import { typeName } from './column-kind.js';
import type { ColumnMetadata } from './typeorm-metadata.js';

/** Whether the column holds one JSON text. It is selected as text, since the drivers would round long numbers. */
export function holdsJsonText(meta: ColumnMetadata | undefined): boolean {
  return meta !== undefined && !meta.isArray && /^(json|jsonb|simple-json)$/.test(typeName(meta));
}

/** A number that a double cannot hold becomes a `bigint` or a `Decimal`, as it does in a request. */
export function parseStoredJson(raw: unknown): unknown {
  // SQLite stores a JSON text that is only a number as that number.
  if (typeof raw !== 'string') return raw;
  try {
    if (/[\d.]{16}/.test(raw)) return readJson(currentRuntime(), raw);
  } catch {
    // The limits on requests do not apply to what is already stored.
  }
  return JSON.parse(raw);
}
