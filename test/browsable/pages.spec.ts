import { Readable } from 'node:stream';
import {
  APIView,
  apiView,
  BaseFilterBackend,
  BaseRenderer,
  BrowsableAPIRenderer,
  CursorPagination,
  DrfResponse,
  JSONRenderer,
  ListAPIView,
  path,
} from 'nestjs-drf';
import { ADAPTERS, startApp } from '../support/app.js';
import { attribute, BROWSER, linksIn, textIn } from './html.js';
import { Maker, Product, ProductSerializer, startShop, Tag } from './shop.js';

const MARKUP = `</textarea></option></pre>"'><img src=x onerror=alert(1)>`;

class TextRenderer extends BaseRenderer {
  mediaType = 'text/plain';
  format = 'txt';

  render(data, _type, { response }) {
    response.headers.set('Content-Disposition', 'attachment');
    return data.streams ? Readable.from(['x']) : `<b>${data.text}</b>`;
  }
}

class BinaryRenderer extends BaseRenderer {
  mediaType = 'image/png';
  format = 'png';
  override renderStyle = 'binary' as const;

  render() {
    return Buffer.alloc(7);
  }
}

class ColourFilter extends BaseFilterBackend {
  filterQueryset(_request, queryset) {
    return queryset;
  }

  override getSchemaOperationParameters() {
    return [{ name: 'colour', schema: { type: 'string', enum: ['red', 'blue'] } }];
  }
}

class Feed extends ListAPIView<Product> {
  override queryset = Product;
  override serializerClass = ProductSerializer;
  override filterBackends = [ColourFilter];
  override paginationClass = Object.assign(new CursorPagination(), { pageSize: 2 });

  override describeOperation(operation) {
    operation.parameters.push(
      { name: 'fields', schema: { type: 'string' } },
      { name: 'X-Key', in: 'header', schema: {} },
    );
  }
}

class Named extends APIView {
  override name = MARKUP;
  override description = MARKUP;
  override rendererClasses = [new BrowsableAPIRenderer({ siteName: 'Depot', stylesheets: ['/own.css'] })];

  get() {
    const rows = [
      'javascript:alert(1)',
      'data:text/html,x',
      '//example.com',
      'https://example.com/?a="b"&c',
      'http://a b',
    ];
    const response = new DrfResponse(rows.map((url) => ({ url, [MARKUP]: MARKUP, big: 2n ** 64n })));
    response.headers.set('X-Note', MARKUP).set('Cache-Control', 'public, max-age=60');
    return response.setCookie('secret', 'crumbs', { httpOnly: true });
  }
}

const rendered = (renderer, data) => apiView(() => data, { rendererClasses: [renderer, BrowsableAPIRenderer] });

describe.each(ADAPTERS)('on %s', (adapter) => {
  let shop, token;
  const open = (url) => shop.http.get(url).set(BROWSER).set('Authorization', `Token ${token}`);

  beforeAll(async () => {
    shop = await startShop({
      adapter,
      controllers: [
        path('feed/', Feed),
        path('named/', Named),
        path('text/', rendered(TextRenderer, { text: 'hi' })),
        path('stream/', rendered(TextRenderer, { streams: true })),
        path('binary/', rendered(BinaryRenderer, {})),
        path(
          'huge/',
          rendered(
            JSONRenderer,
            Array.from({ length: 6000 }, (_, id) => ({ id, text: 'x'.repeat(100) })),
          ),
        ),
      ],
    });
    token = await shop.tokenOf('ada');
  });
  afterAll(() => shop.close());

  test('a browser gets a page, and other clients get JSON', async () => {
    await shop.http.get('/api/products/1/').expect('Content-Type', 'application/json');
    const { text } = await open('/api/products/1/').expect(200).expect('Content-Type', 'text/html; charset=utf-8');
    expect(textIn(text, 'h1')).toBe('Product Instance');
    expect(linksIn(text, 'nav class="crumbs"')).toEqual(['/api/', '/api/products/']);
    expect(linksIn(text, 'nav class="actions"')).toEqual([`${shop.url}/api/products/1/sell_out/`]);
    expect(textIn(text, 'dl')).toContain('Allow: GET, PUT, PATCH, DELETE, HEAD, OPTIONS');
    expect(textIn(text, 'dl')).toMatch(/Cache-Control: private, no-store.*Vary: Accept, Cookie, Authorization/s);
    expect(JSON.parse(textIn(text, 'pre'))).toEqual((await shop.http.get('/api/products/1/')).body);
  });

  test('its script and stylesheet come from its own URL, to anyone, and nothing is inline', async () => {
    const { text } = await shop.http.get('/by-token/').set(BROWSER).expect(401).expect('WWW-Authenticate', 'Token');
    const script = await shop.http
      .get(attribute(text, 'script', 'src'))
      .expect(200)
      .expect('Content-Type', /javascript/);
    await shop.http
      .get(attribute(text, 'link rel="stylesheet"', 'href'))
      .expect(200)
      .expect('Cache-Control', /immutable/);
    expect(() => new Function(script.text)).not.toThrow();
    expect(text).not.toMatch(/<style|<script>| style=| on\w+=/);
    await shop.http.get('/by-token/?browsable-asset=other.js').expect(401);
  });

  test('a deletion comes with a page, which shows the 204', async () => {
    const { text } = await shop.http
      .delete('/api/products/12/')
      .set(BROWSER)
      .set('Authorization', `Token ${token}`)
      .expect(200);
    expect(text).toContain('204 No Content');
    expect(text).not.toContain('<form id=');
    await shop.http.get('/api/products/12/').expect(404);
  });

  test('a list has a table whose rows lead to their objects, and links keep the format', async () => {
    const { text } = await open('/api/products/?format=api&page=2&ordering=price,name&other=1');
    expect(linksIn(text, 'table')).toEqual([6, 7, 8, 9, 10].map((id) => `/api/products/${id}/?format=api`));
    expect(text).toContain('<input type="hidden" name="other" value="1">');
    expect(text).toContain('<option value="price,name" selected>');
    expect(text).not.toContain('name="page"');
    expect(linksIn((await open('/api/products.api')).text, 'div class="toolbar"')).toContain('/api/products.json');
  });

  test('a bad filter value stays in its input, with its error', async () => {
    const { text } = await open('/api/products/?price__lt=cheap').expect(400);
    expect(text).toMatch(/name="price__lt"[^>]*aria-invalid="true" type="text" value="cheap"/);
    expect(textIn(text, 'details')).toContain('Enter a number.');
  });

  test('described parameters become inputs, and a cursor has its steps', async () => {
    const { text } = await open('/feed/');
    expect(text).toMatch(/<select[^>]* name="colour".*<option value="blue">/s);
    expect(text).toContain('name="fields"');
    expect(text).not.toMatch(/name="(cursor|X-Key)"/);
    expect(linksIn(text, 'nav class="pager"')).toEqual([expect.stringContaining('cursor=')]);
  });

  test('text is never markup, and only http(s) values are links', async () => {
    const { text, headers } = await open(`/named/?q=${encodeURIComponent(MARKUP)}`).expect(200);
    expect(text).not.toContain('<img');
    expect(textIn(text, 'h1')).toBe(MARKUP);
    expect(linksIn(text, 'pre')).toEqual(['https://example.com/?a="b"&c']);
    expect(linksIn(text, 'table')).toEqual(['https://example.com/?a="b"&c']);
    expect(textIn(text, 'pre')).toContain('18446744073709551616');
    expect(text).not.toContain('crumbs;');
    expect(headers['cache-control']).toBe('private, no-store');
    expect(text).toMatch(/href="\/own.css".*Depot/s);
  });

  test('stored text is text in forms and pickers too', async () => {
    const { manager } = shop.dataSource;
    await manager.update(Product, 3, { name: MARKUP, notes: MARKUP });
    await manager.update(Maker, 2, { name: MARKUP });
    await manager.update(Tag, 2, { name: MARKUP });
    const { text } = await open('/api/products/3/');
    expect(text).not.toContain('<img');
    expect(attribute(text, 'input id="edit-0"', 'value')).toBe(MARKUP);
  });

  test.each([
    ['/text/', '&lt;b&gt;hi&lt;/b&gt;'],
    ['/stream/', 'The response is a stream.'],
    ['/binary/', '7 bytes of binary content.'],
    ['/huge/', '5500 more rows are not shown.'],
    ['/huge/', 'The response is too long to show whole.'],
  ])('%s shows %s', async (url, shown) => {
    const { text, headers } = await open(url).expect(200).expect('Content-Type', /html/);
    expect(text).toContain(shown);
    expect(headers['content-disposition']).toBeUndefined();
  });

  test.each([
    ['/api/products/99/', 404],
    ['/api/products/?page=99', 404],
    ['/api/products/1/sell_out/', 405],
    ['/api/products/?search=%00', 400],
  ])('an error is a page with its status (%#)', async (url, status) => {
    expect(textIn((await open(url).expect(status)).text, 'span class="status')).toMatch(`${status} `);
  });
});

test('a page needs no database or middleware, and follows the prefix, the hosts and the messages', async () => {
  const { http, close } = await startApp({
    controllers: [
      path(
        'ping/',
        apiView(() => ({ pong: true })),
      ),
    ],
    settings: { allowedHosts: ['127.0.0.1'], messages: { Response: 'Svar' } },
    setup: (app) => app.setGlobalPrefix('v1'),
  });
  try {
    const { text } = await http
      .get('/v1/ping/')
      .set(BROWSER)
      .expect(200)
      .expect('Content-Security-Policy', /script-src 'self'/);
    expect(text).toContain('aria-label="Svar"');
    expect(text).not.toContain('Sign in');
    await http
      .get(attribute(text, 'script', 'src'))
      .expect(200)
      .expect('Content-Type', /javascript/);
    await http.get('/v1/ping/').set(BROWSER).set('Host', 'other.test').expect(400).expect('Content-Type', /html/);
  } finally {
    await close();
  }
});
