import type { MaybePromise } from '../../core/types.js';
import type { BaseRenderer } from '../../http/renderers/base-renderer.js';
import type { DrfRequest, DrfUser } from '../../http/request.js';
import type { APIView } from '../../views/api-view.js';
import { SCRIPT, STYLES } from '../assets.js';
import type { PageContext } from '../page-context.js';
import { localPath } from './links.js';

/** What the renderer, or a subclass of it, decides for a page. */
export interface Site {
  readonly siteName: string;
  readonly stylesheets: readonly string[];
  getDefaultRenderer(view: APIView): BaseRenderer;
  showFormForMethod(view: APIView, method: string, request: DrfRequest): MaybePromise<boolean>;
  showFilterForm(view: APIView, request: DrfRequest): MaybePromise<boolean>;
  getUserName(user: DrfUser, request: DrfRequest): string;
}

/** The texts that the script shows. */
const SCRIPT_TEXTS = {
  offline: 'The server could not be reached.',
  invalidJson: 'Value must be valid JSON.',
  cannotEmpty: 'This cannot be emptied in an upload. Save it as a change of its own.',
  matches: 'Matches: {count}',
  moreMatches: 'The first {count} matches. Type more to narrow them.',
  searchFailed: 'The search failed.',
  refused: 'These credentials were not accepted.',
};

/** What the layout of every page needs. */
export function frameOf({ request, t }: PageContext, site: Pick<Site, 'siteName' | 'stylesheets'>, title: string) {
  const path = localPath(request.path);
  const texts = Object.fromEntries(Object.entries(SCRIPT_TEXTS).map(([key, english]) => [key, t(english)]));
  return {
    t,
    title,
    siteName: site.siteName,
    stylesheets: [path + STYLES.query, ...site.stylesheets],
    script: path + SCRIPT.query,
    texts: JSON.stringify(texts),
  };
}
