import { HttpException } from '@nestjs/common';
import { currentRuntime } from '../core/current-runtime.js';
import { type MessageParams, translate } from '../core/translate.js';
import {
  ErrorDetail,
  type ErrorDetails,
  type ErrorInput,
  type ErrorTree,
  mapErrorDetails,
  toErrorDetails,
} from './error-detail.js';

export { ErrorDetail, type ErrorDetails, type ErrorInput, type ErrorTree };

/**
 * An error that becomes an answer in DRF's shape. A subclass sets `statusCode`, `defaultDetail` and `defaultCode`,
 * as static or as instance properties.
 */
export class APIException extends HttpException {
  static statusCode = 500;
  static defaultDetail = 'A server error occurred.';
  static defaultCode = 'error';

  statusCode: number;
  defaultDetail: string;
  defaultCode: string;
  /** The `WWW-Authenticate` header of the answer. The view sets it on a 401. */
  authHeader?: string;

  private resolvedDetail?: ErrorDetails;

  constructor(
    private readonly givenDetail?: ErrorInput,
    private readonly givenCode?: string,
  ) {
    super('', new.target.statusCode);
    this.statusCode = new.target.statusCode;
    this.defaultDetail = new.target.defaultDetail;
    this.defaultCode = new.target.defaultCode;
  }

  /** The messages, each with its code. */
  get detail(): ErrorDetails {
    // Worked out late, because a subclass's properties are set after this class's constructor has run.
    return (this.resolvedDetail ??= toErrorDetails(
      this.composeDetail(this.givenDetail),
      this.givenCode ?? this.defaultCode,
    ));
  }

  set detail(detail: ErrorInput) {
    this.resolvedDetail = toErrorDetails(detail, this.givenCode ?? this.defaultCode);
  }

  override get message(): string {
    return this.detail instanceof ErrorDetail ? this.detail.message : JSON.stringify(this.detail);
  }

  override set message(message: string) {
    Object.defineProperty(this, 'message', { value: message, writable: true, configurable: true });
  }

  /** The shape of `detail`, with codes in place of messages. */
  getCodes(): ErrorTree<string | undefined> {
    return mapErrorDetails(this.detail, ({ code }) => code);
  }

  /** The shape of `detail`, with `{ message, code }` in place of each message. */
  getFullDetails(): ErrorTree<{ message: string; code: string | undefined }> {
    return mapErrorDetails(this.detail, ({ message, code }) => ({ message, code }));
  }

  override getStatus(): number {
    return this.statusCode;
  }

  /** The body that DRF answers with, in plain strings. */
  override getResponse(): object {
    const messages = mapErrorDetails(this.detail, ({ message }) => message);
    return typeof messages === 'string' ? { detail: messages } : messages;
  }

  /** It does nothing, because Nest's version would replace the message. @internal */
  override initMessage(): void {}

  /** @internal */
  protected composeDetail(given: ErrorInput, params?: MessageParams): ErrorInput {
    if (given != null) return given;
    return translate(currentRuntime(), this.defaultDetail, params);
  }
}

/** Input that is well formed but wrong. Its detail is always a list or an object. */
export class ValidationError extends APIException {
  static override statusCode = 400;
  static override defaultDetail = 'Invalid input.';
  static override defaultCode = 'invalid';

  /** @internal */
  protected override composeDetail(given: ErrorInput): ErrorInput {
    const detail = super.composeDetail(given);
    return typeof detail === 'object' && !(detail instanceof ErrorDetail) ? detail : [detail];
  }
}

/** A body, query or header that cannot be read. */
export class ParseError extends APIException {
  static override statusCode = 400;
  static override defaultDetail = 'Malformed request.';
  static override defaultCode = 'parse_error';
}

/** Wrong credentials. It becomes 403 if the view's first authenticator has no challenge. */
export class AuthenticationFailed extends APIException {
  static override statusCode = 401;
  static override defaultDetail = 'Incorrect authentication credentials.';
  static override defaultCode = 'authentication_failed';
}

/** No credentials. It becomes 403 if the view's first authenticator has no challenge. */
export class NotAuthenticated extends APIException {
  static override statusCode = 401;
  static override defaultDetail = 'Authentication credentials were not provided.';
  static override defaultCode = 'not_authenticated';
}

/** The user is known, and may not do this. */
export class PermissionDenied extends APIException {
  static override statusCode = 403;
  static override defaultDetail = 'You do not have permission to perform this action.';
  static override defaultCode = 'permission_denied';
}

/** There is no such resource, or none that this user may know of. */
export class NotFound extends APIException {
  static override statusCode = 404;
  static override defaultDetail = 'Not found.';
  static override defaultCode = 'not_found';
}

/** The view has no handler for the method. */
export class MethodNotAllowed extends APIException {
  static override statusCode = 405;
  static override defaultDetail = 'Method "{method}" not allowed.';
  static override defaultCode = 'method_not_allowed';

  constructor(
    readonly method: string,
    detail?: ErrorInput,
    code?: string,
  ) {
    super(detail, code);
  }

  /** @internal */
  protected override composeDetail(given: ErrorInput): ErrorInput {
    return super.composeDetail(given, { method: this.method });
  }
}

/** No renderer gives what the client accepts. */
export class NotAcceptable extends APIException {
  static override statusCode = 406;
  static override defaultDetail = 'Could not satisfy the request Accept header.';
  static override defaultCode = 'not_acceptable';
}

/** The stored data does not allow this, as when a protected row is deleted. */
export class Conflict extends APIException {
  static override statusCode = 409;
  static override defaultDetail = 'The request conflicts with the current state of the resource.';
  static override defaultCode = 'conflict';
}

/** An `If-Match` header or the like no longer holds. */
export class PreconditionFailed extends APIException {
  static override statusCode = 412;
  static override defaultDetail = 'The resource has changed since it was read.';
  static override defaultCode = 'precondition_failed';
}

/** A body or a file is over its limit. */
export class PayloadTooLarge extends APIException {
  static override statusCode = 413;
  static override defaultDetail = 'The request is too large.';
  static override defaultCode = 'payload_too_large';
}

/** No parser reads the body. */
export class UnsupportedMediaType extends APIException {
  static override statusCode = 415;
  static override defaultDetail = 'Unsupported media type "{media_type}" in request.';
  static override defaultCode = 'unsupported_media_type';

  constructor(
    readonly mediaType: string,
    detail?: ErrorInput,
    code?: string,
  ) {
    super(detail, code);
  }

  /** @internal */
  protected override composeDetail(given: ErrorInput): ErrorInput {
    return super.composeDetail(given, { media_type: this.mediaType });
  }
}

/** The view demands `If-Match`, and the request has none. */
export class PreconditionRequired extends APIException {
  static override statusCode = 428;
  static override defaultDetail = 'This request must be conditional.';
  static override defaultCode = 'precondition_required';
}

/** Too many requests. */
export class Throttled extends APIException {
  static override statusCode = 429;
  static override defaultDetail = 'Request was throttled.';
  static override defaultCode = 'throttled';

  /** Whole seconds until the next request may pass, for the `Retry-After` header. */
  readonly wait: number | undefined;

  constructor(wait?: number, detail?: string, code?: string) {
    super(detail, code);
    this.wait = wait == null ? undefined : Math.ceil(wait);
  }

  /** @internal */
  protected override composeDetail(given: ErrorInput): ErrorInput {
    const detail = super.composeDetail(given);
    if (this.wait === undefined) return detail;
    const when = this.wait === 1 ? 'Expected available in {wait} second.' : 'Expected available in {wait} seconds.';
    return `${String(detail)} ${translate(currentRuntime(), when, { wait: this.wait })}`;
  }
}

/** The database or another service cannot be reached. */
export class ServiceUnavailable extends APIException {
  static override statusCode = 503;
  static override defaultDetail = 'Service temporarily unavailable, try again later.';
  static override defaultCode = 'service_unavailable';
}
