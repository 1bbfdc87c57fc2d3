import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { chain, inTurn } from '../../core/maybe-promise.js';
import { isOverridden, markBuiltIn } from '../../core/overrides.js';
import { isPlainObject } from '../../core/plain-object.js';
import type { MaybePromise } from '../../core/types.js';
import { watch } from '../../core/unawaited.js';
import { applyBackend } from '../../filters/apply-backend.js';
import type { BaseFilterBackend } from '../../filters/base-filter-backend.js';
import type { FilterView } from '../../filters/filter-view.js';
import { LISTING } from '../../filters/readable-paths.js';
import type { DrfRequest } from '../../http/request.js';
import type { DrfResponse } from '../../http/response.js';
import type { Column, Model } from '../../orm/model.js';
import type { QuerySet } from '../../orm/query-set.js';
import type { EntityType } from '../../orm/types.js';
import { deleteMany } from '../../orm/writes/index.js';
import type { BasePagination } from '../../pagination/base-pagination.js';
import type { BaseSerializer, SerializerOptions } from '../../serializers/base/base-serializer.js';
import type { SerializerContext } from '../../serializers/support/context.js';
import { createSerializer } from '../../serializers/classes/create-serializer.js';
import type { ListSerializer } from '../../serializers/classes/list-serializer.js';
import type { Serializer, SerializerClass } from '../../serializers/classes/serializer.js';
import { APIView } from '../api-view.js';
import { counterpartOf } from '../counterpart.js';
import type { FilterBackends, PaginationClass } from '../policy-types.js';
import { noteRows } from '../view-access.js';
import type { Kwargs } from '../view-definition.js';
import { STATE, stateOf } from '../view-state.js';
import { findObject, homeOf } from './find-object.js';
import { planRows } from './query-plans.js';
import { toQuerySet } from './view-queryset.js';

/** A view of one entity, with a queryset, a serializer, filters and pages. Mixins add the actions. */
export class GenericAPIView<E extends object = object> extends APIView {
  /** The rows that the view works on. Override `getQueryset()` to choose them by the request. */
  declare queryset?: EntityType<E> | QuerySet<E>;
  declare serializerClass?: SerializerClass<BaseSerializer>;
  /** The column that identifies an object in the URL. It may lead through relations, as `profile.slug` does. */
  declare lookupField: string;
  /** The URL's parameter that holds the value, if it is not named like `lookupField`. */
  declare lookupUrlKwarg?: string;
  declare filterBackends: FilterBackends;
  /** `null` turns pagination off. */
  declare paginationClass: PaginationClass;

  /** For `SearchFilter`. */
  declare searchFields?: FilterView['searchFields'];
  /** For `OrderingFilter`: what a client may sort by. */
  declare orderingFields?: FilterView['orderingFields'];
  /** For `OrderingFilter`: the order when the client names none. */
  declare ordering?: FilterView['ordering'];
  declare filtersetFields?: FilterView['filtersetFields'];
  declare filtersetClass?: FilterView['filtersetClass'];

  /** This request's paginator, or `null`. */
  get paginator(): BasePagination | null {
    return (this[STATE].paginator ??= this.paginationClass && this.runtime.ownPolicy(this.paginationClass));
  }

  /**
   * Define it to await what `getQueryset()` needs, and keep that on `this`. It runs once, after `initial()` and before
   * the handler. For OPTIONS it runs only if an object is looked up.
   */
  prepareQueryset?(request: DrfRequest, kwargs: Kwargs): MaybePromise<unknown>;

  /** Override it to scope the rows, from `super.getQueryset()`. Permissions narrow whatever it gives. */
  getQueryset(): QuerySet<E> {
    if (this.queryset) return toQuerySet(this, this.queryset);
    throw new ImproperlyConfigured(`${this.constructor.name} needs a queryset property, or its own getQueryset().`);
  }

  /** The object that the URL names: 404 if the filtered queryset lacks it, then the object permissions. */
  getObject(): Promise<E> {
    const get = async () => {
      const object = await findObject(this, await this.filterQueryset(this.getQueryset()));
      await this.checkObjectPermissions(this.request, object);
      return object;
    };
    return watch(this.request, get());
  }

  /** The parts of a composite key that the URL holds. Override it to leave out those that `getQueryset()` has fixed. */
  getLookupColumns(model: Model): readonly Column[] {
    return model.primaryKey;
  }

  /** Deletes one of the view's objects, with its listeners. It hides the row if the entity has a delete date. */
  deleteObject(instance: E): Promise<unknown> {
    const { database, model } = homeOf(this, instance);
    // The app's own hook may have deleted the row already, as by a cascade from its parent.
    const mustExist = !isOverridden(this, 'performDestroy');
    return watch(this.request, deleteMany(database, model, [instance], { mustExist }));
  }

  /** Override it to choose by `this.action` or the user. */
  getSerializerClass(): SerializerClass<BaseSerializer> {
    if (this.serializerClass) return this.serializerClass;
    throw new ImproperlyConfigured(
      `${this.constructor.name} needs a serializerClass property, or its own getSerializerClass().`,
    );
  }

  /** A serializer of the view's class, with the view's context. */
  getSerializer<S extends BaseSerializer = Serializer, List = ListSerializer<S>>(
    this: { serializerClass?: SerializerClass<S> },
    options: SerializerOptions & { many: true },
  ): NoInfer<List>;
  getSerializer<S extends BaseSerializer = Serializer>(
    this: { serializerClass?: SerializerClass<S> },
    options?: SerializerOptions,
  ): S;
  getSerializer(options?: SerializerOptions): BaseSerializer {
    // An entity with a property such as `label` passes for options, and would give an empty output.
    if (options && !isPlainObject(options as unknown)) {
      throw new ImproperlyConfigured(
        `${this.constructor.name}: getSerializer() takes options. Write { instance }, or { data }.`,
      );
    }
    if (options && 'data' in options) noteRows(this, undefined);
    const context = options?.context
      ? { ...this.getSerializerContext(), ...options.context }
      : this.getSerializerContext();
    return createSerializer(this.getSerializerClass(), Object.assign({}, options, { context }));
  }

  /** Override it to add keys of your own. */
  getSerializerContext(): SerializerContext {
    return { request: this.request, format: this.formatKwarg, view: this };
  }

  /** @internal */
  [LISTING](): object | undefined {
    return stateOf(this)?.endpoint?.actsAs === 'list' ? counterpartOf(this) : undefined;
  }

  getFilterBackends(filterBackends: FilterBackends = this.filterBackends): readonly BaseFilterBackend[] {
    return filterBackends.map((backend) => this.runtime.policy(backend));
  }

  /** Applies the filter backends in order. Await the result: a filter may have to query. */
  filterQueryset(queryset: QuerySet<E>): MaybePromise<QuerySet<E>> {
    let filtered = queryset;
    const applied = inTurn(this.getFilterBackends(), (backend) =>
      chain(applyBackend(backend, filtered, this), (next) => void (filtered = next as QuerySet<E>)),
    );
    return chain(applied, () => filtered);
  }

  /**
   * Sets a queryset to load all that the view's serializer shows, in as few queries as it can. Pass `entities: false` if
   * the rows go only to the paginator and the serializer: they may then be plain objects with only the shown columns.
   */
  planQueryset(queryset: QuerySet<E>, { entities = true }: { entities?: boolean } = {}): QuerySet<E> {
    return planRows(this, queryset, entities);
  }

  /** The rows of the page that the request asks for, or `undefined` if the list is not paginated. */
  paginateQueryset<Row extends object = E>(queryset: QuerySet<Row>): MaybePromise<Row[] | undefined> {
    return this.paginator?.paginateQueryset(queryset, this.request, this);
  }

  /** Puts a serialized page in the paginator's envelope. It takes `serializer.data` as it is. */
  getPaginatedResponse(data: unknown): MaybePromise<DrfResponse> {
    const { paginator } = this;
    if (paginator) return chain(data, (page) => paginator.getPaginatedResponse(page));
    throw new ImproperlyConfigured(
      `${this.constructor.name} has no paginator. Call getPaginatedResponse() only if paginateQueryset() gave a page.`,
    );
  }
}

// On the prototype, so that a mixin or a subclass can replace it with a getter.
GenericAPIView.prototype.lookupField = 'pk';
markBuiltIn(GenericAPIView);
