import {
  Action,
  type DrfRequest,
  DrfResponse,
  type GenericAPIView,
  ImproperlyConfigured,
  type MixinBase,
  type Operation,
  type UpdateActions,
  ValidationError,
} from 'nestjs-drf';
import { counterpartOf, rowsOf, translate } from 'nestjs-drf/extensions';

/** `PATCH change_all/` makes one change to every row of the filtered list, or to none. */
export const ChangeAllMixin = <B extends MixinBase<GenericAPIView & UpdateActions>>(Base: B) => {
  abstract class ChangeAll extends Base {
    changeAllLimit = 100;

    @Action({ detail: false, methods: ['patch'], actsAs: 'partialUpdate' })
    async changeAll(request: DrfRequest) {
      const [rows, limit] = [rowsOf(this), this.changeAllLimit];
      const queryset = await rows.open();
      return rows.atomic(async () => {
        // The rows are read under their locks, so they still match when they are checked and written.
        const objects = await queryset
          .selectForUpdate()
          .slice(0, limit + 1)
          .toArray();
        if (objects.length > limit) {
          throw new ValidationError(translate(this, 'More than {limit} rows match. Narrow the list.', { limit }));
        }
        await rows.loadForPermissions(objects);
        for (const instance of objects) {
          await this.checkObjectPermissions(request, instance);
          // A view may give partialUpdate a serializer with fewer fields.
          const serializer = counterpartOf(this).getSerializer({ instance, data: request.data, partial: true });
          await serializer.isValid({ raiseException: true });
          await this.performUpdate(serializer);
        }
        rows.markChanged(objects);
        return new DrfResponse(await this.getSerializer({ instance: objects, many: true }).data);
      });
    }

    override describeOperation(operation: Operation) {
      if (operation.action === 'changeAll') {
        operation.filtered = true;
        operation.request = counterpartOf(this).getSerializer({ partial: true });
        operation.responses = { 200: { body: this.getSerializer({ instance: [], many: true }) } };
      }
      super.describeOperation(operation);
    }

    override checkConfiguration() {
      super.checkConfiguration();
      if (!(this.changeAllLimit >= 1)) throw new ImproperlyConfigured('Set changeAllLimit to 1 or more.');
    }
  }
  return ChangeAll;
};
