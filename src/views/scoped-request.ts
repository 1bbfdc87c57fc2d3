import { AsyncResource } from 'node:async_hooks';
import { Readable } from 'node:stream';
import { StreamableFile } from '@nestjs/common';
import { defaultLanguageOf } from '../core/active-language.js';
import type { MaybePromise } from '../core/types.js';
import { DATA_ACCESS } from '../orm/data-access.js';
import { writableAmong } from '../orm/reads/scope-verdicts.js';
import { scopesOf, type RequestScopes } from '../orm/scopes/request-scopes.js';
import { modelOfObject } from '../orm/shortcuts.js';
import { hasTenants } from '../orm/tenants/request-tenant.js';
import type { APIView } from './api-view.js';
import { stateOf } from './view-state.js';

/** On the prototype of the views that sign users in and out. Like all authentication, they are not scoped. */
export const SIGNS_IN = Symbol('signs in');

const CHANGES: readonly unknown[] = ['update', 'partialUpdate', 'destroy'];

/** The row scopes of a view's request, if the app has any. */
export function scopesOfView(view: APIView): RequestScopes | undefined {
  return view.request && !(SIGNS_IN in view) ? scopesOf(view.request) : undefined;
}

/** Whether the view's action changes its objects, and a scope may forbid that. */
export function checksWritable(view: APIView): boolean {
  return CHANGES.includes(stateOf(view)?.endpoint?.actsAs) && scopesOfView(view) !== undefined;
}

/** Those of the objects that the row scopes let the request update and delete, in one query for each entity. */
export async function writableObjects<E extends object>(view: APIView, objects: readonly E[]): Promise<E[]> {
  if (!scopesOfView(view)) return [...objects];
  const models = objects.map((object) => modelOfObject(view.runtime, object));
  const refused = new Set<E>();
  for (const model of new Set(models)) {
    if (!model) continue;
    const rows = objects.filter((_, at) => models[at] === model);
    const database = view[DATA_ACCESS].following(rows[0]).databaseOfRows(model.entity);
    const allowed = new Set(await writableAmong(database, database.model(model.entity), rows));
    for (const row of rows) if (!allowed.has(row)) refused.add(row);
  }
  return objects.filter((object) => !refused.has(object));
}

/** Refuses an update or a deletion before its input is looked at. The write checks again, under the row's lock. */
export function requireWritable(view: APIView, object: object): MaybePromise<void> {
  if (!checksWritable(view)) return;
  // The action may also ask the permissions about a row that it does not change, such as its object's parent.
  const { queryset, scoped } = stateOf(view) ?? {};
  const [own, model] = [(queryset ?? scoped)?.model, modelOfObject(view.runtime, object)];
  if (own && model && !own.sharesRowsWith(model)) return;
  return writableObjects(view, [object]).then(([allowed]) =>
    allowed ? undefined : view.permissionDenied(view.request),
  );
}

/** The socket's events ask a stream for its data. This keeps the request's scopes, tenant and language around the code that makes it. */
export function keepScopesIn(view: APIView | undefined, body: unknown): void {
  const stream = body instanceof StreamableFile ? body.getStream() : body;
  if (!(stream instanceof Readable) || !view) return;
  if (scopesOfView(view) || hasTenants(view.runtime) || defaultLanguageOf(view.runtime))
    stream._read = AsyncResource.bind(stream._read.bind(stream));
}
