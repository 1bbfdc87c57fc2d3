import { authenticationSettings } from '../../authentication/settings.js';
import { languageOf } from '../../core/active-language.js';
import { translateLabel } from '../../core/translate.js';
import type { MaybePromise } from '../../core/types.js';
import type { BaseRenderer } from '../../http/renderers/base-renderer.js';
import type { DrfRequest, DrfUser } from '../../http/request.js';
import type { APIView } from '../../views/api-view.js';
import { SCRIPT, STYLES } from '../assets.js';
import type { PageContext } from '../page-context.js';
import { scriptTexts } from '../texts.js';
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

/** What the layout of every page needs. */
export function frameOf({ request, t }: PageContext, site: Pick<Site, 'siteName' | 'stylesheets'>, title: string) {
  const path = localPath(request.path);
  return {
    t,
    title,
    language: languageOf(request.runtime) ?? 'en',
    siteName: translateLabel(request.runtime, site.siteName),
    stylesheets: [path + STYLES.query, ...site.stylesheets],
    csrfCookie: authenticationSettings.of(request.runtime).csrfCookieName,
    script: path + SCRIPT.query,
    texts: JSON.stringify(scriptTexts(request.runtime)),
  };
}
