import { deleteMany, trackChanges } from '../../orm/writes/index.js';
import type { BaseSerializer, SerializerOptions } from '../../serializers/base-serializer.js';
import type { ListSerializer } from '../../serializers/list-serializer.js';
import type { GenericAPIView } from '../../views/generic/generic-api-view.js';
import type { CreateActions, DestroyActions, UpdateActions } from '../../views/generic/mixin-types.js';
import { isStock } from '../../views/generic/stock-methods.js';
import { counterpartOf } from '../same-access.js';
import { forEachItem } from './rows.js';

// A `perform…` hook may set the owner or refuse a change, and expects one object. So where the user has written one,
// it gets each object in turn, and otherwise the statements are batched.

type Hooks = GenericAPIView & Partial<CreateActions & UpdateActions & DestroyActions<object>>;

const isOwn = (hook: unknown) => hook !== undefined && !isStock(hook);

/** Gives a hook one serializer for each item of a valid list, without validating the items again. */
async function saveEach(
  view: GenericAPIView,
  list: ListSerializer,
  optionsFor: (index: number) => SerializerOptions,
  hook: (serializer: BaseSerializer) => unknown,
): Promise<void> {
  const saved: object[] = [];
  await forEachItem(view, list.validatedData, async (value, index) => {
    const data = (list.initialData as unknown[])[index];
    const serializer = counterpartOf(view).getSerializer({ ...optionsFor(index), data });
    serializer.serializerState.validation = Promise.resolve(true);
    serializer.serializerState.outcome = { value, errors: undefined };
    await hook(serializer);
    saved.push(serializer.instance ?? value);
  });
  list.instance = saved;
}

export function createAll(view: Hooks, list: ListSerializer): Promise<unknown> {
  if (!isOwn(view.performCreate)) return list.save();
  return saveEach(
    view,
    list,
    () => ({}),
    (serializer) => view.performCreate?.(serializer),
  );
}

/** The list's instances are in the order of its items. */
export function updateAll(view: Hooks, list: ListSerializer): Promise<unknown> {
  if (!isOwn(view.performUpdate)) return list.save();
  const rows = list.instance as object[];
  const { model } = view.getQueryset();
  for (const row of rows) trackChanges(model, row);
  const optionsFor = (index: number) => ({ instance: rows[index], partial: true });
  return saveEach(view, list, optionsFor, (serializer) => view.performUpdate?.(serializer));
}

export function destroyAll(view: Hooks, rows: readonly object[]): Promise<unknown> {
  if (isOwn(view.performDestroy)) return forEachItem(view, rows, (row) => view.performDestroy?.(row));
  const { database, model } = view.getQueryset();
  return deleteMany(database, model, rows);
}
