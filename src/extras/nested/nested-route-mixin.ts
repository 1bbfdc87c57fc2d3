import type {
  BaseSerializer,
  DrfRequest,
  EntityColumn,
  EntityModel,
  GenericAPIView,
  GenericViewClass,
  Kwargs,
  MaybePromise,
  MixinBase,
  QuerySet,
  SerializerOptions,
} from '../../base.js';
import {
  endpointOf,
  finishChecks,
  isOverridden,
  modelOf,
  rowsOf,
  serializerIn,
  Transparent,
} from '../../extensions/index.js';
import { type View, withDefaults } from '../mixin-support.js';
import { isForOutput, isReading } from '../output-serializer.js';
import { findParent } from './find-parent.js';
import { describeParentFields, fillParentFields } from './parent-fields.js';
import { type ParentOptions, parentLinkOf, parentRelationOf } from './parent-link.js';

export interface NestedRouteMembers extends ParentOptions {
  /** The parent, once `initial()` has found it. Give it your type: `declare parentObject: Publisher`. */
  parentObject: object;
  /** Finds the parent, once for each request, or throws a 404. A permission can await it. */
  getParentObject(): Promise<object>;
}

type NestedView = GenericAPIView & NestedRouteMembers;

const WRITES: readonly unknown[] = ['create', 'update', 'partialUpdate'];

/** Serves the rows of the parent that the URL names, as in `publishers/north/books/`. */
export function NestedRouteMixin<B extends GenericViewClass>(Base: B): B & MixinBase<NestedRouteMembers> {
  @Transparent()
  abstract class NestedRoute extends (Base as unknown as View) implements NestedRouteMembers {
    declare parentViewSet?: ParentOptions['parentViewSet'];
    declare parentField?: string;
    declare parentUrlKwarg?: string;
    declare parentObject: object;

    async getParentObject(): Promise<object> {
      return (this.parentObject ??= await findParent(this, parentLinkOf(this)));
    }

    override async initial(request: DrfRequest, kwargs?: Kwargs): Promise<void> {
      await super.initial(request, kwargs);
      await finishChecks(this);
      this.parentObject = await this.getParentObject();
    }

    override getQueryset(): QuerySet<object> {
      return childrenIn(this, super.getQueryset());
    }

    /** An override of `getQueryset()` may not call this mixin's. */
    override filterQueryset(queryset: QuerySet<object>): MaybePromise<QuerySet<object>> {
      return super.filterQueryset(isOverridden(this, 'getQueryset') ? childrenIn(this, queryset) : queryset);
    }

    override getLookupColumns(model: EntityModel): readonly EntityColumn[] {
      const { foreignKey } = parentRelationOf(this, model);
      const all = super.getLookupColumns(model);
      const own = all.filter((column) => !foreignKey.includes(column));
      return own.length > 0 ? own : all;
    }

    override getSerializer(options: SerializerOptions = {}): never {
      const serializer = super.getSerializer(options);
      if ('data' in options || (!isReading(this) && !isForOutput(this, options))) placeInput(this, serializer, options);
      return serializer as never;
    }

    override checkConfiguration(): void {
      super.checkConfiguration();
      parentLinkOf(this);
      const model = rowsOf(this).declaredModel;
      if (model) parentRelationOf(this, model);
    }
  }
  const defaults = { parentViewSet: undefined, parentField: undefined, parentUrlKwarg: undefined };
  return withDefaults(NestedRoute, defaults) as never;
}

/** Before the parent is known, as in a permission that asks for the entity, there are none. */
function childrenIn(view: NestedView, queryset: QuerySet<object>): QuerySet<object> {
  const parent = view.parentObject as object | undefined;
  if (!parent) return queryset.none();
  return queryset.filter({ [parentRelationOf(view, queryset.model).name]: parent });
}

function placeInput(view: NestedView, serializer: BaseSerializer, options: SerializerOptions): void {
  const item = serializerIn(serializer);
  if (!item) return;
  const model = rowsOf(view).declaredModel ?? view.getQueryset().model;
  const own = modelOf(item);
  // An action of the user's own may take input for something else than the view's rows.
  if (own ? !own.sharesRowsWith(model) : !WRITES.includes(endpointOf(view).actsAs)) return;
  const relation = parentRelationOf(view, model);
  if (!('data' in options)) return describeParentFields(item, relation);
  if (options.instance == null) rowsOf(view).checkParent(relation, view.parentObject);
  fillParentFields(item, { view, relation, parent: view.parentObject, isNew: options.instance == null });
}
