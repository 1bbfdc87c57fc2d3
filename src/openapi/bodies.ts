import { STATUS_CODES } from 'node:http';
import { isOverridden } from '../core/overrides.js';
import { errorMediaTypeOf, STRUCTURED } from '../envelopes/wrap.js';
import { isFormMediaType } from '../http/media-type.js';
import type { BaseRenderer } from '../http/renderers/base-renderer.js';
import type { JsonSchema } from '../policy/parameters.js';
import type { APIView } from '../views/api-view.js';
import type { BodyShape, OperationResponse } from '../views/operation.js';
import { errorSchema, validationSchema } from './errors.js';
import { pageSchema } from './pages.js';
import type { Components } from './schemas/components.js';
import type { Shapes } from './schemas/shapes.js';
import type { Content, OperationObject, ResponseObject } from './types.js';

const MULTIPART = 'multipart/form-data';
const BINARY: JsonSchema = { type: 'string', format: 'binary' };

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
  const envelope = isError ? view.getEnvelope() : undefined;
  return Object.fromEntries(
    (isError && structured.length > 0 ? structured : renderers).map(({ mediaType, renderStyle }) => {
      const flat = renderStyle === 'binary' ? BINARY : { type: 'string' };
      const sent = envelope ? errorMediaTypeOf(envelope, mediaType) : mediaType;
      return [sent, { schema: STRUCTURED.test(mediaType) ? schema : flat }];
    }),
  );
}

/** An envelope that changes a shape and does not say how may answer anything. */
function isUndescribed(envelope: object, wraps: string, describes: string): boolean {
  return isOverridden(envelope, wraps) && !isOverridden(envelope, describes);
}

/** The schema of what the view's envelope makes of a body. */
function enveloped(schema: JsonSchema | undefined, status: string, view: APIView, shapes: Shapes) {
  const envelope = view.getEnvelope();
  if (!envelope || status.startsWith('3')) return schema;
  if (status.startsWith('2')) {
    if (isUndescribed(envelope, 'wrapData', 'getDataSchema')) return {};
    const wrapped = envelope.getDataSchema(schema ?? {});
    return schema || Object.keys(wrapped).length > 0 ? shapes.resolve(wrapped, 'response') : undefined;
  }
  if (isUndescribed(envelope, 'wrapError', 'getErrorSchema')) return {};
  const wrapped = envelope.getErrorSchema?.(validationSchema(shapes.components));
  return wrapped ? shapes.components.add('Error', shapes.resolve(wrapped, 'response')) : schema;
}

export function responseOf(status: string, response: OperationResponse, view: APIView, shapes: Shapes): ResponseObject {
  const { body, paginated, mediaTypes, headers } = response;
  const description = response.description ?? STATUS_CODES[status] ?? RANGES[status] ?? status;
  const isError = !/^[123]/.test(status);
  const usual = isError ? errorSchema(status, view, shapes.components) : mediaTypes && BINARY;
  const given = body && shapes.resolve(body, 'response');
  const plain = given && paginated ? pageSchema(given, view, shapes) : (given ?? usual);
  const schema = mediaTypes ? plain : enveloped(plain, status, view, shapes);
  if (!schema || status === '204' || view.request.method === 'HEAD') return { description, headers };
  const content = mediaTypes
    ? Object.fromEntries(mediaTypes.map((type) => [type, { schema }]))
    : contentOf(schema, view, isError);
  return { description, headers, content };
}
