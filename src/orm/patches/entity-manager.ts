// Makes TypeORM's entity managers, and so all repositories, take part in blocks.
import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { dataSourceOf } from '../../core/peer-versions.js';
import { managedOf, type ManagedSource } from '../connection/managed-runner.js';
import { runBlock } from '../connection/run-block.js';
import { currentScope, joinedRunner, Scope, scopes, type ScopeKind } from '../connection/scope.js';
import { besideBlock } from '../connection/second-connection.js';
import type { Source } from '../connection/source.js';
import { requireMembers, unsupportedVersion } from '../internals.js';
import type { IsolationLevel } from '../types.js';
import { takeRequiresNew } from './typeorm-transactional.js';

type Method = (this: EntityManager, ...args: unknown[]) => unknown;
type Work = (manager: EntityManager) => Promise<unknown>;

/** Each of these takes several steps with a runner, and opens no savepoint for them in a transaction. */
const OPERATIONS = ['save', 'remove', 'softRemove', 'recover', 'clear'] as const;

const sources = new WeakMap<DataSource, ManagedSource>();
const changedClasses = new WeakSet<object>();

export function checkManagers(dataSource: DataSource): void {
  const manager = dataSource.createEntityManager();
  const methods = [...OPERATIONS, 'getRepository', 'getTreeRepository', 'transaction'];
  requireMembers(
    'TypeORM',
    'EntityManager.prototype',
    Object.getPrototypeOf(manager),
    Object.fromEntries(methods.map((name) => [name, 'function'])),
  );
  // Such a property would hide the getter on the prototype, and repositories would write outside the transaction.
  if (Object.hasOwn(manager, 'queryRunner'))
    throw unsupportedVersion('TypeORM', 'a manager without a query runner to have no property queryRunner');
}

/** Makes repositories join `atomic()`. They would otherwise wait for a second connection, and could empty the pool. */
export function patchManagers(source: ManagedSource): void {
  const { dataSource } = source;
  sources.set(dataSource, source);
  // Custom repositories call `createEntityManager()` before the library sees the data source, so the class is changed.
  const prototype = Object.getPrototypeOf(dataSource.manager) as EntityManager;
  if (!changedClasses.has(prototype)) changeManagers(prototype);
  changedClasses.add(prototype);
}

/** The managers of data sources that the library does not use behave as they did. */
function changeManagers(prototype: EntityManager): void {
  Object.defineProperty(prototype, 'queryRunner', {
    configurable: true,
    get(this: EntityManager) {
      const source = scopes.getStore() ? sources.get(dataSourceOf(this)) : undefined;
      return source && joinedRunner(source.dataSource);
    },
    set(this: EntityManager, value: unknown) {
      Object.defineProperty(this, 'queryRunner', { value, writable: true, enumerable: true, configurable: true });
    },
  });
  const wrap = (name: keyof EntityManager, around: (original: Method) => Method) =>
    Object.assign(prototype, { [name]: around(prototype[name] as Method) });
  wrap('getRepository', outsideBlocks);
  wrap('getTreeRepository', outsideBlocks);
  wrap('transaction', asBlock);
  for (const name of OPERATIONS) wrap(name, asOperation);
}

/** A manager keeps its repositories, which must not keep the runner of the block that first asked for them. */
function outsideBlocks(original: Method): Method {
  return function (...args) {
    return scopes.getStore() ? scopes.run(null, () => original.apply(this, args)) : original.apply(this, args);
  };
}

/** Keeps the block from ending in the middle of the call, which would store one half of it. */
function asOperation(original: Method): Method {
  return function operation(...args): unknown {
    const managed = managedOf(this.queryRunner);
    if (managed?.outlived) return operation.apply(managed.dataSource.createEntityManager(), args);
    const block = managed?.block;
    if (!managed || !block) return original.apply(this, args);
    // The call's subscribers belong to the block too, even if the block's own work has ended by then.
    const scope = new Scope(managed.dataSource, kindOf(managed, managed.runner), block);
    return block.transaction.operation(block, () => scope.run(() => original.apply(managed.runner.manager, args)));
  };
}

/**
 * Querysets take part in `transaction()`, unless it is on a runner of the app's own. Repositories stay outside it, as
 * they do without the library, unless it is within a block that they have joined.
 */
function kindOf({ dataSource, queue }: Source, runner: QueryRunner | undefined): ScopeKind {
  const scope = currentScope(dataSource);
  if (scope && (queue || scope.block?.transaction.managed.runner === runner)) return scope.kind;
  return runner && !queue && !managedOf(runner)?.outlived ? 'runner' : 'library';
}

function asBlock(original: Method): Method {
  return function (...args) {
    const requiresNew = takeRequiresNew();
    const source = sources.get(dataSourceOf(this));
    const work = args.find((arg) => typeof arg === 'function') as Work | undefined;
    if (!source || !work) return original.apply(this, args);
    const isolation = typeof args[0] === 'string' ? (args[0] as IsolationLevel) : undefined;
    const joined = joinedRunner(source.dataSource);
    const run = (runner: QueryRunner | undefined, kind: ScopeKind, apart = false) =>
      runBlock(source, { runner, kind, isolation, apart }, (block) => work(block.transaction.managed.runner.manager));
    if (requiresNew && joined) return besideBlock(source, joined, () => run(undefined, 'all', true));
    const runner = managedOf(this.queryRunner)?.outlived ? joined : this.queryRunner;
    return run(runner, kindOf(source, runner));
  };
}
