import { Controller } from '@nestjs/common';
import { ApiHideProperty, ApiProperty, ApiPropertyOptional, ApiSchema } from '@nestjs/swagger';
import { IsEmail, IsInt, IsOptional, Max, MinLength } from 'class-validator';
import * as drf from 'nestjs-drf';
import { createOpenApiDocument } from 'nestjs-drf/openapi';
import { Column, Entity, ManyToOne, OneToMany, PrimaryGeneratedColumn } from 'typeorm';
import { startApp } from '../support/app.js';
import { checkAnswer, expectValidDocument, schemaChecker } from './document-checks.js';

const {
  AllowAny,
  APIView,
  CharField,
  Field,
  IntegerField,
  Meta,
  ModelSerializer,
  ModelViewSet,
  Nested,
  path,
  Serializer,
  SerializerMethodField,
} = drf;

const ref = (name) => ({ $ref: `#/components/schemas/${name}` });
const TEXT = { type: 'string' };
const NULL = { type: 'object', nullable: true, enum: [null] };

class ColourField extends Field {
  toInternalValue(data) {
    return data;
  }

  toRepresentation(value) {
    return value;
  }

  describeField() {
    return { type: 'colour', jsonType: 'string', pattern: '^#[0-9a-f]{6}$' };
  }
}

class PointField extends drf.JSONField {
  describeField() {
    return { type: 'point', schema: { type: 'array', items: new drf.FloatField(), minItems: 2, maxItems: 2 } };
  }
}

/** Each field, with its schema in a request and, where that differs, in a response. */
const FIELDS = {
  boolean: [new drf.BooleanField({ allowNull: true }), { type: 'boolean', nullable: true }],
  char: [new CharField({ maxLength: 5 }), { ...TEXT, minLength: 1, maxLength: 5 }, TEXT],
  password: [
    new CharField({ allowBlank: true, style: { inputType: 'password' } }),
    { ...TEXT, format: 'password' },
    TEXT,
  ],
  blankEmail: [
    new drf.EmailField({ allowBlank: true }),
    {
      anyOf: [
        { ...TEXT, format: 'email' },
        { ...TEXT, maxLength: 0 },
      ],
    },
    TEXT,
  ],
  regex: [new drf.RegexField(/^a+$/), { ...TEXT, pattern: '^a+$', minLength: 1 }, TEXT],
  uuid: [new drf.UUIDField({ helpText: 'Any version.' }), { ...TEXT, format: 'uuid', description: 'Any version.' }],
  integer: [
    new IntegerField({ minValue: 0, default: 3 }),
    { type: 'integer', minimum: 0, description: 'The default is `3`.' },
    { type: 'integer' },
  ],
  big: [new drf.BigIntegerField({ maxValue: 2n ** 63n }), { type: 'integer', format: 'int64' }],
  decimal: [
    new drf.DecimalField({ maxDigits: 5, decimalPlaces: 2 }),
    { ...TEXT, format: 'decimal', pattern: '^-?\\d{0,3}(?:\\.\\d{0,2})?$' },
    { ...TEXT, format: 'decimal' },
  ],
  decimalNumber: [new drf.DecimalField({ coerceToString: false }), { type: 'number', format: 'decimal' }],
  date: [new drf.DateField(), { ...TEXT, format: 'date' }],
  otherDate: [new drf.DateField({ format: '%d/%m/%Y' }), TEXT],
  choice: [
    new drf.ChoiceField({ choices: ['a', 'b'], allowBlank: true, allowNull: true }),
    { ...TEXT, enum: ['a', 'b', '', null], nullable: true },
  ],
  labelled: [new drf.ChoiceField({ choices: [[1, 'One']] }), { type: 'integer', enum: [1], description: '* `1`: One' }],
  choices: [
    new drf.MultipleChoiceField({ choices: ['a'], allowEmpty: false }),
    { type: 'array', items: { ...TEXT, enum: ['a'] }, minItems: 1 },
    { type: 'array', items: { ...TEXT, enum: ['a'] } },
  ],
  list: [
    new drf.ListField({ child: new IntegerField({ allowNull: true }) }),
    { type: 'array', items: { type: 'integer', nullable: true } },
  ],
  dict: [
    new drf.DictField({ child: new drf.FloatField() }),
    { type: 'object', additionalProperties: { type: 'number' } },
  ],
  json: [new drf.JSONField({ allowNull: true }), {}],
  file: [
    new drf.ImageField({ required: false }),
    { ...TEXT, format: 'binary' },
    { ...TEXT, format: 'uri', nullable: true },
  ],
  colour: [new ColourField(), { ...TEXT, pattern: '^#[0-9a-f]{6}$' }, TEXT],
  point: [new PointField(), { type: 'array', items: { type: 'number' }, minItems: 2, maxItems: 2 }],
};

class EveryFieldSerializer extends Serializer {}
for (const [name, [field]] of Object.entries(FIELDS))
  drf.SerializerField(() => field.copyField())(EveryFieldSerializer.prototype, name);

class NodeSerializer extends Serializer {
  @Nested(() => NodeSerializer, { many: true, required: false }) children;
  @Nested(() => NodeSerializer, { allowNull: true, helpText: 'The next one.' }) next;
}

class SignUp {
  @IsEmail() email: string;
  @ApiProperty({ example: 30 }) @IsOptional() @IsInt() @Max(120) age: number;
}

class Money {
  @ApiProperty() amount: number;
}

@ApiSchema({ name: 'Report', description: 'What was found.' })
class AnnotatedSerializer extends Serializer {
  @SerializerMethodField() isLong: boolean;
  @SerializerMethodField() anything: unknown;
  @ApiProperty({ type: () => NodeSerializer, isArray: true }) @SerializerMethodField() nodes: object[];
  @ApiProperty({ type: Money, nullable: true }) @SerializerMethodField() cost: object;
  @ApiProperty({ enum: ['up', 'down'] }) @SerializerMethodField() trend: string;
  @ApiProperty({ type: [String] }) @SerializerMethodField() words: string[];
  @ApiPropertyOptional({ description: 'How many.', example: 2, deprecated: true }) @IntegerField() count: number;
  @ApiHideProperty() @CharField() secret: string;

  getIsLong() {}
  getAnything() {}
  getNodes() {}
  getCost() {}
  getTrend() {}
  getWords() {}
}

const otherNodeSerializer = () => {
  class NodeSerializer extends Serializer {
    @CharField() name;
  }
  return NodeSerializer;
};

class Address {
  @Column('varchar', { length: 20 }) city: string;
}

@Entity()
class Shelf {
  @PrimaryGeneratedColumn('uuid') id: string;
  @ApiProperty({ description: 'On its label.', example: 'Poetry' })
  @Column('varchar', { length: 20 })
  shelfName: string;
  @Column(() => Address) address: Address;
  @OneToMany(() => Item, (item) => item.shelf) items;
}

@Entity()
class Item {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar', { length: 20 }) title: string;
  @Column('varchar', { length: 20, nullable: true }) note: string;
  @Column('varchar', { length: 20, default: 'x', select: false }) hidden: string;
  @ManyToOne(() => Shelf, (shelf) => shelf.items, { nullable: true }) shelf;
}

@Meta({ model: Item, fields: ['id', 'title', 'remark', 'shelf', 'shelfName', 'pin', 'by'] })
class ItemSerializer extends ModelSerializer {
  @MinLength(2) title;
  @CharField({ source: 'note', readOnly: true }) remark;
  @drf.ReadOnlyField({ source: 'shelf.shelfName' }) shelfName;
  @CharField({ source: 'hidden', writeOnly: true, required: false }) pin;
  @drf.HiddenField({ source: 'note', default: null }) by;
}

@Meta({ model: Item, fields: ['id', 'title', 'shelf'], extraKwargs: { shelf: { required: true } } })
class ShelvedSerializer extends ModelSerializer {}

@Meta({ model: Shelf, fields: ['id', 'shelfName', 'address', 'items'] })
class ShelfSerializer extends ModelSerializer {
  @Nested(() => ShelvedSerializer, { many: true, writable: true }) items;
}

@Controller('items')
class ItemViewSet extends ModelViewSet {
  queryset = Item;
  serializerClass = ItemSerializer;
}

@Controller('shelves')
class ShelfViewSet extends ModelViewSet {
  queryset = Shelf;
  serializerClass = ShelfSerializer;
}

class ShapeView extends APIView {
  post() {}
}

const SHAPES = {
  every: EveryFieldSerializer,
  nodes: NodeSerializer,
  other: otherNodeSerializer(),
  report: AnnotatedSerializer,
  'sign-up': drf.serializerFor(SignUp),
};

let http, close, document, schemas, modern;

beforeAll(async () => {
  const views = Object.entries(SHAPES).map(([name, shape]) =>
    path(`shapes/${name}/`, ShapeView.asView({ schema: { request: shape, response: shape } })),
  );
  const bulk = new ItemSerializer({ many: true, partial: true, instance: [] });
  views.push(path('shapes/bulk/', ShapeView.asView({ schema: { request: bulk } })));
  const settings = { fieldNaming: 'snake_case', defaultPermissionClasses: [AllowAny] };
  let app;
  ({ app, http, close } = await startApp({
    controllers: [...views, ItemViewSet, ShelfViewSet],
    entities: [Shelf, Item],
    settings,
  }));
  document = createOpenApiDocument(app);
  schemas = document.components.schemas;
  modern = createOpenApiDocument(app, { openapi: '3.1.0' });
});

afterAll(() => close());

test('the documents are valid', async () => {
  await expectValidDocument(document);
  await expectValidDocument(modern);
});

test.each(Object.keys(FIELDS))('the field %s', (name) => {
  const [, request, response = request] = FIELDS[name];
  const key = name.replace(/[A-Z]/, (letter) => `_${letter.toLowerCase()}`);
  expect([schemas.EveryFieldRequest.properties[key], schemas.EveryField.properties[key]]).toEqual([request, response]);
});

test('a serializer can hold itself, also as null', () => {
  expect(schemas.Node).toEqual({
    type: 'object',
    required: ['next'],
    properties: {
      children: { type: 'array', items: ref('Node') },
      next: { anyOf: [ref('Node'), NULL], description: 'The next one.' },
    },
  });
  expect(modern.components.schemas.NodeRequest.properties.next.anyOf).toEqual([ref('NodeRequest'), { type: 'null' }]);
});

test('two classes of one name get a schema each', () => {
  expect(document.paths['/shapes/other/'].post.responses[200].content['application/json'].schema).toEqual(ref('Node2'));
  expect(Object.keys(schemas.Node2.properties)).toEqual(['name']);
});

test("a DTO's class-validator rules and examples show", () => {
  expect(schemas.SignUpRequest).toMatchObject({
    required: ['email'],
    properties: { email: { ...TEXT, format: 'email' }, age: { type: 'integer', maximum: 120, example: 30 } },
  });
});

test("method fields have their property's type, and Swagger's decorators win", () => {
  expect(schemas.Report).toEqual({
    type: 'object',
    description: 'What was found.',
    required: ['is_long', 'anything', 'nodes', 'cost', 'trend', 'words'],
    properties: {
      is_long: { type: 'boolean' },
      anything: {},
      nodes: { type: 'array', items: ref('Node') },
      cost: { anyOf: [ref('Money'), NULL] },
      trend: { ...TEXT, enum: ['up', 'down'] },
      words: { type: 'array', items: TEXT },
      count: { type: 'integer', description: 'How many.', example: 2, deprecated: true },
    },
  });
  expect(schemas.Money).toMatchObject({ properties: { amount: { type: 'number' } } });
});

describe('a model serializer', () => {
  const shelf = { ...TEXT, format: 'uuid', nullable: true };

  test('takes what is writable, and under PATCH requires none of it', () => {
    const properties = { title: { ...TEXT, minLength: 2, maxLength: 20 }, shelf, pin: { ...TEXT, minLength: 1 } };
    expect(schemas.ItemRequest).toEqual({ type: 'object', required: ['title'], properties });
    expect(schemas.PatchedItemRequest).toEqual({ type: 'object', properties });
  });

  test('gives what is readable, and knows from the entity what can be null or missing', () => {
    expect(schemas.Item).toEqual({
      type: 'object',
      required: ['id', 'title', 'remark', 'shelf'],
      properties: {
        id: { type: 'integer' },
        title: TEXT,
        remark: { ...TEXT, nullable: true },
        shelf,
        shelf_name: { ...TEXT, description: 'On its label.', example: 'Poetry' },
      },
    });
  });

  test('writes an embedded object out in place', () => {
    expect(schemas.Shelf.properties.address).toEqual({
      type: 'object',
      required: ['city'],
      properties: { city: TEXT },
    });
  });

  test('takes the key of a writable nested object, and does not need its parent', () => {
    expect(schemas.ShelfRequest.properties.items.items).toEqual(ref('KeyedShelvedRequest'));
    expect(schemas.KeyedShelvedRequest).toMatchObject({ required: ['title'], properties: { id: { type: 'integer' } } });
  });

  test('needs the key of each item of a list that updates', () => {
    const { schema } = document.paths['/shapes/bulk/'].post.requestBody.content['application/json'];
    expect(schema).toEqual({ type: 'array', items: ref('PatchedExistingItemRequest') });
    expect(schemas.PatchedExistingItemRequest.required).toEqual(['id']);
  });

  test('answers as the document says', async () => {
    const check = schemaChecker(document);
    const created = await http
      .post('/shelves/')
      .send({ shelf_name: 'A', address: { city: 'B' }, items: [{ title: 'Shelved' }] })
      .expect(201);
    await http.post('/items/').send({ title: 'Loose' }).expect(201);
    expect(checkAnswer(check, document.paths['/shelves/'].post, created)).toBeUndefined();
    expect(checkAnswer(check, document.paths['/items/'].get, await http.get('/items/'))).toBeUndefined();
  });
});
