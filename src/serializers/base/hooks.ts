import { LRUCache } from 'lru-cache';
import { camelCase, capitalize } from '../../core/naming.js';
import { isOverridden } from '../../core/overrides.js';
import type { Field } from './field.js';

type Hook = (value: unknown) => unknown;

/** The names are limited in number, because `getFields()` may name fields after data. */
const validateNames = new WeakMap<object, LRUCache<string, string>>();

/** The user's method for a field, such as `getIsLong`: named after the field, or else after its property. */
export function hookName(prefix: string, serializer: object, field: Field): string {
  const [byName, byProperty] = [field.fieldName, field.fieldRules?.property ?? field.fieldName].map(
    (name) => prefix + capitalize(camelCase(name)),
  ) as [string, string];
  return isOverridden(serializer, byName) ? byName : byProperty;
}

/** The serializer's `validate<Field>()` method, if it has one. */
export function validateHookOf(serializer: object, field: Field): Hook | undefined {
  let names = validateNames.get(serializer.constructor);
  if (!names) validateNames.set(serializer.constructor, (names = new LRUCache({ max: 1000 })));
  let name = names.get(field.fieldName);
  if (name === undefined) {
    name = hookName('validate', serializer, field);
    if (!isOverridden(serializer, name)) name = '';
    names.set(field.fieldName, name);
  }
  return name ? (serializer as Record<string, Hook>)[name] : undefined;
}
