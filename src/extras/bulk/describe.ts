import { layoutOf } from '../../serializers/declare/layout.js';
import { requireKeyFields } from '../../serializers/nested/nested-relations.js';
import { serializerSettings } from '../../serializers/settings.js';
import type { GenericAPIView } from '../../views/generic/generic-api-view.js';
import { declaredModelOf } from '../../views/generic/view-queryset.js';
import type { BodyShape, Operation } from '../../views/operation.js';
import { STATE } from '../../views/view-state.js';
import { outputSerializerOf } from '../output-serializer.js';
import { declaredSerializerOf } from '../declared-serializer.js';
import { counterpartOf } from '../same-access.js';
import { keyFieldOf } from './rows.js';

const REFUSED = {
  description: 'Refused as a whole, with a `detail`, or for some rows, with a `detail` at the index of each',
  body: { anyOf: [{ type: 'object' }, { type: 'array', items: { type: 'object' } }] },
};

function listOf(view: GenericAPIView, items: BodyShape): BodyShape {
  return { type: 'array', items, minItems: 1, maxItems: serializerSettings.of(view.runtime).maxListItems };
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
  operation.request = listOf(view, keyFieldOf(view, view.getQueryset()));
  operation.responses = { 204: {}, 403: REFUSED, 409: { description: 'Other rows still refer to one of these' } };
}

/** Items are matched to rows by key, so the serializer has to have it. */
export function checkBulkUpdate(view: GenericAPIView): void {
  const { binding } = view[STATE];
  const model = declaredModelOf(view);
  if (!model || binding.endpoints.get('PATCH')?.action !== 'bulkUpdate') return;
  const type = declaredSerializerOf(Object.assign(binding.describe('PATCH'), { action: 'partialUpdate' }));
  const layout = type && layoutOf(type, view.runtime);
  if (layout?.isFixed) requireKeyFields(layout.owner, model, layout.fields);
}
