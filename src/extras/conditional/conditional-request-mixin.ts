import { translate } from '../../core/translate.js';
import type { MaybePromise } from '../../core/types.js';
import { PreconditionFailed, PreconditionRequired } from '../../http/exceptions.js';
import { writeJson } from '../../http/renderers/json-writer.js';
import type { DrfRequest } from '../../http/request.js';
import { type DrfResponse, isStreamed } from '../../http/response.js';
import { status } from '../../http/status.js';
import { SAFE_METHODS } from '../../permissions/base-permission.js';
import { toResponse } from '../../views/call-handler.js';
import type { MixinBase } from '../../views/compose.js';
import type { GenericAPIView } from '../../views/generic/generic-api-view.js';
import type { EntityOf, GenericViewClass } from '../../views/generic/mixin-types.js';
import { markStockOverrides } from '../../views/generic/stock-methods.js';
import type { Operation } from '../../views/operation.js';
import { atomically } from '../../views/request-cycle.js';
import { finishChecks } from '../../views/unawaited-checks.js';
import type { Kwargs } from '../../views/view-definition.js';
import { STATE } from '../../views/view-state.js';
import { extraMessages } from '../messages.js';
import { actionOf, type View, withDefaults } from '../mixin-support.js';
import { describeRead, describeTagged, describeWrite } from './describe.js';
import { makeTag, namesState, namesTag } from './entity-tags.js';
import { coveredValues, lockAndRead, readAgain, toText } from './row-state.js';

export interface ConditionalRequestMembers<E> {
  /** Answers 428 to a PUT, PATCH or DELETE that has no `If-Match`. */
  requireIfMatch: boolean;
  /** Signs the ETags, which then also cover the columns that clients cannot see. Give every process the same one. */
  etagSecret?: string;
  /** What `If-Match` protects, as JSON values. Override it, and call `super`, to add to it. */
  getEtagState(instance: E): MaybePromise<unknown>;
}

type ConditionalView = GenericAPIView & ConditionalRequestMembers<object>;
type Handle = () => MaybePromise<DrfResponse>;

const UPDATES = ['update', 'partialUpdate'];

/** Puts an `ETag` on details, and answers `If-None-Match` with 304 and a stale `If-Match` with 412. */
export function ConditionalRequestMixin<B extends GenericViewClass>(
  Base: B,
): B & MixinBase<ConditionalRequestMembers<EntityOf<B>>> {
  abstract class ConditionalRequest extends (Base as unknown as View) implements ConditionalRequestMembers<object> {
    declare requireIfMatch: boolean;
    declare etagSecret?: string;

    getEtagState(instance: object): MaybePromise<unknown> {
      return coveredValues(this, instance, Boolean(this.etagSecret));
    }

    override initial(request: DrfRequest, kwargs?: Kwargs): MaybePromise<void> {
      // Under a snapshot, the row would look unchanged to a request that has waited for its lock.
      if (needsLock(this)) this[STATE].isolation = 'READ COMMITTED';
      return super.initial(request, kwargs);
    }

    override dispatch(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse> {
      const handle = () => super.dispatch(request, kwargs);
      if (actionOf(this) === 'retrieve') return read(this, handle);
      if (needsLock(this)) return atomically(this, () => write(this, handle));
      if (isBulkChange(this)) checkBulk(this);
      return handle();
    }

    override describeOperation(operation: Operation): void {
      super.describeOperation(operation);
      const { action = '' } = operation;
      if (action === 'retrieve' || UPDATES.includes(action)) describeTagged(operation);
      if (action === 'retrieve') describeRead(operation);
      if (writesOneObject(this) && !SAFE_METHODS.includes(operation.method)) describeWrite(operation, isRequired(this));
    }
  }
  const defaults = { requireIfMatch: false, etagSecret: undefined };
  return withDefaults(markStockOverrides(ConditionalRequest), defaults) as never;
}

function writesOneObject(view: GenericAPIView): boolean {
  const action = actionOf(view);
  if (!action || SAFE_METHODS.includes(view.request.method)) return false;
  return (view as { detail?: boolean }).detail ?? (action === 'destroy' || UPDATES.includes(action));
}

function isBulkChange(view: GenericAPIView): boolean {
  return ['bulkUpdate', 'bulkDestroy'].includes(actionOf(view));
}

function isRequired(view: ConditionalView): boolean {
  return view.requireIfMatch && view.request.method !== 'POST';
}

/** An update takes the lock even without a condition, so that its new ETag is not that of a later write. */
function needsLock(view: ConditionalView): boolean {
  if (!writesOneObject(view)) return false;
  const { 'if-match': ifMatch, 'if-none-match': ifNoneMatch } = view.request.headers;
  return (ifMatch ?? ifNoneMatch) !== undefined || isRequired(view) || UPDATES.includes(actionOf(view));
}

async function stateOf(view: ConditionalView, object: object): Promise<string> {
  return toText(await view.getEtagState(object));
}

function tagOf(view: ConditionalView, state: string, { data }: DrfResponse): string {
  return makeTag(state, `${view.request.acceptedMediaType}\n${writeJson(data ?? null)}`, view.etagSecret);
}

function isTaggable({ statusCode, data, headers }: DrfResponse): boolean {
  return statusCode === status.HTTP_200_OK && !isStreamed(data) && !headers.has('ETag');
}

function checkIfMatch({ request, etagSecret: secret }: ConditionalView, state: string): void {
  const header = request.headers['if-match'];
  if (header !== undefined && !namesState(header, state, { secret })) throw new PreconditionFailed();
}

async function read(view: ConditionalView, handle: Handle): Promise<DrfResponse> {
  const response = await toResponse(await handle());
  await finishChecks(view);
  if (!isTaggable(response)) return response;
  // The state comes from the object that was shown. Read again, it could be newer than the answer.
  const state = await stateOf(view, view[STATE].checkedObject ?? (await view.getObject()));
  checkIfMatch(view, state);
  const etag = tagOf(view, state, response);
  response.headers.set('ETag', etag);
  const { headers, acceptedRenderer } = view.request;
  // A page has more in it than the data: the user, the forms and a CSRF token.
  const isPage = acceptedRenderer?.mediaType === 'text/html';
  if (!isPage && namesTag(headers['if-none-match'] ?? '', etag)) response.statusCode = status.HTTP_304_NOT_MODIFIED;
  return response;
}

async function write(view: ConditionalView, handle: Handle): Promise<DrfResponse> {
  const { 'if-match': ifMatch, 'if-none-match': ifNoneMatch } = view.request.headers;
  const object = await view.getObject();
  if (ifMatch === undefined && isRequired(view)) {
    throw new PreconditionRequired(translate(view.runtime, extraMessages.ifMatchRequired));
  }
  const current = await lockAndRead(view, object);
  if ((ifMatch ?? ifNoneMatch) !== undefined) {
    const state = await stateOf(view, current);
    checkIfMatch(view, state);
    if (namesState(ifNoneMatch ?? '', state, { secret: view.etagSecret, weak: true })) throw new PreconditionFailed();
  }
  const response = await toResponse(await handle());
  await finishChecks(view);
  const written = UPDATES.includes(actionOf(view)) && isTaggable(response) && (await readAgain(view, object));
  if (written) response.headers.set('ETag', tagOf(view, await stateOf(view, written), response));
  return response;
}

/** A list has no ETag, and must not be a way around the condition. */
function checkBulk(view: ConditionalView): void {
  const header = view.request.headers['if-match']?.trim();
  if (header === '*' || (header === undefined && !view.requireIfMatch)) return;
  const detail = translate(view.runtime, extraMessages.ifMatchOnList);
  throw header === undefined ? new PreconditionRequired(detail) : new PreconditionFailed();
}
