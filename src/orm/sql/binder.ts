import type { Database } from '../database.js';
import type { Column } from '../description/column.js';
import type { Dialect } from '../dialects/dialect.js';
import { markOf } from '../dialects/sql-text.js';
import { undefinedValue } from '../where.js';

/** Collects the values of one statement. SQL refers to them by marks, so text and values never meet. */
export class Binder {
  readonly values: unknown[] = [];
  /** By a value's index, the column that it is written to. */
  readonly columns: (Column | undefined)[] = [];
  readonly dialect: Dialect;

  constructor(readonly db: Database) {
    this.dialect = db.dialect;
  }

  /** The mark that stands for the value in SQL. */
  add(value: unknown, column?: Column): string {
    if (column) this.columns[this.values.length] = column;
    return markOf(this.values.push(value) - 1);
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
