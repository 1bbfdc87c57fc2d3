import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { execute } from '../connection/execute.js';
import type { Database } from '../database.js';
import type { Model } from '../description/model.js';
import { DoesNotExist } from '../errors.js';
import type { Row } from '../values/typeorm-metadata.js';
import { byKey, identityOfKey, selectReturned } from './refresh.js';

/** The row that an INSERT returned for each entity. A trigger can divert or drop some, and then their order says nothing. */
export function matchReturned(model: Model, entities: readonly Row[], rows: unknown[][]): (unknown[] | undefined)[] {
  if (rows.length === entities.length) return rows;
  if (entities.some((entity) => model.identify(entity) === undefined)) {
    throw new ImproperlyConfigured(
      `The INSERT of a ${model.name} did not return its generated key, since a trigger diverted or dropped the row. ` +
        `Make the trigger return the row, or use a key that the app makes: @PrimaryGeneratedColumn('uuid').`,
    );
  }
  const found = byKey(model, rows);
  return entities.map((entity) => found.get(identityOfKey(model, model.keyOf(entity))));
}

/** MySQL tells only the first key that it generated. The others of one statement follow it evenly. */
export async function readInserted(
  db: Database,
  model: Model,
  entities: readonly Row[],
  firstId: unknown,
): Promise<unknown[][]> {
  const counter = model.primaryKey.find(({ meta }) => meta.generationStrategy === 'increment');
  const unkeyed = entities.filter((entity) => counter && (counter.get(entity) ?? undefined) === undefined);
  const setting = db.statements.compile(db.dialect.clauses.keyStepQuery as string);
  const step = unkeyed.length > 1 ? BigInt(String((await execute(db, setting, [], model)).rows[0]?.[0])) : 1n;
  unkeyed.forEach((entity, index) =>
    counter?.set(entity, counter.parseKey(BigInt(String(firstId)) + BigInt(index) * step)),
  );
  const keys = entities.map((entity) => model.keyOf(entity));
  const found = byKey(model, await selectReturned(db, model, keys));
  return keys.map((key) => {
    const cells = found.get(identityOfKey(model, key));
    if (!cells) throw new DoesNotExist(model.name);
    return cells;
  });
}
