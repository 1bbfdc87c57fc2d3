import { AsyncLocalStorage } from 'node:async_hooks';
import type { DataSource, QueryRunner } from 'typeorm';
import { runCallback, type Block } from './block.js';

export type ScopeKind =
  /** Querysets, serializers, and the app's managers and repositories all work in the block, as in `atomic()`. */
  | 'all'
  /** Querysets and serializers do, as in TypeORM's `dataSource.transaction()`. */
  | 'library'
  /** Only what is sent through the block's own query runner does. */
  | 'runner'
  /** The code is called while the block has the connection, as a subscriber is. It cannot wait for a turn. */
  | 'turn';

export const scopes = new AsyncLocalStorage<Scope | null>();

/** Set while a write, its validation and its answer must not read from a replica. */
export const primaryOnly = new AsyncLocalStorage<true>();

/** Ties running code, and all that it starts, to a block. */
export class Scope {
  /** False once the callback has returned. Work that it left running still inherits the scope. */
  open = true;
  readonly enclosing: Scope | undefined = withoutSpent(scopes.getStore() ?? undefined);

  constructor(
    readonly dataSource: DataSource,
    readonly kind: ScopeKind,
    public block?: Block,
  ) {}

  async run<T>(work: () => T): Promise<Awaited<T>> {
    try {
      return await scopes.run(this, work);
    } finally {
      this.open = false;
    }
  }
}

/** Skips the scopes that have ended. Work that keeps starting more work would otherwise hold on to all of them. */
function withoutSpent(innermost: Scope | undefined): Scope | undefined {
  let scope = innermost;
  while (scope && !scope.open && scope.block?.ended) scope = scope.enclosing;
  return scope;
}

/** The innermost scope of the running code that passes the test. */
export function findScope(test: (scope: Scope) => boolean): Scope | undefined {
  let scope = scopes.getStore() ?? undefined;
  while (scope && !test(scope)) scope = scope.enclosing;
  return scope;
}

function takesQuerysets(scope: Scope, dataSource: DataSource | undefined): boolean {
  return (!dataSource || scope.dataSource === dataSource) && (scope.kind === 'all' || scope.kind === 'library');
}

/** The innermost open scope whose block querysets work in, on a data source or on any. */
export function currentScope(dataSource?: DataSource): Scope | undefined {
  if (!scopes.getStore()) return undefined;
  return findScope((scope) => scope.open && takesQuerysets(scope, dataSource));
}

/** The block whose outcome the running code's callbacks wait for, on a data source or on any. Its work may have ended. */
export function undecidedBlock(dataSource?: DataSource): Block | undefined {
  const isUndecided = ({ open, block }: Scope) => open || block?.ended === false;
  return findScope((scope) => takesQuerysets(scope, dataSource) && isUndecided(scope))?.block?.target;
}

/** Calls back once the block, by default the running code's, has committed. Without one, at once. */
export function afterCommit(
  callback: () => unknown,
  dataSource?: DataSource,
  block = undecidedBlock(dataSource),
): void {
  if (block) block.afterCommit.push(callback);
  else void runCallback(callback);
}

/** The runner of the open block, if managers and repositories join it. */
export function joinedRunner(dataSource: DataSource): QueryRunner | undefined {
  const scope = currentScope(dataSource);
  return scope?.kind === 'all' ? scope.block?.transaction.managed.runner : undefined;
}
