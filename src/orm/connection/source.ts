import type { DataSource, QueryRunner } from 'typeorm';
import type { Dialect } from '../dialects/dialect.js';
import type { Mutex } from './mutex.js';

/** What a transaction needs to know of its data source. */
export interface Source {
  readonly dataSource: DataSource;
  readonly dialect: Dialect;
  /** Set if there is only one connection. A transaction holds it from its start to its end. */
  readonly queue: Mutex | undefined;
}

export type SendQuery = (sql: string, ...rest: unknown[]) => Promise<unknown>;

/** TypeORM's query runner, with the members that its type hides. */
export interface Runner extends QueryRunner {
  isTransactionActive: boolean;
  transactionDepth: number;
}

/** What a transaction needs of the query runner that it runs on. */
export interface TransactionRunner extends Source {
  readonly runner: Runner;
  /** TypeORM's own methods, as they were before the patch. */
  readonly native: Pick<QueryRunner, 'startTransaction' | 'release'> & { query: SendQuery };
  release(): Promise<void>;
}
