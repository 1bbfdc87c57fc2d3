import { QueryRunnerAlreadyReleasedError, type QueryRunner } from 'typeorm';
import type { Database } from '../database.js';
import type { Model } from '../description/model.js';
import type { Result, Statement } from '../dialects/dialect.js';
import { translateFailure } from './failures.js';
import { checkUsable, isWatched, noteDeletion, noteFailure } from './transaction.js';

/**
 * Runs a statement on one of TypeORM's connections, with its logger and its subscribers, but straight through the
 * driver, so that rows come as arrays and datetimes as text. `written` is the model whose table it changes.
 */
export async function execute(
  db: Database,
  statement: Statement,
  values: readonly unknown[],
  written?: Model,
): Promise<Result> {
  const { dataSource, dialect, queue } = db;
  const { sql } = statement;
  const parameters = statement.slots.map((slot) => values[slot]);
  const joined = db.runner;
  if (joined) checkRunner(joined);
  if (joined && written && !written.meta.isJunction && sql.startsWith('DELETE')) noteDeletion(joined);
  const replica = !written && dataSource.driver.isReplicated;
  const runner =
    joined ?? dataSource.createQueryRunner(replica ? dataSource.defaultReplicationModeForReads() : 'master');
  const observed = dataSource.subscribers.length > 0;
  const slow = dataSource.options.maxQueryExecutionTime;
  try {
    const connection: unknown = await runner.connect();
    dataSource.logger.logQuery(sql, parameters, runner);
    if (observed) await runner.broadcaster.broadcast('BeforeQuery', sql, parameters);
    const start = observed || slow ? performance.now() : 0;
    const result = await (queue
      ? queue.inTurn(runner, () => dialect.run(connection, statement, parameters, !joined))
      : dialect.run(connection, statement, parameters, !joined));
    const time = start && performance.now() - start;
    if (slow && time > slow) dataSource.logger.logQuerySlow(time, sql, parameters, runner);
    if (observed) await runner.broadcaster.broadcast('AfterQuery', sql, parameters, true, time, result.rows, undefined);
    return result;
  } catch (error) {
    dataSource.logger.logQueryError(error as Error, sql, parameters, runner);
    if (observed) await runner.broadcaster.broadcast('AfterQuery', sql, parameters, false, undefined, undefined, error);
    const translated = translateFailure(db, error, sql, parameters, written);
    if (joined && isWatched(joined)) noteFailure(db, joined, translated);
    throw translated;
  } finally {
    if (!joined) void runner.release();
  }
}

function checkRunner(runner: QueryRunner): void {
  checkUsable(runner);
  // Its connection is back in the pool, or has broken.
  if (runner.isReleased) throw new QueryRunnerAlreadyReleasedError();
}
