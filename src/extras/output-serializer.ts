import {
  type BaseSerializer,
  type GenericAPIView,
  ListSerializer,
  SAFE_METHODS,
  type SerializerClass,
  type SerializerOptions,
} from '../base.js';
import { declarationOf, endpointOf, serializerIn, wrapData } from '../extensions/index.js';
import { shownFields } from './mixin-support.js';

/** Whether the request only reads. At start-up there is none, and the action tells. */
export function isReading(view: GenericAPIView): boolean {
  if (view.request) return SAFE_METHODS.includes(view.request.method);
  const { action } = endpointOf(view);
  return action === 'list' || action === 'retrieve';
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
  wrapData(input, (instance, next) => {
    if (instance !== input.instance) return next();
    const many = input instanceof ListSerializer;
    const output = outputSerializerOf(view, { instance, many, context: input.context });
    keepRemovedFieldsOut(input, output);
    return output.data;
  });
}

/** A handler may have taken fields away from the serializer after it got it. */
function keepRemovedFieldsOut(input: BaseSerializer, output: BaseSerializer): void {
  const [from, to] = [serializerIn(input), serializerIn(output)];
  if (!from || from.constructor !== to?.constructor) return;
  const shown = new Set(shownFields(from).map(({ fieldName }) => fieldName));
  for (const { fieldName, writeOnly } of declarationOf(from, from.constructor as SerializerClass).fields) {
    if (!writeOnly && !shown.has(fieldName)) delete to.fields[fieldName];
  }
}
