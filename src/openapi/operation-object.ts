import { httpSettings } from '../http/settings.js';
import type { SchemaParameter } from '../policy/parameters.js';
import { propertiesOf, requiredOf } from '../serializers/standard/json-schema.js';
import { QueryParameterVersioning, URLPathVersioning } from '../versioning/built-in.js';
import type { APIView } from '../views/api-view.js';
import type { GenericAPIView } from '../views/generic/generic-api-view.js';
import type { Operation, OperationParameter } from '../views/operation.js';
import { documentedRenderers, requestBodyOf, responseOf } from './bodies.js';
import { usualErrors } from './errors.js';
import { pageParameters } from './pages.js';
import type { ViewPath } from './paths.js';
import type { Shapes } from './schemas/shapes.js';
import { versioningOf } from './sample-views.js';
import type { OperationObject, ParameterObject } from './types.js';

/** Where two parameters have one name and place, the later one is laid over the earlier. */
export function joinParameters(parameters: readonly ParameterObject[]): ParameterObject[] {
  const joined = new Map<unknown, ParameterObject>();
  for (const parameter of parameters) {
    // A reference to a shared parameter has no name.
    const key = parameter.name
      ? `${parameter.in} ${parameter.in === 'header' ? parameter.name.toLowerCase() : parameter.name}`
      : parameter;
    joined.set(key, { ...joined.get(key), ...parameter });
  }
  return [...joined.values()];
}

function filterParameters(view: APIView): SchemaParameter[] {
  const backends = (view as Partial<GenericAPIView>).getFilterBackends?.() ?? [];
  return backends.flatMap((backend) => backend.getSchemaOperationParameters(view));
}

function formatParameter(view: APIView): SchemaParameter[] {
  const name = httpSettings.of(view.runtime).urlFormatOverride;
  const formats = [...new Set(documentedRenderers(view).map(({ format }) => format))];
  const description = 'The format of the answer, in place of an Accept header.';
  return name && formats.length > 1 ? [{ name, description, schema: { type: 'string', enum: formats } }] : [];
}

function versionParameter(view: APIView, path: ViewPath): OperationParameter[] {
  const versioning = versioningOf(view);
  if (!versioning) return [];
  const { scheme, parameter: name, allowed, defaultVersion } = versioning;
  const schema = { type: 'string', enum: allowed.length > 0 ? allowed : undefined };
  const description = 'The version of the API.';
  if (scheme instanceof URLPathVersioning && path.names.has(name)) return [{ name, in: 'path', description, schema }];
  if (!(scheme instanceof QueryParameterVersioning)) return [];
  const required = allowed.length > 0 && defaultVersion === undefined;
  return [{ name, description, required, schema: { ...schema, default: defaultVersion } }];
}

function serializerParameters({ query }: Operation, shapes: Shapes): SchemaParameter[] {
  if (!query) return [];
  const whole = shapes.components.follow(shapes.resolve(query, 'request'));
  const required = requiredOf(whole);
  return [...propertiesOf(whole)].map(([name, { description, ...schema }]) => ({
    name,
    description: description as string | undefined,
    required: required.includes(name),
    schema,
  }));
}

function parametersOf(operation: Operation, view: APIView, path: ViewPath, shapes: Shapes): ParameterObject[] {
  const isPaginated = Object.values(operation.responses).some(({ paginated }) => paginated);
  const described: OperationParameter[] = [
    ...(operation.filtered ? filterParameters(view) : []),
    ...(isPaginated ? pageParameters(view) : []),
    ...formatParameter(view),
    ...versionParameter(view, path),
    ...serializerParameters(operation, shapes),
    ...operation.parameters,
  ];
  const written = described.map(({ in: place = 'query', name, required = false, schema, ...others }) => ({
    name: place === 'path' ? (path.names.get(name) ?? name) : name,
    in: place,
    required: required || place === 'path',
    ...others,
    schema: shapes.resolve(schema, 'request'),
  }));
  return joinParameters([...path.parameters, ...written]).filter((parameter) => path.takes(parameter));
}

/** Turns what a view says of an operation into OpenAPI, and adds what follows from its policies. */
export function writeOperation(operation: Operation, view: APIView, path: ViewPath, shapes: Shapes): OperationObject {
  const { operationId, summary, description, tags, deprecated, request } = operation;
  const parameters = parametersOf(operation, view, path, shapes);
  const responses = Object.entries({ ...usualErrors(operation, view, parameters), ...operation.responses });
  return {
    operationId,
    summary,
    description,
    tags: tags && [...tags],
    deprecated,
    parameters,
    requestBody: request ? requestBodyOf(request, view, shapes) : undefined,
    responses: Object.fromEntries(
      responses.map(([status, response]) => [status, responseOf(status, response, view, shapes)]),
    ),
  };
}
