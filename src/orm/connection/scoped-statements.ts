import type { Statement } from '../dialects/dialect.js';
import { writeUnder, type RowRules, type RuleName } from './row-rules.js';
import type { StatementCache, Statements } from './statement-cache.js';

/**
 * The statement cache as a request with row scopes uses it. The shapes of the rules that a statement has are part of its
 * key. Their values are not: they are put on a copy of the statement, for this request alone.
 */
export class ScopedStatements implements Statements {
  constructor(
    private readonly cache: StatementCache,
    private readonly rules: RowRules,
    /** An unscoped statement still needs the rules, for the querysets inside it. */
    private readonly isUnscoped: boolean,
  ) {}

  get size(): number {
    return this.cache.size;
  }

  get<T extends { sql: string }>(shape: string, build: () => T): T & Statement {
    const { cache, rules, isUnscoped } = this;
    const key = `${isUnscoped ? 'unscoped' : 'scoped'} ${shape}`;
    // Which tables a statement reads shows only when it is written, so the cache remembers that too.
    const known = cache.rulesOf(key);
    const cached = cache.find<T>(this.keyWith(key, known));
    if (cached) return this.withValues(cached);
    const used = new Set(known);
    const built = rules.recording(used, () => writeUnder(isUnscoped ? undefined : rules, build));
    cache.rememberRules(key, [...used]);
    return this.withValues(cache.get(this.keyWith(key, [...used]), () => built));
  }

  compile(marked: string): Statement {
    return this.withValues(this.cache.compile(marked));
  }

  private keyWith(key: string, used: readonly RuleName[]): string {
    return used.reduce((text, rule) => `${text}\n${rule.id} ${this.rules.shapeOf(rule)}`, key);
  }

  private withValues<S extends Statement>(statement: S): S {
    const slots = statement.slots.filter((slot) => slot < 0);
    if (slots.length === 0) return statement;
    const scopeValues = new Map(slots.map((slot) => [slot, this.rules.valueAt(slot)]));
    // A spread that adds a key would give each copy a new hidden class.
    return Object.assign({}, statement, { scopeValues });
  }
}
