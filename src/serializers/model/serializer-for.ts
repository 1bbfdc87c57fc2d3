import type { StandardSchemaV1 } from '@standard-schema/spec';
import { markBuiltIn } from '../../core/overrides.js';
import { isClass } from '../../core/spelling.js';
import type { AbstractClass } from '../../core/types.js';
import type { SerializerOptions } from '../base/base-serializer.js';
import { Meta, type MetaOptions } from '../base/meta.js';
import { schemaClass, type TypedSchemaSerializer } from '../classes/schema-serializer.js';
import { Serializer } from '../classes/serializer.js';
import { dtoClass } from '../declare/dto-class.js';
import type { StandardSchemaOptions } from '../standard/json-schema.js';
import { isStandardSchema } from '../standard/run-schema.js';
import { ModelSerializer } from './model-serializer.js';
import type { TypedModelSerializer, WriteOnlyNames } from './output.js';

function modelClass(meta: MetaOptions): typeof ModelSerializer {
  class Typed extends ModelSerializer {}
  Meta(meta)(Typed);
  markBuiltIn(Typed);
  const name = typeof meta.model === 'function' ? meta.model.name : meta.model?.options.name;
  return Object.defineProperty(Typed, 'name', { value: `${name ?? ''}Serializer` }) as typeof ModelSerializer;
}

/**
 * A serializer class that a Zod, Valibot or other Standard Schema stands behind. Its `validatedData` and `data` have
 * the schema's type. `name` is its name in OpenAPI, unless you extend the class.
 */
export function serializerFor<Schema extends StandardSchemaV1, Instance = StandardSchemaV1.InferOutput<Schema>>(
  schema: Schema,
  options?: StandardSchemaOptions & { name?: string },
): Omit<typeof Serializer, 'prototype'> &
  (new (options?: SerializerOptions) => TypedSchemaSerializer<Instance, StandardSchemaV1.InferOutput<Schema>>);
/** A `ModelSerializer` class with these `@Meta` options, whose `data` has a type for each of the `fields`. */
export function serializerFor<
  Entity extends object,
  const Name extends string,
  const Extra extends MetaOptions<Entity, Name>['extraKwargs'] & object = object,
  const Depth extends number = 0,
>(
  meta: Omit<MetaOptions<Entity, NoInfer<Name>>, 'fields' | 'exclude' | 'extraKwargs' | 'depth'> & {
    model: NonNullable<MetaOptions<Entity>['model']>;
    fields: readonly (Name | (keyof NoInfer<Entity> & string & Name))[];
    extraKwargs?: Extra;
    depth?: Depth;
  },
): Omit<typeof ModelSerializer, 'prototype'> &
  (new (
    options?: SerializerOptions,
  ) => TypedModelSerializer<Entity, Exclude<Name, WriteOnlyNames<Extra>>, Depth extends 0 ? never : unknown>);
/**
 * A serializer class whose fields are a DTO's decorated properties, and whose `validatedData` is an object of that
 * DTO. Use it as it is, or extend it to add `create()`, hooks or more fields.
 */
export function serializerFor<Dto extends object, Instance = Dto>(
  dto: AbstractClass<Dto>,
  options?: { groups?: readonly string[] },
): typeof Serializer<Instance, Dto>;
export function serializerFor(source: object, options: { groups?: readonly string[]; name?: string } = {}): unknown {
  // A DTO class may carry a schema too, and is still taken by its decorators.
  if (isStandardSchema(source) && !isClass(source)) return schemaClass(source, options);
  return typeof source === 'function'
    ? dtoClass(Serializer, source as AbstractClass, options.groups)
    : modelClass(source);
}
