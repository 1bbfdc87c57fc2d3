import type { MixinBase } from '../views/compose.js';
import type { GenericAPIView } from '../views/generic/generic-api-view.js';
import { stateOf } from '../views/view-state.js';

export type View = MixinBase<GenericAPIView>;

/** The action that answers this request. A plain view has one too: that of the mixin behind the verb. */
export function actionOf(view: object): string {
  return stateOf(view)?.endpoint?.action ?? '';
}

/** Gives a mixin's options their defaults. On the prototype, a subclass can replace them with values or getters. */
export function withDefaults<C extends MixinBase>(type: C, defaults: Partial<InstanceType<C>>): C {
  Object.assign(type.prototype as object, defaults);
  return type;
}
