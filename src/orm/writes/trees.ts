import { currentRuntime } from '../../core/current-runtime.js';
import { wireName } from '../../core/naming.js';
import { translate } from '../../core/translate.js';
import { ValidationError } from '../../http/exceptions.js';
import type { Database } from '../database.js';
import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import type { Relation } from '../description/relation.js';
import { DoesNotExist, IntegrityError } from '../errors.js';
import { readByKeys } from '../reads/read-rows.js';
import { KEY_ONLY } from '../reads/row-planner.js';
import { entitiesOf } from '../selection.js';
import { refresh, selectReturned } from './refresh.js';

/** TypeORM joins keys with dots, and writes the path into its SQL as it is. */
const PATH_SEGMENT = /^[\p{L}\p{N}_ -]+$/u;

/** TypeORM keeps a closure table, a nested set or a materialized path only when it writes the rows itself. */
export function isManagedTree({ meta: { treeType } }: Model): boolean {
  return treeType !== undefined && treeType !== 'adjacency-list';
}

/** Whether a new value in this column changes a node's place in a managed tree. */
export function placesNode({ model, primary, relation }: Column): boolean {
  return isManagedTree(model) && (primary || relation?.meta.isTreeParent === true);
}

function keyError(kind: 'unique' | 'invalidValue', model: Model): IntegrityError {
  return new IntegrityError(kind, { columns: model.primaryKey.map(({ name }) => name), entity: model.name });
}

function parentRelation(model: Model): Relation {
  return model.relations.find(({ meta }) => meta.isTreeParent) as Relation;
}

async function saveNode(db: Database, model: Model, node: object): Promise<void> {
  const key = model.keyOf(node).filter((part) => part !== undefined);
  if (model.meta.treeType === 'materialized-path' && !key.every((part) => PATH_SEGMENT.test(String(part)))) {
    throw keyError('invalidValue', model);
  }
  try {
    await db.manager.save(model.meta.target, node, { listeners: false });
  } catch (error) {
    // TypeORM does not export this error's class, and a bundler may change its name.
    if ((error as Error).message !== 'Nested sets do not support multiple root entities.') throw error;
    throw new IntegrityError('notNull', { columns: [parentRelation(model).name], entity: model.name, cause: error });
  }
}

/** `node` has the entity's columns and only the keys of its relations, so that TypeORM cascades to nothing. */
export async function insertNode(db: Database, model: Model, entity: object, node: object): Promise<void> {
  const stored = async () => (await selectReturned(db, model, [model.keyOf(node)]))[0];
  // TypeORM's `save()` would update the row that has the key.
  if (model.identify(node) !== undefined && (await stored())) throw keyError('unique', model);
  await saveNode(db, model, node);
  refresh(model, entity, (await stored()) as unknown[]);
}

async function lockNode(db: Database, model: Model, node: object): Promise<object | undefined> {
  const wanted = { ...KEY_ONLY, selection: entitiesOf(model) };
  const found = await readByKeys(db, model, [model.keyOf(node)], wanted, { lock: 'wait' });
  return found.get(model.identify(node) as string);
}

/** Refuses to put a node below itself. Its ancestors stay locked, so two parallel moves cannot make a circle either. */
async function refuseCircle(db: Database, model: Model, node: object): Promise<void> {
  const parent = parentRelation(model);
  const seen = new Set([model.identify(node)]);
  for (let above = parent.get(node); above;) {
    if (seen.has(model.identify(above))) {
      const runtime = currentRuntime();
      const text = translate(runtime, 'An object cannot be placed below itself.');
      throw new ValidationError({ [wireName(runtime, parent.name)]: [text] });
    }
    seen.add(model.identify(above));
    const row = await lockNode(db, model, above);
    above = row && parent.get(row);
  }
}

/** Lets TypeORM follow a change of a node's parent. Call it inside a transaction, before the values are written. */
export async function moveNode(
  db: Database,
  model: Model,
  key: readonly unknown[],
  values: ReadonlyMap<Column, unknown>,
): Promise<void> {
  const placing = [...values.keys()].filter(placesNode);
  if (placing.length === 0) return;
  if (placing.some(({ primary }) => primary)) throw keyError('invalidValue', model);

  const node = model.createEmpty();
  model.primaryKey.forEach((column, index) => column.set(node, key[index]));
  // TypeORM's `save()` would bring back a row that is gone.
  if (!(await lockNode(db, model, node))) throw new DoesNotExist(model.name);

  const relation = parentRelation(model);
  const parent = relation.target.createEmpty();
  for (const column of placing) column.references?.set(parent, values.get(column));
  relation.set(node, placing.some((column) => values.get(column) === null) ? null : parent);
  await refuseCircle(db, model, node);
  await saveNode(db, model, node);
}
