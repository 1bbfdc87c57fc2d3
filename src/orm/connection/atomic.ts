import type { MaybePromise } from '../../core/types.js';
import { IntegrityError } from '../errors.js';
import type { IsolationLevel } from '../types.js';
import type { Block } from './block.js';
import { translateError } from './failures.js';
import type { BoundSource } from './managed-runner.js';
import { runBlock } from './run-block.js';
import { undecidedBlock } from './scope.js';

/** A deferred foreign key fails at COMMIT, where SQLite does not say whether a row was deleted or a bad key written. */
function translateBlockError(db: BoundSource, block: Block | undefined, error: unknown): unknown {
  const translated = translateError(db, error);
  const unexplained = translated instanceof IntegrityError && translated.kind === 'foreignKey' && !translated.entity;
  const atCommit = unexplained && (error as { query?: string }).query === 'COMMIT';
  if (atCommit && block?.transaction.deleted) return new IntegrityError('protected', { cause: error });
  return translated ?? error;
}

/** Runs the work in a block that everything joins, and turns the database's errors into the library's. */
export async function runAtomic<T>(
  db: BoundSource,
  work: () => MaybePromise<T>,
  isolation?: IsolationLevel,
): Promise<T> {
  let opened: Block | undefined;
  try {
    return await runBlock(db, { runner: db.runner, kind: 'all', isolation, ifWeaker: 'warn' }, (block) => {
      opened = block;
      return work();
    });
  } catch (error) {
    throw translateBlockError(db, opened, error);
  }
}

/** The block whose outcome decides whether what the running code has written through `db` is stored. */
export function decidingBlock(db: BoundSource): Block | undefined {
  const { boundRunner, dataSource } = db;
  return (boundRunner?.isTransactionActive ? db.manage(boundRunner).block : undefined) ?? undecidedBlock(dataSource);
}
