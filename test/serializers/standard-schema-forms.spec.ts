import { DocumentBuilder } from '@nestjs/swagger';
import { toStandardJsonSchema } from '@valibot/to-json-schema';
import { AllowAny, APIView, ExtendSchema, path, SchemaField, Serializer, serializerFor } from 'nestjs-drf';
import { createOpenApiDocument } from 'nestjs-drf/openapi';
import * as v from 'valibot';
import { z } from 'zod';
import { startApp } from '../support/app.js';

const Size = z
  .object({ cm: z.int(), tags: z.array(z.string()).optional(), fit: z.int().default(1) })
  .meta({ id: 'Size' });
const Tree = z.object({
  n: z.int().optional(),
  get kid() {
    return Tree.optional();
  },
});

const Search = z
  .strictObject({
    page: z.int(),
    since: z.coerce.date(),
    rush: z.boolean(),
    level: z.union([z.literal(1), z.literal(2)]),
    limit: z.union([z.literal('all'), z.int()]),
    parent: z.int().nullable(),
    day: z.iso.date(),
    sort: z.enum(['1', 'name']),
    note: z.string(),
    ids: z.array(z.int()),
    point: z.tuple([z.string(), z.number()]),
    counts: z.record(z.string(), z.int()),
    size: Size,
    sizes: z.array(Size),
    tree: Tree,
  })
  .partial();

class Holder extends Serializer {
  @SchemaField(Size, { required: false }) size!: object;
}

const SERIALIZERS = {
  search: serializerFor(Search, { name: 'Search' }),
  trimmed: serializerFor(toStandardJsonSchema(v.object({ page: v.number(), q: v.pipe(v.string(), v.trim()) })), {
    name: 'Trimmed',
  }),
  either: serializerFor(
    z.discriminatedUnion('by', [
      z.object({ by: z.literal('id'), id: z.int() }),
      z.object({ by: z.literal('name'), name: z.string() }),
    ]),
    { name: 'Either' },
  ),
  export: serializerFor(z.object({ format: z.string() }), { name: 'Export' }),
  holder: Holder,
};

function viewOf(Checked) {
  const check = async (data) => {
    const serializer = new Checked({ data });
    await serializer.isValid({ raiseException: true });
    return serializer.validatedData;
  };
  class Echo extends APIView {
    permissionClasses = [AllowAny];

    @ExtendSchema({ query: Checked })
    get(request) {
      return check(request.queryParams);
    }

    @ExtendSchema({ request: Checked, response: Checked })
    post(request) {
      return check(request.data);
    }
  }
  return Echo;
}

let app;
beforeAll(async () => {
  const controllers = Object.entries(SERIALIZERS).map(([name, type]) => path(`${name}/`, viewOf(type)));
  app = await startApp({ controllers, entities: [] });
});
afterAll(() => app.close());

test.each([
  ['search', 'page=2&since=2020-01-02', { page: 2, since: '2020-01-02T00:00:00.000Z' }],
  ['search', 'rush=on&level=2&limit=5&sort=1&note=12', { rush: true, level: 2, limit: 5, sort: '1', note: '12' }],
  ['search', 'rush=0&limit=all', { rush: false, limit: 'all' }],
  ['search', 'page=&parent=&day=&sort=&note=&ids=', { parent: null, note: '' }],
  ['search', 'page=1&format=json&csrfmiddlewaretoken=x', { page: 1 }],
  ['search', 'ids=1', { ids: [1] }],
  ['search', 'ids[]=1&ids[]=2', { ids: [1, 2] }],
  ['search', 'ids[1]=2&ids[0]=1', { ids: [1, 2] }],
  ['search', 'ids=[1,2]', { ids: [1, 2] }],
  ['search', 'point=1&point=2&counts[a]=3', { point: ['1', 2], counts: { a: 3 } }],
  ['search', 'size[cm]=1&size[tags]=2&size[tags]=3', { size: { cm: 1, tags: ['2', '3'], fit: 1 } }],
  ['search', 'sizes[0][cm]=1&sizes[0][tags][]=2', { sizes: [{ cm: 1, tags: ['2'], fit: 1 }] }],
  ['search', 'tree.kid.kid.n=1&tree.kid.n=2', { tree: { kid: { n: 2, kid: { n: 1 } } } }],
  ['trimmed', 'page=2&q=+a+', { page: 2, q: 'a' }],
  ['either', 'by=id&id=2', { by: 'id', id: 2 }],
  ['export', 'format=json', { format: 'json' }],
  ['holder', 'size[cm]=1', { size: { cm: 1, fit: 1 } }],
  ['holder', 'size.cm=1&size.tags=2', { size: { cm: 1, tags: ['2'], fit: 1 } }],
  ['holder', 'size.cm=1&size.tags=null', { size: { cm: 1, tags: ['null'], fit: 1 } }],
  ['holder', 'size=', {}],
])('%s reads %s', async (name, text, values) => {
  await app.http.get(`/${name}/?${text}`).expect(200, values);
  await app.http.post(`/${name}/`).send(text).expect(200, values);
});

test.each([
  ['search', 'ids[x]=1', 'non_field_errors', 'ids[x]'],
  ['search', 'ids=1&ids[]=2', 'non_field_errors', 'ids[]'],
  ['search', `tree${'[kid]'.repeat(200)}[n]=1`, 'non_field_errors', 'tree[kid]'],
  ['search', 'page[]=1', 'non_field_errors', 'page[]'],
  ['search', 'other=1', 'non_field_errors', 'other'],
  ['search', 'rush=perhaps', 'rush', 'expected boolean'],
  ['holder', 'size[=1', 'size', 'size['],
])('%s refuses what it cannot read: %#', async (name, text, key, cause) => {
  await app.http
    .post(`/${name}/`)
    .send(text)
    .expect(400)
    .expect(({ body }) => expect(body).toEqual({ [key]: [expect.stringContaining(cause)] }));
});

test('OpenAPI describes all that it can, in a way that generated clients follow', () => {
  const { paths, components } = createOpenApiDocument(app.app, new DocumentBuilder().build());
  const parametersOf = (url) => paths[url].get.parameters.map(({ name, required }) => (required ? name : `${name}?`));
  expect(parametersOf('/search/')).toEqual(expect.arrayContaining(['page?', 'since?']));
  expect(parametersOf('/trimmed/')).toEqual(['page', 'q']);
  expect(parametersOf('/either/')).toEqual(['by', 'id?', 'name?']);
  const { Size, SizeRequest, Trimmed } = components.schemas;
  expect(Trimmed.required).toEqual(['page', 'q']);
  expect(Size.required).toEqual(['cm', 'fit']);
  expect(SizeRequest.properties.fit).not.toHaveProperty('default');
  expect(SizeRequest.properties.fit.description).toBe('The default is `1`.');
});
