import { Logger } from '@nestjs/common';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { IsolationLevel } from '../types.js';
import type { Row } from '../values/typeorm-metadata.js';
import type { TransactionRunner } from './source.js';
import { savepointAt } from './statements.js';

export interface Nesting {
  readonly isolation: IsolationLevel | undefined;
  /** What to do if the open transaction has a weaker level, which can no longer be raised. The default is to throw. */
  readonly ifWeaker?: 'warn';
}

/** What is needed here of an open transaction. */
interface Transaction {
  readonly managed: TransactionRunner;
  readonly turns: { readonly stack: readonly unknown[] };
  readonly used: boolean;
  isolation: IsolationLevel | undefined;
  failure: unknown;
}

/** The weakest first. */
const LEVELS: readonly string[] = ['READ UNCOMMITTED', 'READ COMMITTED', 'REPEATABLE READ', 'SERIALIZABLE'];

const warned = new Set<string>();

/** No database changes the level of a transaction that has begun, but one that has done nothing can begin again. */
async function beginAgain(transaction: Transaction, level: IsolationLevel, begin: string[]): Promise<void> {
  const { native } = transaction.managed;
  const savepoints = transaction.turns.stack.slice(1).map((_, index) => savepointAt(index + 1));
  try {
    for (const sql of ['ROLLBACK', ...begin, ...savepoints]) {
      await native.query(sql);
    }
    transaction.isolation = level;
  } catch (error) {
    transaction.failure = error;
    throw error;
  }
}

/** Makes sure that an open transaction has at least the level that a block asks for. Call it in the block's turn. */
export async function ensureIsolation(
  transaction: Transaction,
  wanted: IsolationLevel,
  ifWeaker: Nesting['ifWeaker'],
): Promise<void> {
  if (!LEVELS.includes(wanted)) {
    throw new ImproperlyConfigured(`'${wanted}' is not an isolation level. Use one of: ${LEVELS.join(', ')}.`);
  }
  const { dialect, native } = transaction.managed;
  const { isolation } = dialect.transactions;
  if (!isolation) return;
  const ask = async (sql: string) => ((await native.query(sql)) as Row[])[0];
  const level = String(await isolation.current(ask, transaction.isolation))
    .toUpperCase()
    .replace('-', ' ');
  if (LEVELS.indexOf(level) >= LEVELS.indexOf(wanted)) return;
  if (!transaction.used) return beginAgain(transaction, wanted, isolation.begin(wanted));
  const message =
    `A block asks for ${wanted} inside a transaction that has already run statements as ${level}. ` +
    `Ask for it on the outermost block: atomic(work, { isolation: '${wanted}' }).`;
  if (ifWeaker !== 'warn') throw new ImproperlyConfigured(message);
  if (!warned.has(message)) new Logger('Database').warn(message);
  warned.add(message);
}
