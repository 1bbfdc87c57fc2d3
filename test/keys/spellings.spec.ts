import { randomUUID } from 'node:crypto';
import {
  BulkModelMixin,
  compose,
  CursorPagination,
  DefaultRouter,
  DjangoFilterBackend,
  HyperlinkedModelSerializer,
  Meta,
  ModelSerializer,
  ModelViewSet,
  Nested,
  NestedRouteMixin,
  path,
  QuerySet,
  RetrieveAPIView,
} from 'nestjs-drf';
import { createOpenApiDocument } from 'nestjs-drf/openapi';
import {
  Column,
  CreateDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { startApp } from '../support/app.js';
import { columns, dialect } from '../support/database.js';
import { serializerOf, viewSetOf } from './support.js';

const BYTES = { sqlite: { type: 'blob' }, postgres: { type: 'bytea' } }[dialect] ?? { type: 'varbinary', length: 16 };
const UUIDS = ['0b5cbd3e-5f0c-4c0e-9a57-1d6f3a1c2b01', 'fb5cbd3e-5f0c-4c0e-9a57-1d6f3a1c2b02'];
const NOON = '2024-03-01T12:00:00.123456Z';

/** It has a property of the key's own name, and refuses what is not a code. */
class Sku {
  constructor(readonly id: string) {
    if (!id.startsWith('S')) throw new RangeError('Not a code');
  }
}

const uuidBytes = {
  to: (uuid) => Buffer.from(uuid.replaceAll('-', ''), 'hex'),
  from: (bytes) => bytes.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'),
};

class UuidKey {
  @PrimaryColumn({ ...BYTES, transformer: uuidBytes }) id: string;
}
class ObjectKey {
  @PrimaryColumn('varchar', { transformer: { to: (sku) => sku.id, from: (text) => new Sku(text) } }) id: Sku;
}
class PrefixedKey {
  @PrimaryColumn('int', { transformer: { to: (id) => Number(id.slice(5)), from: (id) => `shop_${id}` } }) id: string;
}
class BytesKey {
  @PrimaryColumn(BYTES) id: Buffer;
}
class PairKey {
  @PrimaryColumn('int') id: number;
  @PrimaryColumn('varchar') code: string;
}
class InstantKey {
  @PrimaryColumn('varchar') id: string;
  @PrimaryColumn({ ...columns.datetime, precision: 6 }) at: Date;
}

/** Two keys of each kind, part by part, and texts that name no row. */
const KINDS = {
  uuid: { Base: UuidKey, keys: UUIDS.map((id) => ({ id })), type: 'string', wrong: [`${UUIDS[0]}zz`, '0b'] },
  object: { Base: ObjectKey, keys: [{ id: 'S.1/a' }, { id: 'S2' }], type: 'string', wrong: ['x', 'S3'] },
  prefixed: {
    Base: PrefixedKey,
    keys: [{ id: 'shop_7' }, { id: 'shop_8' }],
    type: 'string',
    wrong: ['7', 'shoe_7', 'shop_07'],
  },
  bytes: { Base: BytesKey, keys: [{ id: 'AP/+' }, { id: '/w==' }], type: 'string', wrong: ['AP', '*'] },
  pair: {
    Base: PairKey,
    keys: [
      { id: 1, code: 'a,b~2C.c/d' },
      { id: 1, code: 'x' },
    ],
    texts: ['1,a~2Cb~7E2C.c/d', '1,x'],
    type: 'array',
    wrong: ['1', 'x,1', '1,x,y', '2,x'],
  },
  instant: {
    Base: InstantKey,
    keys: [
      { id: 'a', at: NOON },
      { id: 'a', at: NOON.replace('456', '457') },
    ],
    type: 'array',
    wrong: ['a,noon', `a,${NOON.replace('456', '')}`],
  },
};

class OneByOne extends CursorPagination {
  pageSize = 1;
  ordering = ['pk'];
}

const Bulk = compose(ModelViewSet, BulkModelMixin);
const Below = compose(ModelViewSet, NestedRouteMixin);
const router = new DefaultRouter();
const entities = [];

for (const [kind, { Base, keys }] of Object.entries(KINDS)) {
  const Shop = { [`${kind}shop`]: class extends Base {} }[`${kind}shop`];
  const Sale = { [`${kind}sale`]: class {} }[`${kind}sale`];
  Column('varchar', { default: '' })(Shop.prototype, 'name');
  OneToMany(() => Sale, 'shop')(Shop.prototype, 'sales');
  ManyToOne(() => Sale, 'branches')(Shop.prototype, 'sponsor');
  PrimaryGeneratedColumn()(Sale.prototype, 'id');
  ManyToOne(() => Shop, 'sales', { onDelete: 'CASCADE' })(Sale.prototype, 'shop');
  OneToMany(() => Shop, 'sponsor')(Sale.prototype, 'branches');
  ManyToMany(() => Shop)(Sale.prototype, 'rivals');
  JoinTable()(Sale.prototype, 'rivals');
  for (const entity of [Shop, Sale]) Entity()(entity);
  entities.push(Shop, Sale);

  const ShopSerializer = serializerOf(Shop, [...Object.keys(keys[0]), 'name']);
  const optional = { extraKwargs: { rivals: { required: false, allowEmpty: true } } };
  const SaleSerializer = serializerOf(Sale, ['id', 'shop', 'rivals'], optional);

  @Meta({ model: Sale, fields: ['id', 'branches'] })
  class Branches extends ModelSerializer {
    @Nested(() => ShopSerializer, { many: true, writable: true }) branches;
  }

  const filters = (filtersetFields) => ({ filterBackends: [DjangoFilterBackend], filtersetFields });
  const Shops = viewSetOf(Shop, ShopSerializer, filters(Object.keys(keys[0])), Bulk);
  const views = {
    shop: Shops,
    sale: viewSetOf(Sale, SaleSerializer, filters(['shop', 'rivals'])),
    page: viewSetOf(Shop, ShopSerializer, { paginationClass: OneByOne }),
    link: viewSetOf(Sale, serializerOf(Sale, ['shop', 'rivals'], optional, HyperlinkedModelSerializer)),
    chain: viewSetOf(Sale, Branches),
  };
  for (const [name, view] of Object.entries(views)) router.register(`${kind}/${name}s`, view, kind + name);
  const below = viewSetOf(Sale, SaleSerializer, { parentViewSet: Shops, parentField: 'shop' }, Below);
  router.register(`${kind}/shops/<shop>/sales`, below, `${kind}below`);
}

@Entity()
class Firm {
  @PrimaryColumn('int') id: number;
  @Column('varchar') slug: string;
}

@Entity()
class Desk {
  @PrimaryColumn('int') firmId: number;
  @PrimaryColumn('varchar') code: string;
  @ManyToOne(() => Firm) firm;
}

@Entity()
class Reading {
  @PrimaryColumn('varchar') id: string = randomUUID();
  @CreateDateColumn({ primary: true, ...(dialect === 'postgres' && columns.datetime) }) at: Date;
  @Column('int') value: number;
}

const nullableSku = { to: (sku) => sku && sku.id, from: (text) => text && new Sku(text) };

@Entity()
class Ware extends ObjectKey {}

/** Its foreign key has a property, and is a part of its own key. */
@Entity()
class Lot {
  @PrimaryColumn('varchar', { transformer: nullableSku }) wareId: Sku;
  @PrimaryColumn('int') version: number;
  @ManyToOne(() => Ware) ware;
}

const byWare = { filterBackends: [DjangoFilterBackend], filtersetFields: { ware: ['exact', 'in'], wareId: ['exact'] } };
router.register('lots', viewSetOf(Lot, serializerOf(Lot, ['ware', 'wareId', 'version']), byWare, Bulk));

const Firms = viewSetOf(Firm, serializerOf(Firm, ['slug']), { lookupField: 'slug' });
const DeskSerializer = serializerOf(Desk, ['firm', 'code']);
const LinkedDesk = serializerOf(Desk, ['url'], {}, HyperlinkedModelSerializer);
router
  .register('firms', Firms)
  .register('firms/<firm>/desks', viewSetOf(Desk, DeskSerializer, { parentViewSet: Firms }, Below), 'firm-desk')
  .register('desks/<firmId>', viewSetOf(Desk, LinkedDesk))
  .register('readings', viewSetOf(Reading, serializerOf(Reading, ['url', 'value'], {}, HyperlinkedModelSerializer)));

let app, http, document;
beforeAll(async () => {
  const byParts = path('seats/<code>/of/<int:firmId>/', viewSetOf(Desk, DeskSerializer, {}, RetrieveAPIView));
  app = await startApp({
    entities: [...entities, Firm, Desk, Reading, Ware, Lot],
    controllers: [...router.urls, byParts],
  });
  ({ http } = app);
  document = createOpenApiDocument(app.app);
});
afterAll(() => app.close());

const follow = (link) => new URL(link).pathname + new URL(link).search;
const escape = (text) => encodeURIComponent(text).replace(/\.(?!\d)|(?<=S)\./g, '%2E');

describe.each(Object.entries(KINDS))('a key: %s', (kind, { keys, type, wrong, texts: given }) => {
  const [first, second] = keys.map((key) => ({ ...key, name: '' }));
  const [one, two] = keys.map((key) => (type === 'array' ? Object.values(key) : key.id));
  const texts = given ?? [one, two].map(String);
  const [url, otherUrl] = texts.map((text) => `/${kind}/shops/${escape(text)}/`);
  const list = (name, query = {}) => http.get(`/${kind}/${name}/`).query(query);
  let sale;

  test('is created, listed, and found at its URL', async () => {
    await http.post(`/${kind}/shops/`).send([first, second]).expect(201, [first, second]);
    await http.post(`/${kind}/shops/`).send(first).expect(400);
    await list('shops').expect(200, [first, second]);
    await http.get(url).expect(200, first);
    await http.get(url.replace(/\/$/, '.json')).expect(200, first);
    await http
      .put(url)
      .send({ ...first, name: 'new' })
      .expect(200, { ...first, name: 'new' });
    await http.patch(url).send({ name: '' }).expect(200, first);
  });

  test('is the same in a relation', async () => {
    const body = { shop: one, rivals: [one, two] };
    sale = (await http.post(`/${kind}/sales/`).send(body).expect(201)).body;
    expect(sale).toEqual({ id: 1, ...body });
    await http.post(`/${kind}/sales/`).send({}).expect(201, { id: 2, shop: null, rivals: [] });
    await list('sales').expect(200, [sale, { id: 2, shop: null, rivals: [] }]);
    await http.patch(`/${kind}/sales/1/`).type('form').send({ shop: texts[0], rivals: texts }).expect(200, sale);
  });

  test('is the same in a filter', async () => {
    await list('shops', keys[1]).expect(200, [second]);
    await list('sales', { shop: texts[0] }).expect(200, [sale]);
    await list('sales', { shop: texts[1] }).expect(200, []);
    await list('sales', { rivals: texts }).expect(200, [sale]);
  });

  test('has no other spelling', async () => {
    for (const text of wrong) {
      await http.get(`/${kind}/shops/${escape(text)}/`).expect(404);
      await http.post(`/${kind}/sales/`).send({ shop: text }).expect(400);
      await list('sales', { shop: text }).expect(400);
    }
  });

  test('gives links that can be followed and sent back', async () => {
    const { body } = await http.get(`/${kind}/links/1/`).expect(200);
    await http.get(follow(body.shop)).expect(200, first);
    await http.get(follow(body.rivals[1])).expect(200, second);
    await http.put(`/${kind}/links/1/`).send(body).expect(200, body);
  });

  test('names the parent of a nested route', async () => {
    await http.post(`${otherUrl}sales/`).send({}).expect(201, { id: 3, shop: two, rivals: [] });
    await http.get(`${url}sales/`).expect(200, [sale]);
  });

  test('is paged by cursor', async () => {
    const { body } = await list('pages').expect(200);
    expect([body.results, (await http.get(follow(body.next))).body.results]).toEqual([[first], [second]]);
  });

  test('is described, and offered by the browsable form', async () => {
    const { schema } = document.paths[`/${kind}/sales/`].post.requestBody.content['application/json'];
    const { shop } = document.components.schemas[schema.$ref.split('/').pop()].properties;
    expect(shop.type).toBe(type);
    const [parameter] = document.paths[`/${kind}/shops/{id}/`].get.parameters;
    expect(parameter.schema.type).toBe('string');
    const { text } = await http.get(`/${kind}/sales/1/`).accept('text/html').expect(200);
    expect(text).toContain(`data-json="${JSON.stringify(two).replaceAll('"', '&quot;')}"`);
    const { text: table } = await list('shops').accept('text/html').expect(200);
    const links = Array.from(table.matchAll(new RegExp(`href="(/${kind}/shops/[^"?]+/)"`, 'g')), ([, link]) => link);
    expect(await Promise.all([...new Set(links)].map(async (link) => (await http.get(link)).body))).toEqual([
      first,
      second,
    ]);
  });

  test('matches the items of bulk and nested writes', async () => {
    const named = [second, first].map((row) => ({ ...row, name: 'bulk' }));
    await http.patch(`/${kind}/shops/`).send(named).expect(200, named);
    await http.delete(`/${kind}/shops/`).send([two]).expect(204);
    await http
      .patch(`/${kind}/chains/2/`)
      .send({ branches: [second] })
      .expect(200, { id: 2, branches: [second] });
    const branches = [{ ...second, name: 'nested' }];
    await http.patch(`/${kind}/chains/2/`).send({ branches }).expect(200, { id: 2, branches });
  });

  test('is deleted', async () => {
    await http.delete(url).expect(204);
    await http.delete(url).expect(404);
    await list('shops').expect(200, [{ ...second, name: 'nested' }]);
  });
});

test.each([
  ['prefixed', 'shoe_9'],
  ['uuid', 'not a uuid'],
  ['object', 'x'],
])('a new %s key that cannot be stored as it was sent is refused', async (kind, id) => {
  await http
    .post(`/${kind}/shops/`)
    .send({ id })
    .expect(400, { id: ['Invalid value.'] });
});

test('a foreign key with a property of its own is spelt as its key', async () => {
  await QuerySet.of(Ware).create({ id: new Sku('S1') });
  const lots = [1, 2].map((version) => ({ ware: 'S1', wareId: 'S1', version }));
  await http.post('/lots/').send({ wareId: 'S1', version: 1 }).expect(201, lots[0]);
  await http.post('/lots/').send({ ware: 'S1', version: 2 }).expect(201, lots[1]);
  await http.put('/lots/S1,2/').send(lots[1]).expect(200, lots[1]);
  await http.patch('/lots/').send(lots).expect(200, lots);
  for (const query of ['ware=S1', 'ware__in=S1,S2', 'wareId=S1']) await http.get(`/lots/?${query}`).expect(200, lots);
});

test('a key with a timestamp that the database fills', async () => {
  const { body, headers } = await http.post('/readings/').send({ value: 1 }).expect(201);
  expect(headers.location).toBe(body.url);
  await http
    .patch(follow(body.url))
    .send({ value: 2 })
    .expect(200, { ...body, value: 2 });
  await http.delete(follow(body.url)).expect(204);
  await http.get('/readings/').expect(200, []);
});

test('the parts of a composite key may each have a place in the path', async () => {
  await app.dataSource.manager.insert(Firm, [
    { id: 1, slug: 'north' },
    { id: 2, slug: 'south' },
  ]);
  const desk = { firm: 2, code: 'a,b' };
  await http.post('/firms/south/desks/').send({ code: 'a,b' }).expect(201, desk);
  await http.get('/firms/south/desks/a,b/').expect(200, desk);
  await http.get('/seats/a,b/of/2/').expect(200, desk);
  await http.get('/desks/2/a,b/').expect(200, { url: `${app.url}/desks/2/a,b/` });
  for (const url of ['/firms/north/desks/a,b/', '/seats/a,b/of/1/', '/desks/1/a,b/', '/desks/1/2,a~2Cb/'])
    await http.get(url).expect(404);
  const described = (template) => document.paths[template].get.parameters.map(({ description }) => description);
  expect(described('/desks/{firmId}/{code}/')).toEqual(['The firmId of the desk.', 'The code of the desk.']);
  expect(described('/pair/shops/{id}/')[0]).toBe('The id and code of the pairshop, joined by commas.');
});

test("start-up names a foreign key that lacks its key's transformer", async () => {
  @Entity()
  class Mall extends PrefixedKey {}

  @Entity()
  class Stall {
    @PrimaryGeneratedColumn() id: number;
    @Column('int') mallId: number;
    @ManyToOne(() => Mall) mall;
  }

  const controllers = new DefaultRouter().register('stalls', viewSetOf(Stall, serializerOf(Stall, ['mall']))).urls;
  await expect(startApp({ entities: [Mall, Stall], controllers, settings: { strictChecks: true } })).rejects.toThrow(
    'Stall.mallId refers to Mall.id, which has a transformer. Give it the same one.',
  );
});
