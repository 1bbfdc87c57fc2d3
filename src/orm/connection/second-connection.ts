import type { DataSource, QueryRunner } from 'typeorm';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { Source } from './source.js';

const DEFAULT_POOL_SIZE = 10;

/** For each data source, the runners that hold a connection and need another. One may be listed several times. */
const waitingForSecond = new WeakMap<DataSource, QueryRunner[]>();

function poolSizeOf({ options }: DataSource): number {
  const { poolSize, extra } = options as { poolSize?: number; extra?: { max?: number; connectionLimit?: number } };
  const size = extra?.max ?? extra?.connectionLimit ?? poolSize ?? DEFAULT_POOL_SIZE;
  return Number(size) || Infinity;
}

/** Runs a transaction that must not be part of the open one on `holder`. Refuses it if it would wait for ever. */
export async function besideBlock<T>(source: Source, holder: QueryRunner, run: () => Promise<T>): Promise<T> {
  const { dataSource, queue } = source;
  if (queue) {
    throw new ImproperlyConfigured(
      'REQUIRES_NEW needs a second connection while a transaction is open, and SQLite has only one. ' +
        'Call the method before or after the block, or use NESTED to make it a savepoint.',
    );
  }
  const holders = waitingForSecond.get(dataSource) ?? [];
  const size = poolSizeOf(dataSource);
  if (new Set(holders).add(holder).size >= size) {
    throw new ImproperlyConfigured(
      `REQUIRES_NEW needs a second connection, and all ${size} of the pool are held by transactions that need one ` +
        'too. Raise poolSize, or call the method before or after the block.',
    );
  }
  holders.push(holder);
  waitingForSecond.set(dataSource, holders);
  try {
    return await run();
  } finally {
    holders.splice(holders.indexOf(holder), 1);
  }
}
