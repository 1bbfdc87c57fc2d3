import type { Database } from '../database.js';
import type { Dialect } from '../dialects/dialect.js';

const MARK = '\0';
const FIRST_MARKS = Array.from({ length: 64 }, (_, slot) => `${MARK}${slot}${MARK}`);

/** Collects the values of one statement. SQL refers to them by marks, so text and values never meet. */
export class Binder {
  readonly values: unknown[] = [];
  readonly dialect: Dialect;

  constructor(readonly db: Database) {
    this.dialect = db.dialect;
  }

  /** The mark that stands for the value in SQL. */
  add(value: unknown): string {
    const slot = this.values.push(value) - 1;
    return FIRST_MARKS[slot] ?? `${MARK}${slot}${MARK}`;
  }

  /** Binds TypeORM's `:name` and `:...names` in a developer's SQL. */
  addNamed(sql: string, parameters: Readonly<Record<string, unknown>> = {}): string {
    return sql.replace(/(?<!:):(\.\.\.)?([\w.]+)/g, (whole, spread: string | undefined, name: string) => {
      if (!Object.hasOwn(parameters, name)) return whole;
      const values = spread ? (parameters[name] as unknown[] | undefined) : [parameters[name]];
      if (!values || values.includes(undefined)) throw undefinedValue(name);
      return values.map((value) => this.add(value)).join(', ') || 'NULL';
    });
  }
}

export function undefinedValue(name: string): TypeError {
  return new TypeError(
    `The condition on '${name}' is undefined. Leaving it out could match every row: pass null for IS NULL, or do not name it.`,
  );
}

export function replaceMarks(marked: string, placeholder: (slot: number) => string): string {
  return marked
    .split(MARK)
    .map((part, index) => (index % 2 === 0 ? part : placeholder(Number(part))))
    .join('');
}
