// What a query runner's `startTransaction()`, `commitTransaction()`, `rollbackTransaction()` and `release()` do.
import { TransactionNotStartedError } from 'typeorm';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { IsolationLevel } from '../types.js';
import type { HandBlock, ManagedRunner } from './managed-runner.js';
import { currentScope, Scope, scopes } from './scope.js';

const notYours = (method: string) =>
  new ImproperlyConfigured(
    `${method}() cannot end a transaction that atomic() or transaction() began. Return from the callback to commit, ` +
      'or throw to roll back.',
  );

/** With one connection, the code after `startTransaction()` must join the block, or it would wait for itself. */
function markCaller({ dataSource }: ManagedRunner): Scope {
  const scope = new Scope(dataSource, currentScope(dataSource)?.kind ?? 'library');
  scope.open = false;
  scopes.enterWith(scope);
  return scope;
}

export async function startByHand(managed: ManagedRunner, isolation: IsolationLevel | undefined): Promise<void> {
  const { block: outer, home } = managed;
  const own = home !== undefined && outer?.isWithin(home) === true;
  const scope = managed.queue && !own ? markCaller(managed) : undefined;
  const block = (outer && (await outer.transaction.nest(outer, { isolation }))) ?? (await managed.begin(isolation));
  if (own && block.parent) block.parent.openedByHand = block;
  else managed.home = block;
  managed.byHand.push({ block, scope });
  managed.runner.isTransactionActive = true;
  if (scope) Object.assign(scope, { block, open: true });
}

/** After an error the block stays listed, for the rollback that follows. */
export async function commitByHand(managed: ManagedRunner): Promise<void> {
  const last = managed.byHand.at(-1);
  if (!last) throw managed.block ? notYours('commitTransaction') : new TransactionNotStartedError();
  if (last.scope) last.scope.open = false;
  try {
    await last.block.transaction.commit(last.block);
  } finally {
    if (last.block.outcome === 'kept') await finish(managed, last);
  }
}

export async function rollbackByHand(managed: ManagedRunner): Promise<void> {
  const last = managed.byHand.at(-1);
  if (!last) {
    const { block } = managed;
    if (!block) throw new TransactionNotStartedError();
    block.refusal ??= notYours('rollbackTransaction');
    return;
  }
  if (last.scope) last.scope.open = false;
  try {
    await last.block.transaction.rollback(last.block);
  } finally {
    await finish(managed, last);
  }
}

/** A transaction that is left open would take in the writes of the connection's next user, and lose them. */
export async function releaseByHand(managed: ManagedRunner): Promise<void> {
  while (managed.byHand.length > 0) await rollbackByHand(managed).catch(() => {});
  await managed.release();
}

function finish(managed: ManagedRunner, ended: HandBlock): Promise<void> {
  const { byHand, runner } = managed;
  if (byHand.includes(ended)) byHand.splice(byHand.indexOf(ended), 1);
  // On SQLite the block may have been a savepoint in another runner's transaction.
  if (ended.block.transaction.managed !== managed) runner.isTransactionActive = byHand.length > 0;
  return ended.block.runCallbacks();
}
