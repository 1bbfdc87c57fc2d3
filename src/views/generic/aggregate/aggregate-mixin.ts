import { ImproperlyConfigured } from '../../../core/improperly-configured.js';
import { isOverridden } from '../../../core/overrides.js';
import { translate } from '../../../core/translate.js';
import type { MaybePromise } from '../../../core/types.js';
import type { BaseFilterBackend } from '../../../filters/base-filter-backend.js';
import { scopeOf } from '../../../filters/field-target.js';
import { OrderingFilter } from '../../../filters/ordering-filter.js';
import { askReadRules } from '../../../filters/readable-paths.js';
import { scopeOfView } from '../../../filters/view-scope.js';
import type { DrfRequest } from '../../../http/request.js';
import { DrfResponse } from '../../../http/response.js';
import type { SchemaParameter } from '../../../policy/parameters.js';
import { printItems } from '../../../serializers/show/output.js';
import type { MixinBase } from '../../compose.js';
import type { Operation } from '../../operation.js';
import type { FilterBackends } from '../../policy-types.js';
import { Transparent } from '../../transparent.js';
import type { Kwargs } from '../../view-definition.js';
import { stateOf } from '../../view-state.js';
import { Action } from '../../viewsets/action.js';
import type { GenericAPIView } from '../generic-api-view.js';
import type { GenericViewClass } from '../mixin-types.js';
import { GroupSerializer, type Output } from './group-serializer.js';
import { Offers, type AggregateFields } from './offers.js';
import { GROUP_BY, GroupQuery, openNames, VALUES } from './read-groups.js';

export interface AggregateMembers {
  /** What `?group_by=` may name. A date or a time also offers its parts, such as `released__month`. */
  groupFields: readonly string[];
  /** What `?values=` may name beside `count`, each with an aggregate after it, such as `stock__sum`. */
  aggregateFields: AggregateFields;
  /** `GET aggregate/`: counts and sums over the filtered list, for each group. */
  aggregate(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse>;
}

type AggregateView = GenericAPIView & AggregateMembers;

/** For a viewset: adds `GET aggregate/?group_by=status&values=count,stock__sum`. */
export function AggregateModelMixin<B extends GenericViewClass>(Base: B): B & MixinBase<AggregateMembers> {
  abstract class AggregateModel extends (Base as unknown as MixinBase<GenericAPIView>) implements AggregateMembers {
    declare groupFields: readonly string[];
    declare aggregateFields: AggregateFields;

    @Action({ detail: false, actsAs: 'list' })
    aggregate(): Promise<DrfResponse> {
      return answer(this);
    }

    /** The groups have their own order, so `?ordering=` is neither read nor offered. */
    @Transparent()
    override getFilterBackends(filterBackends?: FilterBackends): readonly BaseFilterBackend[] {
      const backends = super.getFilterBackends(filterBackends);
      if ((this as { action?: string }).action !== 'aggregate') return backends;
      return backends.filter((item) => !(item instanceof OrderingFilter) || isOverridden(item, 'filterQueryset'));
    }

    override describeOperation(operation: Operation): void {
      if (operation.action === 'aggregate') describe(this, operation);
      super.describeOperation(operation);
    }

    override checkConfiguration(): void {
      super.checkConfiguration();
      const { groupFields, aggregateFields, runtime } = this;
      if (!Array.isArray(groupFields) || typeof aggregateFields !== 'object')
        throw new ImproperlyConfigured('Make groupFields a list of names, and aggregateFields a list or an object.');
      const scope = scopeOfView(this);
      if (scope) new Offers(runtime, scope, this, this.constructor.name);
    }
  }
  // On the prototype, a subclass can replace them with values or getters.
  Object.assign(AggregateModel.prototype, { groupFields: [], aggregateFields: [] });
  return AggregateModel as never;
}

async function answer(view: AggregateView): Promise<DrfResponse> {
  const { request, runtime } = view;
  const rows = await view.filterQueryset(view.getQueryset());
  await askReadRules(request, true);
  const query = new GroupQuery(request, rows, new Offers(runtime, scopeOf(rows), view));
  const outputs = [...query.keys, ...query.values];
  // A file cannot say that more pages follow.
  const { groups, isPage } = await query.read(view, rows, request.acceptedRenderer?.format !== 'csv');
  const data = await printItems(GroupSerializer.of(outputs, view.getSerializerContext()), groups);
  return isPage ? view.getPaginatedResponse(data) : new DrfResponse(data);
}

function listParameter(
  { name, limit }: typeof VALUES,
  description: string,
  choices: string[] | undefined,
): SchemaParameter {
  const items = { type: 'string', ...(choices && { enum: choices }) };
  return { name, description, required: false, schema: { type: 'array', items, maxItems: limit }, explode: false };
}

function describe(view: AggregateView, operation: Operation): void {
  const { runtime } = view;
  const scope = scopeOfView(view);
  const offers = scope && new Offers(runtime, scope, view);
  // A page is for one user, and the OpenAPI document for all.
  const rows = stateOf(view)?.admitted ? view.getQueryset() : undefined;
  const [groups, values] = [offers?.groups, offers?.values].map(
    (offered) => offered && (rows ? openNames(view.request, rows, offered) : [...offered.keys()]),
  );
  if (groups?.length !== 0)
    operation.parameters.push(
      listParameter(GROUP_BY, translate(runtime, 'Fields to group by, joined by commas.'), groups),
    );
  const help = translate(runtime, 'What to work out for each group, joined by commas. The default is count.');
  operation.parameters.push(listParameter(VALUES, help, values));
  const outputs = [...(offers?.groups ?? []), ...(offers?.values ?? [])].map(([name, offer]): Output => [
    name,
    name,
    offer,
  ]);
  const { fields: properties } = GroupSerializer.of(outputs, view.getSerializerContext());
  operation.filtered = true;
  operation.responses = { 200: { body: [{ type: 'object', properties }], paginated: true } };
}
