import type { QueryRunner } from 'typeorm';
import type { Database } from '../database.js';
import type { Model } from '../description/model.js';
import { announceLoad, concreteMetadata, hasLoadListeners, type WriteEvent } from '../listeners.js';

/** Calls the listeners and subscribers of each entity in turn. Call it inside a transaction, which they get to use. */
export async function announce(
  db: Database,
  event: `${'Before' | 'After'}${WriteEvent}`,
  model: Model,
  entities: readonly object[],
  details: (index: number) => unknown[] = () => [],
): Promise<void> {
  const { broadcaster } = db.runner as QueryRunner;
  const broadcast = broadcaster.broadcast.bind(broadcaster) as (event: string, ...args: unknown[]) => Promise<void>;
  for (const [index, entity] of entities.entries())
    await broadcast(event, concreteMetadata(model, entity), entity, ...details(index));
}

/** Calls the load listeners after a write, since the entities hold the database's values again. */
export function announceRefresh(db: Database, model: Model, entities: readonly object[]): Promise<void> | undefined {
  return hasLoadListeners(model) ? announceLoad(db, model, entities) : undefined;
}
