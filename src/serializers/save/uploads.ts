import type { Database } from '../../orm/database.js';
import type { Attrs } from '../base/changes.js';
import type { Field } from '../base/field.js';
import { scopeOf } from '../base/scope.js';
import type { Serializer } from '../classes/serializer.js';
import { isMapping } from '../support/values.js';
import { fileFieldIn, storeFiles } from './store-files.js';

type Discard = () => Promise<void>;

/** The fields of a serializer whose data is written with its parent's row: an embedded object, or `source: '*'`. */
function partsOf(field: Field): readonly Field[] {
  const isPart = 'fieldSet' in field && (field.source === '*' || scopeOf(field)?.prefix);
  return isPart ? (field as Serializer).fieldSet.all() : [];
}

export function takesUploads(field: Field): boolean {
  return fileFieldIn(field) !== undefined || partsOf(field).some(takesUploads);
}

/** Writes with each upload replaced by its stored name. The files are removed if the write fails or is rolled back. */
export async function withUploads<R>(
  database: Database,
  fields: readonly Field[],
  items: readonly Attrs[],
  write: (items: Attrs[]) => Promise<R>,
): Promise<R> {
  const discards: Discard[] = [];
  const discardAll = () => Promise.all(discards.map((discard) => discard()));
  try {
    const named = [];
    for (const attrs of items) named.push(await store(fields, attrs, discards));
    const result = await write(named);
    database.onRollback(discardAll);
    return result;
  } catch (error) {
    await discardAll();
    throw error;
  }
}

async function store(fields: readonly Field[], given: Attrs, discards: Discard[]): Promise<Attrs> {
  const stored = await storeFiles(fields, given);
  discards.push(stored.discard);
  let { attrs } = stored;
  for (const field of fields) {
    const [parts, inner] = [partsOf(field), field.source === '*' ? attrs : attrs[field.source]];
    if (parts.length === 0 || !isMapping(inner)) continue;
    const named = await store(parts, inner, discards);
    attrs = field.source === '*' ? named : { ...attrs, [field.source]: named };
  }
  return attrs;
}
