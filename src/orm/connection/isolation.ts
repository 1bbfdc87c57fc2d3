import { Logger } from '@nestjs/common';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { IsolationLevel } from '../types.js';
import { savepointAt } from './statements.js';
import type { Nesting, Transaction } from './transaction.js';

/** The weakest first. */
const LEVELS: readonly string[] = ['READ UNCOMMITTED', 'READ COMMITTED', 'REPEATABLE READ', 'SERIALIZABLE'];

const warned = new Set<string>();

const MYSQL_DEFAULT = "SHOW SESSION VARIABLES WHERE Variable_name IN ('transaction_isolation', 'tx_isolation')";

async function levelOf({ managed, isolation }: Transaction): Promise<string> {
  const ask = async (sql: string) => ((await managed.native.query(sql)) as Record<string, string>[])[0];
  const level =
    managed.dialect.name === 'postgres'
      ? (await ask('SHOW transaction_isolation'))?.transaction_isolation
      : (isolation ?? (await ask(MYSQL_DEFAULT))?.Value);
  return String(level).toUpperCase().replace('-', ' ');
}

/** No database changes the level of a transaction that has begun, but one that has done nothing can begin again. */
async function beginAgain(transaction: Transaction, level: IsolationLevel): Promise<void> {
  const { native, dialect } = transaction.managed;
  const begin = ['START TRANSACTION', `SET TRANSACTION ISOLATION LEVEL ${level}`];
  const savepoints = transaction.turns.stack.slice(1).map((_, index) => savepointAt(index + 1));
  try {
    for (const sql of ['ROLLBACK', ...(dialect.name === 'postgres' ? begin : begin.reverse()), ...savepoints]) {
      await native.query(sql);
    }
    transaction.isolation = level;
  } catch (error) {
    transaction.failure = error;
    throw error;
  }
}

/** Sees to it that an open transaction has at least the level that a block within it asks for. Call it in a turn. */
export async function ensureIsolation(
  transaction: Transaction,
  wanted: IsolationLevel,
  ifWeaker: Nesting['ifWeaker'],
): Promise<void> {
  if (!LEVELS.includes(wanted)) {
    throw new ImproperlyConfigured(`'${wanted}' is not an isolation level. Use one of: ${LEVELS.join(', ')}.`);
  }
  // SQLite's transactions are all serializable.
  if (transaction.managed.dialect.name === 'sqlite') return;
  const level = await levelOf(transaction);
  if (LEVELS.indexOf(level) >= LEVELS.indexOf(wanted)) return;
  if (!transaction.used) return beginAgain(transaction, wanted);
  const message =
    `A block asks for ${wanted} inside a transaction that has already run statements as ${level}. ` +
    `Ask for it on the outermost block: atomic(work, { isolation: '${wanted}' }).`;
  if (ifWeaker !== 'warn') throw new ImproperlyConfigured(message);
  if (!warned.has(message)) new Logger('Database').warn(message);
  warned.add(message);
}
