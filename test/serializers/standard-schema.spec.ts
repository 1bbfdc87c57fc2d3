import { Controller } from '@nestjs/common';
import { DocumentBuilder } from '@nestjs/swagger';
import { Validator } from '@seriousme/openapi-schema-validator';
import { toStandardJsonSchema } from '@valibot/to-json-schema';
import { Action, ExtendSchema, Meta, ModelSerializer, ModelViewSet, SchemaField, serializerFor } from 'nestjs-drf';
import { createOpenApiDocument } from 'nestjs-drf/openapi';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import * as v from 'valibot';
import { z } from 'zod';
import { startApp } from '../support/app.js';

@Entity()
class Gadget {
  @PrimaryGeneratedColumn() id!: number;
  @Column('simple-json', { nullable: true }) props!: object;
  @Column('simple-json', { nullable: true }) parts!: object;
  @Column({ length: 30, default: '' }) code!: string;
}

const Props = z
  .object({
    colour: z.enum(['red', 'blue']),
    sizes: z.array(z.object({ cm: z.number().positive('Too small.') })).default([]),
  })
  .refine(async ({ colour, sizes }) => colour !== 'blue' || sizes.length > 0, 'Blue needs a size.');

const Part = v.object({ name: v.string('Give text.'), inner: v.optional(v.array(v.lazy(() => Part))) });

@Meta({ model: Gadget, fields: ['id', 'props', 'parts', 'code'] })
class GadgetSerializer extends ModelSerializer {
  @SchemaField(Props) props!: object;
  @SchemaField(toStandardJsonSchema(Part), { required: false, allowNull: true }) parts!: object;
  @SchemaField(z.string().max(4).toUpperCase(), { required: false }) code!: string;
}

const Order = z.strictObject({
  count: z.int().min(1).describe('How many.'),
  rush: z.boolean().default(false),
  ids: z.array(z.int()).optional(),
  note: z.string().optional(),
});
class OrderSerializer extends serializerFor(Order) {}

@Controller('gadgets')
class Gadgets extends ModelViewSet {
  queryset = Gadget;
  serializerClass = GadgetSerializer;

  @Action({ detail: false, methods: ['post'], serializerClass: OrderSerializer })
  async order(request) {
    const serializer = this.getSerializer({ data: request.data });
    await serializer.isValid({ raiseException: true });
    return serializer.data;
  }

  @Action({ detail: false })
  @ExtendSchema({ query: OrderSerializer })
  async quote(request) {
    const serializer = new OrderSerializer({ data: request.queryParams });
    await serializer.isValid({ raiseException: true });
    return serializer.validatedData;
  }
}

let app;
beforeAll(
  async () => (app = await startApp({ controllers: [Gadgets], entities: [Gadget], settings: { strictChecks: true } })),
);
afterAll(() => app.close());

const create = (body) => app.http.post('/gadgets/').send(body);

test("a field stores the schema's output, from JSON and from a form", async () => {
  const stored = { props: { colour: 'red', sizes: [] }, parts: null, code: '42AB' };
  await create({ props: { colour: 'red', other: 1 }, code: '42ab' }).expect(201, { id: 1, ...stored });
  await create('props={"colour":"red"}&parts=&code=42').expect(201, { id: 2, ...stored, code: '42' });
  await app.http.get('/gadgets/1/').expect(200, { id: 1, ...stored });
});

test.each([
  [{ props: 42 }, { props: ['Invalid input: expected object, received number'] }],
  [{ props: null }, { props: ['This field may not be null.'] }],
  [{ props: {} }, { props: { colour: ['This field is required.'] } }],
  [{ props: { colour: 'blue' } }, { props: ['Blue needs a size.'] }],
  [{ props: { colour: 'red', sizes: [{ cm: 1 }, { cm: 0 }] } }, { props: { sizes: { 1: { cm: ['Too small.'] } } } }],
  [
    { props: { colour: 'red' }, parts: { name: 1, inner: [{}] } },
    { parts: { name: ['Give text.'], inner: { 0: { name: ['This field is required.'] } } } },
  ],
  [{ props: { colour: 'red' }, parts: { name: '\0' } }, { parts: ['Null characters are not allowed.'] }],
])("issues are DRF's nested errors: %j", (body, errors) => create(body).expect(400, errors));

test('a long list of wrong items gives a bounded answer', async () => {
  const { body } = await create({ props: { colour: 'red', sizes: Array(5000).fill(0) } }).expect(400);
  expect(Object.keys(body.props.sizes)).toHaveLength(1000);
});

test("a schema is a whole serializer, for an action's body or query", async () => {
  const order = (body) => app.http.post('/gadgets/order/').send(body);
  await order({ count: 2 }).expect(200, { count: 2, rush: false });
  await order({ other: 1 }).expect(400, {
    count: ['This field is required.'],
    non_field_errors: ['Unrecognized key: "other"'],
  });
  await order([]).expect(400, { non_field_errors: ['Invalid input: expected object, received array'] });
  await order('count=2&rush=').expect(200, { count: 2, rush: false });
  await app.http
    .get('/gadgets/quote/?count=2&rush=true&ids=7&note=12')
    .expect(200, { count: 2, rush: true, ids: [7], note: '12' });
  await app.http.get('/gadgets/quote/?count=two&ids=1&ids=x').expect(400, {
    count: ['Invalid input: expected number, received string'],
    ids: { 1: ['Invalid input: expected number, received string'] },
  });
  const { body } = await app.http.options('/gadgets/order/');
  expect(body.actions.POST.count).toMatchObject({
    type: 'integer',
    required: true,
    min_value: 1,
    help_text: 'How many.',
  });
});

test('an instance is shown only as far as the schema names it', async () => {
  const Shown = serializerFor(z.object({ name: z.string() }));
  expect(await new Shown({ instance: { name: 'a', password: 'b' } }).data).toEqual({ name: 'a' });
  await expect(new Shown({ instance: {} }).data).rejects.toThrow('does not fit the schema');
});

test('a hook that the schema would pass over is refused', () => {
  class Hooked extends serializerFor(Order) {
    validateCount(count) {
      return count;
    }
  }
  expect(() => new Hooked().fields).toThrow('Hooked: validateCount would be ignored');
  expect(() => new SchemaField({})).toThrow('takes a Standard Schema');
});

test.each(['3.0.0', '3.1.0'])('OpenAPI %s has the JSON Schemas, recursive ones too', async (version) => {
  const document = JSON.parse(
    JSON.stringify(createOpenApiDocument(app.app, new DocumentBuilder().setOpenAPIVersion(version).build())),
  );
  expect(await new Validator().validate(document)).toEqual({ valid: true });
  const { schemas } = document.components;
  expect(schemas.GadgetRequest.properties.props.required).toEqual(['colour']);
  expect(schemas.Gadget.properties.props.required).toEqual(['colour', 'sizes']);
  expect(schemas.OrderRequest).toMatchObject({ required: ['count'], additionalProperties: false });
  const references = [...JSON.stringify(document).matchAll(/"\$ref":"([^"]*)"/g)].map(([, pointer]) => pointer);
  expect(references.filter((pointer) => !schemas[pointer.replace('#/components/schemas/', '')])).toEqual([]);
  expect(document.paths['/gadgets/quote/'].get.parameters[0]).toMatchObject({
    name: 'count',
    required: true,
    description: 'How many.',
  });
});
