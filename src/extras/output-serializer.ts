import { SAFE_METHODS } from '../permissions/base-permission.js';
import type { BaseSerializer, SerializerOptions } from '../serializers/base/base-serializer.js';
import { serializerIn } from '../serializers/classes/serializer.js';
import { ListSerializer } from '../serializers/classes/list-serializer.js';
import type { GenericAPIView } from '../views/generic/generic-api-view.js';
import { actionOf } from './mixin-support.js';

/** Whether the request only reads. At start-up there is none, and the action tells. */
export function isReading(view: GenericAPIView): boolean {
  return view.request ? SAFE_METHODS.includes(view.request.method) : ['list', 'retrieve'].includes(actionOf(view));
}

/** Whether `getSerializer()` is asked for the answer's serializer. With `partial`, it is asked what the fields are. */
export function isForOutput(view: GenericAPIView, options: SerializerOptions = {}): boolean {
  return !('data' in options) && !('partial' in options) && ('instance' in options || isReading(view));
}

/** The serializer that would write the answer, also in a request that has input. */
export function outputSerializerOf(view: GenericAPIView, options?: SerializerOptions): BaseSerializer {
  return view.getSerializer({ instance: undefined, ...options });
}

/** Makes a serializer that takes input leave the output of what it has saved to the view's output serializer. */
export function answerThroughView(view: GenericAPIView, input: BaseSerializer): void {
  const { representInstance } = Object.getPrototypeOf(input) as BaseSerializer;
  input.representInstance = (instance) => {
    if (instance !== input.instance) return representInstance.call(input, instance);
    const many = input instanceof ListSerializer;
    const output = outputSerializerOf(view, { instance, many, context: input.context });
    keepRemovedFieldsOut(input, output);
    return output.data;
  };
}

/** A handler may have taken fields away from the serializer after it got it. */
function keepRemovedFieldsOut(input: BaseSerializer, output: BaseSerializer): void {
  const [from, to] = [serializerIn(input), serializerIn(output)];
  if (!from?.fieldSet.isEdited || from.constructor !== to?.constructor) return;
  const shown = new Set(from.fieldSet.readable().map(({ fieldName }) => fieldName));
  for (const { fieldName } of from.fieldSet.layout.readable) if (!shown.has(fieldName)) delete to.fields[fieldName];
}
