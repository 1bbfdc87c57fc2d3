// What a view tells OpenAPI about its input, it tells OPTIONS and the pages too.
import type { Field } from '../serializers/base/field.js';
import { BaseSerializer } from '../serializers/base/base-serializer.js';
import { createSerializer } from '../serializers/classes/create-serializer.js';
import { Serializer, type SerializerClass } from '../serializers/classes/serializer.js';
import type { SerializerContext } from '../serializers/support/context.js';
import type { APIView } from './api-view.js';
import { type BodyShape, isAboutVerb, type OperationOverrides, overridesOn } from './operation.js';
import { fieldFor } from './schema-serializer.js';
import { STATE } from './view-state.js';

/** What `@ExtendSchema()` says about the view's verb. A later one overrules an earlier one. */
export function overridesOf(view: APIView, verb: string): OperationOverrides[] {
  const declared = overridesOn(view.constructor as typeof APIView, view[STATE].endpoint);
  return [view.schema ?? {}, ...declared].filter((overrides) => isAboutVerb(overrides, verb));
}

export function serializerContextOf(view: APIView & { getSerializerContext?(): SerializerContext }): SerializerContext {
  return view.getSerializerContext?.() ?? { request: view.request, view, format: view.formatKwarg };
}

/**
 * The body that the view says it takes, with this request's context, or `undefined` if it does not say. No body is a
 * serializer without fields.
 */
export function describedBody(view: APIView): Field | undefined {
  const given = overridesOf(view, view.request.method).findLast(({ request }) => request !== undefined)?.request;
  if (given === undefined) return undefined;
  // Of several shapes, the first is described.
  const { anyOf, oneOf } = (given ?? {}) as { anyOf?: BodyShape[]; oneOf?: BodyShape[] };
  const shape = (anyOf ?? oneOf)?.[0] ?? given;
  const context = serializerContextOf(view);
  if (shape === null) return new Serializer({ context });
  if (typeof shape === 'function') return createSerializer(shape as SerializerClass, { context });
  const body = fieldFor(shape);
  if (body instanceof BaseSerializer) body.serializerState.context = { ...context, ...body.context };
  else body.parent = new Serializer({ context });
  return body;
}
