import {
  type CreateActions,
  type DestroyActions,
  type GenericAPIView,
  ListSerializer,
  ModelListSerializer,
  type UpdateActions,
} from '../../base.js';
import { isOverridden, rowsOf, saveEach } from '../../extensions/index.js';
import { atIndex } from './rows.js';

// A `perform…` hook may set the owner or refuse a change, and expects one object. So where the user has written one,
// it gets each object by itself.

type Hooks = GenericAPIView & Partial<CreateActions & UpdateActions & DestroyActions<object>>;

/** A serializer's own `save()` expects one object too, unless a list class of the user's takes its place. */
function savesEach(view: Hooks, hook: string, list: ListSerializer): boolean {
  const hasOwnList = list.constructor !== ListSerializer && list.constructor !== ModelListSerializer;
  return isOverridden(view, hook) || (isOverridden(list.child, 'save') && !hasOwnList);
}

/** Saves a valid list, through the hook for one object if there is need. */
export function saveAll(view: Hooks, list: ListSerializer, hook: 'performCreate' | 'performUpdate'): Promise<unknown> {
  if (!savesEach(view, hook, list)) return list.save();
  return saveEach(
    view,
    list,
    (serializer) => (view[hook] ? view[hook](serializer) : serializer.save()),
    (error, index) => atIndex(view, error, index, list.validatedData.length),
  );
}

/** `named` has the rows as the request lists them, so that an error gets the client's own index. */
export async function destroyAll(view: Hooks, rows: readonly object[], named: readonly object[] = rows): Promise<void> {
  if (!isOverridden(view, 'performDestroy')) return rowsOf(view).delete(rows);
  const indexes = new Map([...named.entries()].reverse().map(([index, row]) => [row, index]));
  for (const [at, row] of rows.entries()) {
    try {
      await view.performDestroy?.(row);
    } catch (error) {
      throw atIndex(view, error, indexes.get(row) ?? at, named.length);
    }
  }
}
