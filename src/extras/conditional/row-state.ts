import { DoesNotExist, type GenericAPIView } from '../../base.js';
import { type RowParts, rowsOf } from '../../extensions/index.js';
import { coverageOf } from './coverage.js';

/** Waits for the row's lock, and gives the row as the last writer left it. */
export async function lockAndRead(view: GenericAPIView, object: object): Promise<object> {
  const rows = rowsOf(view);
  await rows.lock([object]);
  const current = await rows.findAgain(object);
  if (!current) throw new DoesNotExist(rows.modelOf(object).name);
  return current;
}

/** The values that an object's ETag stands for. It loads those that the object lacks. */
export async function coveredValues(view: GenericAPIView, object: object, withUnseen: boolean): Promise<unknown> {
  const rows = rowsOf(view);
  const coverage = coverageOf(view, rows.modelOf(object), withUnseen);
  await rows.load(object, coverage);
  return valuesOf(object, coverage);
}

function valuesOf(object: object, { model, columns, relations }: RowParts): unknown[] {
  const related = relations.map(({ relation, parts }) => {
    const rows = [relation.get(object) ?? []].flat() as object[];
    return rows.map((row) => toText(parts ? valuesOf(row, parts) : relation.target.identify(row))).sort();
  });
  return [model.identify(object), columns.map((column) => column.get(object)), related];
}

export function toText(value: unknown): string {
  return JSON.stringify(value ?? null, (_, item: unknown) => (typeof item === 'bigint' ? String(item) : item));
}
