import type { DataSource, EntityManager, EntityTarget, ObjectLiteral, QueryRunner } from 'typeorm';
import { fastPaths } from '../core/fast-paths.js';
import { ImproperlyConfigured } from '../core/improperly-configured.js';
import type { Runtime } from '../core/runtime.js';
import type { MaybePromise } from '../core/types.js';
import { decidingBlock, runAtomic } from './connection/atomic.js';
import { FinalChecks } from './connection/final-checks.js';
import { managedOf, type BoundSource, type ManagedSource } from './connection/managed-runner.js';
import type { Mutex } from './connection/mutex.js';
import { rulesInForce, servedRules, type RowRules } from './connection/row-rules.js';
import { afterCommit, currentScope } from './connection/scope.js';
import { ScopedStatements } from './connection/scoped-statements.js';
import { StatementCache, type Statements } from './connection/statement-cache.js';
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
  private readonly cache: StatementCache;
  private readonly original: Database = this;
  /** The name that the app gave it. Undefined for one that is not a provider. */
  name: string | undefined;
  /** Set on the view that `on()` gives. */
  readonly boundRunner: QueryRunner | undefined = undefined;
  /** Set on the view that `under()` gives. */
  private readonly ownRules: RowRules | undefined = undefined;
  /** Set on the view that `unscoped()` gives. */
  readonly isUnscoped: boolean = false;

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
    this.cache = new StatementCache(this.dialect, ormSettings.of(runtime).preparedStatements);
  }

  /** The row scopes of the request that this work is for, also where the work itself is unscoped. */
  get requestRules(): RowRules | undefined {
    return rulesInForce(this.ownRules);
  }

  /** The row scopes that hold for what is read and written through this object. */
  get rules(): RowRules | undefined {
    return this.isUnscoped ? undefined : this.requestRules;
  }

  get statements(): Statements {
    const rules = this.requestRules;
    return rules ? new ScopedStatements(this.cache, rules, this.isUnscoped) : this.cache;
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
    const checked = () => FinalChecks.after(this.runner as QueryRunner, work);
    return runAtomic(this, this.requestRules ? checked : work, isolation);
  }

  /** Calls back once the open transaction has committed, or at once if there is none. */
  onCommit(callback: () => unknown): void {
    afterCommit(callback, this.dataSource, decidingBlock(this));
  }

  /** Calls back if the open transaction, or the savepoint, is undone. Without one it does nothing. */
  onRollback(callback: () => unknown): void {
    decidingBlock(this)?.afterRollback.push(() => callback());
  }

  /** The same database under one request's row scopes, wherever it is used. */
  under(rules: RowRules | undefined): Database {
    return rules && rules !== this.ownRules ? this.view(rules, this.isUnscoped, this.boundRunner) : this;
  }

  /** The same database without the row scopes, or with `false`, with them again. */
  unscoped(isUnscoped = true): Database {
    if (isUnscoped === this.isUnscoped || (isUnscoped && !this.ownRules && !servedRules.getStore())) return this;
    return this.view(this.ownRules, isUnscoped, this.boundRunner);
  }

  /** The same database, on a query runner that the user manages. */
  on(runner: QueryRunner | undefined): Database {
    return runner ? this.view(this.ownRules, this.isUnscoped, runner) : this;
  }

  /** Every view inherits from the original itself. The engine is slow to make a prototype of one request's object. */
  private view(ownRules: RowRules | undefined, isUnscoped: boolean, boundRunner: QueryRunner | undefined): Database {
    return Object.assign(Object.create(this.original) as Database, { ownRules, isUnscoped, boundRunner });
  }
}
