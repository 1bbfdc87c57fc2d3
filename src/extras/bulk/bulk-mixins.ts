import {
  type BaseSerializer,
  type CreateActions,
  CreateModelMixin,
  type DrfRequest,
  DrfResponse,
  type EntityOf,
  type GenericViewClass,
  type Kwargs,
  type ListSerializer,
  type MaybePromise,
  type MixinBase,
  type Operation,
  status,
} from '../../base.js';
import { Answers, counterpartOf, findItems, rowsOf, Transparent } from '../../extensions/index.js';
import type { View } from '../mixin-support.js';
import { checkBulkUpdate, describeBulkCreate, describeBulkDestroy, describeBulkUpdate } from './describe.js';
import { destroyAll, saveAll } from './perform.js';
import { checkRowPermissions, distinct, rowsOfKeys } from './rows.js';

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
  @Transparent()
  abstract class BulkCreateModel extends CreateModelMixin(Base as unknown as View) implements BulkCreateActions {
    override create(request: DrfRequest, kwargs?: Kwargs): MaybePromise<DrfResponse> {
      return Array.isArray(request.data) ? this.bulkCreate(request, kwargs) : super.create(request, kwargs);
    }

    async bulkCreate(request: DrfRequest, _kwargs?: Kwargs): Promise<DrfResponse> {
      const serializer = this.getSerializer({ data: request.data, many: true, allowEmpty: false });
      await serializer.isValid({ raiseException: true });
      return rowsOf(this).atomic(async () => {
        await this.performBulkCreate(serializer);
        return new DrfResponse(await serializer.data, { status: status.HTTP_201_CREATED });
      });
    }

    performBulkCreate(serializer: BaseSerializer): MaybePromise<unknown> {
      return saveAll(this, serializer as ListSerializer, 'performCreate');
    }

    override describeOperation(operation: Operation): void {
      if (operation.action === 'create') describeBulkCreate(this, operation);
      super.describeOperation(operation);
    }
  }
  return BulkCreateModel as never;
}

/** PATCH on the list URL takes a list of objects, each with its primary key. */
export function BulkUpdateModelMixin<B extends GenericViewClass>(Base: B): B & MixinBase<BulkUpdateActions> {
  abstract class BulkUpdateModel extends (Base as unknown as View) implements BulkUpdateActions {
    @Answers('patch', { onList: true, actsAs: 'partialUpdate' })
    async bulkUpdate(request: DrfRequest): Promise<DrfResponse> {
      const queryset = await rowsOf(this).open();
      const options = { instance: [], data: request.data, many: true, partial: true, allowEmpty: false } as const;
      const serializer = counterpartOf(this).getSerializer(options);
      const rows = await findItems(serializer, queryset);
      await checkRowPermissions(this, rows);
      const instances = (serializer.instance = distinct(rows));
      await serializer.isValid({ raiseException: true });
      return rowsOf(this).atomic(async () => {
        await rowsOf(this).lock(instances);
        await this.performBulkUpdate(serializer);
        rowsOf(this).markChanged(instances);
        return new DrfResponse(await serializer.data);
      });
    }

    performBulkUpdate(serializer: BaseSerializer): MaybePromise<unknown> {
      return saveAll(this, serializer as ListSerializer, 'performUpdate');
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
  abstract class BulkDestroyModel extends (Base as unknown as View) implements BulkDestroyActions<object> {
    @Answers('delete', { onList: true, actsAs: 'destroy' })
    async bulkDestroy(request: DrfRequest): Promise<DrfResponse> {
      const queryset = await rowsOf(this).open();
      const rows = await rowsOfKeys(this, queryset, request.data);
      await checkRowPermissions(this, rows);
      namedRows.set(this, rows);
      return rowsOf(this).atomic(async () => {
        await rowsOf(this).lock(distinct(rows));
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
