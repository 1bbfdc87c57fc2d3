// What `mayRun()` finds out for one object, for many at once.
import { isDeepStrictEqual } from 'node:util';
import { isOverridden } from '../core/overrides.js';
import type { QuerySet } from '../orm/query-set.js';
import { loadPaths } from '../orm/shortcuts.js';
import { findAmong } from '../permissions/objects-among.js';
import { unlessRefused } from '../permissions/refusal.js';
import { RowKey } from '../serializers/relations/row-key.js';
import { actionViewsOf, checkAction, findsObject } from './action-access.js';
import type { APIView } from './api-view.js';
import { lookupKwargOf, lookupTargetOf } from './generic/find-object.js';
import type { GenericAPIView } from './generic/generic-api-view.js';
import { prepareRows } from './generic/prepare-queryset.js';
import { rowsOf } from './generic/view-rows.js';
import { finishChecks } from './unawaited-checks.js';
import type { Kwargs } from './view-definition.js';
import { STATE } from './view-state.js';

/** The action's name, or on a plain view with a handler of its own, the verb. */
export function actionNameOf(view: APIView): string {
  return view[STATE].endpoint?.action ?? view.request.method.toLowerCase();
}

/** The argument by which a view's URL names one row of its entity. */
export async function lookupKwargsOf(view: GenericAPIView, { model }: QuerySet<object>, row: object): Promise<Kwargs> {
  const { path } = lookupTargetOf(view, model);
  if (path.includes('.')) await loadPaths(view.runtime, [row], [path]);
  const [value] = RowKey.of(model, [path]).read(row);
  return { [lookupKwargOf(view)]: typeof value === 'number' ? value : String(value) };
}

/** Those of an action's own rows that its object permissions admit, and that the row scopes let it change. */
export async function permittedRows(copy: GenericAPIView, rows: readonly object[]): Promise<Set<object>> {
  await rowsOf(copy).loadForPermissions(rows);
  const permitted = new Set<object>();
  const check = (row: object, finish: boolean) =>
    unlessRefused(async () => {
      await copy.checkObjectPermissions(copy.request, row);
      if (finish) await finishChecks(copy);
      permitted.add(row);
    });
  // Side by side, the checks share their queries. But a check that an override has not awaited could be any row's.
  if (isOverridden(copy, 'checkObjectPermissions')) for (const row of rows) await check(row, true);
  else await Promise.all(rows.map((row) => check(row, false)));
  return permitted;
}

/** Asks one controller's actions about some objects. Actions with equal querysets read the objects' rows once. */
class Inquiry {
  private readonly lookups: [QuerySet<object>, Map<object, object>][] = [];

  constructor(private readonly objects: readonly object[]) {}

  /** The objects that the copy's action could run on. It throws the refusal that all of them would get. */
  async ask(copy: GenericAPIView): Promise<object[]> {
    if (isOverridden(copy, 'getObject')) return this.askEach(copy);
    await copy.checkPermissions(copy.request);
    await prepareRows(copy);
    const found = await this.find(await copy.filterQueryset(copy.getQueryset()));
    await finishChecks(copy);
    const permitted = await permittedRows(copy, [...new Set(found.values())]);
    return this.objects.filter((object) => permitted.has(found.get(object) as object));
  }

  private async find(rows: QuerySet<object>): Promise<Map<object, object>> {
    const known = this.lookups.find(([other]) => isDeepStrictEqual(other, rows))?.[1];
    const found = known ?? (await findAmong(rows, this.objects));
    if (!known) this.lookups.push([rows, found]);
    return found;
  }

  /** Only the app's own `getObject()` knows what it finds, and it finds one object at a time. */
  private async askEach(copy: GenericAPIView): Promise<object[]> {
    const rows = copy.objects(rowsOf(copy).modelOf(this.objects[0] as object).entity);
    const allowed = [];
    for (const object of this.objects) {
      const own = copy[STATE].binding.cloneView(copy, copy.request.method);
      own.kwargs = { ...copy.kwargs, ...(await lookupKwargsOf(copy, rows, object)) };
      const found = await unlessRefused(() => checkAction(own));
      if (found && rows.model.identify(found) === rows.model.identify(object)) allowed.push(object);
    }
    return allowed;
  }
}

/** The view as it would be for each action of its controller that works on one object. */
export function objectActionsOf(view: APIView): GenericAPIView[] {
  return actionViewsOf(view).filter(findsObject);
}

/** For each object, the names of the actions of a view's controller that its user could run on it. */
export async function allowedActions(view: APIView, objects: readonly object[]): Promise<Map<object, string[]>> {
  const allowed = new Map(objects.map((object) => [object, [] as string[]]));
  const inquiry = new Inquiry([...allowed.keys()]);
  for (const copy of objectActionsOf(view)) {
    // An object's own URL has none of the list's filters.
    Object.assign(copy, { request: copy.request.withoutQuery() });
    const name = actionNameOf(copy);
    for (const object of (await unlessRefused(() => inquiry.ask(copy))) ?? []) {
      const names = allowed.get(object) as string[];
      if (!names.includes(name)) names.push(name);
    }
  }
  return allowed;
}
