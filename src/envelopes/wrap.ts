import { STATUS_CODES } from 'node:http';
import { isPlainObject } from '../core/plain-object.js';
import type { Runtime } from '../core/runtime.js';
import { translate, translateLabel } from '../core/translate.js';
import { ErrorDetail } from '../http/error-detail.js';
import { ValidationError } from '../http/exceptions.js';
import { mediaTypeMatches } from '../http/media-type.js';
import type { BaseRenderer } from '../http/renderers/base-renderer.js';
import type { DrfRequest } from '../http/request.js';
import type { Wrapping } from '../http/response.js';
import { httpSettings } from '../http/settings.js';
import { serializerSettings } from '../serializers/settings.js';
import type { BaseEnvelope, ErrorReport } from './base-envelope.js';

/** The formats that carry any JSON value. The others are text or bytes to a client, and get no envelope. */
export const STRUCTURED = /[/+.-](json|yaml|xml|msgpack|cbor)$/;

function isText(value: unknown): value is string | ErrorDetail {
  return typeof value === 'string' || value instanceof ErrorDetail;
}

/** The message of errors that are just one, which is about no field. */
function onlyMessageIn(runtime: Runtime, errors: object): string | ErrorDetail | undefined {
  const { nonFieldErrorsKey } = serializerSettings.of(runtime);
  const list: unknown = String(Object.keys(errors)) === nonFieldErrorsKey ? Object.values(errors)[0] : errors;
  return Array.isArray(list) && list.length === 1 && isText(list[0]) ? list[0] : undefined;
}

function reportOf(runtime: Runtime, status: number, body: unknown): ErrorReport {
  const phrase = STATUS_CODES[status] ?? 'Error';
  const usualCode = status === 400 ? ValidationError.defaultCode : phrase.toLowerCase().replace(/\W+/g, '_');
  const keys = isText(body) ? { detail: body } : isPlainObject(body) ? (body as Record<string, unknown>) : {};
  // The messages of a field with one of these names are in a list, so they are not taken for the error's own.
  const name = ['detail', 'message'].find((key) => isText(keys[key]));
  const isCode = (value: unknown) => typeof value === 'number' || (name ? isText(value) : typeof value === 'string');
  const codeKey = ['code', 'errorCode'].find((key) => isCode(keys[key]));
  const ownCode = codeKey && (keys[codeKey] as string | number).valueOf();
  const without = (...taken: unknown[]) =>
    Object.fromEntries(Object.entries(keys).filter(([key]) => !taken.includes(key)));
  if (name) {
    const code = ownCode ?? (keys[name] as ErrorDetail).code ?? usualCode;
    return { status, code, message: String(keys[name]), errors: undefined, extra: without(name, codeKey) };
  }
  // With a code, the body is the app's own, and only a list in its `detail` or `message` holds messages.
  const listKey = ['detail', 'message'].find((key) => Array.isArray(keys[key]));
  const given = codeKey ? listKey && keys[listKey] : body;
  const errors = typeof given === 'object' && given !== null ? given : undefined;
  const only = errors && onlyMessageIn(runtime, errors);
  const usual = status === 400 ? translate(runtime, ValidationError.defaultDetail) : translateLabel(runtime, phrase);
  const code = ownCode ?? (only as ErrorDetail | undefined)?.code ?? usualCode;
  return { status, code, message: String(only ?? usual), errors, extra: codeKey ? without(listKey, codeKey) : {} };
}

/**
 * The JSON renderer, if the client accepts the type of the envelope's errors. A generated client asks for that alone
 * where a success has no body.
 */
export function rendererForErrorType(
  envelope: BaseEnvelope | undefined,
  request: DrfRequest,
  renderers: readonly BaseRenderer[],
  formatSuffix: string | undefined,
): BaseRenderer | undefined {
  const errorType = envelope?.errorMediaType;
  if (!errorType || !request.headers.accept?.split(',').some((type) => mediaTypeMatches(errorType, type.trim())))
    return;
  const { urlFormatOverride } = httpSettings.of(request.runtime);
  const asked = formatSuffix || (urlFormatOverride && request.queryParams.get(urlFormatOverride));
  return renderers.find(({ mediaType, format }) => mediaType === 'application/json' && (!asked || format === asked));
}

/** The media type that an envelope gives a renderer's errors. */
export function errorMediaTypeOf(envelope: BaseEnvelope, mediaType: string): string {
  return (mediaType === 'application/json' && envelope.errorMediaType) || mediaType;
}

/** What a response does with its data before a renderer sees it. */
export function wrappingBy(envelope: BaseEnvelope): Wrapping {
  return (data, mediaType, context) => {
    const status = context.response.statusCode;
    if (!STRUCTURED.test(mediaType) || status === 204 || (status >= 300 && status < 400)) return { data, mediaType };
    if (status < 400) return { data: envelope.wrapData(data, context), mediaType };
    const wrapped = envelope.wrapError(reportOf(context.request.runtime, status, data), context);
    return { data: wrapped, mediaType: errorMediaTypeOf(envelope, mediaType) };
  };
}
