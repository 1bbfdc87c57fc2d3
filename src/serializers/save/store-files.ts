import { UploadedFile } from '../../http/uploaded-file.js';
import type { Field } from '../base/field.js';
import { FileField } from '../fields/file-fields.js';

/** Validated data whose uploads have been stored. */
export interface StoredFiles<Attrs> {
  /** The data, with each upload replaced by its stored name. */
  readonly attrs: Attrs;
  /** Removes the files again, when the write that needed them has failed. It never rejects. */
  readonly discard: () => Promise<void>;
}

/** The file field that a field is, or holds as its item. */
export function fileFieldIn(field: Field): FileField | undefined {
  const candidate = (field as { child?: Field }).child ?? field;
  return candidate instanceof FileField ? candidate : undefined;
}

function valueAt(attrs: object, path: readonly string[]): unknown {
  return path.reduce<unknown>((holder, key) => (holder as Record<string, unknown> | undefined)?.[key], attrs);
}

function replaced(holder: unknown, [key, ...rest]: readonly string[], value: unknown): unknown {
  if (key === undefined) return value;
  const record = holder as Record<string, unknown>;
  return { ...record, [key]: replaced(record[key], rest, value) };
}

/** Stores the uploads in validated data. If one cannot be stored, none is left behind. */
export async function storeFiles<Attrs extends object>(
  fields: readonly Field[],
  given: Attrs,
): Promise<StoredFiles<Attrs>> {
  const stored: [FileField, string][] = [];
  const discard = async () =>
    void (await Promise.allSettled(stored.map(([field, name]) => field.storage.delete(name))));
  let attrs = given;
  try {
    for (const field of fields) {
      const fileField = fileFieldIn(field);
      const value = fileField && valueAt(attrs, field.sourceAttrs);
      if (!fileField || value == null) continue;
      const items: unknown[] = [value].flat();
      for (const [index, item] of items.entries()) {
        if (item instanceof UploadedFile) stored.push([fileField, (items[index] = await fileField.store(item))]);
      }
      attrs = replaced(attrs, field.sourceAttrs, Array.isArray(value) ? items : items[0]) as Attrs;
    }
  } catch (error) {
    await discard();
    throw error;
  }
  return { attrs, discard };
}
