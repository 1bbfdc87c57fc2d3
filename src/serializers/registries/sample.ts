import type { AbstractClass, Class } from '../../core/types.js';

/** A new object of a DTO or serializer class, to read its property initializers. None if it needs arguments. */
export function sampleOf(type: AbstractClass): Record<string, unknown> | undefined {
  try {
    return new (type as Class<Record<string, unknown>>)(...(type.length > 0 ? ([{}] as never[]) : []));
  } catch {
    return undefined;
  }
}
