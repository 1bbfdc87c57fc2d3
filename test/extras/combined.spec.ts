import fc from 'fast-check';
import {
  BulkCreateModelMixin,
  BulkDestroyModelMixin,
  BulkUpdateModelMixin,
  compose,
  ConditionalRequestMixin,
  CreateModelMixin,
  CsvExportMixin,
  DefaultRouter,
  DestroyModelMixin,
  GenericViewSet,
  ListDeletedModelMixin,
  ListModelMixin,
  Meta,
  ModelSerializer,
  NestedRouteMixin,
  ReadOnlyModelViewSet,
  RestoreModelMixin,
  RetrieveModelMixin,
  SerializerPerActionMixin,
  SparseFieldsMixin,
  UpdateModelMixin,
} from 'nestjs-drf';
import { createOpenApiDocument } from 'nestjs-drf/openapi';
import { expectValidDocument } from '../openapi/document-checks.js';
import { as, House, HouseSerializer, OwnRows, startPress, Title, TitleSerializer } from './press.js';

const MIXINS = [
  ...[ListModelMixin, CreateModelMixin, RetrieveModelMixin, UpdateModelMixin, DestroyModelMixin],
  ...[BulkCreateModelMixin, BulkUpdateModelMixin, BulkDestroyModelMixin, ListDeletedModelMixin, RestoreModelMixin],
  ...[NestedRouteMixin, ConditionalRequestMixin, SparseFieldsMixin, SerializerPerActionMixin, CsvExportMixin],
];

// An order and its reverse put each pair of mixins both ways round.
const shuffled = fc.sample(fc.shuffledSubarray(MIXINS, { minLength: MIXINS.length }), { seed: 8, numRuns: 2 });
const ORDERS = [MIXINS, ...shuffled].flatMap((order) => [order, order.toReversed()]);

class Houses extends ReadOnlyModelViewSet {
  override queryset = House;
  override serializerClass = HouseSerializer;
  override lookupField = 'slug';
}

@Meta({ model: Title, fields: ['id', 'name', 'owner', 'house'] })
class ShownSerializer extends ModelSerializer {}

const router = new DefaultRouter().register('houses', Houses);
for (const [index, order] of ORDERS.entries()) {
  class Titles extends compose(GenericViewSet, ...order) {
    override queryset = Title;
    override readSerializerClass = ShownSerializer;
    override writeSerializerClass = TitleSerializer;
    override parentViewSet = Houses;
    override permissionClasses = [OwnRows];
    override expandableFields = { house: HouseSerializer };
  }
  router.register(`v${index}/<house>/titles`, Titles, `v${index}`);
}

let press, document;

beforeAll(async () => {
  press = await startPress({ controllers: router.urls });
  document = createOpenApiDocument(press.app);
});
afterAll(() => press?.close());

test.each([...ORDERS.keys()])('all the mixins work together in order %i', async (index) => {
  const ids = await press.reset();
  const query = '?fields=name,owner,house.slug&expand=house';
  const send = (verb, path, body) => press.http[verb](`/v${index}/north/titles${path}`).set(as('ann')).send(body);
  const shown = (name) => ({ name, owner: 'ann', house: { slug: 'north' } });
  const salt = `/${ids.salt}/`;

  await send('post', `/${query}`, [{ name: 'A', house: ids.south }]).expect(201, [shown('A')]);
  await send('post', `/${query}`, { name: 'A' }).expect(400, /unique set/);
  await send('patch', `/${query}`, [{ id: ids.moss, name: 'B', house: null }]).expect(200, [shown('B')]);
  await send('patch', '/', [{ id: ids.dune }]).expect(400);

  const { etag } = (await send('get', salt + query).expect(200, shown('Salt'))).headers;
  await send('get', salt + query)
    .set('If-None-Match', etag)
    .expect(304);
  await send('patch', salt + query, { price: '1.00' })
    .set('If-Match', etag)
    .expect(200, shown('Salt'));
  await send('patch', salt, { name: 'Lost' }).set('If-Match', etag).expect(412);

  await press.manager.softDelete(Title, ids.dune);
  await send('delete', '/', [ids.salt]).expect(204);
  await send('get', `.csv${query}`).expect(200, '\uFEFFname,owner,house.slug\r\nB,ann,north\r\nA,ann,north\r\n');
  await send('get', '/deleted.csv?fields=name').expect(200, '\uFEFFname\r\nSalt\r\n');
  await send('post', `${salt}restore/`).set('If-Match', etag).expect(412);
  await send('post', `${salt}restore/${query}`).set('If-Match', '*').expect(200, shown('Salt'));
  await press.http.get(`/v${index}/north/titles.csv?fields=id`).set(as('bob')).expect(200, '\uFEFFid\r\n');
  for (const path of ['/', salt, '/deleted/'])
    await send('get', path + query)
      .accept('html')
      .expect(200, /name="fields"/);
});

test('OpenAPI says the same in every order', async () => {
  await expectValidDocument(document);
  const described = (index) =>
    Object.entries(document.paths)
      .filter(([path]) => path.startsWith(`/v${index}/`))
      .flatMap(([path, item]) =>
        Object.entries(item).map(([verb, { parameters, requestBody, responses }]) => [
          `${verb} ${path.slice(3)}`,
          { parameters: parameters.map(({ name }) => name).sort(), requestBody, responses },
        ]),
      );
  for (const index of ORDERS.keys())
    expect(Object.fromEntries(described(index))).toEqual(Object.fromEntries(described(0)));
});

test.each([
  [[], { parentViewSet: Houses }, 'parentViewSet would be ignored. Add NestedRouteMixin'],
  [[], { serializerClasses: {} }, 'serializerClasses would be ignored. Add SerializerPerActionMixin'],
  [[ConditionalRequestMixin], { require_if_match: true }, 'Rename it to requireIfMatch'],
])('start-up refuses an option that nothing would read %#', async (mixins, options, message) => {
  class Ignoring extends compose(Houses, ...mixins) {
    constructor() {
      super();
      Object.assign(this, options);
    }
  }
  await expect(startPress({ controllers: new DefaultRouter().register('x', Ignoring).urls })).rejects.toThrow(message);
});
