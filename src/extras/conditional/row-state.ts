import { types } from 'node:util';
import {
  DoesNotExist,
  type EntityColumn,
  type EntityRelation,
  type GenericAPIView,
  type MaybePromise,
} from '../../base.js';
import { canRead, rowsOf } from '../../extensions/index.js';
import { type Covered, coverageOf } from './coverage.js';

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
  // Without a secret, a client could test guesses at a value that it may not read against the hash.
  return valuesOf(object, coverage, (row, member) => withUnseen || canRead(view, row, member));
}

type Counts = (row: object, member: EntityColumn | EntityRelation) => MaybePromise<boolean>;

async function valuesOf(
  object: object,
  { model, columns, relations, open }: Covered,
  counts: Counts,
): Promise<unknown[]> {
  const values = [];
  for (const column of columns) if (open.has(column) || (await counts(object, column))) values.push(column.get(object));
  const related = [];
  for (const { relation, parts } of relations) {
    if (!open.has(relation) && !(await counts(object, relation))) continue;
    const rows = [relation.get(object) ?? []].flat() as object[];
    const states = rows.map((row) => (parts ? valuesOf(row, parts, counts) : relation.target.identify(row)));
    related.push((await Promise.all(states)).map(toText).sort());
  }
  return [model.identify(object), values, related];
}

export function toText(value: unknown): string {
  return JSON.stringify(value ?? null, (_, item: unknown) => {
    // A transformer may give a Map or a Set, whose JSON is always `{}`.
    if (types.isMap(item) || types.isSet(item)) return [...item];
    return typeof item === 'bigint' ? String(item) : item;
  });
}
