import { Readable } from 'node:stream';
import { languageHeaders } from '../../http/language.js';
import type { BaseRenderer } from '../../http/renderers/base-renderer.js';
import { StaticHTMLRenderer } from '../../http/renderers/html-renderers.js';
import { JSONRenderer } from '../../http/renderers/json-renderer.js';
import { DrfResponse } from '../../http/response.js';
import { privacyHeaders } from '../../views/private-answers.js';
import type { PageContext } from '../page-context.js';
import { jsonRuns, type Run } from './text-runs.js';

/** A browser takes seconds to lay out more coloured text than this. */
const MAX_CHARACTERS = 500_000;

/** The response as another client would get it. */
export interface Content {
  /** Names the tab. */
  readonly format: string;
  readonly isJson: boolean;
  readonly runs: readonly Run[];
  /** Says why some or all of the body is not shown. */
  readonly note?: string;
  readonly headers: readonly (readonly [name: string, value: string])[];
}

export function defaultRendererOf(renderers: readonly BaseRenderer[]): BaseRenderer {
  return (
    renderers.find(({ mediaType }) => mediaType !== 'text/html') ??
    renderers.find((renderer) => renderer instanceof StaticHTMLRenderer) ??
    new JSONRenderer()
  );
}

function headersOf(pageContext: PageContext, copy: DrfResponse, contentType: string | undefined): Content['headers'] {
  const { headers } = copy;
  const privacy = new Map(privacyHeaders(pageContext.view, copy, pageContext.header('Cache-Control'), false));
  const language = new Map(languageHeaders(pageContext.request.message));
  const accept = pageContext.view.rendererClasses.length > 1 && 'Accept';
  const varying = [headers.get('Vary'), accept, language.get('Vary'), privacy.get('Vary')];
  const vary = [...new Set(varying.flatMap((names) => (names ? names.split(', ') : [])))].join(', ');
  for (const [name, value] of language) if (!headers.has(name)) headers.set(name, value);
  for (const [name, value] of privacy) headers.set(name, value);
  // A script may not read an HttpOnly cookie, so it must not find one in the page.
  headers.delete('Set-Cookie').set('Allow', pageContext.view.allowedMethods.join(', '));
  if (vary) headers.set('Vary', vary);
  if (contentType) headers.set('Content-Type', contentType);
  return [...headers].map(([name, value]) => [name, String(value)] as const).sort(([a], [b]) => a.localeCompare(b));
}

function shownPart({ t }: PageContext, text: string, isJson: boolean): Pick<Content, 'runs' | 'note'> {
  if (text === '') return { runs: [], note: t('noBody') };
  if (text.length <= MAX_CHARACTERS) return { runs: isJson ? jsonRuns(text) : [{ text }] };
  const lines = text.slice(0, text.lastIndexOf('\n', MAX_CHARACTERS) + 1);
  const rest = lines.length < MAX_CHARACTERS / 2 ? text.slice(lines.length, MAX_CHARACTERS) : '';
  return {
    runs: [...(isJson ? jsonRuns(lines) : [{ text: lines }]), { text: rest }],
    note: t('tooLong'),
  };
}

export async function contentOf(pageContext: PageContext, renderer: BaseRenderer): Promise<Content> {
  const { view, request, response, data, t } = pageContext;
  // The renderer may set headers, such as a file's name, that must not end up on the page's response.
  const copy = new DrfResponse(data, { ...response, status: pageContext.status });
  copy.exception = response.exception;
  const { charset, format } = renderer;
  const isJson = /[/+]json$/.test(renderer.mediaType);
  const context = { ...response.rendererContext, view, request, kwargs: view.kwargs, response: copy, indent: 2 };
  // Only the body that is shown gets the envelope. The forms, the table and the rest of the page read the data itself.
  const wrapped = response.wrapping?.(data, renderer.mediaType, context);
  const mediaType = wrapped?.mediaType ?? renderer.mediaType;
  const body = await renderer.render(wrapped ? wrapped.data : data, renderer.mediaType, context);
  const isEmpty = !(body instanceof Readable) && body.length === 0;
  const contentType = response.contentType ?? (charset ? `${mediaType}; charset=${charset}` : mediaType);
  const common = {
    format: format.toUpperCase(),
    isJson,
    headers: headersOf(pageContext, copy, isEmpty ? undefined : contentType),
  };

  if (body instanceof Readable) {
    body.destroy();
    return { ...common, runs: [], note: t('stream') };
  }
  if (renderer.renderStyle === 'binary' && !isEmpty) {
    return { ...common, runs: [], note: t('binary', { count: Buffer.byteLength(body) }) };
  }
  return { ...common, ...shownPart(pageContext, body.toString(), isJson) };
}
