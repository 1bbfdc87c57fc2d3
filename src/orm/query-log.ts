import { AsyncLocalStorage } from 'node:async_hooks';
import { Logger } from '@nestjs/common';
import { isPromise } from '../core/maybe-promise.js';
import type { Runtime } from '../core/runtime.js';
import { testCounters } from './connection/test-counters.js';
import { allDatabases } from './databases.js';
import { ormSettings } from './settings.js';

export interface ObservedQuery {
  readonly sql: string;
  readonly parameters: readonly unknown[];
}

/** So many runs of one statement in a request are taken for one per row. */
const REPEATS = 5;
const TRANSACTION_CONTROL = /^\s*(BEGIN|START TRANSACTION|COMMIT|ROLLBACK|SAVEPOINT|RELEASE|SET TRANSACTION|PRAGMA)\b/i;

export function isTransactionControl(sql: string): boolean {
  return TRANSACTION_CONTROL.test(sql);
}

/** Reports every query of the app, the library's and TypeORM's own, until the returned function is called. */
export function observeQueries(
  runtime: Runtime,
  observer: (query: ObservedQuery) => void,
  { isTest = false } = {},
): () => void {
  const subscriber = {
    beforeQuery: ({ query, parameters }: { query: string; parameters?: unknown }) =>
      void observer({ sql: query, parameters: Array.isArray(parameters) ? parameters : [] }),
  };
  if (isTest) testCounters.add(subscriber);
  const lists = allDatabases(runtime).map(({ dataSource }) => dataSource.subscribers);
  for (const subscribers of lists) subscribers.push(subscriber);
  return () => {
    for (const subscribers of lists) {
      if (subscribers.includes(subscriber)) subscribers.splice(subscribers.indexOf(subscriber), 1);
    }
  };
}

class QueryLog {
  private readonly logger = new Logger('Queries');
  private readonly requests = new AsyncLocalStorage<string[]>();
  readonly dispose: () => void;

  constructor(runtime: Runtime) {
    this.dispose = observeQueries(runtime, ({ sql }) => this.requests.getStore()?.push(sql));
  }

  record<T>(label: () => string, work: () => T): T {
    const queries: string[] = [];
    const report = () => this.report(label(), queries);
    const result = this.requests.run(queries, work);
    if (isPromise(result)) result.then(report, report);
    else report();
    return result;
  }

  /** Parameters are left out, since they hold passwords and tokens. */
  private report(label: string, queries: string[]): void {
    const statements = queries.filter((sql) => !isTransactionControl(sql));
    if (statements.length === 0) return;
    const heading = `${label}: ${statements.length} ${statements.length === 1 ? 'query' : 'queries'}`;
    this.logger.log([heading, ...queries].join('\n  '));
    const counts = new Map<string, number>();
    // TypeORM writes numbers into the text on SQLite.
    for (const shape of statements.map((sql) => sql.replace(/(?<![\w$])\d+/g, '?')))
      counts.set(shape, (counts.get(shape) ?? 0) + 1);
    for (const [sql, count] of counts) {
      if (count < REPEATS) continue;
      this.logger.warn(
        `${label} ran one query ${count} times, probably once for each row. Declare the relations that the code ` +
          `reads, or use prefetchRelated() or annotate(): ${sql}`,
      );
    }
  }
}

const createQueryLog = (runtime: Runtime) => new QueryLog(runtime);

/** Runs a request's work. With the `logQueries` setting, logs its queries when it ends. */
export function withQueryLog<T>(runtime: Runtime, label: () => string, work: () => T): T {
  return ormSettings.of(runtime).logQueries ? runtime.shared(createQueryLog).record(label, work) : work();
}
