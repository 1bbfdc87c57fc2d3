import type { JsonSchema } from '../policy/parameters.js';
import { joinParameters } from './operation-object.js';
import type { Content, OperationObject, ResponseObject } from './types.js';

function distinct<T>(values: readonly T[]): T[] {
  return [...new Map(values.map((value) => [JSON.stringify(value), value])).values()];
}

/** Joins the values that several objects have under each key. */
function joinByKey<T>(objects: readonly Record<string, T>[], join: (values: T[]) => T): Record<string, T> {
  const keys = new Set(objects.flatMap((object) => Object.keys(object)));
  return Object.fromEntries(Array.from(keys, (key) => [key, join(objects.flatMap((object) => object[key] ?? []))]));
}

/** `oneOf` would refuse a body that fits two, as one with more fields does. */
function joinSchemas(schemas: readonly JsonSchema[]): JsonSchema {
  const [first = {}, ...others] = distinct(schemas);
  return others.length > 0 ? { anyOf: [first, ...others] } : first;
}

function joinContent(contents: readonly Content[]): Content {
  return joinByKey(contents, (entries) => ({ schema: joinSchemas(entries.map(({ schema = {} }) => schema)) }));
}

function joinResponses(responses: ResponseObject[]): ResponseObject {
  const contents = responses.flatMap(({ content }) => content ?? []);
  return { ...(responses[0] as ResponseObject), content: contents.length > 0 ? joinContent(contents) : undefined };
}

/** One operation that covers what a view does for each user and version. */
export function joinVariants(variants: readonly OperationObject[]): OperationObject | undefined {
  const [first, ...others] = distinct(variants);
  if (!first || others.length === 0) return first;
  const all = [first, ...others];
  const bodies = all.flatMap(({ requestBody }) => requestBody ?? []);
  const required = all.every(({ requestBody }) => requestBody?.required);
  const security = distinct(all.flatMap((variant) => variant.security ?? []));
  return {
    ...first,
    parameters: joinParameters(all.flatMap(({ parameters }) => parameters)),
    requestBody:
      bodies.length > 0 ? { required, content: joinContent(bodies.map(({ content }) => content)) } : undefined,
    responses: joinByKey(
      all.map(({ responses }) => responses),
      joinResponses,
    ),
    security: security.length > 0 ? security : undefined,
  };
}
