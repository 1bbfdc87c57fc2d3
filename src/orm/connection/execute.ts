import { QueryRunnerAlreadyReleasedError } from 'typeorm';
import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import type { Result, Statement } from '../dialects/dialect.js';
import { translateFailure } from './failures.js';
import { managedOf, type BoundSource } from './managed-runner.js';
import { servedRules } from './row-rules.js';

/**
 * Runs a statement on one of TypeORM's connections, with its logger and its subscribers, but straight through the
 * driver, so that rows come as arrays and datetimes as text. `written` is the model whose table it changes.
 * With the `columns` of the values, an error can name the one whose value was refused.
 */
export async function execute(
  db: BoundSource,
  statement: Statement,
  values: readonly unknown[],
  written?: Model,
  columns?: readonly (Column | undefined)[],
): Promise<Result> {
  const { dataSource, dialect, queue } = db;
  const { sql } = statement;
  const parameters = statement.slots.map((slot) => (slot < 0 ? scopeValue(statement, slot) : values[slot]));
  if (written) servedRules.getStore()?.writable.clear();
  const joined = db.runner;
  const replica = !written && dataSource.driver.isReplicated;
  const runner =
    joined ?? dataSource.createQueryRunner(replica ? dataSource.defaultReplicationModeForReads() : 'master');
  const managed = managedOf(runner);
  while (managed?.occupied && (await managed.vacated()));
  const block = managed?.block;

  async function send(): Promise<Result> {
    // Its connection is back in the pool, or has broken.
    if (block ? block.transaction.managed.runner.isReleased : runner.isReleased || managed?.spent) {
      throw new QueryRunnerAlreadyReleasedError();
    }
    const observed = dataSource.subscribers.length > 0;
    const slow = dataSource.options.maxQueryExecutionTime;
    try {
      const connection: unknown = await runner.connect();
      dataSource.logger.logQuery(sql, parameters, runner);
      if (observed) await runner.broadcaster.broadcast('BeforeQuery', sql, parameters);
      const start = observed || slow ? performance.now() : 0;
      const result = await (queue && !block
        ? queue.inTurn(() => dialect.driver.run(connection, statement, parameters, !joined))
        : dialect.driver.run(connection, statement, parameters, !joined));
      const time = start && performance.now() - start;
      if (slow && time > slow) dataSource.logger.logQuerySlow(time, sql, parameters, runner);
      if (observed)
        await runner.broadcaster.broadcast('AfterQuery', sql, parameters, true, time, result.rows, undefined);
      return result;
    } catch (error) {
      dataSource.logger.logQueryError(error as Error, sql, parameters, runner);
      if (observed)
        await runner.broadcaster.broadcast('AfterQuery', sql, parameters, false, undefined, undefined, error);
      const columnAt = (parameter: number) => columns?.[statement.slots[parameter] as number];
      throw translateFailure(db, error, sql, parameters, written, columnAt);
    } finally {
      if (!joined) void runner.release();
    }
  }

  if (!block) return send();
  if (written && !written.meta.isJunction && sql.startsWith('DELETE')) block.transaction.deleted = true;
  return block.transaction.statement(block, sql, send, () => execute(db, statement, values, written, columns));
}

function scopeValue({ scopeValues }: Statement, slot: number): unknown {
  if (scopeValues) return scopeValues.get(slot);
  throw new TypeError('A statement has the conditions of row scopes, but was compiled without their values.');
}
