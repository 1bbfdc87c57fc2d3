import { capitalize, verboseName } from '../../core/naming.js';
import { translateLabel } from '../../core/translate.js';
import { appRoutesOf } from '../../routing/app-routes.js';
import { literalOf } from '../../routing/paths/path-pattern.js';
import { actionViewsOf, mayRun } from '../../views/action-access.js';
import type { APIView } from '../../views/api-view.js';
import { STATE } from '../../views/view-state.js';
import { extraActionsOf } from '../../views/viewsets/action.js';
import type { ViewSetMembers } from '../../views/viewsets/view-set-mixin.js';
import type { PageContext } from '../page-context.js';
import { barePath, type Link, linkTo } from './links.js';
import type { Site } from './site.js';

/** The `@Action` that the view's method belongs to, if any. */
function extraActionOf(view: APIView) {
  const method = view[STATE].endpoint?.method;
  const actions = extraActionsOf(view.constructor as typeof APIView);
  return actions.find(({ mapping }) => Object.values(mapping).some((name) => name === method));
}

/** What to call an extra action's form and button. A method in its `mapping` goes by its own name. */
export function actionNameOf(view: APIView): string | undefined {
  const extra = extraActionOf(view);
  const method = view[STATE].endpoint?.method ?? '';
  if (!extra) return undefined;
  return extra.action === method ? view.getViewName() : translateLabel(view.runtime, capitalize(verboseName(method)));
}

/** Whether a link leads to something that the user can read, or to a form. A check that fails hides nothing. */
async function isOpen(pageContext: PageContext, site: Pick<Site, 'showFormForMethod'>, copy: APIView) {
  const { method } = copy.request;
  const ask = async () =>
    (await mayRun(copy)) && (method === 'GET' || (await site.showFormForMethod(copy, method, copy.request)));
  return (await pageContext.optional('the check of a link', ask)) ?? true;
}

/** The links to the extra actions that the user can run here. A missing object may have one too, which restores it. */
export async function extraActionLinksOf(pageContext: PageContext, site: Site): Promise<Link[]> {
  const view = pageContext.view as APIView & Partial<ViewSetMembers>;
  if (!view[STATE].admitted || pageContext.isOutage) return [];
  const urls = Object.entries(view.getExtraActionUrlMap?.() ?? {});
  const copies = urls.length > 0 ? actionViewsOf(view).filter((copy) => copy.detail === view.detail) : [];
  const links: Link[] = [];
  for (const [label, url] of urls) {
    const own = copies.filter((copy) => extraActionOf(copy) && copy.getViewName() === label);
    // An override of `getExtraActionUrlMap()` may have added links of its own.
    let isOffered = own.length === 0;
    for (const copy of own) isOffered ||= await isOpen(pageContext, site, copy);
    if (isOffered && !own.some((copy) => copy[STATE].binding.plan === view[STATE].binding.plan))
      links.push({ label, url });
  }
  return links;
}

/** The lists right below an object's URL, such as a nested route's, that the user may read. */
export async function nestedListLinksOf(pageContext: PageContext, site: Site): Promise<Link[]> {
  const { view, request, status } = pageContext;
  const isObject = view[STATE].binding.endpoints.get('GET')?.action === 'retrieve';
  if (!isObject || status >= 300 || request.method === 'DELETE') return [];
  const routes = appRoutesOf(request.runtime);
  const links: Link[] = [];
  for (const served of routes.table.paths) {
    const { route, segments, parameters } = served;
    const isNestedList = parameters.length > 0 && route.binding.endpoints.get('GET')?.action === 'list';
    const name = isNestedList && literalOf(segments.at(-1) ?? []);
    const path = `${barePath(pageContext)}/${name}`;
    const match = name ? routes.table.match(path) : undefined;
    if (!name || match?.paths[0] !== served) continue;
    const list = await routes.subView(route, request, served.kwargsFor(match));
    const url = linkTo(pageContext, route.trailingSlash ? `${path}/` : path);
    const label = translateLabel(request.runtime, capitalize(name.replace(/[-_]+/g, ' ')));
    if (await isOpen(pageContext, site, list)) links.push({ label, url });
  }
  return links;
}
