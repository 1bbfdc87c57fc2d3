import type { AbstractClass } from '../../core/types.js';
import { dtoClass } from '../declare/dto-class.js';
import { Serializer } from './serializer.js';

/**
 * A serializer class whose fields are a DTO's decorated properties, and whose `validatedData` is an object of that
 * DTO. Use it as it is, or extend it to add `create()`, hooks or more fields.
 */
export function serializerFor<Dto extends object, Instance = Dto>(
  dto: AbstractClass<Dto>,
  { groups }: { groups?: readonly string[] } = {},
): typeof Serializer<Instance, Dto> {
  return dtoClass(Serializer, dto, groups) as typeof Serializer<Instance, Dto>;
}
