import { Controller, UseGuards } from '@nestjs/common';
import {
  BaseFilterBackend,
  DefaultRouter,
  DjangoFilterBackend,
  FilterSet,
  IsAuthenticated,
  ListAPIView,
  Meta,
  ModelChoiceFilter,
  ModelSerializer,
  path,
  QuerySet,
  RangeFilter,
  ReadOnlyModelViewSet,
  StringRelatedField,
} from 'nestjs-drf';
import { BROWSER, optionsIn } from './html.js';
import { Maker, Product, ProductViewSet, startShop, Tag, User } from './shop.js';

const keysOf = (model) => {
  @Meta({ model, fields: ['id'] })
  class KeySerializer extends ModelSerializer {}
  return KeySerializer;
};

class ProductFilters extends FilterSet<Product> {
  static override meta = { fields: ['maker', 'tags', 'owner'] };
  price = new RangeFilter();
  anyMaker = new ModelChoiceFilter({ fieldName: 'maker', queryset: Maker });
}

/** Scopes by a backend, as some apps do. */
class NotUsed extends BaseFilterBackend {
  filterQueryset(_request, products) {
    return products.filter({ state: 'new' });
  }
}

class Catalogue extends ListAPIView<Product> {
  override queryset = Product;
  override serializerClass = keysOf(Product);
  override filterBackends = [NotUsed, DjangoFilterBackend];
  override filtersetClass = ProductFilters;
}

@Meta({ model: Product, fields: ['id', 'tags'] })
class TaggedSerializer extends ModelSerializer<Product> {
  @StringRelatedField({ many: true }) tags!: string[];
}

class OwnHandler extends Catalogue {
  override list() {
    return [];
  }
}

@Meta({ model: Maker, fields: ['id', 'name'] })
class NameSerializer extends ModelSerializer<Maker> {}

const MakerKeySerializer = keysOf(Maker);

class Makers extends ReadOnlyModelViewSet<Maker> {
  override queryset = QuerySet.of(Maker).filter({ listed: true });
  override serializerClass = NameSerializer;
  override permissionClasses = [IsAuthenticated];

  override getSerializerClass() {
    return this.request?.user?.username === 'bo' ? MakerKeySerializer : NameSerializer;
  }
}

@Controller('tags')
@UseGuards({ canActivate: () => false })
class GuardedTags extends ListAPIView<Tag> {
  override queryset = Tag;
  override serializerClass = keysOf(Tag);
}

let shop, token;
const open = async (url, signedIn = true) =>
  (await shop.http.get(url).set({ ...BROWSER, ...(signedIn && { Authorization: `Token ${token}` }) })).text;
const search = (field, text) =>
  shop.http
    .get('/catalogue/')
    .set(BROWSER)
    .set('X-Browsable-API-Search', String(new URLSearchParams({ method: 'GET', field, search: text })));

beforeAll(async () => {
  const writable = { filtersetFields: ['tags'] };
  shop = await startShop({
    controllers: [
      path('catalogue/', Catalogue),
      path('tagged/', Catalogue.asView({ serializerClass: TaggedSerializer })),
      path('own/', OwnHandler),
      path('writable/', ProductViewSet.asView({ get: 'list', post: 'create' }, writable)),
      ...new DefaultRouter().register('makers', Makers).urls,
      GuardedTags,
    ],
  });
  token = await shop.tokenOf('ada');
  const { manager } = shop.dataSource;
  const bo = await manager.findOneBy(User, { username: 'bo' });
  // Product 4 is used, and so not in the catalogue.
  await manager.save(Product, { id: 4, maker: { id: 2 }, tags: [{ id: 2 }], owner: bo });
  await manager.save(Product, { id: 5, maker: { id: 3 } });
});
afterAll(() => shop.close());

describe('a relation’s filter', () => {
  test('names the rows that both the list and their own list show to the user', async () => {
    expect(optionsIn(await open('/catalogue/'), 'maker')).toEqual(['Any', 'Acme']);
  });

  test('lists the same rows whatever the list is filtered by', async () => {
    expect(optionsIn(await open('/catalogue/?maker=1&price_min=900'), 'maker')).toEqual(['Any', '[Acme]']);
  });

  test('has only keys where the user cannot read the names', async () => {
    expect(optionsIn(await open('/catalogue/', false), 'maker')).toEqual(['Any', '1', '3']);
    const html = await open('/catalogue/');
    expect([optionsIn(html, 'tags'), optionsIn(html, 'owner')]).toEqual([['1'], ['Any', '1']]);
  });

  test('has no name that is made of a column that the user is not shown', async () => {
    const asBo = { ...BROWSER, Authorization: `Token ${await shop.tokenOf('bo')}` };
    expect(optionsIn((await shop.http.get('/catalogue/').set(asBo)).text, 'maker')).toEqual(['Any', '1']);
    expect((await search('maker', 'Acme').set(asBo).expect(200)).body.options).toEqual([]);
  });

  test('has the names that the list or the form shows', async () => {
    expect(optionsIn(await open('/tagged/', false), 'tags')).toEqual(['tools']);
    expect(optionsIn(await open('/writable/'), 'tags')).toEqual(['tools', 'garden']);
  });

  test('keeps every value, and names none that is out of sight', async () => {
    expect(optionsIn(await open('/tagged/?tags=1&tags=2&tags=x'), 'tags')).toEqual(['[2]', '[x]', '[tools]']);
  });

  test('is typed in where the app’s own handler chooses the rows', async () => {
    const inputs = (await open('/own/?tags=1&tags=2')).matchAll(/<input[^>]* name="tags"[^>]* value="(\w*)"/g);
    expect([...inputs].map(([, value]) => value)).toEqual(['1', '2', '']);
  });

  test('searches many rows, and only what it would list', async () => {
    for (let start = 0; start < 1200; start += 200) {
      const rows = Array.from({ length: 200 }, (_, index) => ({ name: `Works ${start + index}` }));
      await shop.dataSource.manager.insert(Maker, rows);
    }
    const options = optionsIn(await open('/catalogue/?anyMaker=1203'), 'anyMaker');
    expect([options.length, options[1]]).toEqual([52, '[Works 1199]']);
    const labels = async (field, text) =>
      (await search(field, text).expect(200)).body.options.map(({ label }) => label);
    expect(await labels('anyMaker', 'works 1203')).toEqual(['Works 1199']);
    expect([await labels('maker', 'Acme'), await labels('maker', '2'), await labels('maker', '1')]).toEqual([
      [],
      [],
      ['1'],
    ]);
    await search('price_min', '1').expect(403);
  });
});

test.each([
  ['price_min=abc', 'price_min'],
  ['price_min=1&price_max=abc', 'price_max'],
])('the error of ?%s is beside %s alone', async (query, name) => {
  const html = await open(`/catalogue/?${query}`);
  expect([...html.matchAll(/name="(\w+)"[^>]* aria-invalid/g)].map((match) => match[1])).toEqual([name]);
  expect(html).toMatch(
    new RegExp(`name="${name}"[^>]*>\\s*<div class="notes"[^>]*>\\s*<div class="errors"><p>Enter a number`),
  );
});
