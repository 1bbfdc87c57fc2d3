// Which rows a relation's filter may list. A whole table may hold other people's rows, and a label may say more than a key.
import { isOverridden } from '../../core/overrides.js';
import type { FilteredRelation } from '../../filters/base-filter-backend.js';
import { anyOf } from '../../orm/conditions.js';
import type { Model } from '../../orm/model.js';
import type { QuerySet } from '../../orm/query-set.js';
import { reachedFrom } from '../../orm/reached-rows.js';
import { appRoutesOf } from '../../routing/app-routes.js';
import type { Field } from '../../serializers/base/field.js';
import { serializerIn } from '../../serializers/classes/serializer.js';
import { StringRelatedField } from '../../serializers/relations/string-related-field.js';
import { mayRun } from '../../views/action-access.js';
import type { APIView } from '../../views/api-view.js';
import { GenericAPIView } from '../../views/generic/generic-api-view.js';
import { declaredModelOf } from '../../views/generic/view-queryset.js';
import { STATE } from '../../views/view-state.js';
import { grantFor } from '../forms/access.js';
import { relationIn, writableFields } from '../forms/field-kinds.js';
import { serializerOf } from '../forms/form-serializer.js';
import { passesSameGuards } from '../guards.js';
import type { PageContext } from '../page-context.js';
import type { Site } from '../page/site.js';

type Rows = QuerySet<object>;

/** Rows that the user may know of, and whether by name or only by key. */
export interface VisibleRows {
  readonly rows: QuerySet<object>;
  readonly isNamed: boolean;
  /** The properties that a name may be made of, where the user cannot read them all. */
  readonly shown?: readonly string[] | undefined;
}

/** What a list would give with no parameters. That is unknown if the app's own handler chooses the rows. */
async function listedBy(view: APIView): Promise<Rows | undefined> {
  const { binding, endpoint } = view[STATE];
  if (!(view instanceof GenericAPIView) || !endpoint || isOverridden(view, 'list', endpoint.method)) return undefined;
  const unfiltered = binding.cloneView(view, 'GET') as GenericAPIView;
  Object.assign(unfiltered, { request: unfiltered.request.withoutQuery() });
  return (await mayRun(unfiltered)) ? unfiltered.filterQueryset(unfiltered.getQueryset()) : undefined;
}

/** The rows that the page's own form offers for the relation. */
async function offeredByForm(pageContext: PageContext, site: Site, path: string) {
  const grant = await grantFor(pageContext, site, 'POST');
  const serializer = grant?.isCertain ? await serializerOf(grant) : undefined;
  const field = serializer && writableFields(serializer).find(({ source }) => source === path);
  const relation = field?.style?.baseTemplate === 'input.html' ? undefined : field && relationIn(field);
  return relation && !isOverridden(relation, 'displayValue', 'getChoices') ? relation.getQueryset() : undefined;
}

/** The fields that a list shows in every row, to anyone who may read it. */
function fieldsShownBy(view: APIView): Field[] {
  if (!(view instanceof GenericAPIView) || !(view.serializerClass ?? isOverridden(view, 'getSerializerClass')))
    return [];
  const fields = serializerIn(view.getSerializer())?.fieldSet.readable() ?? [];
  return fields.filter((field) => !field.readPermissionClasses);
}

/** Whether the list itself shows the related rows by their labels. */
function isNamedInList(view: APIView, path: string): boolean {
  return fieldsShownBy(view).some(
    (field) => field.source === path && relationIn(field)?.constructor === StringRelatedField,
  );
}

/** What the related entity's own list shows this user, if the page can run all of that list's checks. */
async function listedElsewhere(pageContext: PageContext, model: Model): Promise<VisibleRows | undefined> {
  const { request } = pageContext;
  const routes = appRoutesOf(request.runtime);
  for (const { route, parameters } of routes.table.paths) {
    const isList = parameters.length === 0 && route.binding.endpoints.get('GET')?.action === 'list';
    if (!isList || declaredModelOf(route.binding.describe('GET'))?.entity !== model.entity) continue;
    const view = await routes.subView(route, request, {});
    const signedInBy = (request.successfulAuthenticator as object | undefined)?.constructor;
    const knowsUser = !signedInBy || view.getAuthenticators().some(({ constructor }) => constructor === signedInBy);
    const isCertain = knowsUser && !isOverridden(view, 'initial') && passesSameGuards(pageContext, 'GET', route);
    const rows = isCertain ? await listedBy(view) : undefined;
    if (rows) return { rows, isNamed: true, shown: fieldsShownBy(view).map(({ source }) => source) };
  }
  return undefined;
}

/** The rows that the list's own rows lead to, named only where the user could read the names anyway. */
async function linkedRows(
  pageContext: PageContext,
  relation: FilteredRelation,
  path: string,
): Promise<VisibleRows | undefined> {
  const listed = await listedBy(pageContext.view);
  if (!listed) return undefined;
  const rows = reachedFrom(listed, path, relation.rows, relation.column);
  if (isNamedInList(pageContext.view, path)) return { rows, isNamed: true };
  const readable = await pageContext.optional('the names of related rows', () =>
    listedElsewhere(pageContext, rows.model),
  );
  return readable ? { ...readable, rows: rows.where(readable.rows.asCondition()) } : { rows, isNamed: false };
}

/** The rows of the filter's own queryset. Without one, those that the page's form offers and that its list leads to. */
export async function visibleRowsOf(
  pageContext: PageContext,
  site: Site,
  relation: FilteredRelation,
): Promise<VisibleRows | undefined> {
  const { rows, path, isChosen } = relation;
  if (isChosen) return { rows, isNamed: true };
  if (path === undefined) return undefined;
  const offered = await offeredByForm(pageContext, site, path);
  const linked = await linkedRows(pageContext, relation, path);
  if (!offered) return linked;
  const named = linked?.isNamed ? [offered, linked.rows] : [offered];
  return { rows: rows.where(anyOf(named.map((some) => some.asCondition()))), isNamed: true, shown: linked?.shown };
}
