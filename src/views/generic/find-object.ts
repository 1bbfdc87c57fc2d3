import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { NotFound } from '../../http/exceptions.js';
import { lookup } from '../../orm/conditions.js';
import { DATA_ACCESS } from '../../orm/data-access.js';
import type { Database } from '../../orm/database.js';
import type { Column, Model } from '../../orm/model.js';
import type { QuerySet } from '../../orm/query-set.js';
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

/** The path and the column that `lookupField` names. */
export function lookupTargetOf(view: LookupView, model: Model): { path: string; column: Column | undefined } {
  const { lookupField } = view;
  const path = model.findPath(lookupField) ? lookupField : lookupField.replaceAll('__', '.');
  if (path === 'pk' && model.primaryKey.length > 1) {
    throw new ImproperlyConfigured(
      `${view.constructor.name}: ${model.name} has a key of several columns. Set lookupField to one that is unique ` +
        `within the queryset, or override getObject().`,
    );
  }
  const { column, relations } = model.path(path);
  return { path, column: column ?? relations.at(-1)?.target.primaryKey[0] };
}

export function findObject<E extends object>(view: GenericAPIView<E>, queryset: QuerySet<E>): Promise<E> {
  const name = lookupKwargOf(view);
  const value = view.kwargs[name];
  if (value === undefined) {
    throw new ImproperlyConfigured(
      `${view.constructor.name}: getObject() needs the URL parameter '${name}'. ` +
        `Add it to the path, set lookupUrlKwarg, or give the action detail: true.`,
    );
  }
  const { path, column } = lookupTargetOf(view, queryset.model);
  const key = column?.parseKey(value);
  if (key === undefined) {
    if (column && WELL_FORMED[column.kind]?.test(String(value))) return queryset.none().get();
    throw new NotFound();
  }
  noteSource(view, queryset as QuerySet<object>);
  const matching = queryset.where(lookup(path, 'exact', key));
  return (view[STATE].endpoint?.action === 'retrieve' ? planRows(view, matching, true) : matching).get();
}

/** Where one of the view's objects is stored. An override of `getObject()` may have found it in another data source. */
export function homeOf<E extends object>(
  view: GenericAPIView<E>,
  object: object,
): { database: Database; model: Model } {
  const source = view[STATE].queryset ?? view.getQueryset();
  const database = view[DATA_ACCESS].at(source.database).following(object).database;
  return { database, model: database.model(source.entity) };
}
