import type { QueryRunner } from 'typeorm';
import type { MaybePromise } from '../../core/types.js';
import type { Block } from './block.js';
import type { Nesting } from './isolation.js';
import type { ManagedRunner, ManagedSource } from './managed-runner.js';
import { Scope, scopes, type ScopeKind } from './scope.js';

export interface BlockOptions extends Nesting {
  /** The runner to work on. Without it the block takes a connection of its own, where there is one to take. */
  readonly runner: QueryRunner | undefined;
  readonly kind: ScopeKind;
  /** Whether it is no part of the block around it, so that what its callbacks write must not join that one either. */
  readonly apart?: boolean;
}

async function beginAfresh(managed: ManagedRunner, { isolation }: BlockOptions): Promise<Block> {
  try {
    return await managed.begin(isolation, true);
  } catch (error) {
    await managed.release();
    throw error;
  }
}

/** Opens a block. It asks for its turn before the first `await`, so that the outer block cannot end first. */
async function open(source: ManagedSource, options: BlockOptions): Promise<Block> {
  const given = options.runner && source.manage(options.runner);
  const managed = given && !given.outlived ? given : source.manage(source.dataSource.createQueryRunner('master'));
  while (managed.occupied && (await managed.vacated()));
  const outer = managed.block;
  if (outer) return (await outer.transaction.nest(outer, options)) ?? open(source, options);
  return managed === given ? managed.begin(options.isolation) : beginAfresh(managed, options);
}

/** Runs the work in a transaction, or in a savepoint if the runner has one open. Every callback's block comes from here. */
export async function runBlock<T>(
  source: ManagedSource,
  options: BlockOptions,
  work: (block: Block) => MaybePromise<T>,
): Promise<T> {
  const block = await open(source, options);
  const { transaction } = block;
  let failure: unknown;
  try {
    await source.followTransactional();
    const result = await new Scope(source.dataSource, options.kind, block).run(() => work(block));
    await transaction.commit(block);
    return result;
  } catch (error) {
    failure = error;
    await transaction.rollback(block).catch(() => {});
    throw error;
  } finally {
    if (!block.parent && transaction.borrows) await transaction.managed.release();
    await (options.apart ? scopes.run(null, () => block.runCallbacks(failure)) : block.runCallbacks(failure));
  }
}
