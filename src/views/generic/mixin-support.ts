import { watch } from '../../core/unawaited.js';
import { iriToUri } from '../../http/urls.js';
import { deleteMany, forgetRelations } from '../../orm/writes/index.js';
import { modelSerializerSettings } from '../../serializers/settings.js';
import { STATE } from '../view-state.js';
import { homeOf } from './find-object.js';
import type { GenericAPIView } from './generic-api-view.js';
import type { DestroyActions } from './mixin-types.js';
import { isStock } from './stock-methods.js';

/** The link that a created object's output has to itself. */
export function locationOf(view: GenericAPIView, data: unknown): string | undefined {
  const url = (data as Record<string, unknown> | null | undefined)?.[
    modelSerializerSettings.of(view.runtime).urlFieldName
  ];
  return typeof url === 'string' ? iriToUri(url) : undefined;
}

/** An override of `update()` that hands on only the request must not turn a PATCH into a PUT. */
export function markPartial(view: GenericAPIView): { partial: boolean } {
  return { partial: (view[STATE].partial = true) };
}

export function isPartial(view: GenericAPIView): boolean {
  return view[STATE].partial;
}

/** The update may have changed related rows in ways that the loaded ones do not show. */
export function forgetLoadedRelations(view: GenericAPIView, instance: object): void {
  const model = view[STATE].queryset?.model;
  if (model) forgetRelations(model, instance);
}

export function deleteObject(view: GenericAPIView, instance: object): Promise<unknown> {
  const { database, model } = homeOf(view, instance);
  // The app's own hook may have deleted the row already, as by a cascade from its parent.
  const mustExist = isStock((view as Partial<DestroyActions<object>>).performDestroy);
  return watch(view.request, deleteMany(database, model, [instance], { mustExist }));
}
