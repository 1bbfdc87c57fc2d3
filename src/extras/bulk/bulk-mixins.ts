import type { MaybePromise } from '../../core/types.js';
import type { DrfRequest } from '../../http/request.js';
import { DrfResponse } from '../../http/response.js';
import { status } from '../../http/status.js';
import { forgetRelations, lockRows } from '../../orm/writes/index.js';
import type { BaseSerializer } from '../../serializers/base/base-serializer.js';
import type { ListSerializer } from '../../serializers/classes/list-serializer.js';
import type { MixinBase } from '../../views/compose.js';
import type { CreateActions, EntityOf, GenericViewClass } from '../../views/generic/mixin-types.js';
import { CreateModelMixin } from '../../views/generic/mixins.js';
import { markStockOverrides } from '../../views/generic/stock-methods.js';
import type { Operation } from '../../views/operation.js';
import { atomically } from '../../views/request-cycle.js';
import { noteSource } from '../../views/view-access.js';
import type { Kwargs } from '../../views/view-definition.js';
import { Answers } from '../../views/view-metadata.js';
import type { View } from '../mixin-support.js';
import { counterpartOf, withSameAccess } from '../same-access.js';
import { checkBulkUpdate, describeBulkCreate, describeBulkDestroy, describeBulkUpdate } from './describe.js';
import { createAll, destroyAll, updateAll } from './perform.js';
import { checkRowPermissions, distinct, rowsOfItems, rowsOfKeys } from './rows.js';

export interface BulkCreateActions extends CreateActions {
  /** Validates a list, calls `performBulkCreate()` in a transaction and answers 201. `create()` sends lists here. */
  bulkCreate(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse>;
  /** Saves the list. If you have overridden `performCreate()`, that gets a serializer for each item. */
  performBulkCreate(serializer: BaseSerializer): MaybePromise<unknown>;
}

export interface BulkUpdateActions {
  /** Changes the rows that the items name by primary key, through `performBulkUpdate()` in a transaction. */
  bulkUpdate(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse>;
  /** Saves the list. If you have overridden `performUpdate()`, that gets a serializer for each item. */
  performBulkUpdate(serializer: BaseSerializer): MaybePromise<unknown>;
}

export interface BulkDestroyActions<E> {
  /** Deletes the rows whose keys are the body, through `performBulkDestroy()` in a transaction. */
  bulkDestroy(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse>;
  /** Deletes the rows in batches, or one by one if you have overridden `performDestroy()`. */
  performBulkDestroy(instances: E[]): MaybePromise<unknown>;
}

/** The rows of each bulk DELETE as its body lists them, repeats included, so that errors have the client's indexes. */
const namedRows = new WeakMap<object, readonly object[]>();

/** POST on the list URL takes a list of objects, as well as one. */
export function BulkCreateModelMixin<B extends GenericViewClass>(Base: B): B & MixinBase<BulkCreateActions> {
  abstract class BulkCreateModel extends CreateModelMixin(Base as unknown as View) implements BulkCreateActions {
    override create(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse> {
      return Array.isArray(request.data) ? this.bulkCreate(request, kwargs) : super.create(request, kwargs);
    }

    async bulkCreate(request: DrfRequest, _kwargs?: Kwargs): Promise<DrfResponse> {
      const serializer = this.getSerializer({ data: request.data, many: true, allowEmpty: false });
      await serializer.isValid({ raiseException: true });
      return atomically(this, async () => {
        await this.performBulkCreate(serializer);
        return new DrfResponse(await serializer.data, { status: status.HTTP_201_CREATED });
      });
    }

    performBulkCreate(serializer: BaseSerializer): MaybePromise<unknown> {
      return createAll(this, serializer as ListSerializer);
    }

    override describeOperation(operation: Operation): void {
      if (operation.action === 'create') describeBulkCreate(this, operation);
      super.describeOperation(operation);
    }
  }
  return markStockOverrides(BulkCreateModel) as never;
}

/** PATCH on the list URL takes a list of objects, each with its primary key. */
export function BulkUpdateModelMixin<B extends GenericViewClass>(Base: B): B & MixinBase<BulkUpdateActions> {
  const Guarded = withSameAccess(Base as unknown as View, 'bulkUpdate');

  abstract class BulkUpdateModel extends Guarded implements BulkUpdateActions {
    @Answers('patch', { onList: true })
    async bulkUpdate(request: DrfRequest): Promise<DrfResponse> {
      const queryset = await this.filterQueryset(this.getQueryset());
      noteSource(this, queryset);
      const options = { instance: [], data: request.data, many: true, partial: true, allowEmpty: false } as const;
      const serializer = counterpartOf(this).getSerializer(options);
      const rows = await rowsOfItems(serializer, queryset);
      await checkRowPermissions(this, rows);
      const instances = (serializer.instance = distinct(rows));
      await serializer.isValid({ raiseException: true });
      return atomically(this, async () => {
        await lockRows(queryset.database, queryset.model, instances);
        await this.performBulkUpdate(serializer);
        for (const instance of instances) forgetRelations(queryset.model, instance);
        return new DrfResponse(await serializer.data);
      });
    }

    performBulkUpdate(serializer: BaseSerializer): MaybePromise<unknown> {
      return updateAll(this, serializer as ListSerializer);
    }

    override describeOperation(operation: Operation): void {
      if (operation.action === 'bulkUpdate') describeBulkUpdate(this, operation);
      super.describeOperation(operation);
    }

    override checkConfiguration(): void {
      super.checkConfiguration();
      checkBulkUpdate(this);
    }
  }
  return BulkUpdateModel as never;
}

/** DELETE on the list URL takes a list of keys as its body. */
export function BulkDestroyModelMixin<B extends GenericViewClass>(
  Base: B,
): B & MixinBase<BulkDestroyActions<EntityOf<B>>> {
  const Guarded = withSameAccess(Base as unknown as View, 'bulkDestroy');

  abstract class BulkDestroyModel extends Guarded implements BulkDestroyActions<object> {
    @Answers('delete', { onList: true })
    async bulkDestroy(request: DrfRequest): Promise<DrfResponse> {
      const queryset = await this.filterQueryset(this.getQueryset());
      noteSource(this, queryset);
      const rows = await rowsOfKeys(this, queryset, request.data);
      await checkRowPermissions(this, rows);
      namedRows.set(this, rows);
      return atomically(this, async () => {
        await lockRows(queryset.database, queryset.model, distinct(rows));
        await this.performBulkDestroy(distinct(rows));
        return new DrfResponse(undefined, { status: status.HTTP_204_NO_CONTENT });
      });
    }

    performBulkDestroy(instances: object[]): MaybePromise<unknown> {
      return destroyAll(this, instances, namedRows.get(this));
    }

    override describeOperation(operation: Operation): void {
      if (operation.action === 'bulkDestroy') describeBulkDestroy(this, operation);
      super.describeOperation(operation);
    }
  }
  return BulkDestroyModel as never;
}

/** The three bulk mixins together. */
export function BulkModelMixin<B extends GenericViewClass>(
  Base: B,
): B & MixinBase<BulkCreateActions & BulkUpdateActions & BulkDestroyActions<EntityOf<B>>> {
  return BulkDestroyModelMixin(BulkUpdateModelMixin(BulkCreateModelMixin(Base))) as never;
}
