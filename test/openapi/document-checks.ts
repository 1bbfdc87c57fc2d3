import { Validator } from '@seriousme/openapi-schema-validator';
import { Ajv } from 'ajv';
import addFormats from 'ajv-formats';

/** Fails unless the document is valid OpenAPI, each reference leads somewhere, and no operation id is used twice. */
export async function expectValidDocument(document) {
  const validator = new Validator();
  expect(await validator.validate(structuredClone(document))).toEqual({ valid: true });
  validator.resolveRefs();
  const operations = Object.entries(document.paths).flatMap(([path, item]) =>
    Object.values(item).map((operation) => ({ path, ...operation })),
  );
  expect(new Set(operations.map(({ operationId }) => operationId)).size).toBe(operations.length);
  for (const { path, parameters } of operations) {
    const declared = parameters.filter((parameter) => parameter.in === 'path').map(({ name }) => `{${name}}`);
    expect(declared).toEqual(path.match(/\{.+?\}/g) ?? []);
  }
}

/** A property that the schema does not list is a fault of the document, although JSON Schema allows it. */
function closed(_key, schema) {
  const isOpen = schema?.type === 'object' && schema.properties && !('additionalProperties' in schema);
  return isOpen ? { ...schema, additionalProperties: false } : schema;
}

/** Gives a function that tells how a value breaks one of the document's schemas: nothing, if it fits. */
export function schemaChecker(document) {
  const ajv = new Ajv({ strict: false, formats: { decimal: /^-?\d+(\.\d+)?$/ } });
  addFormats(ajv);
  const prepare = (value) =>
    JSON.parse(JSON.stringify(value).replaceAll('"#/components/', '"document#/components/'), closed);
  ajv.addSchema(prepare({ components: document.components }), 'document');
  const compiled = new Map();
  return (schema, value) => {
    if (!compiled.has(schema)) compiled.set(schema, ajv.compile(prepare(schema)));
    const validate = compiled.get(schema);
    return validate(value) ? undefined : ajv.errorsText(validate.errors);
  };
}

/** The URLs that a template stands for. Text in an integer's place is outside the document, and may reach no view. */
function patternOf(template, { parameters }) {
  const isInteger = (name) =>
    parameters.some((parameter) => parameter.name === name && parameter.schema.type === 'integer');
  return new RegExp(
    `^${template.replace(/\/$/, '').replace(/\{(.+?)\}/g, (_, name) => (isInteger(name) ? '\\d+' : '[^/]+'))}$`,
  );
}

/** The operation that serves a request. A path with fewer parameters wins, as it does in the app. */
export function findOperation(document, method, url) {
  const path = url
    .split('?')[0]
    .replace(/\/?\.json$/, '')
    .replace(/\/$/, '');
  const [item] = Object.entries(document.paths)
    .filter(([template, operations]) => patternOf(template, Object.values(operations)[0]).test(path))
    .sort(([a], [b]) => a.split('{').length - b.split('{').length)
    .map(([, operations]) => operations);
  return item?.[method.toLowerCase()];
}

/** How an answer differs from what the operation says: nothing, if it does not. */
export function checkAnswer(check, { responses }, { status, headers, text }) {
  const response =
    responses[status] ?? responses[`${String(status)[0]}XX`] ?? (status >= 400 ? responses.default : undefined);
  if (!response) return `${status} is not documented`;
  if (!text) return response.content && status !== 204 && status !== 304 ? 'a body is documented' : undefined;
  const type = headers['content-type'].split(';')[0];
  const content = response.content?.[type];
  if (!content) return `${type} is not documented`;
  return check(content.schema, type === 'application/json' ? JSON.parse(text) : text);
}
