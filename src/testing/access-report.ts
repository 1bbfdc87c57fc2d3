import type { HttpException, INestApplication } from '@nestjs/common';
import { withRuntime } from '../core/current-runtime.js';
import { NEST } from '../core/nest-keys.js';
import type { DrfUser } from '../http/request.js';
import type { QuerySet } from '../orm/query-set.js';
import { withRowScopes } from '../orm/scopes/request-scopes.js';
import { hasTenants, serveTenant } from '../orm/tenants/request-tenant.js';
import type { EntityType } from '../orm/types.js';
import { isRefusal } from '../permissions/refusal.js';
import { appRoutesOf } from '../routing/app-routes.js';
import { sampleRequest } from '../routing/sample-request.js';
import type { ServedPath } from '../routing/served-path.js';
import { metaOf } from '../serializers/base/meta.js';
import { findsObject } from '../views/action-access.js';
import { actionNameOf, lookupKwargsOf, permittedRows } from '../views/allowed-actions.js';
import type { APIView } from '../views/api-view.js';
import { lookupKwargOf } from '../views/generic/find-object.js';
import { GenericAPIView } from '../views/generic/generic-api-view.js';
import { declaredQuerysetOf } from '../views/generic/view-queryset.js';
import { admit } from '../views/request-cycle.js';
import { finishChecks } from '../views/unawaited-checks.js';
import type { Kwargs } from '../views/view-definition.js';
import { STATE } from '../views/view-state.js';
import { isAggregating, offerLines } from './aggregate-offers.js';
import { runtimeOfApp } from './app-runtime.js';
import { FieldTally, rowCount } from './field-tally.js';

export interface AccessReportOptions {
  /** Values for the URLs' parameters, such as a nested route's parent. The one that names a row is never needed. */
  kwargs?: Kwargs;
  /** Sent with every request, such as the `Host` or the header that names a tenant. */
  headers?: Readonly<Record<string, string>>;
}

type Someone = DrfUser | null | undefined;

/** Asks the view's own checks what one user could do with one verb at one path. It calls no handler. */
class Probe {
  private readonly fields = new FieldTally();
  private offers: readonly string[] = [];

  constructor(
    private readonly path: ServedPath,
    private readonly method: string,
    private readonly user: Someone,
    private readonly options: AccessReportOptions,
  ) {}

  /** The report's lines. The first says whether the user is let in, and to how many rows. */
  async lines(): Promise<string[]> {
    const [name, outcome] = await this.serve({}, async (view) => [actionNameOf(view), await this.outcome(view)]);
    const title = name === this.method.toLowerCase() ? this.method : `${this.method} ${name}`;
    const note = this.hasGuards() ? ', before its guards' : '';
    return [`${title}: ${outcome}${note}`, ...[...this.fields.lines(), ...this.offers].map((line) => `  ${line}`)];
  }

  /** Runs work on the view of a new request, under that request's tenant and row scopes. */
  private async serve<T>(lookup: Kwargs, work: (view: APIView) => Promise<T>): Promise<T> {
    const { path, method, user, options } = this;
    const { route, parameters } = path;
    const given: Kwargs = { ...options.kwargs, ...lookup };
    const known = parameters.filter(({ name }) => name in given).map(({ name }) => [name, given[name]]);
    const kwargs = { ...route.definition.spec.kwargs, ...Object.fromEntries(known) } as Kwargs;
    const url = spell(path, (name) => encodeURIComponent(kwargs[name] ?? name));
    const request = sampleRequest(route, method, kwargs, { url, headers: options.headers });
    const view = Object.assign((await route.bindingFor(request.raw)).createView(request, kwargs), {
      performAuthentication() {
        request.user = user ?? undefined;
        request.successfulAuthenticator = user ? {} : undefined;
      },
      checkThrottles() {},
    });
    request.view = view;
    const { runtime, message } = request;
    const scoped = () => withRowScopes(runtime, message, () => work(view));
    return withRuntime(runtime, () => (hasTenants(runtime) ? serveTenant(request, scoped) : scoped()));
  }

  private async outcome(view: APIView): Promise<string> {
    const names = this.path.parameters.map(({ name }) => name);
    const lookup = view instanceof GenericAPIView && declaredEntityOf(view) ? lookupKwargOf(view) : undefined;
    const missing = names.filter((name) => name !== lookup && !(name in view.kwargs));
    if (missing.length > 0) return `not asked, for lack of kwargs.${missing.join(' and kwargs.')}`;
    try {
      const isDetail =
        lookup !== undefined && names.includes(lookup) && !view[STATE].binding.outerParameters.includes(lookup);
      return await (isDetail ? this.onEachRow(view as GenericAPIView) : this.onWhole(view));
    } catch (error) {
      return refusal([statusOf(view, error)]);
    }
  }

  /** Each row gets the checks of a request to its own URL. */
  private async onEachRow(view: GenericAPIView): Promise<string> {
    // This request names no row. It only finds the tenant and the data source, and stands in if there are no rows.
    const first = await admit(view).then(undefined, (error: unknown) => ({ error }));
    const all = allRowsOf(view);
    const rows = await all.toArray();
    if (first && rows.length === 0) throw first.error;
    const statuses = [];
    for (const row of rows) {
      const status = await this.serve(await lookupKwargsOf(view, all, row), (own) =>
        this.onObject(own as GenericAPIView).then(undefined, (error: unknown) => statusOf(own, error)),
      );
      if (status) statuses.push(status);
    }
    const reached = rows.length - statuses.length;
    return reached === 0 && rows.length > 0 ? refusal(statuses) : `${reached} of ${rowCount(rows.length)}`;
  }

  private async onObject(view: GenericAPIView): Promise<undefined> {
    await admit(view);
    const object = await view.getObject();
    await finishChecks(view);
    await this.fields.add(view, [object]);
  }

  private async onWhole(view: APIView): Promise<string> {
    await admit(view);
    if (isAggregating(view)) {
      const rows = await view.filterQueryset(view.getQueryset());
      this.offers = await offerLines(view, rows);
      return `${await rows.count()} of ${rowCount(await allRowsOf(view).count())}`;
    }
    // As at `me/`, a view may find its one object with no help from the URL.
    const object = findsObject(view) ? await view.getObject() : undefined;
    const { actsAs, answersAs, onList } = view[STATE].endpoint ?? {};
    const isList = !object && (answersAs === 'list' || onList);
    if (!isList || !(view instanceof GenericAPIView)) {
      await this.fields.add(view, object ? [object] : []);
      return 'allowed';
    }
    const listed = await (await view.filterQueryset(view.getQueryset())).toArray();
    const rows = onList && actsAs !== 'list' ? [...(await permittedRows(view, listed))] : listed;
    await this.fields.add(view, rows);
    return `${rows.length} of ${rowCount(await allRowsOf(view).count())}`;
  }

  /** The last of a handler's guards is the one that runs `initial()`. */
  private hasGuards(): boolean {
    const { definition, owner } = this.path.route;
    const handler = (definition.handlers as ReadonlyMap<string, object>).get(this.method.toLowerCase());
    const countOn = (target: object | undefined) =>
      ((target && Reflect.getMetadata(NEST.guards, target)) as unknown[] | undefined)?.length ?? 0;
    return countOn(handler) > 1 || countOn(owner.type) > 0;
  }
}

/** The view's entity, as far as it is known before the request has been let in. */
function declaredEntityOf(view: GenericAPIView): EntityType | undefined {
  const { model } = view.serializerClass ? metaOf(view.serializerClass) : {};
  return declaredQuerysetOf(view)?.entity ?? (model as EntityType | undefined);
}

/** Every row of the view's entity, whoever may see it. */
function allRowsOf(view: GenericAPIView): QuerySet<object> {
  return view
    .objects(declaredEntityOf(view) ?? view.getQueryset().entity)
    .unscoped()
    .withDeleted();
}

/** The status that a refusal would be answered with. Any other error is the app's fault, and is thrown on. */
function statusOf(view: APIView, error: unknown): number {
  if (!isRefusal(error)) throw error;
  const status = (error as HttpException).getStatus();
  return status === 401 && !view.getAuthenticateHeader(view.request) ? 403 : status;
}

function refusal(statuses: readonly number[]): string {
  return `refused (${[...new Set(statuses)].sort().join(', ')})`;
}

function spell({ segments, route }: ServedPath, write: (parameter: string) => string): string {
  const texts = segments.map((parts) =>
    parts.map((part) => (typeof part === 'string' ? part : write(part.name))).join(''),
  );
  return `/${texts.join('/')}${route.trailingSlash && texts.length > 0 ? '/' : ''}`;
}

function nameOf(user: Someone, index: number): string {
  const { username, name, email } = (user ?? { name: 'anonymous' }) as Record<string, unknown>;
  return String(username ?? name ?? email ?? `user ${index + 1}`);
}

/**
 * Says what each user can read and write at each route, as text for `toMatchSnapshot()`. `null` is the anonymous user.
 * It asks the views' own checks about the rows that are in the database now, and writes nothing.
 */
export async function accessReport(
  app: INestApplication,
  users: Readonly<Record<string, Someone>> | readonly Someone[],
  options: AccessReportOptions = {},
): Promise<string> {
  const runtime = runtimeOfApp(app, 'accessReport()');
  await app.init();
  const named = Array.isArray(users)
    ? (users as Someone[]).map((user, index) => [nameOf(user, index), user] as const)
    : Object.entries(users as Record<string, Someone>);
  const paths = appRoutesOf(runtime)
    .table.paths.map((path) => ({ path, text: spell(path, (name) => `<${name}>`) }))
    .sort((a, b) => Number(a.text > b.text) - Number(a.text < b.text));
  const lines = [];
  for (const { path, text } of paths) {
    lines.push(text);
    const methods = path.route.binding.allowedMethods.filter((method) => method !== 'HEAD' && method !== 'OPTIONS');
    for (const [name, user] of named) {
      lines.push(`  ${name}`);
      for (const method of methods) {
        for (const line of await new Probe(path, method, user, options).lines()) lines.push(`    ${line}`);
      }
    }
  }
  return `${lines.join('\n')}\n`;
}
