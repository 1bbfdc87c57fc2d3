import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { AbstractClass } from '../../core/types.js';
import { metaOf } from '../../serializers/base/meta.js';
import { Filter } from './filter.js';

/** Throws for the mistakes that would make a filter set silently filter nothing. */
export function checkFilterSetClass(filterset: object): void {
  const type = filterset.constructor as AbstractClass;
  const refuse = (advice: string) => new ImproperlyConfigured(`${type.name}: ${advice}`);
  const hasOtherMeta =
    'Meta' in type ||
    Object.keys(metaOf(type)).length > 0 ||
    ['meta', 'Meta'].some((name) => name in filterset && !(Reflect.get(filterset, name) instanceof Filter));
  if (hasOtherMeta) throw refuse('list its fields as static meta = { fields }.');

  for (const name in type) {
    if (Reflect.get(type, name) instanceof Filter) throw refuse(`a static ${name} would be ignored. Remove 'static'.`);
  }
  const hook = ['qs', 'filter_queryset', 'filterQuerySet'].find((name) => name in type.prototype);
  if (hook) throw refuse(`${hook} would be ignored. Override filterQueryset() instead.`);
}
