import { Controller, Logger, SetMetadata, UseGuards } from '@nestjs/common';
import { jest } from '@jest/globals';
import {
  BasePermission,
  BaseThrottle,
  BrowsableAPIRenderer,
  CreateAPIView,
  DrfResponse,
  IsAuthenticated,
  Meta,
  ModelSerializer,
  ModelViewSet,
  NotFound,
  path,
  PrimaryKeyRelatedField,
  QuerySet,
  RetrieveUpdateAPIView,
  Serializer,
  SlugRelatedField,
  APIView,
  ValidationError,
} from 'nestjs-drf';
import supertest from 'supertest';
import { attribute, BROWSER, htmlIn, methodsIn, optionsIn, textIn } from './html.js';
import { Maker, ORDER, PASSWORD, Product, ProductSerializer, ProductViewSet, startShop, Tag } from './shop.js';

let throttled = 0;

class Counting extends BaseThrottle {
  allowRequest(request) {
    throttled++;
    return !request.queryParams.has('enough');
  }
}

class Products extends ModelViewSet<Product> {
  override queryset = Product;
  override serializerClass = ProductSerializer;
}

const refuse = { canActivate: () => false };

@Controller('guarded')
@UseGuards(refuse)
class Guarded extends Products {}

@Controller('guarded-writes')
class GuardedWrites extends Products {
  @UseGuards(refuse)
  override create(request) {
    return super.create(request);
  }

  @SetMetadata('roles', ['admin'])
  override partialUpdate(request) {
    return super.partialUpdate(request);
  }
}

class OnlyPost extends BasePermission {
  override hasPermission(request) {
    return request.method === 'POST';
  }
}

class NeverWrites extends BasePermission {
  override hasObjectPermission(request) {
    return request.method === 'GET';
  }
}

class ByHand extends APIView {
  override permissionClasses = [NeverWrites];

  async get(request) {
    await this.checkObjectPermissions(request, {});
    return {};
  }

  delete() {}
}

class ChecksMore extends Products {
  override async initial(request) {
    await super.initial(request);
    throw new NotFound();
  }
}

class Broken extends Products {
  override getSerializerClass() {
    if (this.action === 'create') throw new Error('No serializer today.');
    return ProductSerializer;
  }
}

class NoDeleting extends BrowsableAPIRenderer {
  override showFormForMethod(_view, method) {
    return method !== 'DELETE';
  }
}

class Tagged extends RetrieveUpdateAPIView<Product> {
  override queryset = Product;
  override serializerClass = ProductSerializer;

  override finalizeResponse(request, response: DrfResponse) {
    response.headers.set('ETag', '"v1"');
    return super.finalizeResponse(request, response);
  }
}

class MakesTags extends SlugRelatedField {
  override async toInternalValue(name) {
    return (await QuerySet.of(Tag).getOrCreate({ name }))[0];
  }
}

class LooseSerializer extends Serializer {
  @PrimaryKeyRelatedField({ queryset: Maker, htmlCutoff: 1, style: { searchFields: ['bankAccount'] } }) maker;

  override getFields() {
    return { ...super.getFields(), tag: new MakesTags({ queryset: Tag, slugField: 'name' }) };
  }
}

class Loose extends APIView {
  serializerClass = LooseSerializer;

  post() {
    throw new ValidationError('Not today.');
  }
}

@Meta({ model: Product, fields: ['maker'] })
class ScopedSerializer extends ModelSerializer<Product> {
  @PrimaryKeyRelatedField({
    queryset: (field) =>
      QuerySet.of(Maker).filter({ name: field.context.request.user.username === 'ada' ? 'Acme' : 'None' }),
  })
  maker;
}

const LIST = { get: 'list', post: 'create' };
const DETAIL = { get: 'retrieve', put: 'update', delete: 'destroy' };

let shop;
const tokens = {};
const as = (name, call) => (name ? call.set('Authorization', `Token ${tokens[name]}`) : call).set(BROWSER);
const open = async (url, name = 'ada') => (await as(name, shop.http.get(url))).text;
const search = (url, question, name = 'ada') =>
  as(name, shop.http.get(url)).set(
    'X-Browsable-API-Search',
    String(new URLSearchParams({ method: 'POST', field: 'maker', ...question })),
  );
const found = async (...args) => (await search(...args).expect(200)).body.options.map(({ label }) => label);

beforeAll(async () => {
  shop = await startShop({
    settings: { htmlSelectCutoff: 60 },
    controllers: [
      Guarded,
      GuardedWrites,
      path('throttled/', Products.asView(LIST, { throttleClasses: [Counting] })),
      path('only-post/', Products.asView(LIST, { permissionClasses: [OnlyPost] })),
      path('checks-more/', ChecksMore.asView(LIST)),
      path('by-hand/', ByHand),
      path('broken/', Broken.asView(LIST)),
      path('several/', Products.asView({ get: 'list', patch: 'create', delete: 'create' })),
      path('kept/<int:pk>/', Products.asView(DETAIL, { rendererClasses: [NoDeleting] })),
      path('tagged/<int:pk>/', Tagged),
      path('loose/', Loose),
      path(
        'scoped/',
        CreateAPIView.asView({ serializerClass: ScopedSerializer, permissionClasses: [IsAuthenticated] }),
      ),
      path('unpaged/', ProductViewSet.asView(LIST, { paginationClass: null })),
    ],
  });
  for (const name of ['ada', 'bo']) tokens[name] = await shop.tokenOf(name);
  tokens.forger = 'wrong';
});
afterAll(() => shop.close());

describe('forms follow the permissions', () => {
  test.each([
    ['/api/products/', '', []],
    ['/api/products/', 'bo', ['POST']],
    ['/api/products/1/', 'bo', []],
    ['/api/products/1/', 'ada', ['DELETE', 'PATCH', 'PUT']],
    ['/api/products/99/', 'ada', []],
    ['/api/products/1/sell_out/', 'bo', []],
    ['/api/products/1/sell_out/', 'ada', ['POST']],
    ['/only-post/', '', ['POST']],
    ['/only-post/', 'forger', []],
    ['/guarded/', 'ada', []],
    ['/throttled/?enough', 'ada', []],
    ['/by-hand/', 'ada', []],
    ['/several/', 'ada', ['DELETE', 'PATCH']],
    ['/kept/1/', 'ada', ['PUT']],
  ])('%s for "%s" has %j', async (url, name, methods) => {
    expect(methodsIn(await open(url, name))).toEqual(methods);
  });

  test.each([
    ['/guarded-writes/', 'POST'],
    ['/guarded-writes/1/', 'PATCH'],
    ['/checks-more/', 'POST'],
  ])('%s has a check that the page cannot make, so its form lists no rows', async (url, method) => {
    const html = await open(url);
    expect(methodsIn(html)).toContain(method);
    expect(html).not.toContain('Acme');
    await search(url, { method }).expect(403);
  });

  test('a page counts once against a throttle', async () => {
    throttled = 0;
    expect(methodsIn(await open('/throttled/'))).toEqual(['POST']);
    expect(throttled).toBe(1);
  });

  test('a fault in a form is logged, and the page is still served', async () => {
    const warn = jest.spyOn(Logger.prototype, 'warn').mockImplementation(() => {});
    await as('ada', shop.http.get('/broken/')).expect(200);
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/^Broken: .*No serializer today/)]]);
    warn.mockRestore();
  });
});

describe('what a form holds', () => {
  test('each field has its control', async () => {
    const form = htmlIn(await open('/api/order/'), 'form id="edit-form"');
    const kinds = [
      ...form.replace(/<template>.*?<\/template>/gs, '').matchAll(/data-kind="(\w+)" data-name="([^"]+)"/g),
    ];
    expect(kinds.map(([, kind, name]) => `${name} ${kind}`).join(', ')).toBe(
      'title input, remark input, voucher input, dataset input, ' +
        'pin input, urgent checkbox, insured select, due input, carrier select, payment radios, ' +
        'flags checkboxes, labels list, labels[0] input, labels[1] input, codes json, extra json, invoice file, ' +
        'address group, address.street textarea, address.floor input, ' +
        'lines list, lines[0] group, lines[0].id hidden, lines[0].maker select, lines[0].quantity input',
    );
    expect(form).toMatch(/type="datetime-local" step="1" value="2024-03-01T10:20:30"/);
    expect(form).toContain('<optgroup label="Fast">');
  });

  test('a new object starts with its columns’ defaults', async () => {
    const html = htmlIn(await open('/api/products/'), 'form id="post-form"');
    expect(optionsIn(html, 'state')).toEqual(['[New]', 'Used']);
    expect(html).toMatch(/name="inStock"[^>]* checked>/);
  });

  test('an action that takes no body has just its button, and an ETag is kept for If-Match', async () => {
    expect(await open('/api/products/1/sell_out/')).not.toContain('data-kind');
    expect(attribute(await open('/tagged/1/'), 'body', 'data-etag')).toBe('"v1"');
  });

  test('the raw tab has what can be sent back', async () => {
    expect(JSON.parse(textIn(await open('/api/products/1/'), 'textarea class="mono" id="edit-content"'))).toEqual({
      name: 'Spade 1',
      price: '1.50',
      state: 'new',
      inStock: true,
      notes: null,
      maker: 1,
      tags: [1],
    });
  });

  test.each([
    [
      'form',
      { title: 'Kept', voucher: 'hush-1', pin: 'hush-2', due: 'soon', 'lines[0].maker': '2', 'lines[0].quantity': '0' },
    ],
    ['json', { title: 'Kept', voucher: 'hush-1', pin: 'hush-2', due: 'soon', lines: [{ maker: 2, quantity: 0 }] }],
  ])('a refused %s body is kept, beside its errors, but for secrets', async (type, body) => {
    const { text } = await as('', shop.http.post('/api/order/')).type(type).send(body).expect(400);
    const form = htmlIn(text, 'form id="post-form"');
    expect(form).toMatch(/name="title"[^>]* value="Kept"/);
    expect(form).toMatch(
      /name="due"[^>]* aria-invalid="true" type="text" value="soon">.{0,120}Datetime has wrong format/s,
    );
    expect(form).toMatch(/name="lines\[0\].quantity"[^>]* value="0">.{0,120}greater than or equal to 1/s);
    expect(optionsIn(form, 'lines\\[0\\].maker')).toContain('[Bolt & Nut]');
    expect(text).not.toContain('hush');
  });

  test('a stored password is in no form', async () => {
    expect((await open('/api/order/')).split('class="writing"')[1]).not.toContain(ORDER.pin);
  });

  test('an error of the whole object is at the top, and a refused PATCH keeps the other values', async () => {
    const { text } = await as('ada', shop.http.patch('/api/products/2/')).send({ name: 'Nothing' }).expect(400);
    expect(textIn(text, 'div class="report"')).toBe('400 Bad RequestA product must be something.');
    expect(text).toMatch(/value="Nothing".*value="2.50"/s);
  });

  test.each([
    [[1]],
    ['"text"'],
    ['{'],
    [{ lines: 5, address: [], labels: {}, flags: 'x', carrier: {}, codes: 1, title: [[]] }],
  ])('a body of the wrong shape, %j, still gets its form', async (body) => {
    const { text } = await as('', shop.http.post('/api/order/')).type('json').send(body).expect(400);
    expect(text).toContain('id="post-form"');
  });
});

describe('pickers', () => {
  test('list the rows of the field’s queryset, for this user', async () => {
    expect(optionsIn(await open('/api/products/1/'), 'maker')).toEqual(['—', '[Acme]', 'Bolt & Nut']);
    expect(optionsIn(await open('/scoped/'), 'maker')).toEqual(['—', 'Acme']);
    expect(optionsIn(await open('/scoped/', 'bo'), 'maker')).toEqual(['—']);
    expect(await found('/scoped/', { search: 'Acme' }, 'bo')).toEqual([]);
  });

  test('keep a stored value that is out of scope, without its label', async () => {
    await shop.dataSource.manager.update(Product, 5, { maker: { id: 3 } });
    expect(optionsIn(await open('/api/products/5/'), 'maker')).toEqual(['—', '[3]', 'Acme', 'Bolt & Nut']);
  });

  test.each([
    ['nut bolt', ['Bolt & Nut']],
    ['2', ['Bolt & Nut']],
    ['%', []],
    ['\0', ['Acme', 'Bolt & Nut']],
    ['Unlisted', []],
    ['3', []],
    ['NO-4711', []],
  ])('a search for %j finds %j: only by label or key, and in scope', async (text, labels) => {
    expect(await found('/api/products/', { search: text })).toEqual(labels);
  });

  test('style.searchFields names other columns, and a nested field is searched by its path', async () => {
    expect(await found('/loose/', { search: '4711' })).toEqual(['Acme']);
    expect(await found('/api/order/', { field: 'lines.maker', search: 'unl' })).toEqual(['Unlisted Ltd']);
  });

  test.each([
    ['/api/products/', {}, ''],
    ['/api/products/1/', { method: 'PATCH' }, 'bo'],
    ['/api/products/', { method: 'GET' }, 'ada'],
    ['/api/products/', { field: 'owner' }, 'ada'],
    ['/api/products/', { field: '__proto__' }, 'ada'],
    ['/guarded/', {}, 'ada'],
  ])('a search at %s with %j by "%s" is refused', (url, question, name) => search(url, question, name).expect(403));

  test('a field that creates rows is not asked for a label', async () => {
    const before = await shop.dataSource.manager.count(Tag);
    const { text } = await as('ada', shop.http.post('/loose/')).send({ tag: 'fresh' }).expect(400);
    expect(optionsIn(text, 'tag')).toEqual(['[fresh]', 'tools', 'garden']);
    expect(await shop.dataSource.manager.count(Tag)).toBe(before);
  });

  test('queries do not grow with the rows, only read, and the current values are always there', async () => {
    const { manager } = shop.dataSource;
    const grow = async (count) => {
      const make = (entity) =>
        manager.save(
          entity,
          Array.from({ length: count }, (_, index) => ({ name: `Row ${count}-${index}` })),
        );
      const [makers, tags] = [await make(Maker), await make(Tag)];
      await manager.save(Product, { id: 1, maker: makers.at(-1), tags: tags.slice(-count / 10) });
      await manager.save(
        Product,
        makers.map((maker) => ({ name: 'More', price: '1', maker, tags: tags.slice(0, 1) })),
      );
    };
    const queries = async () => {
      const statements = [];
      const log = jest.spyOn(shop.dataSource.logger, 'logQuery').mockImplementation((sql) => void statements.push(sql));
      const [html] = [await open('/api/products/1/'), await open('/unpaged/')];
      log.mockRestore();
      expect(statements.filter((sql) => !/^SELECT/.test(sql))).toEqual([]);
      return { html, count: statements.length };
    };
    await grow(70);
    const few = await queries();
    await grow(300);
    const many = await queries();
    expect(few.count).toBeGreaterThan(0);
    expect(many.count).toBe(few.count);
    expect(optionsIn(many.html, 'maker')).toHaveLength(52);
    expect(optionsIn(many.html, 'maker')[1]).toBe('[Row 300-299]');
    expect(many.html.match(/ checked>Row 300-2\d\d/g)).toHaveLength(30);
    expect((await search('/api/products/', { search: 'row' })).body).toMatchObject({
      hasMore: true,
      options: { length: 50 },
    });
  });
});

describe('sessions', () => {
  async function signIn(next, password = PASSWORD) {
    const browser = supertest.agent(shop.url).set(BROWSER);
    const { text } = await browser.get('/api-auth/login/').expect(200);
    const csrfmiddlewaretoken = attribute(text, 'input type="hidden"', 'value');
    const response = await browser
      .post('/api-auth/login/')
      .type('form')
      .send({ csrfmiddlewaretoken, username: 'ada', password, next });
    return { browser, response };
  }

  test.each([
    ['/api/products/?page=2', '/api/products/?page=2'],
    [undefined, '/api/'],
    ['https://example.com/', '/api/'],
    ['//example.com', '/api/'],
    ['/\\example.com', '/api/'],
    ['/\t/example.com', '/%09/example.com'],
  ])('signing in with next=%j goes on to %s', async (next, location) => {
    expect((await signIn(next)).response.headers.location).toBe(location);
  });

  test('a wrong password is not echoed, and starts no session', async () => {
    const { browser, response } = await signIn('/', 'hush');
    expect(response.text).toContain('Invalid username/password.');
    expect(response.text).not.toContain('hush');
    expect((await browser.get('/api/')).text).toContain('href="/api-auth/login/?next=%2Fapi%2F"');
  });

  test('signing in, writing and signing out each need the page’s CSRF token', async () => {
    await shop.http.post('/api-auth/login/').type('form').send({ username: 'ada', password: PASSWORD }).expect(403);
    const { browser } = await signIn('/');
    const csrfmiddlewaretoken = attribute((await browser.get('/api/products/')).text, 'body', 'data-csrf-token');
    const product = { name: 'Hoe', price: '1' };
    await browser.post('/api/products/').type('form').send(product).expect(403);
    await browser
      .post('/api/products/')
      .type('form')
      .send({ ...product, csrfmiddlewaretoken })
      .expect(201);
    await browser.get('/api-auth/logout/').expect(200);
    await browser.post('/api-auth/logout/').expect(403);
    expect((await browser.get('/api/')).text).toContain('data-user>ada<');
    await browser.post('/api-auth/logout/').type('form').send({ csrfmiddlewaretoken }).expect(302);
    expect((await browser.get('/api/')).text).not.toContain('data-user');
  });
});
