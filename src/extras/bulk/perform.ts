import { hasBuiltInClass, isOverridden } from '../../core/overrides.js';
import { deleteMany, trackChanges } from '../../orm/writes/index.js';
import type { BaseSerializer, SerializerOptions } from '../../serializers/base/base-serializer.js';
import type { ListSerializer } from '../../serializers/classes/list-serializer.js';
import type { Attrs } from '../../serializers/base/changes.js';
import { withoutKey } from '../../serializers/validate/matching.js';
import { homeOf } from '../../views/generic/find-object.js';
import type { GenericAPIView } from '../../views/generic/generic-api-view.js';
import type { CreateActions, DestroyActions, UpdateActions } from '../../views/generic/mixin-types.js';
import { isStock } from '../../views/generic/stock-methods.js';
import { counterpartOf } from '../same-access.js';
import { atIndex } from './rows.js';
import { SaveEach } from './save-each.js';

// A `perform…` hook may set the owner or refuse a change, and expects one object. So where the user has written one,
// it gets each object by itself.

type Hooks = GenericAPIView & Partial<CreateActions & UpdateActions & DestroyActions<object>>;

const isOwn = (hook: unknown) => hook !== undefined && !isStock(hook);

/** A serializer's own `save()` expects one object too, unless a list class of the user's takes its place. */
function savesEach(hook: unknown, list: ListSerializer): boolean {
  return isOwn(hook) || (isOverridden(list.child, 'save') && hasBuiltInClass(list));
}

/** Gives a hook one serializer for each item of a valid list, without validating the items again. */
async function saveEach(
  view: GenericAPIView,
  list: ListSerializer,
  optionsFor: (index: number) => SerializerOptions,
  hook: (serializer: BaseSerializer) => unknown,
): Promise<void> {
  const serializers = list.validatedData.map((attrs, index) => {
    const data = (list.initialData as unknown[])[index];
    const serializer = counterpartOf(view).getSerializer({ ...optionsFor(index), data });
    // The key only named the item's row. A hook gets the data that it would get for that row's own URL.
    const value = serializer.instance === undefined ? attrs : withoutKey(list.child, attrs as Attrs);
    serializer.serializerState.validation = Promise.resolve(true);
    serializer.serializerState.outcome = { value, errors: undefined };
    return serializer;
  });
  await new SaveEach(view, list).run(serializers, hook);
  list.instance = serializers.map(({ instance, validatedData }) => (instance ?? validatedData) as object);
}

export function createAll(view: Hooks, list: ListSerializer): Promise<unknown> {
  if (!savesEach(view.performCreate, list)) return list.save();
  return saveEach(
    view,
    list,
    () => ({}),
    (serializer) => view.performCreate?.(serializer),
  );
}

/** The list's instances are in the order of its items. */
export function updateAll(view: Hooks, list: ListSerializer): Promise<unknown> {
  if (!savesEach(view.performUpdate, list)) return list.save();
  const rows = list.instance as object[];
  for (const row of rows) trackChanges(homeOf(view, row).model, row);
  const optionsFor = (index: number) => ({ instance: rows[index], partial: true });
  return saveEach(view, list, optionsFor, (serializer) =>
    view.performUpdate ? view.performUpdate(serializer) : serializer.save(),
  );
}

/** `named` has the rows as the request lists them, so that an error gets the client's own index. */
export async function destroyAll(view: Hooks, rows: readonly object[], named: readonly object[] = rows): Promise<void> {
  if (!isOwn(view.performDestroy)) {
    if (!rows[0]) return;
    const { database, model } = homeOf(view, rows[0]);
    return void (await deleteMany(database, model, rows));
  }
  const indexes = new Map([...named.entries()].reverse().map(([index, row]) => [row, index]));
  for (const [at, row] of rows.entries()) {
    await atIndex(view, indexes.get(row) ?? at, named.length, () => view.performDestroy?.(row));
  }
}
