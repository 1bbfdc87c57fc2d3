import type { AbstractClass, MaybePromise } from '../core/types.js';
import { askReadRules, hasReadRules } from '../filters/readable-paths.js';
import type { DrfRequest } from '../http/request.js';
import type { DrfResponse } from '../http/response.js';
import { DATA_ACCESS } from '../orm/data-access.js';
import type { Database } from '../orm/database.js';
import { databaseOf, findDatabase, hasSeveralDatabases } from '../orm/databases.js';
import { hasTenants, requireTenant } from '../orm/tenants/request-tenant.js';
import { requestDatabase } from '../orm/transactions.js';
import type { EntityType } from '../orm/types.js';
import { isolationForWrites } from '../orm/writes/index.js';
import { SAFE_METHODS } from '../permissions/base-permission.js';
import { metaOf } from '../serializers/base/meta.js';
import type { APIView } from './api-view.js';
import { toResponse } from './call-handler.js';
import { isUnprepared, prepareRows } from './generic/prepare-queryset.js';
import { scopesOfView } from './scoped-request.js';
import { finishChecks } from './unawaited-checks.js';
import { STATE } from './view-state.js';

const UPDATES = ['PUT', 'PATCH'];

/** Carries an error response out of a transaction, which only an error rolls back. */
class Rollback extends Error {
  constructor(readonly response: DrfResponse) {
    super('The response is an error.');
  }
}

/** The steps before the handler. A body that was too large to buffer is read only once they have passed. */
export async function admit(view: APIView): Promise<void> {
  if (hasTenants(view.runtime)) await requireTenant(view.request, false);
  await view.initial(view.request, view.kwargs);
  await finishChecks(view);
  // An override of `initial()` may not have called the usual one.
  if (hasTenants(view.runtime)) await requireTenant(view.request, true);
  const scopes = scopesOfView(view);
  if (scopes) await scopes.begin(view.request);
  scopes?.requirePrepared();
  // This calls `getSerializerClass()`, which may read the body. So a write asks only once that is there.
  const isRead = SAFE_METHODS.includes(view.request.method);
  if (isRead && hasReadRules(view.request)) await askAhead(view.request);
  // OPTIONS reads rows only through `getObject()`, which prepares them itself.
  if (isUnprepared(view) && view[STATE].endpoint && view.request.method !== 'OPTIONS') await prepareRows(view);
  view[STATE].admitted = true;
  if (view[STATE].endpoint) await view.request.loadBody();
  if (!isRead && hasReadRules(view.request)) await askAhead(view.request);
}

function askAhead(request: DrfRequest): MaybePromise<unknown> {
  // A page draws the filters that the user could use.
  return askReadRules(request, !request.queryParams.isEmpty() || request.acceptedRenderer?.mediaType === 'text/html');
}

async function dispatch(view: APIView): Promise<DrfResponse> {
  const result = await view.dispatch(view.request, view.kwargs);
  await finishChecks(view);
  return toResponse(result);
}

/** The request's database, and that of the view's serializer where its `@Meta` puts it elsewhere. */
function databasesOf(view: APIView): Database[] {
  const access = view[DATA_ACCESS];
  const own = access.chosen ?? findDatabase(view.runtime);
  const { serializerClass } = view as { serializerClass?: AbstractClass };
  const { model, dataSource } = serializerClass ? metaOf(serializerClass) : {};
  const written = dataSource
    ? databaseOf(view.runtime, undefined, dataSource)
    : model && access.databaseFor(model as EntityType);
  return [own, written?.dataSource === own?.dataSource ? undefined : written].filter((db) => db !== undefined);
}

/** Runs work in a transaction of the view's database, and rolls it back on an error or an error response. */
export async function atomically(view: APIView, work: () => MaybePromise<DrfResponse>): Promise<DrfResponse> {
  const run = async () => {
    const response = await work();
    if (response.statusCode >= 400) throw new Rollback(response);
    return response;
  };
  const isolationIn = (db: Database) => {
    if (db.inTransaction || !db.hasIsolationLevels) return undefined;
    return view[STATE].isolation ?? (UPDATES.includes(view.request.method) ? isolationForWrites(db) : undefined);
  };
  try {
    return await databasesOf(view).reduceRight((inner, db) => () => db.atomic(inner, isolationIn(db)), run)();
  } catch (error) {
    if (error instanceof Rollback) return error.response;
    throw error;
  }
}

/** The request's database, if the app's own `atomic()` blocks would not cover it otherwise. */
function unusualDatabaseOf(view: APIView): Database | undefined {
  const { runtime, request } = view;
  if (SAFE_METHODS.includes(request.method) && !hasSeveralDatabases(runtime)) return undefined;
  try {
    const { chosen } = view[DATA_ACCESS];
    return chosen && chosen !== findDatabase(runtime) ? chosen : undefined;
  } catch {
    // The handler meets the same error if it touches any data.
    return undefined;
  }
}

/** The handler's response, before `finalizeResponse()`. */
export function answer(view: APIView): Promise<DrfResponse> {
  if (!view[STATE].endpoint) return dispatch(view);
  const handle = () => (view.atomicRequests ? atomically(view, () => dispatch(view)) : dispatch(view));
  const database = unusualDatabaseOf(view);
  return database ? requestDatabase.run(database, handle) : handle();
}

export async function finalize(view: APIView, response: DrfResponse): Promise<DrfResponse> {
  // An override that changes the response and forgets to return it means the same one.
  return (await view.finalizeResponse(view.request, response, view.kwargs)) ?? response;
}

/** The finished response for an error. It rejects if the view has none for it. */
export async function answerError(view: APIView, error: unknown): Promise<DrfResponse> {
  scopesOfView(view)?.close();
  return finalize(view, await toResponse(await view.handleException(error)));
}
