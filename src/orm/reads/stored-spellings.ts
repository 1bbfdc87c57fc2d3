// A collation may take 'eur' for 'EUR', so the rows that a key finds need not spell it as it was asked for.
import { chunks } from '../../core/chunks.js';
import { execute } from '../connection/execute.js';
import type { Database } from '../database.js';
import type { Column } from '../description/column.js';
import { Binder } from '../sql/binder.js';
import { withinTuples } from '../sql/comparisons.js';
import { From } from '../sql/table.js';
import { foldText } from '../values/fold-text.js';

/** SQLite takes no more than 500 parts in a UNION. */
const KEYS_PER_QUERY = 400;

/** The text that `model.identify()` gives for these columns, from the cells that hold them. */
function identityOfCells(columns: readonly Column[], cells: readonly unknown[]): string {
  const parts = columns.map(({ codec: { read, identity } }, at) => identity(read ? read(cells[at]) : cells[at]));
  return parts.length === 1 ? (parts[0] as string) : JSON.stringify(parts);
}

/** Whether a key that was found is spelt as none that was asked for, or resembles one that seems to have found nothing. */
function isInDoubt(asked: ReadonlyMap<string, unknown>, found: ReadonlySet<string>): boolean {
  for (const id of found) if (!asked.has(id)) return true;
  if (found.size === asked.size) return false;
  const folded = new Set(Array.from(found, foldText));
  return [...asked.keys()].some((id) => !found.has(id) && folded.has(foldText(id)));
}

/**
 * For each key that was found, those of the asked ones that the database takes for equal. It gives `undefined`, without a
 * query, if each key is plainly just itself.
 */
export async function askedSpellings(
  db: Database,
  columns: readonly Column[],
  asked: ReadonlyMap<string, readonly unknown[]>,
  found: Iterable<string>,
): Promise<Map<string, Set<string>> | undefined> {
  if (!columns.some((column) => column.hasCollation)) return undefined;
  const stored = new Set(found);
  if (!isInDoubt(asked, stored)) return undefined;
  const spellings = new Map([...stored].map((id) => [id, new Set(asked.has(id) ? [id] : [])]));
  const { model } = columns[0] as Column;
  for (const chunk of chunks([...asked], KEYS_PER_QUERY)) {
    const binder = new Binder(db);
    const selects = chunk.map(([, key], index) => {
      const from = new From(model);
      const cells = columns.map((column) => db.dialect.expressions.select(from.root.column(column), column));
      return `SELECT ${index}, ${cells.join(', ')} ${from} WHERE ${withinTuples(binder, columns, [key]).sql(from.root)}`;
    });
    const { rows } = await execute(db, db.statements.compile(selects.join(' UNION ALL ')), binder.values);
    for (const [index, ...cells] of rows) {
      spellings.get(identityOfCells(columns, cells))?.add(chunk[Number(index)]?.[0] as string);
    }
  }
  return spellings;
}
