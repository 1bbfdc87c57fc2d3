import { chain } from '../../core/maybe-promise.js';
import { markBuiltIn } from '../../core/overrides.js';
import type { AbstractClass, MaybePromise } from '../../core/types.js';
import type { BaseSerializer, SerializerOptions } from '../base/base-serializer.js';
import { Meta } from '../base/meta.js';

type Base = new (options?: SerializerOptions) => BaseSerializer;

const made = new WeakMap<object, Map<string, Base>>();

/** The serializer class for a DTO. There is one for each set of groups, so that a DTO can nest itself. */
export function dtoClass(base: Base, dto: AbstractClass, groups: readonly string[] = []): Base {
  const byGroups = made.get(dto) ?? new Map<string, Base>();
  const key = JSON.stringify(groups);
  const known = byGroups.get(key);
  if (known) return known;

  class DtoSerializer extends base {
    /** The DTO's constructor does not run: its initializers would fill in what a partial update leaves out. */
    override toInternalValue(data: unknown): MaybePromise<object> {
      return chain(
        super.toInternalValue(data),
        (attrs) => Object.setPrototypeOf(attrs, dto.prototype as object) as object,
      );
    }

    override addExtra(validated: unknown, extra: object | undefined): unknown {
      return Object.setPrototypeOf(super.addExtra(validated, extra), dto.prototype as object);
    }
  }
  Object.defineProperty(DtoSerializer, 'name', { value: `${dto.name}Serializer` });
  Meta({ dto, groups })(DtoSerializer);
  markBuiltIn(DtoSerializer);
  made.set(dto, byGroups.set(key, DtoSerializer));
  return DtoSerializer;
}
