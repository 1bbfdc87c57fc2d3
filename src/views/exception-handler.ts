import { HttpException } from '@nestjs/common';
import type { MaybePromise } from '../core/types.js';
import { APIException, ErrorDetail, Throttled } from '../http/exceptions.js';
import type { DrfRequest } from '../http/request.js';
import { DrfResponse } from '../http/response.js';
import { translateDatabaseError } from '../orm/databases.js';
import type { APIView } from './api-view.js';
import type { Kwargs } from './view-definition.js';

export interface ExceptionHandlerContext {
  view: APIView;
  request: DrfRequest;
  kwargs: Kwargs;
}

/** Gives the response for an error, or nothing to leave it to Nest's filters and logger. */
export type ExceptionHandler = (
  error: unknown,
  context: ExceptionHandlerContext,
) => MaybePromise<DrfResponse | undefined | null>;

function answerApiException(error: APIException): DrfResponse {
  const { detail, statusCode: status, authHeader } = error;
  const wait = error instanceof Throttled ? error.wait : undefined;
  return new DrfResponse(detail instanceof ErrorDetail ? { detail } : detail, {
    status,
    headers: { 'WWW-Authenticate': authHeader, 'Retry-After': wait || undefined },
  });
}

/**
 * Nest's envelope has one message, or a list of them from a pipe. The app's further keys, such as a `code`, stay beside
 * the message. A body of the user's own design is kept.
 */
function bodyOf(error: HttpException): unknown {
  const given = error.getResponse();
  const { errorCode } = error as { errorCode?: unknown };
  const body = typeof given === 'string' ? { message: given, statusCode: error.getStatus(), errorCode } : given;
  const { message, statusCode, error: phrase, ...others } = body as Record<string, unknown>;
  if (message === undefined || (statusCode === undefined && Object.keys(body).length > 1)) return body;
  const extra = Object.entries(others).filter(([, value]) => value !== undefined);
  return typeof message === 'string' || extra.length > 0 ? { detail: message, ...Object.fromEntries(extra) } : message;
}

/**
 * The default handler. It answers `APIException`, Nest's `HttpException` and failed database constraints.
 * Call it from a handler of your own, and change what it gives.
 */
export function exceptionHandler(error: unknown, context: ExceptionHandlerContext): DrfResponse | undefined {
  if (error instanceof APIException) return answerApiException(error);
  if (error instanceof HttpException) return new DrfResponse(bodyOf(error), { status: error.getStatus() });
  const translated = translateDatabaseError(context.request.runtime, error);
  return translated && answerApiException(translated);
}
