import { STATUS_CODES } from 'node:http';
import { markBuiltIn } from '../core/overrides.js';
import { translateLabel } from '../core/translate.js';
import { ErrorDetail } from '../http/error-detail.js';
import type { RendererContext } from '../http/renderers/base-renderer.js';
import { serializerSettings } from '../serializers/settings.js';
import { BaseEnvelope, type ErrorReport } from './base-envelope.js';

const TEXT = { type: 'string' };
const CODE = { anyOf: [TEXT, { type: 'integer' }] };

function objectOf(properties: Record<string, unknown>, required = Object.keys(properties)): Record<string, unknown> {
  return { type: 'object', required, properties };
}

/** The app's extra keys go last, and cannot replace the envelope's own. */
function withExtra(own: object, extra: object): object {
  return { ...own, ...extra, ...own };
}

/** Answers `{ code, data, message }`. An error has its code and its message, and the messages by field as `data`. */
export class DataEnvelope extends BaseEnvelope {
  successCode: string | number = 0;
  successMessage = 'OK';

  override wrapData(data: unknown, context: RendererContext): unknown {
    const message = translateLabel(context.request.runtime, this.successMessage);
    return { code: this.successCode, data: data ?? null, message };
  }

  override wrapError({ code, errors, message, extra }: ErrorReport, _context: RendererContext): unknown {
    return withExtra({ code, data: errors ?? extra.data ?? null, message }, extra);
  }

  override getDataSchema(data: Record<string, unknown>): Record<string, unknown> {
    const type = typeof this.successCode === 'string' ? 'string' : 'integer';
    return objectOf({ code: { type, enum: [this.successCode] }, data, message: TEXT });
  }

  override getErrorSchema(errors: Record<string, unknown>): Record<string, unknown> {
    return objectOf({ code: CODE, data: { allOf: [errors], nullable: true }, message: TEXT });
  }
}

function pointerStep(key: string): string {
  // The trip through bytes replaces a lone surrogate, which no URI can hold.
  return encodeURIComponent(Buffer.from(key).toString().replaceAll('~', '~0').replaceAll('/', '~1'));
}

/** Each message, with the place in the request that it is about, as a JSON Pointer in a URI fragment. */
function* messagesIn(errors: unknown, pointer: string, wholeKey: string): Iterable<object> {
  if (typeof errors !== 'object' || errors === null || errors instanceof ErrorDetail) {
    yield { pointer, detail: String(errors), code: (errors as Partial<ErrorDetail> | null)?.code };
    return;
  }
  for (const [key, inner] of Object.entries(errors)) {
    const isMessage = Array.isArray(errors) && (typeof inner !== 'object' || inner instanceof ErrorDetail);
    const place = isMessage || key === wholeKey ? pointer : `${pointer}/${pointerStep(key)}`;
    yield* messagesIn(inner, place, wholeKey);
  }
}

/** Answers errors as RFC 9457 problems, and leaves successes as they are. */
export class ProblemDetails extends BaseEnvelope {
  override errorMediaType = 'application/problem+json';
  /** A URL to which the error's code is added, to make its `type`. Without it, `type` is `about:blank`. */
  declare typeBase?: string;

  override wrapError({ status, code, message, errors, extra }: ErrorReport, { request }: RendererContext): unknown {
    const type = this.typeBase === undefined ? 'about:blank' : this.typeBase + encodeURIComponent(code);
    const { nonFieldErrorsKey } = serializerSettings.of(request.runtime);
    const listed = errors && { errors: [...messagesIn(errors, '#', nonFieldErrorsKey)] };
    return withExtra({ type, title: STATUS_CODES[status] ?? message, status, detail: message, code, ...listed }, extra);
  }

  override getErrorSchema(_errors: Record<string, unknown>): Record<string, unknown> {
    const always = { type: TEXT, title: TEXT, status: { type: 'integer' }, detail: TEXT, code: CODE };
    const items = objectOf({ pointer: TEXT, detail: TEXT, code: TEXT }, ['pointer', 'detail']);
    return objectOf({ ...always, errors: { type: 'array', items } }, Object.keys(always));
  }
}

[BaseEnvelope, DataEnvelope, ProblemDetails].forEach(markBuiltIn);
