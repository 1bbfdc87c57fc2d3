import type { ObjectLiteral } from 'typeorm';
import type { QuerySet } from '../../orm/query-set.js';
import type { BaseSerializer, SerializerOptions } from '../base/base-serializer.js';
import { metaOf } from '../base/meta.js';
import { ListSerializer, type InstanceOf } from './list-serializer.js';
import type { Serializer, SerializerClass } from './serializer.js';

/** The options of a list of `S`. */
export type ListOptions<S extends BaseSerializer> = Omit<
  SerializerOptions<Iterable<InstanceOf<S>> | QuerySet<InstanceOf<S> & ObjectLiteral>>,
  'many'
>;

/** A list around a new serializer of this class. As in DRF, `validators` check each item, and the rest the list. */
export function createList<S extends BaseSerializer>(
  type: SerializerClass<S>,
  options: SerializerOptions,
): ListSerializer<S> {
  const { validators, many, ...listOptions } = options;
  const { instance, data, source, allowEmpty, minLength, maxLength, default: fallback, ...itemOptions } = listOptions;
  // A spread that adds a key would give each request's options a new hidden class.
  const child = createOne(type, Object.assign(itemOptions, { validators }));
  const listClass =
    metaOf(type).listSerializerClass ?? (type as Partial<typeof Serializer>).defaultListClass ?? ListSerializer;
  return new (listClass as typeof ListSerializer<S>)(Object.assign(listOptions, { child }));
}

function createOne<S extends BaseSerializer>(type: SerializerClass<S>, options: SerializerOptions): S {
  const remake = () => new type(options);
  const serializer = remake();
  serializer.serializerState.remake = remake;
  return serializer;
}

/** Like `new type(options)`, but with `many` it runs the class's constructor only for the item. */
export function createSerializer(type: SerializerClass<BaseSerializer>, options: SerializerOptions): BaseSerializer {
  return options.many ? createList(type, options) : createOne(type, options);
}
