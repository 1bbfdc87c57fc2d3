import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { Runtime } from '../../core/runtime.js';
import type { DataSource } from 'typeorm';
import type { Database } from '../database.js';
import type { FunctionWriter } from '../dialects/functions.js';

const newUsers = () => new Map<DataSource, NonNullable<FunctionWriter['unaccentSupport']>>();

/** Notes that a query on this database takes accents off, for `checkUnaccentSupport()`. */
export function noteUnaccent({ runtime, dataSource, dialect: { functions } }: Database): void {
  if (functions.unaccentSupport) runtime.shared(newUsers).set(dataSource, functions.unaccentSupport);
}

/** Stops start-up if one of the queries that it has checked needs an extension that the database lacks. */
export async function checkUnaccentSupport(runtime: Runtime): Promise<void> {
  for (const [dataSource, { query, fix }] of runtime.shared(newUsers)) {
    if (!dataSource.isInitialized || (await dataSource.query<unknown[]>(query)).length > 0) continue;
    throw new ImproperlyConfigured(`A search or a lookup ignores accents, which this database cannot do yet. ${fix}`);
  }
}
