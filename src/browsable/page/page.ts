import { getCsrfToken } from '../../authentication/csrf.js';
import { authenticationSettings } from '../../authentication/settings.js';
import { isMapping } from '../../serializers/support/values.js';
import type { GenericAPIView } from '../../views/generic/generic-api-view.js';
import { filterFormOf } from '../filters/filter-form.js';
import { messagesIn } from '../forms/errors.js';
import { writingOf } from '../forms/writing.js';
import type { PageContext } from '../page-context.js';
import { accountOf } from './account.js';
import { actionNameOf, extraActionLinksOf, nestedListLinksOf } from './action-links.js';
import { contentOf } from './content.js';
import { breadcrumbsOf, formatLinksOf, localPath, rowLinker, type Link } from './links.js';
import { frameOf, type Site } from './site.js';
import { listedRows, rowNamesOf, tableOf } from './table.js';
import { descriptionBlocks } from './text-runs.js';

/** Says that a write has succeeded, and where to go from there. */
function noticeOf(
  pageContext: PageContext,
  here: string,
  parent: Link | undefined,
): { text: string; links: Link[] } | undefined {
  const { request, view, status, data, t } = pageContext;
  if (pageContext.isRead || request.method === 'OPTIONS' || status >= 300) return undefined;
  const back = (link: Link | undefined) => (link ? [{ ...link, label: t('backTo', { name: link.label }) }] : []);
  const list = pageContext.isList ? { label: view.getViewName(), url: here } : undefined;
  const isAction = actionNameOf(view) !== undefined;
  if (request.method === 'DELETE') return { text: t(isAction ? 'done' : 'deleted'), links: back(list ?? parent) };
  if (status !== 201)
    return { text: t(request.method === 'POST' || isAction ? 'done' : 'saved'), links: back(list ?? parent) };
  const url = rowLinker(pageContext)(data);
  return { text: t('created'), links: [...(url ? [{ label: t('openIt'), url }] : []), ...back(list)] };
}

async function listPartsOf(pageContext: PageContext, site: Site, isJson: boolean) {
  const { view, data } = pageContext;
  const rows = await pageContext.optional('the table', () => listedRows(pageContext));
  const { paginator } = view as Partial<GenericAPIView>;
  return {
    table: rows && isJson ? await pageContext.optional('the table', () => tableOf(pageContext, rows)) : undefined,
    count: rows && (isMapping(data) ? data.count : rows.length),
    pager: rows && (await pageContext.optional('the page controls', () => paginator?.getPageControls())),
    filters: await pageContext.optional('the filters', () => filterFormOf(pageContext, site)),
    rowNames: await pageContext.optional(
      'the names of the rows',
      () => rows && JSON.stringify(rowNamesOf(pageContext, rows)),
    ),
  };
}

/** Everything that the template of a page shows. */
export async function buildPage(pageContext: PageContext, site: Site) {
  const { view, request, response, status, data } = pageContext;
  const here = localPath(request.getFullPath());
  const content = await contentOf(pageContext, site.getDefaultRenderer(view));
  const crumbs = (await pageContext.optional('the breadcrumbs', () => breadcrumbsOf(pageContext))) ?? [];
  const title = (await pageContext.optional('the name', () => view.getViewName())) ?? request.path;
  const writing = await writingOf(pageContext, site);
  const account = await pageContext.optional('the account', () => accountOf(pageContext, site));
  const isWritable = writing.forms.length > 0 || writing.mayDelete;
  const needsToken = isWritable || account?.logoutUrl || account?.cookies;
  return {
    ...frameOf(pageContext, site, title),
    ...(await listPartsOf(pageContext, site, content.isJson)),
    ...writing,
    here,
    crumbs,
    account,
    content,
    description: descriptionBlocks(
      (await pageContext.optional('the description', () => view.getViewDescription())) ?? '',
    ),
    method: request.method,
    status,
    statusText: response.statusText,
    refusal: status >= 400 && isMapping(data) ? messagesIn(data.detail).join(' ') : '',
    notice: await pageContext.optional('the notice', () => noticeOf(pageContext, here, crumbs.at(-1))),
    allowed: view.allowedMethods,
    formats: (await pageContext.optional('the formats', () => formatLinksOf(pageContext))) ?? [],
    actions: (await pageContext.optional('the extra actions', () => extraActionLinksOf(pageContext, site))) ?? [],
    nestedLists: (await pageContext.optional('the nested lists', () => nestedListLinksOf(pageContext, site))) ?? [],
    // A URL that only takes writes is opened for its form, and that is no mistake.
    awaitsWrite: pageContext.isRead && status === 405 && isWritable,
    etag: status < 300 && !pageContext.isList ? response.headers.get('ETag') : undefined,
    csrfToken: needsToken ? getCsrfToken(request, response) : '',
    csrfHeader: authenticationSettings.of(request.runtime).csrfHeaderName,
  };
}
