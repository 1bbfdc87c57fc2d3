import { AssertionError } from 'node:assert';
import type { INestApplicationContext } from '@nestjs/common';
import { isTransactionControl, observeQueries } from '../orm/query-log.js';
import { runtimeOfApp } from './app-runtime.js';

/** One statement that went to a database. */
export interface CapturedQuery {
  readonly sql: string;
  readonly parameters: readonly unknown[];
}

/**
 * The statements that the app sends to any of its data sources while `work` runs, TypeORM's own included. Those that
 * begin and end transactions are left out.
 */
export async function captureQueries(app: INestApplicationContext, work: () => unknown): Promise<CapturedQuery[]> {
  const queries: CapturedQuery[] = [];
  const note = (query: CapturedQuery) => {
    if (!isTransactionControl(query.sql)) queries.push(query);
  };
  const stop = observeQueries(runtimeOfApp(app, 'Counting queries'), note, { isTest: true });
  try {
    await work();
  } finally {
    stop();
  }
  return queries;
}

/** Fails, and lists the statements, unless `work` makes exactly this many. It gives what `work` gives. */
export async function assertNumQueries<T>(
  app: INestApplicationContext,
  expected: number,
  work: () => T,
): Promise<Awaited<T>> {
  let result: Awaited<T> | undefined;
  const queries = await captureQueries(app, async () => (result = await work()));
  if (queries.length === expected) return result as Awaited<T>;
  const heading = `Expected ${expected} ${expected === 1 ? 'query' : 'queries'}, and ${queries.length} ran.`;
  const message = [heading, ...queries.map(({ sql }, index) => `${index + 1}. ${sql}`)].join('\n');
  throw new AssertionError({ message, actual: queries.length, expected, operator: 'strictEqual' });
}
