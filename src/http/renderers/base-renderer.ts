import type { Readable } from 'node:stream';
import type { MaybePromise } from '../../core/types.js';
import type { DrfRequest } from '../request.js';
import type { DrfResponse } from '../response.js';

export type RenderedBody = string | Buffer | Readable;

export interface RendererContext {
  view: object;
  request: DrfRequest;
  response: DrfResponse;
  /** The arguments from the URL. */
  kwargs?: Readonly<Record<string, string | number>>;
  /** How far `JSONRenderer` indents, unless the client says. */
  indent?: number;
}

/** Extend it to answer in another media type. */
export abstract class BaseRenderer {
  abstract mediaType: string;
  /** Its name in `?format=` and in a URL's suffix. */
  abstract format: string;
  /** Named in `Content-Type`, and used to encode a string. `undefined` for binary types. */
  charset: string | undefined = 'utf-8';
  /** Whether the browsable pages can show the output. */
  renderStyle: 'text' | 'binary' = 'text';
  /** For a format whose errors are written in another. Under an envelope, this one is given the wrapped error. */
  declare errorRenderer?: BaseRenderer;

  abstract render(data: unknown, acceptedMediaType: string, context: RendererContext): MaybePromise<RenderedBody>;
}
