// Asks a field's `readPermissionClasses` and `writePermissionClasses`, once for each request.
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { chain } from '../../core/maybe-promise.js';
import type { MaybePromise } from '../../core/types.js';
import type { DrfRequest } from '../../http/request.js';
import { abandon } from '../support/errors.js';
import type { FieldPermissions } from './field-options.js';
import { pathOf, type Field } from './field.js';

/** What some permissions say of a request: yes or no for every object, or else how to ask about one. */
export type Verdict = boolean | ((object: object) => Promise<boolean>);

/** The key of the view's method that asks permissions, whose own folder lies above this one. */
export const JUDGE = Symbol('judge');

interface Judge {
  readonly action?: string;
  [JUDGE](permissions: FieldPermissions, request: DrfRequest): Promise<Verdict>;
}

interface Asked {
  readonly user: unknown;
  verdict: MaybePromise<Verdict>;
}

/** A copy of the request under another method inherits them. */
const ASKED = Symbol('field verdicts');

type Holder = DrfRequest & { [ASKED]?: Map<FieldPermissions, Map<string, Asked>> };

const READING = 'reading';

function askedIn(request: Holder, permissions: FieldPermissions, purpose: string): Asked | undefined {
  const asked = request[ASKED]?.get(permissions)?.get(purpose);
  // A view may sign a user in or out.
  return asked?.user === request.user ? asked : undefined;
}

function verdictOf(
  request: Holder,
  permissions: FieldPermissions,
  purpose: string,
  ask: () => Promise<Verdict>,
): MaybePromise<Verdict> {
  const known = askedIn(request, permissions, purpose);
  if (known) return known.verdict;
  const asked: Asked = { user: request.user, verdict: ask().then((verdict) => (asked.verdict = verdict)) };
  abandon(asked.verdict);
  const all = (request[ASKED] ??= new Map<FieldPermissions, Map<string, Asked>>());
  all.set(permissions, (all.get(permissions) ?? new Map<string, Asked>()).set(purpose, asked));
  return asked.verdict;
}

/** The permissions see a GET, so that the answer to a write shows what a read would. */
export function readVerdict(request: DrfRequest, permissions: FieldPermissions): MaybePromise<Verdict> {
  const view = request.view as unknown as Judge;
  return verdictOf(request, permissions, READING, () =>
    view[JUDGE](permissions, request.method === 'GET' ? request : request.withMethod('GET')),
  );
}

/** For code that cannot wait: the answer for every object, or `undefined` if there is none, or none yet. */
export function knownReadVerdict(request: DrfRequest | undefined, permissions: FieldPermissions): boolean | undefined {
  const verdict = request && askedIn(request, permissions, READING)?.verdict;
  return typeof verdict === 'boolean' ? verdict : undefined;
}

/** Whether this request's output may have the field. Its permissions may still keep it from some objects. */
export function isShown(field: Field): boolean {
  const permissions = field.readPermissionClasses;
  if (field.writeOnly || !permissions) return !field.writeOnly;
  const { request, fieldPermissions } = field.context;
  return fieldPermissions === false || knownReadVerdict(request, permissions) !== false;
}

/** Undefined where the app has turned the permissions off. `owner` has the context, which a shared field lacks. */
function requestOf(owner: Field, field: Field): DrfRequest | undefined {
  const { request, fieldPermissions } = owner.context;
  if (fieldPermissions === false) return undefined;
  if (request?.view) return request;
  throw new ImproperlyConfigured(
    `${pathOf(field)} has permissions, and its serializer has no request to ask them about. Pass the context of the ` +
      `view or of the outer serializer, or context: { fieldPermissions: false } in code that serves no user.`,
  );
}

/** Whether the request may read one of a serializer's fields. */
export function askRead(owner: Field, field: Field): MaybePromise<Verdict> {
  const permissions = field.readPermissionClasses;
  const request = permissions && requestOf(owner, field);
  return request ? readVerdict(request, permissions) : true;
}

/** Whether the request may change one of a serializer's fields. */
export function askWrite(owner: Field, field: Field): MaybePromise<Verdict> {
  const permissions = field.writePermissionClasses;
  const request = permissions && requestOf(owner, field);
  if (!request) return true;
  // For a form or for OPTIONS, the context has the view as it would be for the write.
  const given = owner.context.view;
  const view = (given && JUDGE in given ? given : request.view) as unknown as Judge;
  return verdictOf(request, permissions, `${request.method} ${view.action}`, () => view[JUDGE](permissions, request));
}

/** A verdict for one object. Without one, as for a create, only `hasPermission()` has a say. */
export function holdsFor(verdict: MaybePromise<Verdict>, object: unknown): MaybePromise<boolean> {
  return chain(verdict, (found) => (typeof found === 'boolean' ? found : object == null || found(object)));
}

export function hasPermissions(field: Field): boolean {
  return field.readPermissionClasses !== undefined || field.writePermissionClasses !== undefined;
}
