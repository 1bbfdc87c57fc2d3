import type { RendererContext } from '../http/renderers/base-renderer.js';

/** An answer of 400 or more, taken apart. */
export interface ErrorReport {
  status: number;
  /** DRF's code, such as `not_found` or `invalid`, or the `code` in the app's own error. */
  code: string | number;
  /** One sentence for the whole error. */
  message: string;
  /** The messages by field, or the list of them, if the body is either. Each is an `ErrorDetail` if it has a code. */
  errors: object | undefined;
  /** The other keys of the error's body. */
  extra: Record<string, unknown>;
}

/**
 * Gives bodies the app's own shape, just before they are rendered. Extend it, and override the methods for successes,
 * for errors or for both.
 */
export abstract class BaseEnvelope {
  /** The media type of errors in JSON, if it is not `application/json`. */
  declare errorMediaType?: string;

  /** The body of a success. */
  wrapData(data: unknown, _context: RendererContext): unknown {
    return data;
  }

  /** The body of an error. `context.response.data` is DRF's own. */
  wrapError(_error: ErrorReport, context: RendererContext): unknown {
    return context.response.data;
  }

  /** For OpenAPI: what `wrapData()` makes of data with this JSON Schema. */
  getDataSchema(data: Record<string, unknown>): Record<string, unknown> {
    return data;
  }

  /** For OpenAPI: what `wrapError()` gives. `errors` is the JSON Schema of the report's `errors`. */
  getErrorSchema?(errors: Record<string, unknown>): Record<string, unknown>;
}
