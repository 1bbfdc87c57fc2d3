import { isOverridden } from '../../core/overrides.js';
import { reportMistake } from '../../core/strict-checks.js';
import type { AbstractClass } from '../../core/types.js';
import { metaOf } from '../../serializers/base/meta.js';
import { ModelSerializer } from '../../serializers/model/model-serializer.js';
import type { GenericAPIView } from '../../views/generic/generic-api-view.js';
import { declaredModelOf } from '../../views/generic/view-queryset.js';

function isKin(one: unknown, other: unknown): boolean {
  if (typeof one !== 'function' || typeof other !== 'function') return one === other;
  return one === other || one.prototype instanceof other || other.prototype instanceof one;
}

/** Reports a standard action whose serializer is for another entity than its rows, as after copying a viewset. */
export function checkSameModel(view: GenericAPIView, controller: object, action: string): void {
  const type = view.serializerClass as AbstractClass | undefined;
  if (!(type?.prototype instanceof ModelSerializer) || isOverridden(controller, 'getQueryset', 'getObject')) return;
  // An app that saves by its own code may mean to create another entity.
  const savesItself = isOverridden(controller, 'performCreate') || isOverridden(type.prototype, 'create');
  if (action === 'create' && savesItself) return;
  const rows = declaredModelOf(view);
  const { model } = metaOf(type);
  if (!rows || !model || isKin(rows.meta.target, model)) return;
  const name = typeof model === 'function' ? model.name : model.options.name;
  if (typeof model !== 'function' && name === rows.name) return;
  reportMistake(
    view.runtime,
    `${controller.constructor.name} has ${rows.name} as its queryset, but ${type.name} is for ${name}. ` +
      `Give it a serializer whose model is ${rows.name}, or correct the queryset.`,
  );
}
