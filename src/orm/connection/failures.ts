import { HttpException } from '@nestjs/common';
import { QueryFailedError, QueryRunnerAlreadyReleasedError, QueryRunnerProviderAlreadyReleasedError } from 'typeorm';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { APIException } from '../../http/exceptions.js';
import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import type { DriverError, Failure } from '../dialects/dialect.js';
import { DatabaseUnavailable, IntegrityError, TransactionConflict } from '../errors.js';
import type { ManagedSource } from './managed-runner.js';

/** TypeORM passes on a failure to connect as it is, and a refused socket alone does not say whose it was. */
export const connectionFailures = new WeakSet<object>();

function modelOfTable(db: ManagedSource, table: string | undefined): Model | undefined {
  const meta = db.dataSource.entityMetadatas.find(
    (entity) => entity.tableName === table && !entity.parentEntityMetadata,
  );
  return meta && db.models.of(meta);
}

function columnNames({ meta }: Model, { columns, constraint }: Failure): readonly string[] {
  const named = [...meta.uniques, ...meta.indices].find(({ name }) => name === constraint);
  const known = constraint === 'PRIMARY' ? meta.primaryColumns : named?.columns;
  // MySQL names an unnamed unique constraint after its column.
  return known?.map(({ databaseName }) => databaseName) ?? columns ?? (constraint ? [constraint] : []);
}

function fieldNames(model: Model, failure: Failure): string[] {
  const names = columnNames(model, failure).flatMap((name) => {
    const column = model.tableColumns.find(({ meta }) => meta.databaseName === name);
    if (!column) return [];
    const byRelation = column.implicit || failure.kind === 'foreignKey';
    return [((byRelation && column.relation) || column).name];
  });
  return [...new Set(names)];
}

function toException(db: ManagedSource, failure: Failure, cause: object, sql: string, written?: Model): APIException {
  if (failure.kind === 'unavailable') return new DatabaseUnavailable(cause);
  if (failure.kind === 'conflict') return new TransactionConflict(cause);
  const kind = failure.kind === 'foreignKey' && /^\s*DELETE/i.test(sql) ? 'protected' : failure.kind;
  const table = failure.table ?? written?.meta.tableName ?? /^\s*(?:INSERT INTO|UPDATE) `([^`]*)`/.exec(sql)?.[1];
  const model = written && written.meta.tableName === table ? written : modelOfTable(db, table);
  const columns = model && kind !== 'protected' ? fieldNames(model, failure) : [];
  return new IntegrityError(kind, { columns, entity: model?.name, cause });
}

/** What to throw for a driver's error. One that is not the client's or the connection's fault is TypeORM's usual error. */
export function translateFailure(
  db: ManagedSource,
  error: unknown,
  sql: string,
  parameters: unknown[],
  written?: Model,
  columnAt?: (parameter: number) => Column | undefined,
): unknown {
  if (connectionFailures.has(error as object)) return new DatabaseUnavailable(error);
  // The check that a statement runs in its tenant's place throws these.
  if (error instanceof ImproperlyConfigured || error instanceof HttpException) return error;
  const cause = new QueryFailedError(sql, parameters, error as Error);
  const failure = db.dialect.driver.classify(error as DriverError);
  if (!failure) return cause;
  const refused = failure.parameter === undefined ? undefined : columnAt?.(failure.parameter);
  return toException(db, refused ? { ...failure, columns: [refused.meta.databaseName] } : failure, cause, sql, written);
}

/** A runner is released under its transaction when the connection breaks. */
const RELEASED = new Set<unknown>([
  new QueryRunnerAlreadyReleasedError().message,
  new QueryRunnerProviderAlreadyReleasedError().message,
]);

/**
 * The same for an error that TypeORM threw. Undefined for any other error. It goes by what an error holds, since a
 * bundler may rename its class, and a linked package may have its own copy of TypeORM.
 */
export function translateError(db: ManagedSource, error: unknown): APIException | undefined {
  if (typeof error !== 'object' || error === null) return undefined;
  const { message, driverError, query } = error as { message?: unknown; driverError?: DriverError; query?: unknown };
  if (connectionFailures.has(error) || RELEASED.has(message)) return new DatabaseUnavailable(error);
  if (!driverError || typeof query !== 'string') return undefined;
  const failure = db.dialect.driver.classify(driverError);
  return failure && toException(db, failure, error, query);
}
