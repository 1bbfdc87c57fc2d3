import { isDeepStrictEqual } from 'node:util';
import type { MaybePromise } from '../core/types.js';
import { APIException } from '../http/exceptions.js';
import { addedUses, type PathUse } from '../orm/path-uses.js';
import { QuerySet } from '../orm/query-set.js';
import type { PolicyView } from '../policy/policy-view.js';
import type { BaseFilterBackend } from './base-filter-backend.js';
import { OrderingFilter } from './ordering-filter.js';
import { askReadRules, hasReadRules, isReadable, unreadable } from './readable-paths.js';

/** Applies any backend, and refuses the request if its query made the backend use a field that it may not read. */
export function applyBackend(backend: BaseFilterBackend, queryset: QuerySet, view: PolicyView): MaybePromise<QuerySet> {
  const { request } = view;
  // The first page, which has no query, must be in the same order as the others.
  const sorts = () => backend instanceof OrderingFilter && backend.getDefaultOrdering(view)?.length;
  const isGuarded = request && hasReadRules(request) && (!request.queryParams.isEmpty() || sorts());
  return isGuarded ? applyGuarded(backend, queryset, view) : backend.filterQueryset(request, queryset, view);
}

async function applyGuarded(backend: BaseFilterBackend, queryset: QuerySet, view: PolicyView): Promise<QuerySet> {
  const { request } = view;
  await askReadRules(request, true);
  const rows = await backend.filterQueryset(request, queryset, view);
  const closed = addedUses(queryset.state, rows.state).filter(
    ({ path, entity }) => !isReadable(request, entity ? QuerySet.of(entity) : rows, path),
  );
  const usual = closed.length > 0 ? await usesWithoutQuery(backend, queryset, view) : [];
  const chosen = closed.find((use) => !usual.some((other) => isDeepStrictEqual(use, other)));
  if (chosen) throw unreadable(request, chosen.path);
  return rows;
}

/** What a backend does whatever the client asks, as in keeping to the user's own rows, is the app's choice. */
async function usesWithoutQuery(backend: BaseFilterBackend, queryset: QuerySet, view: PolicyView): Promise<PathUse[]> {
  const request = view.request.withoutQuery();
  try {
    const bare = Object.create(view, { request: { value: request } }) as PolicyView;
    return addedUses(queryset.state, (await backend.filterQueryset(request, queryset, bare)).state);
  } catch (error) {
    // The backend needs a parameter.
    if (error instanceof APIException && error.statusCode < 500) return [];
    throw error;
  }
}
