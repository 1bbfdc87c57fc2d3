import { NotAcceptable, NotFound } from './exceptions.js';
import { mediaTypeMatches, parseHeaderValue, precedenceOf } from './media-type.js';
import type { BaseParser } from './parsers/base-parser.js';
import type { BaseRenderer } from './renderers/base-renderer.js';
import type { DrfRequest } from './request.js';
import { httpSettings } from './settings.js';

/** Extend it to choose parsers and renderers by a rule of your own. */
export abstract class BaseContentNegotiation {
  /** The parser for the request's body, or `undefined` for a 415. */
  abstract selectParser(request: DrfRequest, parsers: readonly BaseParser[]): BaseParser | undefined;

  /** The renderer for the answer, and the media type that it is asked for. */
  abstract selectRenderer(
    request: DrfRequest,
    renderers: readonly BaseRenderer[],
    formatSuffix?: string,
  ): [renderer: BaseRenderer, mediaType: string];
}

/** A wildcard leaves the type to the renderer, and keeps its own parameters, such as `indent`. */
function acceptedType(renderer: BaseRenderer, accepted: string): string {
  if (precedenceOf(renderer.mediaType) <= precedenceOf(accepted)) return accepted;
  let mediaType = renderer.mediaType;
  for (const [name, value] of parseHeaderValue(accepted).params) mediaType += `;${name}=${value}`;
  return mediaType;
}

/** The most specific type in `Accept` wins, and among equals the view's order of renderers. `q` is not looked at. */
export class DefaultContentNegotiation extends BaseContentNegotiation {
  selectParser(request: DrfRequest, parsers: readonly BaseParser[]): BaseParser | undefined {
    return parsers.find((parser) => mediaTypeMatches(parser.mediaType, request.contentType));
  }

  selectRenderer(
    request: DrfRequest,
    renderers: readonly BaseRenderer[],
    formatSuffix?: string,
  ): [renderer: BaseRenderer, mediaType: string] {
    const { urlFormatOverride } = httpSettings.of(request.runtime);
    const format = formatSuffix || (urlFormatOverride && request.queryParams.get(urlFormatOverride));
    const candidates = format ? this.filterRenderers(renderers, format) : renderers;
    const accepts = this.getAcceptList(request);
    let best: [BaseRenderer, string] | undefined;
    let bestPrecedence = -1;
    for (const renderer of candidates) {
      for (const accepted of accepts) {
        const precedence = precedenceOf(accepted);
        if (precedence <= bestPrecedence || !mediaTypeMatches(renderer.mediaType, accepted)) continue;
        best = [renderer, acceptedType(renderer, accepted)];
        bestPrecedence = precedence;
      }
    }
    if (!best) throw new NotAcceptable();
    return best;
  }

  /** The renderers of one format. A format that none has is a 404. */
  filterRenderers(renderers: readonly BaseRenderer[], format: string): readonly BaseRenderer[] {
    const matching = renderers.filter((renderer) => renderer.format === format);
    if (matching.length === 0) throw new NotFound();
    return matching;
  }

  getAcceptList(request: DrfRequest): string[] {
    const header = request.headers.accept ?? '*/*';
    return header.includes(',') ? header.split(',').map((type) => type.trim()) : [header];
  }
}
