import type { DataSource, EntityManager, EntityTarget, ObjectLiteral, QueryRunner } from 'typeorm';
import { fastPaths } from '../core/fast-paths.js';
import { ImproperlyConfigured } from '../core/improperly-configured.js';
import type { Runtime } from '../core/runtime.js';
import type { MaybePromise } from '../core/types.js';
import { decidingBlock, runAtomic } from './connection/atomic.js';
import { managedOf, type BoundSource, type ManagedSource } from './connection/managed-runner.js';
import type { Mutex } from './connection/mutex.js';
import { afterCommit, currentScope } from './connection/scope.js';
import { StatementCache } from './connection/statement-cache.js';
import type { Model, Models } from './description/model.js';
import type { Dialect } from './dialects/dialect.js';
import { ormSettings } from './settings.js';
import type { EntityType, IsolationLevel } from './types.js';

export function entityName(entity: unknown): string {
  const { name, options } = Object(entity) as { name?: string; options?: { name?: string } };
  return name ?? options?.name ?? String(entity);
}

/** One data source, as one app uses it. Get it from `databaseOf()`. */
export class Database implements BoundSource {
  readonly dataSource: DataSource;
  readonly dialect: Dialect;
  readonly models: Models;
  readonly queue: Mutex | undefined;
  readonly manage: ManagedSource['manage'];
  readonly followTransactional: ManagedSource['followTransactional'];
  readonly statements: StatementCache;
  /** The name that the app gave it. Undefined for one that is not a provider. */
  name: string | undefined;
  /** Set on the view that `on()` gives. */
  readonly boundRunner: QueryRunner | undefined = undefined;

  constructor(
    source: ManagedSource,
    readonly runtime: Runtime,
  ) {
    this.dataSource = source.dataSource;
    this.dialect = source.dialect;
    this.models = source.models;
    this.queue = source.queue;
    this.manage = source.manage;
    this.followTransactional = source.followTransactional;
    this.statements = new StatementCache(this.dialect, ormSettings.of(runtime).preparedStatements);
  }

  /** TypeORM's manager. Inside a transaction, it works in that. */
  get manager(): EntityManager {
    const { runner, dataSource } = this;
    return !runner || runner === dataSource.manager.queryRunner ? dataSource.manager : runner.manager;
  }

  /** The connection that queries must use, if they cannot take any from the pool. */
  get runner(): QueryRunner | undefined {
    const { boundRunner } = this;
    if (boundRunner && !managedOf(boundRunner)?.outlived) return boundRunner;
    return currentScope(this.dataSource)?.block?.transaction.managed.runner;
  }

  get inTransaction(): boolean {
    const { runner } = this;
    return runner !== undefined && (runner.isTransactionActive || managedOf(runner)?.block !== undefined);
  }

  /**
   * Whether a write of one statement goes without a block of its own. In a transaction it always does, since a savepoint
   * would change what its failure does to that transaction.
   */
  get sendsWritesAlone(): boolean {
    return fastPaths.singleStatementWrites || this.inTransaction;
  }

  /** Whether a transaction can be given an isolation level. SQLite's are all serializable. */
  get hasIsolationLevels(): boolean {
    return this.dialect.transactions.isolation !== undefined;
  }

  /** The entity classes, and the names of the schemas that have none. Each is fit for `model()`. */
  get entities(): EntityType[] {
    return this.dataSource.entityMetadatas.filter((meta) => !meta.isJunction).map((meta) => meta.target as EntityType);
  }

  findModel(entity: EntityType): Model | undefined {
    const target = entity as EntityTarget<ObjectLiteral>;
    const exact = this.dataSource.entityMetadatasMap.get(target);
    // TypeORM would also take any class of the same name.
    if (exact || typeof entity === 'function') return exact && this.models.of(exact);
    return this.dataSource.hasMetadata(target) ? this.models.of(this.dataSource.getMetadata(target)) : undefined;
  }

  model(entity: EntityType): Model {
    const model = this.findModel(entity);
    if (model) return model;
    throw new ImproperlyConfigured(
      `${entityName(entity)} is not an entity of this data source. Add it to its 'entities'.`,
    );
  }

  /** Runs the work in a transaction, or in a savepoint if one is open. An error undoes it. */
  atomic<T>(work: () => MaybePromise<T>, isolation?: IsolationLevel): Promise<T> {
    return runAtomic(this, work, isolation);
  }

  /** Calls back once the open transaction has committed, or at once if there is none. */
  onCommit(callback: () => unknown): void {
    afterCommit(callback, this.dataSource, decidingBlock(this));
  }

  /** Calls back if the open transaction, or the savepoint, is undone. Without one it does nothing. */
  onRollback(callback: () => unknown): void {
    decidingBlock(this)?.afterRollback.push(() => callback());
  }

  /** The same database, on a query runner that the user manages. */
  on(runner: QueryRunner | undefined): Database {
    return runner ? (Object.create(this, { boundRunner: { value: runner } }) as Database) : this;
  }
}
