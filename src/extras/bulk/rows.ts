import { PermissionDenied, ValidationError } from '../../http/exceptions.js';
import type { QuerySet } from '../../orm/query-set.js';
import { BaseSerializer } from '../../serializers/base/base-serializer.js';
import type { Field } from '../../serializers/base/field.js';
import { serializerIn, type Serializer } from '../../serializers/classes/serializer.js';
import { itemLimit } from '../../serializers/base/list-input.js';
import { ListSerializer } from '../../serializers/classes/list-serializer.js';
import { Matcher } from '../../serializers/validate/matching.js';
import { requireKeyFields } from '../../serializers/nested/nested-relations.js';
import { PrimaryKeyRelatedField } from '../../serializers/relations/primary-key-related-field.js';
import { RowFinder } from '../../serializers/relations/row-finder.js';
import { RowKey } from '../../serializers/relations/row-key.js';
import { SlugRelatedField } from '../../serializers/relations/slug-related-field.js';
import { serializerSettings } from '../../serializers/settings.js';
import { isMapping } from '../../serializers/support/values.js';
import { lookupTargetOf } from '../../views/generic/find-object.js';
import type { GenericAPIView } from '../../views/generic/generic-api-view.js';
import { loadForPermissions } from '../same-access.js';

/** For each item of a request, the row that it names, if there is one. */
export type NamedRows = readonly (object | undefined)[];

/** Errors by the items' indexes, in the shape that the `listErrors` setting asks for. */
function byIndex(view: GenericAPIView, size: number, errors: ReadonlyMap<number, unknown>): never {
  const asArray = serializerSettings.of(view.runtime).listErrors === 'array';
  return (
    asArray ? Array.from({ length: size }, (_, at) => errors.get(at) ?? {}) : Object.fromEntries(errors)
  ) as never;
}

/** Refuses the request with the indexes of all the rows that the object permissions refuse. */
export async function checkRowPermissions(view: GenericAPIView, rows: NamedRows): Promise<void> {
  await loadForPermissions(view, distinct(rows));
  const refused = new Map<number, unknown>();
  for (const [index, row] of rows.entries()) {
    try {
      if (row) await view.checkObjectPermissions(view.request, row);
    } catch (error) {
      if (!(error instanceof PermissionDenied)) throw error;
      refused.set(index, { detail: error.detail });
    }
  }
  if (refused.size > 0) throw new PermissionDenied(byIndex(view, rows.length, refused));
}

/** Runs a hook that was written for one object. What it refuses is reported at the item's index. */
export async function atIndex(view: GenericAPIView, index: number, size: number, hook: () => unknown): Promise<void> {
  try {
    await hook();
  } catch (error) {
    const at = (detail: unknown) => byIndex(view, size, new Map([[index, detail]]));
    if (error instanceof ValidationError) throw new ValidationError(at(error.detail));
    throw error instanceof PermissionDenied ? new PermissionDenied(at({ detail: error.detail })) : error;
  }
}

export function distinct(rows: NamedRows): object[] {
  return [...new Set(rows)].filter((row) => row !== undefined);
}

/** The rows whose primary keys the items of a list hold. Validation reports whatever is wrong with the others. */
export async function rowsOfItems(list: BaseSerializer, queryset: QuerySet<object>): Promise<NamedRows> {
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

/** The field that finds a row by what its detail URL has: the primary key, or the view's `lookupField`. */
export function keyFieldOf(view: GenericAPIView, queryset: QuerySet<object>): Field {
  const field =
    view.lookupField === 'pk'
      ? new PrimaryKeyRelatedField({ queryset })
      : new SlugRelatedField({ queryset, slugField: lookupTargetOf(view, queryset.model).path });
  field.relatedModel = queryset.model;
  return field;
}

/** Lets a list serializer have a field for its items, and so report a list of keys as it does a list of objects. */
class KeySerializer extends BaseSerializer {
  constructor(private readonly key: Field) {
    super();
    key.bind('', this);
  }

  override runValidation(data: unknown): unknown {
    return this.key.runValidation(data);
  }

  override prepareInput(inputs: readonly unknown[]): Promise<void> | void {
    return this.key.prepareInput?.(inputs);
  }
}

/** The rows that a list of keys names. It throws the 400 for anything else, an empty list included. */
export async function rowsOfKeys(view: GenericAPIView, queryset: QuerySet<object>, data: unknown): Promise<object[]> {
  const child = new KeySerializer(keyFieldOf(view, queryset));
  const keys = new ListSerializer({ child, data, allowEmpty: false, context: view.getSerializerContext() });
  await keys.isValid({ raiseException: true });
  return keys.validatedData as object[];
}
