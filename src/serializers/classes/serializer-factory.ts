import type { Runtime } from '../../core/runtime.js';
import type { BaseSerializer, SerializerOptions } from '../base/base-serializer.js';
import { contextWithRuntime } from '../support/context.js';
import { createSerializer, type ListOptions } from './create-serializer.js';
import type { InstanceOf, ListSerializer } from './list-serializer.js';
import type { SerializerClass } from './serializer.js';

/** Inject it to make serializers outside a request, with the app's settings, database and providers. */
export class SerializerFactory {
  /** @internal */
  constructor(private readonly runtime: Runtime) {}

  create<S extends BaseSerializer>(
    type: SerializerClass<S>,
    options: ListOptions<S> & { many: true },
  ): ListSerializer<S>;
  create<S extends BaseSerializer>(type: SerializerClass<S>, options?: SerializerOptions<InstanceOf<S>>): S;
  create(type: SerializerClass<BaseSerializer>, options: SerializerOptions = {}): BaseSerializer {
    return createSerializer(type, { ...options, context: contextWithRuntime(this.runtime, options.context) });
  }
}
