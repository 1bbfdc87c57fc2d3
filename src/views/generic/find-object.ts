import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { NotFound } from '../../http/exceptions.js';
import { lookup, type Condition } from '../../orm/conditions.js';
import { DATA_ACCESS } from '../../orm/data-access.js';
import type { Database } from '../../orm/database.js';
import type { Column, Model } from '../../orm/model.js';
import type { QuerySet } from '../../orm/query-set.js';
import { keyCondition, KeyInPath, parseKeyText } from '../../serializers/relations/key-text.js';
import { keyKindOf } from '../../serializers/relations/key-values.js';
import { noteSource } from '../view-access.js';
import { STATE } from '../view-state.js';
import type { GenericAPIView } from './generic-api-view.js';
import { planRows } from './query-plans.js';

type LookupView = Pick<GenericAPIView, 'lookupField' | 'lookupUrlKwarg'>;

/** What each value of a column looks like, where Django can tell a malformed key from a missing one. */
const WELL_FORMED: Partial<Record<Column['kind'], RegExp>> = {
  integer: /^-?\d+$/,
  bigint: /^-?\d+$/,
  string: /^/,
  text: /^/,
};

export function lookupKwargOf(view: Partial<LookupView>): string {
  return view.lookupUrlKwarg ?? view.lookupField ?? 'pk';
}

/** The path and the column that `lookupField` names. A composite key has no one column. */
export function lookupTargetOf(view: LookupView, model: Model): { path: string; column: Column | undefined } {
  const { lookupField } = view;
  const path = model.findPath(lookupField) ? lookupField : lookupField.replaceAll('__', '.');
  if (path === 'pk' && model.primaryKey.length > 1) return { path, column: undefined };
  const { column, relations } = model.path(path);
  return { path, column: column ?? relations.at(-1)?.target.primaryKey[0] };
}

/** Where a route with these parameters has the parts of the view's composite key. None for any other lookup. */
export function keyInPathOf(view: GenericAPIView, model: Model, parameters: readonly string[]): KeyInPath | undefined {
  if (view.lookupField !== 'pk' || model.primaryKey.length < 2) return undefined;
  return new KeyInPath(view.getLookupColumns(model), parameters, lookupKwargOf(view));
}

/** The condition for the row that the URL names. Without one, the value is well-formed, but no row can have it. */
function lookupCondition(view: GenericAPIView, model: Model): Condition | undefined {
  const name = lookupKwargOf(view);
  const value = view.kwargs[name];
  const parts = model.primaryKey.length > 1 ? keyInPathOf(view, model, Object.keys(view.kwargs)) : undefined;
  if (parts ? !parts.isComplete : value === undefined) {
    throw new ImproperlyConfigured(
      `${view.constructor.name}: getObject() needs the URL parameter '${name}'. ` +
        `Add it to the path, set lookupUrlKwarg, or give the action detail: true.`,
    );
  }
  if (parts) {
    const key = parts.read(view.kwargs);
    return key && keyCondition(model, parts.columns, key);
  }
  const { path, column } = lookupTargetOf(view, model);
  const key = column && parseKeyText([column], value)?.[0];
  if (key !== undefined) return lookup(path, 'exact', key);
  if (column && WELL_FORMED[keyKindOf(column)]?.test(String(value))) return undefined;
  throw new NotFound();
}

export function findObject<E extends object>(view: GenericAPIView<E>, queryset: QuerySet<E>): Promise<E> {
  const condition = lookupCondition(view as never, queryset.model);
  if (!condition) return queryset.none().get();
  noteSource(view, queryset as QuerySet<object>);
  const matching = queryset.where(condition);
  return (view[STATE].endpoint?.action === 'retrieve' ? planRows(view, matching, true) : matching).get();
}

/** Where one of the view's objects is stored. An override of `getObject()` may have found it in another data source. */
export function homeOf<E extends object>(
  view: GenericAPIView<E>,
  object: object,
): { database: Database; model: Model } {
  const source = view[STATE].queryset ?? view.getQueryset();
  const database = view[DATA_ACCESS].at(source.home).following(object).database.unscoped(source.database.isUnscoped);
  return { database, model: database.model(source.entity) };
}
