import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { DoesNotExist } from '../../orm/errors.js';
import { QuerySet } from '../../orm/query-set.js';
import { loadSelection } from '../../orm/reads/load-selection.js';
import type { Selection } from '../../orm/selection.js';
import { modelOfObject } from '../../orm/shortcuts.js';
import { lockRows } from '../../orm/writes/index.js';
import type { BoundRoute } from '../../routing/bound-route.js';
import { exchangeOf } from '../../routing/nest/exchange.js';
import { RowFinder } from '../../serializers/relations/row-finder.js';
import { RowKey } from '../../serializers/relations/row-key.js';
import type { GenericAPIView } from '../../views/generic/generic-api-view.js';
import { STATE } from '../../views/view-state.js';
import { coverageOf } from './coverage.js';

/** Where `getObject()` found an object. An override may not have used the view's queryset. */
function sourceOf(view: GenericAPIView, object: object): QuerySet<object> {
  const { queryset } = view[STATE];
  if (queryset) return queryset;
  const model = modelOfObject(view.runtime, object);
  if (model) return QuerySet.ofModel(model, view.runtime);
  throw new ImproperlyConfigured(`${view.constructor.name}: conditional requests need getObject() to give an entity.`);
}

/** The row as the database has it now, if it is still within the view's reach. */
export async function readAgain(view: GenericAPIView, object: object): Promise<object | undefined> {
  const source = sourceOf(view, object);
  const key = RowKey.of(source.model, ['pk']);
  return (await new RowFinder(source, key).find(key.read(object)))[0];
}

/** Waits for the row's lock, and gives the row as the last writer left it. */
export async function lockAndRead(view: GenericAPIView, object: object): Promise<object> {
  const { database, model } = sourceOf(view, object);
  await lockRows(database, model, [object]);
  const current = await readAgain(view, object);
  if (!current) throw new DoesNotExist(model.name);
  return current;
}

/** The values that an object's ETag stands for. It loads those that the object lacks. */
export async function coveredValues(view: GenericAPIView, object: object, withUnseen: boolean): Promise<unknown> {
  const { database, model } = sourceOf(view, object);
  const coverage = coverageOf(exchangeOf(view.request.message)?.route as BoundRoute, model, withUnseen);
  await loadSelection(database, [object], coverage);
  return valuesOf(object, coverage);
}

function valuesOf(object: object, { model, columns, relations }: Selection): unknown[] {
  const related = relations.map(({ relation, selection }) => {
    const rows = [relation.get(object) ?? []].flat() as object[];
    return rows.map((row) => toText(selection ? valuesOf(row, selection) : relation.target.identify(row))).sort();
  });
  return [model.identify(object), columns.map((column) => column.get(object)), related];
}

export function toText(value: unknown): string {
  return JSON.stringify(value ?? null, (_, item: unknown) => (typeof item === 'bigint' ? String(item) : item));
}
