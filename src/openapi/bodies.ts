import { STATUS_CODES } from 'node:http';
import { isFormMediaType } from '../http/media-type.js';
import type { BaseRenderer } from '../http/renderers/base-renderer.js';
import type { JsonSchema } from '../policy/parameters.js';
import type { APIView } from '../views/api-view.js';
import type { BodyShape, OperationResponse } from '../views/operation.js';
import { errorSchema } from './errors.js';
import { pageSchema } from './pages.js';
import type { Components } from './schemas/components.js';
import type { Shapes } from './schemas/shapes.js';
import type { Content, OperationObject, ResponseObject } from './types.js';

const MULTIPART = 'multipart/form-data';
const BINARY: JsonSchema = { type: 'string', format: 'binary' };

/** The formats that carry any JSON value. The others are text or bytes to a client. */
const STRUCTURED = /[/+.-](json|yaml|xml|msgpack|cbor)$/;

const RANGES: Readonly<Record<string, string>> = { '2XX': 'Another success', default: 'Another error' };

/** The browsable pages are left out, since API clients do not ask for them. */
export function documentedRenderers(view: APIView): readonly BaseRenderer[] {
  const renderers = view.getRenderers();
  const forPrograms = renderers.filter(({ format }) => format !== 'api');
  return forPrograms.length > 0 ? forPrograms : renderers;
}

/** The schemas that a value may have to fit: this one, or what it refers to or is made of. */
function branchesOf(schema: JsonSchema, components: Components): JsonSchema[] {
  const target = components.follow(schema);
  const parts = [target.allOf, target.anyOf, target.oneOf].flatMap((list) => (list ?? []) as JsonSchema[]);
  return parts.length > 0 ? parts.flatMap((part) => branchesOf(part, components)) : [target];
}

/** The values that a form would have to send: each property, or its items. */
function formValuesOf(object: JsonSchema, components: Components): { value: JsonSchema; required: boolean }[] {
  return Object.entries((object.properties ?? {}) as Record<string, JsonSchema>).flatMap(([name, property]) =>
    branchesOf(property, components)
      .flatMap((branch) => (branch.items ? branchesOf(branch.items as JsonSchema, components) : [branch]))
      .map((value) => ({ value, required: (object.required as string[] | undefined)?.includes(name) === true })),
  );
}

/** Only multipart carries a file. Forms spell lists and nested objects in a way that OpenAPI cannot describe. */
function fits(mediaType: string, branches: readonly JsonSchema[], components: Components): boolean {
  const values = branches.flatMap((branch) => formValuesOf(branch, components));
  const files = values.filter(({ value }) => value.format === 'binary');
  if (mediaType === MULTIPART && files.length > 0) return true;
  if (files.some(({ required }) => required)) return false;
  const isNested = branches.some(({ type }) => type === 'array') || values.some(({ value }) => value.type === 'object');
  return !isNested || !isFormMediaType(mediaType);
}

export function requestBodyOf(shape: BodyShape, view: APIView, shapes: Shapes): OperationObject['requestBody'] {
  const { components } = shapes;
  const schema = shapes.resolve(shape, view.request.method === 'PATCH' ? 'patch' : 'request');
  const branches = branchesOf(schema, components);
  const offered = view.getParsers().map(({ mediaType }) => mediaType);
  const fitting = offered.filter((mediaType) => fits(mediaType, branches, components));
  // Tools take the first media type for the usual one.
  const types = (fitting.length > 0 ? fitting : offered).sort(
    (a, b) => Number(isFormMediaType(a)) - Number(isFormMediaType(b)),
  );
  const content = types.map((type) => [type, { schema: type === '*/*' ? BINARY : schema }] as const);
  const required = branches.some(
    ({ type, required }) => required !== undefined || (type !== undefined && type !== 'object'),
  );
  return types.length > 0 ? { required, content: Object.fromEntries(content) } : undefined;
}

function contentOf(schema: JsonSchema, view: APIView, isError: boolean): Content {
  const renderers = documentedRenderers(view);
  const structured = renderers.filter(({ mediaType }) => STRUCTURED.test(mediaType));
  return Object.fromEntries(
    (isError && structured.length > 0 ? structured : renderers).map(({ mediaType, renderStyle }) => {
      const flat = renderStyle === 'binary' ? BINARY : { type: 'string' };
      return [mediaType, { schema: STRUCTURED.test(mediaType) ? schema : flat }];
    }),
  );
}

export function responseOf(status: string, response: OperationResponse, view: APIView, shapes: Shapes): ResponseObject {
  const { body, paginated, mediaTypes, headers } = response;
  const description = response.description ?? STATUS_CODES[status] ?? RANGES[status] ?? status;
  const isError = !/^[123]/.test(status);
  const usual = isError ? errorSchema(status, view, shapes.components) : mediaTypes && BINARY;
  const given = body && shapes.resolve(body, 'response');
  const schema = given && paginated ? pageSchema(given, view, shapes) : (given ?? usual);
  if (!schema || status === '204' || view.request.method === 'HEAD') return { description, headers };
  const content = mediaTypes
    ? Object.fromEntries(mediaTypes.map((type) => [type, { schema }]))
    : contentOf(schema, view, isError);
  return { description, headers, content };
}
