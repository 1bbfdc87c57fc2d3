import { Readable } from 'node:stream';
import { StreamableFile } from '@nestjs/common';
import {
  type DrfRequest,
  type DrfResponse,
  type EntityOf,
  type GenericAPIView,
  type GenericViewClass,
  type Kwargs,
  type MaybePromise,
  type MixinBase,
  type Operation,
  PreconditionFailed,
  PreconditionRequired,
  SAFE_METHODS,
  status,
} from '../../base.js';
import {
  endpointOf,
  finishChecks,
  rowsOf,
  toResponse,
  translate,
  Transparent,
  writeJson,
} from '../../extensions/index.js';
import { extraMessages } from '../messages.js';
import { type View, withDefaults } from '../mixin-support.js';
import { describeListChange, describeRead, describeTagged, describeWrite } from './describe.js';
import { makeTag, namesState, namesTag } from './entity-tags.js';
import { coveredValues, lockAndRead, toText } from './row-state.js';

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

/** Puts an `ETag` on details, and answers `If-None-Match` with 304 and a stale `If-Match` with 412. */
export function ConditionalRequestMixin<B extends GenericViewClass>(
  Base: B,
): B & MixinBase<ConditionalRequestMembers<EntityOf<B>>> {
  @Transparent()
  abstract class ConditionalRequest extends (Base as unknown as View) implements ConditionalRequestMembers<object> {
    declare requireIfMatch: boolean;
    declare etagSecret?: string;

    getEtagState(instance: object): MaybePromise<unknown> {
      return coveredValues(this, instance, Boolean(this.etagSecret));
    }

    override initial(request: DrfRequest, kwargs?: Kwargs): MaybePromise<void> {
      // Under a snapshot, the row would look unchanged to a request that has waited for its lock.
      if (needsLock(this)) rowsOf(this).setIsolation('READ COMMITTED');
      return super.initial(request, kwargs);
    }

    override dispatch(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse> {
      const handle = () => super.dispatch(request, kwargs);
      if (endpointOf(this).action === 'retrieve') return read(this, handle);
      if (needsLock(this)) return rowsOf(this).atomic(() => write(this, handle));
      if (isBulkChange(this)) checkBulk(this);
      return handle();
    }

    override describeOperation(operation: Operation): void {
      super.describeOperation(operation);
      const { action } = operation;
      if (action === 'retrieve' || (isUpdate(this) && writesOneObject(this))) describeTagged(operation);
      if (action === 'retrieve') describeRead(operation);
      if (writesOneObject(this) && !SAFE_METHODS.includes(operation.method)) describeWrite(operation, isRequired(this));
      if (isBulkChange(this) && this.requireIfMatch) describeListChange(operation);
    }
  }
  const defaults = { requireIfMatch: false, etagSecret: undefined };
  return withDefaults(ConditionalRequest, defaults) as never;
}

function isUpdate(view: GenericAPIView): boolean {
  const { actsAs } = endpointOf(view);
  return actsAs === 'update' || actsAs === 'partialUpdate';
}

function isChange(view: GenericAPIView): boolean {
  return isUpdate(view) || endpointOf(view).actsAs === 'destroy';
}

function writesOneObject(view: GenericAPIView): boolean {
  const { action, detail } = endpointOf(view);
  return action !== undefined && detail && !SAFE_METHODS.includes(view.request.method);
}

function isBulkChange(view: GenericAPIView): boolean {
  return !endpointOf(view).detail && isChange(view) && !SAFE_METHODS.includes(view.request.method);
}

function isRequired(view: ConditionalView): boolean {
  const { action, actsAs, answersAs } = endpointOf(view);
  // A POST needs the header only if its action acts and answers as an update or a delete. A deleted row has no ETag to restore by.
  const changes = view.request.method !== 'POST' || (actsAs !== action && actsAs === answersAs && isChange(view));
  return view.requireIfMatch && changes;
}

/** An update takes the lock even without a condition, so that its new ETag is not that of a later write. */
function needsLock(view: ConditionalView): boolean {
  if (!writesOneObject(view)) return false;
  const { 'if-match': ifMatch, 'if-none-match': ifNoneMatch } = view.request.headers;
  return (ifMatch ?? ifNoneMatch) !== undefined || isRequired(view) || isUpdate(view);
}

async function stateOf(view: ConditionalView, object: object): Promise<string> {
  return toText(await view.getEtagState(object));
}

function tagOf(view: ConditionalView, state: string, { data }: DrfResponse): string {
  return makeTag(state, `${view.request.acceptedMediaType}\n${writeJson(data ?? null)}`, view.etagSecret);
}

function isTaggable({ statusCode, data, headers }: DrfResponse): boolean {
  const isStreamed = data instanceof StreamableFile || data instanceof Readable;
  return statusCode === status.HTTP_200_OK && !isStreamed && !headers.has('ETag');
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
  const state = await stateOf(view, rowsOf(view).checkedObject ?? (await view.getObject()));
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
    throw new PreconditionRequired(translate(view, extraMessages.ifMatchRequired));
  }
  const current = await lockAndRead(view, object);
  if ((ifMatch ?? ifNoneMatch) !== undefined) {
    const state = await stateOf(view, current);
    checkIfMatch(view, state);
    if (namesState(ifNoneMatch ?? '', state, { secret: view.etagSecret, weak: true })) throw new PreconditionFailed();
  }
  const response = await toResponse(await handle());
  await finishChecks(view);
  const written = isUpdate(view) && isTaggable(response) && (await rowsOf(view).findAgain(object));
  if (written) response.headers.set('ETag', tagOf(view, await stateOf(view, written), response));
  return response;
}

/** A list has no ETag, and must not be a way around the condition. */
function checkBulk(view: ConditionalView): void {
  const header = view.request.headers['if-match']?.trim();
  if (header === '*' || (header === undefined && !view.requireIfMatch)) return;
  const detail = translate(view, extraMessages.ifMatchOnList);
  throw header === undefined ? new PreconditionRequired(detail) : new PreconditionFailed();
}
