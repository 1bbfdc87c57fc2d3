import type { EntityMetadata, EntitySubscriberInterface } from 'typeorm';
import { isPromise } from '../core/maybe-promise.js';
import type { Database } from './database.js';
import { noteStored } from './description/changes.js';
import type { Model } from './description/model.js';

export type WriteEvent = 'Insert' | 'Update' | 'Remove' | 'SoftRemove' | 'Recover';
type Hook = `${'before' | 'after'}${WriteEvent}` | 'afterLoad';

type HookNames = ReturnType<typeof namesOf>;

const namesOf = (hook: Hook) => ({ hook, listeners: `${hook}Listeners` as const });
const around = (event: WriteEvent) => [namesOf(`before${event}`), namesOf(`after${event}`)];

// Made once, since a property is slow to read by a name that has just been put together.
const LOAD_HOOK = namesOf('afterLoad');
const WRITE_HOOKS: Record<WriteEvent, HookNames[]> = {
  Insert: around('Insert'),
  Update: around('Update'),
  Remove: around('Remove'),
  SoftRemove: around('SoftRemove'),
  Recover: around('Recover'),
};

export function listensTo(subscriber: EntitySubscriberInterface, { target }: EntityMetadata): boolean {
  const wanted = subscriber.listenTo?.();
  return !wanted || wanted === Object || wanted === target || Object.prototype.isPrototypeOf.call(wanted, target);
}

function hasHook({ meta, models }: Model, { hook, listeners }: HookNames): boolean {
  const { subscribers } = models.dataSource;
  const own = (of: EntityMetadata) =>
    of[listeners].length > 0 || subscribers.some((subscriber) => subscriber[hook] && listensTo(subscriber, of));
  return own(meta) || meta.childEntityMetadatas.some(own);
}

/** Whether the app's code runs when an entity is loaded, so that rows must become real entities. */
export function hasLoadListeners(model: Model): boolean {
  return hasHook(model, LOAD_HOOK);
}

export function hasWriteListeners(model: Model, event: WriteEvent): boolean {
  return WRITE_HOOKS[event].some((names) => hasHook(model, names));
}

/** The metadata of the entity's own class, which in single-table inheritance may be a child's. */
export function concreteMetadata({ meta }: Model, entity: object): EntityMetadata {
  return meta.childEntityMetadatas.find(({ target }) => target === entity.constructor) ?? meta;
}

/** Calls the load listeners. TypeORM's own broadcast would also call those of related objects that hold only a key. */
export async function announceLoad(db: Database, model: Model, entities: readonly object[]): Promise<void> {
  const { dataSource } = db;
  const joined = db.runner;
  const queryRunner = joined ?? dataSource.createQueryRunner();
  const shared = { dataSource, connection: dataSource, queryRunner, manager: queryRunner.manager };
  const pending: unknown[] = [];
  try {
    for (const entity of entities) {
      const metadata = concreteMetadata(model, entity);
      for (const listener of metadata.afterLoadListeners) {
        if (listener.isAllowed(entity)) pending.push(listener.execute(entity));
      }
      for (const subscriber of dataSource.subscribers) {
        if (subscriber.afterLoad && listensTo(subscriber, metadata)) {
          pending.push(subscriber.afterLoad(entity, { ...shared, entity, metadata }));
        }
      }
    }
    await Promise.all(pending.filter((result) => isPromise(result)));
    // What a listener makes of a stored value is no change.
    for (const entity of entities) noteStored(model, entity);
  } finally {
    if (!joined) await queryRunner.release();
  }
}
