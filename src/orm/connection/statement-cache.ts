import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { fastPaths } from '../../core/fast-paths.js';
import type { Dialect, Statement } from '../dialects/dialect.js';
import { replaceMarks } from '../dialects/sql-text.js';
import type { RuleName } from './row-rules.js';

/** How many statements get a name. The server keeps each for as long as the connection lives. */
const MOST_NAMED = 200;
/** Shapes longer than this come from large batches, and are seldom seen twice. */
const LONGEST_KEPT = 4000;

/** Where statements come from. */
export type Statements = Pick<StatementCache, 'size' | 'get' | 'compile'>;

/** SQL text, and whatever is prepared with it, by the shape of the query. Values are never part of a shape. */
export class StatementCache {
  private readonly entries = new LRUCache<string, object>({ max: 2000 });
  private usedRules: LRUCache<string, readonly RuleName[]> | undefined;
  private readonly names = new Set<string>();

  constructor(
    private readonly dialect: Dialect,
    private readonly prepared: boolean,
  ) {}

  get size(): number {
    return this.entries.size;
  }

  /** `build` gives SQL with a binder's marks in it, and anything to keep beside it. */
  get<T extends { sql: string }>(shape: string, build: () => T): T & Statement {
    const known = this.find<T>(shape);
    if (known) return known;
    const built = build();
    const statement = this.compile(built.sql);
    if (shape.length > LONGEST_KEPT) return { ...built, ...statement };
    const entry = { ...built, ...statement, name: this.nameFor(statement.sql) };
    this.entries.set(shape, entry);
    return entry;
  }

  find<T>(shape: string): (T & Statement) | undefined {
    return fastPaths.cachedStatements ? (this.entries.get(shape) as (T & Statement) | undefined) : undefined;
  }

  /** The rules of row scopes that statements of this shape have had so far. */
  rulesOf(shape: string): readonly RuleName[] {
    return this.usedRules?.get(shape) ?? [];
  }

  rememberRules(shape: string, rules: readonly RuleName[]): void {
    if (shape.length <= LONGEST_KEPT) (this.usedRules ??= new LRUCache({ max: 2000 })).set(shape, rules);
  }

  /** Turns marks into the driver's placeholders, without keeping the result. */
  compile(marked: string): Statement {
    const slots: number[] = [];
    // A value that is used twice is sent twice, so that PostgreSQL can give each place its own type.
    const sql = replaceMarks(marked, (slot) => this.dialect.driver.placeholder(slots.push(slot)));
    return { sql, slots };
  }

  private nameFor(sql: string): string | undefined {
    if (!this.prepared || !fastPaths.preparedStatements || !this.dialect.driver.preparesByName) return undefined;
    const name = `drf_${createHash('sha256').update(sql).digest('hex').slice(0, 32)}`;
    if (this.names.size < MOST_NAMED) this.names.add(name);
    return this.names.has(name) ? name : undefined;
  }
}
