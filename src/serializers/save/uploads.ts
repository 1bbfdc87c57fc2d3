import { UploadedFile } from '../../http/uploaded-file.js';
import type { Database } from '../../orm/database.js';
import type { Attrs } from '../base/changes.js';
import type { Field } from '../base/field.js';
import { scopeOf } from '../base/scope.js';
import type { Serializer } from '../classes/serializer.js';
import { FileField } from '../fields/file-fields.js';
import { isMapping } from '../support/values.js';

/** The files that have been stored so far. */
type Stored = [field: FileField, name: string][];

/** The file field that a field is, or holds as its item. */
function fileFieldIn(field: Field): FileField | undefined {
  const candidate = (field as { child?: Field }).child ?? field;
  return candidate instanceof FileField ? candidate : undefined;
}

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
  const stored: Stored = [];
  const discardAll = () => Promise.allSettled(stored.map(async ([field, name]) => field.storage.delete(name)));
  try {
    const named = [];
    for (const attrs of items) named.push(await store(fields, attrs, stored));
    const result = await write(named);
    database.onRollback(discardAll);
    return result;
  } catch (error) {
    await discardAll();
    throw error;
  }
}

async function store(fields: readonly Field[], given: Attrs, stored: Stored): Promise<Attrs> {
  let attrs = given;
  for (const field of fields) {
    const fileField = fileFieldIn(field);
    const value = fileField && field.sourceAttrs.reduce<unknown>((holder, key) => (holder as Attrs)?.[key], attrs);
    if (!fileField || value == null) continue;
    const items: unknown[] = [value].flat();
    for (const [index, item] of items.entries()) {
      if (item instanceof UploadedFile) stored.push([fileField, (items[index] = await fileField.store(item))]);
    }
    attrs = replaced(attrs, field.sourceAttrs, Array.isArray(value) ? items : items[0]) as Attrs;
  }
  for (const field of fields) {
    const [parts, inner] = [partsOf(field), field.source === '*' ? attrs : attrs[field.source]];
    if (parts.length === 0 || !isMapping(inner)) continue;
    const named = await store(parts, inner, stored);
    attrs = field.source === '*' ? named : { ...attrs, [field.source]: named };
  }
  return attrs;
}

function replaced(holder: unknown, [key, ...rest]: readonly string[], value: unknown): unknown {
  return key === undefined ? value : { ...(holder as Attrs), [key]: replaced((holder as Attrs)[key], rest, value) };
}
