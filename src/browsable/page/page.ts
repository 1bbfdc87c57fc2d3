import { getCsrfToken } from '../../authentication/csrf.js';
import { authenticationSettings } from '../../authentication/settings.js';
import { isMapping } from '../../serializers/support/values.js';
import type { GenericAPIView } from '../../views/generic/generic-api-view.js';
import { STATE } from '../../views/view-state.js';
import { messagesIn } from '../forms/errors.js';
import { writingOf } from '../forms/writing.js';
import type { Scene } from '../scene.js';
import { accountOf } from './account.js';
import { contentOf } from './content.js';
import { filterFormOf } from './filter-form.js';
import { breadcrumbsOf, extraActionLinksOf, formatLinksOf, localPath, rowLinker, type Link } from './links.js';
import { frameOf, type Site } from './site.js';
import { listedRows, tableOf } from './table.js';
import { descriptionBlocks } from './text-runs.js';

/** Says that a write has succeeded, and where to go from there. */
function noticeOf(scene: Scene, here: string, parent: Link | undefined): { text: string; links: Link[] } | undefined {
  const { request, view, status, data, t } = scene;
  if (scene.isRead || request.method === 'OPTIONS' || status >= 300) return undefined;
  const back = (link: Link | undefined) =>
    link ? [{ ...link, label: t('Back to {name}', { name: link.label }) }] : [];
  const list = scene.isList ? { label: view.getViewName(), url: here } : undefined;
  if (request.method === 'DELETE') return { text: t('Deleted.'), links: back(list ?? parent) };
  if (status !== 201) return { text: t(request.method === 'POST' ? 'Done.' : 'Saved.'), links: back(list ?? parent) };
  const url = rowLinker(scene)(data);
  return { text: t('Created.'), links: [...(url ? [{ label: t('Open it'), url }] : []), ...back(list)] };
}

async function listPartsOf(scene: Scene, site: Site, isJson: boolean) {
  const { view, request, data } = scene;
  const rows = await scene.optional('the table', () => listedRows(scene));
  const mayFilter =
    scene.isRead &&
    !scene.isOutage &&
    view[STATE].admitted &&
    view[STATE].endpoint &&
    (scene.status !== 404 || scene.isList);
  const { paginator } = view as Partial<GenericAPIView>;
  return {
    table: rows && isJson ? await scene.optional('the table', () => tableOf(scene, rows)) : undefined,
    count: rows && (isMapping(data) ? data.count : rows.length),
    pager: rows && (await scene.optional('the page controls', () => paginator?.getPageControls())),
    filters: await scene.optional('the filters', async () =>
      mayFilter && (await site.showFilterForm(view, request)) ? filterFormOf(scene) : undefined,
    ),
  };
}

/** Everything that the template of a page shows. */
export async function buildPage(scene: Scene, site: Site) {
  const { view, request, response, status, data } = scene;
  const here = localPath(request.getFullPath());
  const content = await contentOf(scene, site.getDefaultRenderer(view));
  const crumbs = (await scene.optional('the breadcrumbs', () => breadcrumbsOf(scene))) ?? [];
  const title = (await scene.optional('the name', () => view.getViewName())) ?? request.path;
  const writing = await writingOf(scene, site);
  const account = await scene.optional('the account', () => accountOf(scene, site));
  const needsToken = writing.forms.length > 0 || writing.mayDelete || account?.logoutUrl;
  return {
    ...frameOf(scene, site, title),
    ...(await listPartsOf(scene, site, content.isJson)),
    ...writing,
    here,
    crumbs,
    account,
    content,
    description: descriptionBlocks((await scene.optional('the description', () => view.getViewDescription())) ?? ''),
    method: request.method,
    status,
    statusText: response.statusText,
    refusal: status >= 400 && isMapping(data) ? messagesIn(data.detail).join(' ') : '',
    notice: await scene.optional('the notice', () => noticeOf(scene, here, crumbs.at(-1))),
    allowed: view.allowedMethods,
    formats: formatLinksOf(scene),
    actions: (await scene.optional('the extra actions', () => extraActionLinksOf(scene))) ?? [],
    etag: status < 300 && !scene.isList ? response.headers.get('ETag') : undefined,
    csrfToken: needsToken ? getCsrfToken(request, response) : '',
    csrfHeader: authenticationSettings.of(request.runtime).csrfHeaderName,
  };
}
