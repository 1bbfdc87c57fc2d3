import { getSchemaPath } from '@nestjs/swagger';
import type { JsonSchema } from '../policy/parameters.js';
import { isSerializerClass } from '../serializers/base/base-serializer.js';
import { isSuccess } from './draft.js';
import { joinParameters } from './operation-object.js';
import type { ViewPath } from './paths.js';
import type { Components } from './schemas/components.js';
import type { Mode } from './schemas/mode.js';
import { Shapes } from './schemas/shapes.js';
import { declaredOn, SWAGGER } from './swagger-scan.js';
import type { Content, OperationObject, ParameterObject, ResponseObject, ServedTarget } from './types.js';

type Typed = { type?: unknown };

/** Swagger finds no properties on a serializer that `@ApiBody()` or `@ApiResponse()` names as its type. */
function withSerializers<T>(declared: T, target: ServedTarget, mode: Mode, components: Components): T {
  const responses = declaredOn<Record<string, Typed>>(target, SWAGGER.responses).flatMap((all) => Object.values(all));
  const types = [...responses, ...declaredOn<Typed>(target, SWAGGER.parameters)].map(({ type }) => type);
  const serializers = new Map(types.filter(isSerializerClass).map((type) => [getSchemaPath(type), type]));
  if (declared === undefined || serializers.size === 0) return declared;
  return JSON.parse(JSON.stringify(declared), (_key, value: JsonSchema | null) => {
    const type = serializers.get(value?.$ref as string);
    if (!type) return value;
    components.discardUnlessUsed(value?.$ref as string);
    return new Shapes(components, true).resolve(type, mode);
  }) as T;
}

/** `@ApiConsumes()` and `@ApiProduces()` choose the media types of a derived body too. */
function withMediaTypes<T extends { content?: Content }>(body: T, mediaTypes: readonly string[]): T {
  const { content } = body;
  if (!content || mediaTypes.length === 0) return body;
  return {
    ...body,
    content: Object.fromEntries(mediaTypes.map((type) => [type, content[type] ?? Object.values(content)[0]])),
  };
}

function joinResponses(
  derived: OperationObject['responses'],
  declared: OperationObject['responses'],
  produces: readonly string[],
) {
  const replacesSuccess = Object.keys(declared).some(isSuccess);
  const responses: OperationObject['responses'] = {};
  for (const [status, response] of Object.entries(derived)) {
    if (!isSuccess(status)) responses[status] = response;
    else if (!replacesSuccess || status in declared) responses[status] = withMediaTypes(response, produces);
  }
  for (const [status, response] of Object.entries(declared)) {
    const usual: ResponseObject | undefined = responses[status];
    responses[status] =
      '$ref' in response
        ? response
        : { ...usual, ...response, description: response.description || (usual?.description ?? '') };
  }
  return responses;
}

/** A decorator that gives no type leaves the derived one. */
function declaredParameter(
  { schema, ...parameter }: ParameterObject,
  path: ViewPath,
  derived: readonly ParameterObject[],
): ParameterObject {
  const named =
    parameter.in === 'path' ? { ...parameter, name: path.names.get(parameter.name) ?? parameter.name } : parameter;
  const usual = derived.find(({ name, in: place }) => name === named.name && place === named.in)?.schema;
  if ('content' in named || '$ref' in named) return { ...named, schema: undefined };
  return { ...named, schema: schema?.type || schema?.$ref ? schema : { ...usual, ...schema } };
}

/** Lays what the user's `@Api…` decorators say, as Swagger has read them, over what was derived. */
export function applyDeclared(
  derived: OperationObject,
  declared: OperationObject,
  target: ServedTarget,
  path: ViewPath,
  components: Components,
): OperationObject {
  const { operationId, tags, summary, parameters = [], requestBody, responses = {}, ...others } = declared;
  const [own] = declaredOn<Partial<OperationObject>>(target, SWAGGER.operation).slice(-1);
  const declaredTags = declaredOn<string>(target, SWAGGER.tags);
  const body = withSerializers(requestBody, target, target.method === 'PATCH' ? 'patch' : 'request', components);
  const given = parameters.map((parameter) => declaredParameter(parameter, path, derived.parameters));
  return {
    ...derived,
    operationId: own?.operationId ?? derived.operationId,
    summary: summary || derived.summary,
    tags: own?.tags ?? (declaredTags.length > 0 ? [...new Set(declaredTags)] : derived.tags),
    parameters: joinParameters([...derived.parameters, ...given]).filter((parameter) => path.takes(parameter)),
    requestBody:
      body ?? (derived.requestBody && withMediaTypes(derived.requestBody, declaredOn(target, SWAGGER.consumes))),
    responses: joinResponses(
      derived.responses,
      withSerializers(responses, target, 'response', components),
      declaredOn(target, SWAGGER.produces),
    ),
    ...others,
  };
}
