import type { MaybePromise } from '../core/types.js';
import { BaseRenderer, type RendererContext } from '../http/renderers/base-renderer.js';
import type { DrfRequest, DrfUser } from '../http/request.js';
import type { APIView } from '../views/api-view.js';
import { answerSearch } from './forms/answer-search.js';
import { dressAsPage } from './page-headers.js';
import { nameOfUser } from './page/account.js';
import { defaultRendererOf } from './page/content.js';
import { buildPage } from './page/page.js';
import { SEARCH_HEADER } from './protocol.js';
import { PageContext } from './page-context.js';
import { renderTemplate } from './templates/engine.js';

export interface BrowsableAPIOptions {
  /** The name in the page's header and title. */
  siteName?: string;
  /** URLs of stylesheets to load after the pages' own, as for other colours. */
  stylesheets?: readonly string[];
}

/** Shows a view's answer to a browser as a page, with forms for what the user may write. */
export class BrowsableAPIRenderer extends BaseRenderer {
  mediaType = 'text/html';
  format = 'api';
  siteName: string;
  stylesheets: readonly string[];

  constructor(options: BrowsableAPIOptions = {}) {
    super();
    this.siteName = options.siteName ?? 'API';
    this.stylesheets = options.stylesheets ?? [];
  }

  async render(data: unknown, _acceptedMediaType: string, context: RendererContext): Promise<string> {
    const pageContext = new PageContext(context.view as APIView, context.request, context.response, data);
    if (pageContext.status === 304) return '';
    const search = pageContext.isRead && pageContext.request.headers[SEARCH_HEADER.toLowerCase()];
    if (search) return answerSearch(pageContext, this, String(search));
    const page = await buildPage(pageContext, this);
    dressAsPage(pageContext, page.awaitsWrite);
    return renderTemplate('page', page);
  }

  /** The renderer whose output the page shows: the view's first that is not for browsers. */
  getDefaultRenderer(view: APIView): BaseRenderer {
    return defaultRendererOf(view.getRenderers().filter((renderer) => !(renderer instanceof BrowsableAPIRenderer)));
  }

  /** Override it to hide a form that permissions allow. The view and the request are as they would be for `method`. */
  showFormForMethod(_view: APIView, _method: string, _request: DrfRequest): MaybePromise<boolean> {
    return true;
  }

  /** Override it to leave out the search, filter and ordering controls of some views. */
  showFilterForm(_view: APIView, _request: DrfRequest): MaybePromise<boolean> {
    return true;
  }

  /** What the header calls the signed-in user. */
  getUserName(user: DrfUser, request: DrfRequest): string {
    return nameOfUser(user, request);
  }
}
