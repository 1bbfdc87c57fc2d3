import type { BodyShape, GenericAPIView, Operation } from '../../base.js';
import {
  checkKeyFields,
  counterpartOf,
  declarationOf,
  endpointOf,
  rowsOf,
  settingsOf,
  viewsOf,
} from '../../extensions/index.js';
import { outputSerializerOf } from '../output-serializer.js';
import { declaredSerializerOf } from '../declared-serializer.js';

const REFUSED = {
  description: 'Refused as a whole, with a `detail`, or for some rows, with a `detail` at the index of each',
  body: { anyOf: [{ type: 'object' }, { type: 'array', items: { type: 'object' } }] },
};

function listOf(view: GenericAPIView, items: BodyShape): BodyShape {
  return { type: 'array', items, minItems: 1, maxItems: settingsOf(view).maxListItems };
}

export function describeBulkCreate(view: GenericAPIView, operation: Operation): void {
  const created = operation.responses[201];
  if (!operation.request || !created) return;
  operation.request = { anyOf: [operation.request, listOf(view, operation.request)] };
  created.body = { anyOf: [outputSerializerOf(view), [outputSerializerOf(view)]] };
}

export function describeBulkUpdate(view: GenericAPIView, operation: Operation): void {
  operation.request = counterpartOf(view).getSerializer({ instance: [], many: true, partial: true, allowEmpty: false });
  operation.responses = { 200: { body: [outputSerializerOf(view)] }, 403: REFUSED };
}

export function describeBulkDestroy(view: GenericAPIView, operation: Operation): void {
  operation.request = listOf(view, rowsOf(view).keyField(view.getQueryset()));
  operation.responses = { 204: {}, 403: REFUSED, 409: { description: 'Other rows still refer to one of these' } };
}

/** Items are matched to rows by key, so the serializer has to have it. */
export function checkBulkUpdate(view: GenericAPIView): void {
  const model = rowsOf(view).declaredModel;
  if (!model) return;
  for (const other of viewsOf(view).filter((each) => endpointOf(each).action === 'bulkUpdate')) {
    const type = declaredSerializerOf(Object.assign(other, { action: 'partialUpdate' }));
    const declared = type && declarationOf(view, type);
    if (declared?.isFixed) checkKeyFields(declared.fields, model);
  }
}
