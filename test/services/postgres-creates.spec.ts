import { Controller } from '@nestjs/common';
import { Validate } from 'class-validator';
import { IntegerField, Meta, ModelSerializer, ModelViewSetController, QuerySet, ReadOnlyField } from 'nestjs-drf';
import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { recordQueries } from '../serializers/model/helpers.js';
import { startApp } from '../support/app.js';
import { createDatabase } from '../support/database.js';

const UUID = '0e2f6f0c-6a3c-4d5e-8f00-00000000000a';

@Entity()
class Maker {
  @PrimaryGeneratedColumn() id: number;
  @Column('text') name;
}

@Entity()
class Batch {
  @PrimaryColumn('uuid') id;
}

@Entity()
class Order {
  @PrimaryColumn('bigint') id;
}

@Entity()
class Shelf {
  @PrimaryGeneratedColumn() id: number;
  @DeleteDateColumn() deleted: Date;
}

@Entity()
class Item {
  @PrimaryGeneratedColumn() id: number;
  // Only the check of the key keeps a wrong one out.
  @ManyToOne(() => Maker, { nullable: false, createForeignKeyConstraints: false }) maker;
  @Column('varchar', { length: 5 }) name;
  @ManyToOne(() => Batch) batch;
  @ManyToOne(() => Order) order;
  @ManyToOne(() => Shelf) shelf;
  @ManyToMany(() => Maker) @JoinTable() dealers;
  @Column('enum', { nullable: true, enum: ['a', 'b'] }) grade;
  @Column('jsonb', { nullable: true }) extra;
  @Column('int', { nullable: true, array: true }) sizes;
  @Column('decimal', { nullable: true, precision: 5, scale: 2 }) price;
  @Column('timestamptz', { nullable: true }) made;
  @Column('interval', { nullable: true }) life;
  @Column('inet', { nullable: true }) address;
  @Column('tsvector', { nullable: true }) words;

  get makerName() {
    return this.maker.name;
  }
}

const FIELDS = ['id', 'maker', 'name', 'batch', 'order', 'grade', 'extra', 'sizes', 'price', 'made', 'life', 'address'];
let seen;

@Meta({ model: Item, fields: [...FIELDS, 'words'] })
class ItemSerializer extends ModelSerializer {}

@Meta({ model: Item, fields: ['maker', 'name', 'shelf', 'dealers'] })
class LinkedSerializer extends ModelSerializer {}

class SeesMaker {
  validate(_value, { object }) {
    return Boolean((seen = object.maker));
  }
}

const note = (attrs) => ((seen = attrs.maker), attrs);
const serializerWith = (options, Base = ItemSerializer) => {
  @Meta({ model: Item, fields: FIELDS, ...options })
  class Variant extends Base {}
  return Variant;
};

class WithRule extends ItemSerializer {
  @IntegerField({ source: 'id', default: 900 }) @Validate(SeesMaker) number;
}

class WithGetter extends ItemSerializer {
  @ReadOnlyField() makerName;
}

const READERS = {
  method: class extends ItemSerializer {
    validate(attrs) {
      return note(attrs);
    }
  },
  arrow: class extends ItemSerializer {
    validate = note;
  },
  inherited: serializerWith(
    {},
    class extends ItemSerializer {
      validateMaker(maker) {
        seen = maker;
      }
    },
  ),
  validator: serializerWith({ validators: [(attrs) => void note(attrs)] }),
  'field-validator': serializerWith({ extraKwargs: { maker: { validators: [(maker) => void (seen = maker)] } } }),
  rule: serializerWith({ fields: [...FIELDS, 'number'] }, WithRule),
};

function viewOf(path, serializerClass, members = {}) {
  @Controller(path)
  class View extends ModelViewSetController {
    queryset = Item;
    serializerClass = serializerClass;
  }
  Object.assign(View.prototype, members);
  return Object.defineProperty(View, 'name', { value: path });
}

const performCreate = (serializer) => (note(serializer.validatedData), serializer.save());
let app, database;

beforeAll(async () => {
  database = await createDatabase('postgres');
  app = await startApp({
    entities: [Maker, Batch, Order, Shelf, Item],
    typeorm: { ...database.options, database: undefined },
    controllers: [
      viewOf('stock', ItemSerializer),
      viewOf('atomic', ItemSerializer, { atomicRequests: true }),
      viewOf('looked-up', ItemSerializer, { performCreate }),
      viewOf('linked', LinkedSerializer),
      viewOf('getter', serializerWith({ fields: [...FIELDS, 'makerName'] }, WithGetter)),
      viewOf('scoped', serializerWith({ extraKwargs: { maker: { queryset: QuerySet.of(Maker).filter({ id: 2 }) } } })),
      ...Object.entries(READERS).map(([path, type]) => viewOf(path, type)),
    ],
  });
  await QuerySet.of(Maker).bulkCreate([{ name: 'North' }, { name: 'South' }]);
  await QuerySet.of(Batch).create({ id: UUID });
  await QuerySet.of(Order).create({ id: '9007199254740993' });
  await QuerySet.of(Shelf).create({ deleted: new Date() });
});
afterAll(async () => {
  await app.close();
  await database.drop();
});
beforeEach(() => {
  seen = undefined;
});

const VALID = { maker: 1, name: 'Bolt' };
const post = (path, body) => app.http.post(`/${path}/`).type('json').send(JSON.stringify(body));
const missing = (key) => [`Invalid pk "${key}" - object does not exist.`];

/** The answer and all that it leaves behind, from an empty table. */
async function outcome(path, body) {
  await app.dataSource.query('TRUNCATE item RESTART IDENTITY CASCADE');
  const { status, text } = await post(path, body);
  const rows = await app.dataSource.query('SELECT item::text FROM item');
  return { status, text, rows, sequence: await app.dataSource.query('SELECT last_value, is_called FROM item_id_seq') };
}

test('a create with three related keys takes one statement', async () => {
  const body = { ...VALID, batch: UUID, order: '9007199254740993' };
  const { result, queries } = await recordQueries(() => post('stock', body));
  expect([result.status, queries.length]).toEqual([201, 1]);
  expect((await recordQueries(() => post('looked-up', body))).queries).toHaveLength(4);
});

test('a wrong key is named, and nothing is written', async () => {
  const { status, text, rows } = await outcome('stock', { ...VALID, maker: 99, batch: UUID });
  expect([status, JSON.parse(text), rows]).toEqual([400, { maker: missing(99) }, []]);
});

const BODIES = [
  [201, VALID],
  [201, { ...VALID, maker: ' +01 ', batch: UUID.toUpperCase().replaceAll('-', ''), order: '09007199254740993' }],
  [201, { ...VALID, batch: null, order: '' }],
  [201, { ...VALID, grade: 'b', extra: { a: [1] }, sizes: [1, 2], price: '1.5', made: '2024-01-01T00:00:00Z' }],
  [201, { ...VALID, life: '1 02:00:00', address: '10.0.0.1', words: 'a b' }],
  [400, { ...VALID, order: '9007199254740992' }],
  [400, { ...VALID, maker: 99, batch: UUID.replace(/a$/, 'b'), order: 1 }],
  [400, { maker: 99, name: 'Too long', order: 1, grade: 'z' }],
  [400, { maker: 1, name: 'Too long' }],
  [400, { ...VALID, maker: 99, words: "'" }],
  [400, { ...VALID, words: "'" }],
  ...[true, 'x', 1.5, 2 ** 31, [1], { id: 1 }, null, ''].map((maker) => [400, { ...VALID, maker }]),
  [400, { ...VALID, batch: 'x' }],
  [400, {}],
  [400, []],
  [400, null],
];

describe.each(['stock', 'atomic'])('the %s view', (path) => {
  test.each(BODIES)('answers %i to %j, exactly as after a lookup', async (status, body) => {
    const expected = await outcome('looked-up', body);
    expect(expected.status).toBe(status);
    expect(await outcome(path, body)).toEqual(expected);
  });
});

test('a wrong key leaves no links', async () => {
  const { text, rows } = await outcome('linked', { ...VALID, maker: 99, dealers: [1, 2] });
  expect([JSON.parse(text), rows]).toEqual([{ maker: missing(99) }, []]);
  await post('linked', { ...VALID, dealers: [1, 2] }).expect(201, { ...VALID, shelf: null, dealers: [1, 2] });
});

test('a deleted row, and one outside the queryset, cannot be named', async () => {
  await post('linked', { ...VALID, shelf: 1, dealers: [1] }).expect(400, { shelf: missing(1) });
  await post('scoped', VALID).expect(400, { maker: missing(1) });
  expect((await post('scoped', { ...VALID, maker: 2 })).status).toBe(201);
});

test.each(['looked-up', ...Object.keys(READERS)])('user code gets the whole row: %s', async (path) => {
  await post(path, VALID).expect(201);
  expect(seen).toEqual({ id: 1, name: 'North' });
});

test("so does the entity's getter", async () => {
  expect((await post('getter', VALID)).body.makerName).toBe('North');
});

test('so does a subscriber that is added while the app runs', async () => {
  await post('stock', VALID).expect(201);
  app.dataSource.subscribers.push({ beforeInsert: ({ entity }) => void note(entity) });
  try {
    await post('stock', VALID).expect(201);
    expect(seen).toEqual({ id: 1, name: 'North' });
  } finally {
    app.dataSource.subscribers.pop();
  }
});
