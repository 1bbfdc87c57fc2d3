import { Serializer, SerializerFactory, SerializerField } from 'nestjs-drf';
import { Runtime } from '../../src/core/runtime.js';

/** Makes serializers as an app with these settings would. */
export const factoryWith = (settings = {}) => new SerializerFactory(new Runtime(settings));

/** Messages as the client gets them. */
export const plain = (value) => JSON.parse(JSON.stringify(value));

/** `{ data }` if the input is valid, and otherwise `{ errors }`. */
export async function validate(type, data, options = {}, settings = {}) {
  const serializer = factoryWith(settings).create(type, { data, ...options });
  return (await serializer.isValid()) ? { data: serializer.validatedData } : { errors: plain(serializer.errors) };
}

/** Reads and writes single values through a serializer with this one field. */
export function harness(make, settings = {}) {
  class One extends Serializer {
    @SerializerField(make) value;
  }
  const factory = factoryWith(settings);
  return {
    async read(value) {
      const serializer = factory.create(One, { data: { value } });
      return (await serializer.isValid()) ? serializer.validatedData.value : { errors: plain(serializer.errors.value) };
    },
    write: async (value) => (await factory.create(One, { instance: { value } }).data).value,
  };
}
