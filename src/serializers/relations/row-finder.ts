import { chunks } from '../../core/chunks.js';
import { fastPaths } from '../../core/fast-paths.js';
import type { MaybePromise } from '../../core/types.js';
import { allOf, anyOf, lookup, type Condition, type Lookup } from '../../orm/conditions.js';
import { foldText } from '../../orm/values/fold-text.js';
import type { Rows } from './queryset-option.js';
import type { RowKey } from './row-key.js';

/** These stay below every database's limit on parameters, and below SQLite's limit on the depth of an `OR`. */
const MAX_IN_LIST = 10_000;
const MAX_ALTERNATIVES = 500;

type Values = readonly unknown[];

/** Finds rows by the values of a key. After `load()` with many values, finding each of them needs no query. */
export class RowFinder {
  private readonly found = new Map<string, readonly object[]>();
  /** The values that a loaded row resembles without being equal. Only the database's collation can tell. */
  private readonly unsure = new Set<string>();

  constructor(
    readonly queryset: Rows,
    readonly key: RowKey,
    private readonly comparison: Lookup = 'exact',
  ) {}

  /** At most two rows, which is enough to tell none from one, and one from several. */
  find(values: Values): MaybePromise<readonly object[]> {
    const id = this.key.identify(values);
    const known = this.found.get(id);
    if (known) return known;
    const query = this.queryset.where(this.conditionFor(values)).slice(0, 2);
    return query.toArray().then((rows) => (this.found.set(id, rows), rows));
  }

  load(wanted: readonly Values[]): MaybePromise<void> {
    if (!fastPaths.batchedLookups || (this.comparison !== 'exact' && this.comparison !== 'iexact')) return;
    const missing = new Map<string, Values>();
    for (const values of wanted) {
      const id = this.key.identify(values);
      if (!this.found.has(id) && !this.unsure.has(id)) missing.set(id, values);
    }
    if (missing.size < 2) return;
    const simple =
      this.comparison === 'exact' && this.key.parts.length === 1 && !wanted.some(([only]) => only === null);
    return this.loadBatches(chunks([...missing], simple ? MAX_IN_LIST : MAX_ALTERNATIVES), simple);
  }

  private async loadBatches(batches: Iterable<readonly [id: string, Values][]>, simple: boolean): Promise<void> {
    for (const batch of batches) {
      const [ids, wanted] = [batch.map(([id]) => id), batch.map(([, values]) => values)];
      const firsts = wanted.map(([first]) => first);
      const condition = simple
        ? lookup(this.key.parts[0]?.path as string, 'in', firsts)
        : anyOf(wanted.map((values) => this.conditionFor(values)));
      this.distribute(ids, await this.queryset.where(condition).toArray());
    }
  }

  private conditionFor(values: Values): Condition {
    return allOf(
      this.key.parts.map(({ path }, index) =>
        values[index] === null ? lookup(path, 'isnull', true) : lookup(path, this.comparison, values[index]),
      ),
    );
  }

  private distribute(ids: readonly string[], rows: readonly object[]): void {
    const byId = new Map<string, object[]>();
    for (const row of rows) {
      const id = this.key.identify(this.key.read(row));
      byId.set(id, [...(byId.get(id) ?? []).slice(0, 1), row]);
    }
    // A row that no value resembles was found by one of them all the same.
    const asked = new Set(ids.some((id) => !byId.has(id)) ? ids.map(foldText) : []);
    const hasStray = asked.size > 0 && [...byId.keys()].some((id) => !asked.has(foldText(id)));
    let resembled: Set<string> | undefined;
    for (const id of ids) {
      const equal = byId.get(id);
      if (!equal && (hasStray || (resembled ??= new Set([...byId.keys()].map(foldText))).has(foldText(id))))
        this.unsure.add(id);
      else this.found.set(id, equal ?? []);
    }
  }
}
