// For an action whose body is a list of objects.
import type { Model } from '../orm/model.js';
import type { QuerySet } from '../orm/query-set.js';
import { trackChanges } from '../orm/writes/index.js';
import type { BaseSerializer } from '../serializers/base/base-serializer.js';
import type { Field } from '../serializers/base/field.js';
import { serializerIn, type Serializer } from '../serializers/classes/serializer.js';
import { itemLimit } from '../serializers/base/list-input.js';
import type { ListSerializer } from '../serializers/classes/list-serializer.js';
import type { Attrs } from '../serializers/base/changes.js';
import { Matcher, withoutKey } from '../serializers/validate/matching.js';
import { requireKeyFields } from '../serializers/nested/nested-relations.js';
import { RowFinder } from '../serializers/relations/row-finder.js';
import { RowKey } from '../serializers/relations/row-key.js';
import { noteSavedItems } from '../serializers/save/listed-rows.js';
import { isMapping } from '../serializers/support/values.js';
import { counterpartOf } from '../views/counterpart.js';
import { homeOf } from '../views/generic/find-object.js';
import type { GenericAPIView } from '../views/generic/generic-api-view.js';
import { SaveEach } from './save-each.js';

/** For start-up: throws unless a serializer's fields have the primary key, by which `findItems()` matches rows. */
export function checkKeyFields(fields: readonly Field[], model: Model): void {
  if (fields[0]) requireKeyFields(fields[0].parent as Serializer, model, fields);
}

/** For each item of a list's input, the row whose primary key it holds. Validation reports what is wrong with the others. */
export async function findItems(list: BaseSerializer, queryset: QuerySet<object>): Promise<(object | undefined)[]> {
  const items = list.initialData;
  if (!Array.isArray(items) || items.length > itemLimit(list)) return [];
  const child = serializerIn(list) as Serializer;
  const matcher = new Matcher(requireKeyFields(child, queryset.model, child.fieldSet.all()), []);
  const keys = items.map((item) => (isMapping(item) ? matcher.keyOf(item) : undefined));
  const finder = new RowFinder(queryset, RowKey.of(queryset.model, ['pk']));
  await finder.load(keys.filter((key) => key !== undefined));
  const rows = [];
  for (const key of keys) rows.push(key && (await finder.find(key))[0]);
  return rows;
}

/**
 * Saves a valid list through a hook that was written for one object. The hook gets a serializer for each item, which is
 * not validated again. `locate` gives what to throw for an item's error. For an update, the list's instances are in the
 * order of its items.
 */
export async function saveEach(
  view: GenericAPIView,
  list: ListSerializer,
  hook: (serializer: BaseSerializer) => unknown,
  locate: (error: unknown, index: number) => unknown,
): Promise<void> {
  const rows = list.instance as object[] | undefined;
  for (const row of rows ?? []) trackChanges(homeOf(view, row).model, row);
  const serializers = list.validatedData.map((attrs, index) => {
    const data = (list.initialData as unknown[])[index];
    const update = rows && { instance: rows[index], partial: list.partial };
    const serializer = counterpartOf(view).getSerializer({ ...update, data });
    // The key only named the item's row. A hook gets the data that it would get for that row's own URL.
    const value = serializer.instance === undefined ? attrs : withoutKey(list.child, attrs as Attrs);
    serializer.serializerState.validation = Promise.resolve(true);
    serializer.serializerState.outcome = { value, errors: undefined };
    return serializer;
  });
  await new SaveEach(list, locate).run(serializers, hook);
  list.instance = serializers.map(({ instance, validatedData }) => (instance ?? validatedData) as object);
  noteSavedItems(list.child, list.instance);
}
