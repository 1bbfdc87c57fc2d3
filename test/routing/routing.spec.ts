import { All, Body, Controller, Get, Module, Post, VersioningType } from '@nestjs/common';
import { RouterModule } from '@nestjs/core';
import {
  Action,
  APIView,
  apiView,
  DefaultRouter,
  formatSuffixPatterns,
  include,
  NoReverseMatch,
  path,
  reverse,
  SimpleRouter,
  ViewSet,
} from 'nestjs-drf';
import { Runtime } from '../../src/core/runtime.js';
import { urlResolverOf } from '../../src/http/url-resolver.js';
import { appRoutesOf } from '../../src/routing/app-routes.js';
import { ADAPTERS, startApp } from '../support/app.js';

class Things extends ViewSet {
  list() {
    return this.report();
  }
  create() {
    return this.report();
  }
  retrieve() {
    return this.report();
  }
  destroy() {
    return this.report();
  }

  @Action({ detail: false })
  latestOnes() {
    return this.report();
  }

  @Action({ detail: false, urlPath: 'by-year/(?P<year>\\d{4})', urlName: 'year' })
  byYear() {
    return this.report();
  }

  @Action({ detail: true, methods: ['POST'], urlPath: 'set-price', mapping: { delete: 'clearPrice' } })
  setPrice() {
    return this.report();
  }

  clearPrice() {
    return this.report();
  }

  @Action({ detail: true, urlPath: 'set-price', description: 'The price.' })
  showPrice() {
    return { ...this.report(), description: this.description };
  }

  @Action({ detail: true })
  links(request, { pk }) {
    return {
      own: this.reverseAction('set-price', { args: [pk] }),
      extra: this.getExtraActionUrlMap(),
      crumbs: appRoutesOf(this.runtime).breadcrumbs(request),
    };
  }

  report() {
    return { action: this.action, kwargs: this.kwargs, route: this.request.resolverMatch.name };
  }
}

class Numbered extends Things {
  lookupField = 'number';
  lookupValueConverter = 'int';
}

class Dotted extends Things {
  lookupValueRegex = /[\w.]+/;
}

@Controller('plain')
class PlainThings extends Things {
  @Get('stats')
  stats() {
    return 'ordinary';
  }

  @Post(':id')
  poke(@Body() body) {
    return { poked: body };
  }
}

@Controller('child')
class ChildThings extends PlainThings {
  override list() {
    return ['child'];
  }
}

@Controller(['one/:pk', 'uno/:pk'])
class One extends APIView {
  urlName = 'one';
  get(_request, kwargs) {
    return kwargs;
  }
}

@Controller('plain')
class Neighbour {
  @Get('neighbour/*')
  deep() {
    return 'neighbour';
  }
}

class ReadOnlyRouter extends SimpleRouter {
  routes = [{ url: 'all-{prefix}', mapping: { get: 'list' }, name: 'every-{basename}', detail: false }];
}

const echo = (label) => apiView((_request, kwargs) => ({ label, kwargs }));
const api = new DefaultRouter()
  .register('things', Things, 'thing')
  .register('numbered', Numbered, 'numbered')
  .register('dotted', Dotted, 'dotted')
  .register('owners/<slug:owner>/things', Things, 'owned');
const simple = new SimpleRouter({ trailingSlash: false }).register('things', Things, 'simple');

const controllers = [
  ...include('api', api.urls),
  ...include('v/<int:version>', include('in', api.urls, { namespace: 'inner' }), { namespace: 'outer' }),
  ...include('simple', simple.urls),
  ...new ReadOnlyRouter().register('things', Things, 'thing').urls,
  PlainThings,
  ChildThings,
  One,
  Neighbour,
  path('p/<name>/', echo('str'), { name: 'str' }),
  path('p/<int:id>/', echo('int'), { name: 'int' }),
  path('p/<uuid:id>/', echo('uuid')),
  path('p/me/', echo('literal'), { kwargs: { extra: 1 } }),
  path('q/<int:id>/x', echo('typed')),
  path('q/<a>/<b>', echo('fallback')),
  path('files/<path:rest>/raw', echo('path'), { name: 'file' }),
  path('range/<int:from>-<int:to>px', echo('range')),
  path('café/', echo('café'), { name: 'cafe' }),
  ...formatSuffixPatterns([path('export/', echo('export'))], { allowed: ['json'], suffixRequired: true }),
  path('bound/a', Things.asView({ get: 'latestOnes' })),
  path('bound/b', Things.asView({ get: 'list', put: 'create' })),
];

describe.each(ADAPTERS)('routing on %s', (adapter) => {
  let server, http;
  beforeAll(async () => ({ http } = server = await startApp({ adapter, controllers })));
  afterAll(() => server?.close());

  test.each([
    ['get', '/api/things/', 'list', {}, 'thing-list'],
    ['get', '/api/things', 'list', {}, 'thing-list'],
    ['get', '/api/things.json', 'list', { format: 'json' }, 'thing-list'],
    ['post', '/api/things.json/', 'create', { format: 'json' }, 'thing-list'],
    ['get', '/api/things/7.json', 'retrieve', { pk: '7', format: 'json' }, 'thing-detail'],
    ['get', '/api/things/a%20b%3Bc/', 'retrieve', { pk: 'a b;c' }, 'thing-detail'],
    ['get', '/api/things/latest_ones/', 'latestOnes', {}, 'thing-latest-ones'],
    ['get', '/api/things/%6catest_ones', 'latestOnes', {}, 'thing-latest-ones'],
    ['get', '/api/things/by-year/1999/', 'byYear', { year: '1999' }, 'thing-year'],
    ['post', '/api/things/7/set-price/', 'setPrice', { pk: '7' }, 'thing-set-price'],
    ['delete', '/api/things/7/set-price/', 'clearPrice', { pk: '7' }, 'thing-set-price'],
    ['get', '/api/numbered/7/', 'retrieve', { number: 7 }, 'numbered-detail'],
    ['get', '/api/numbered/99999999999999999999/', 'retrieve', { number: '99999999999999999999' }, 'numbered-detail'],
    ['get', '/api/dotted/a.json', 'retrieve', { pk: 'a.json' }, 'dotted-detail'],
    ['get', '/api/dotted/latest_ones.json', 'latestOnes', { format: 'json' }, 'dotted-latest-ones'],
    ['get', '/api/owners/ann/things/7/', 'retrieve', { owner: 'ann', pk: '7' }, 'owned-detail'],
    ['get', '/v/2/in/things/7/', 'retrieve', { version: 2, pk: '7' }, 'outer:inner:thing-detail'],
    ['get', '/simple/things/7/', 'retrieve', { pk: '7' }, 'simple-detail'],
    ['get', '/all-things', 'list', {}, 'every-thing'],
    ['get', '/plain.json', 'list', { format: 'json' }, 'plain-list'],
    ['delete', '/plain/7/', 'destroy', { pk: '7' }, 'plain-detail'],
    ['get', '/child/7/', 'retrieve', { pk: '7' }, 'child-detail'],
    ['get', '/bound/a/', 'latestOnes', {}, undefined],
    ['put', '/bound/b', 'create', {}, undefined],
  ])('%s %s is %s', async (method, url, action, kwargs, route) => {
    expect((await http[method](url).expect(200)).body).toEqual({ action, kwargs, route });
  });

  test.each([
    ['/p/12/', 'int', { id: 12 }],
    ['/p/12x/', 'str', { name: '12x' }],
    ['/p/%FF-%-%41', 'str', { name: '%FF-%-A' }],
    ['/p/a.b', 'str', { name: 'a.b' }],
    ['/p/me', 'literal', { extra: 1 }],
    ['/p/123e4567-e89b-12d3-a456-426614174000', 'uuid', { id: '123e4567-e89b-12d3-a456-426614174000' }],
    ['/q/1/x', 'typed', { id: 1 }],
    ['/q/one/x', 'fallback', { a: 'one', b: 'x' }],
    ['/files/a/raw/b.txt/raw', 'path', { rest: 'a/raw/b.txt' }],
    ['/range/1-20px', 'range', { from: 1, to: 20 }],
    ['/caf%C3%A9/', 'café', {}],
    ['/export.json', 'export', { format: 'json' }],
  ])('%s goes to the %s route', async (url, label, kwargs) => {
    expect((await http.get(url).expect(200)).body).toEqual({ label, kwargs });
  });

  test.each([
    '/api/numbered/x/',
    '/api/things/by-year/99/x',
    '/api/things//',
    '/api//things/',
    '/API/things/',
    '/api/things/a.b.c',
    '/api.json',
    '/simple/things.json',
    '/simple/',
    '/export/',
    '/export.xml',
    '/all-things/7',
  ])('%s matches no view', async (url) => {
    expect((await http.get(url).expect(404)).headers.allow).toBeUndefined();
  });

  test('the path alone chooses the view, so a verb that an action lacks is not handed to the detail route', async () => {
    const { body, headers } = await http.delete('/api/things/latest_ones/').expect(405);
    expect([body, headers.allow]).toEqual([{ detail: 'Method "DELETE" not allowed.' }, 'GET, HEAD, OPTIONS']);
  });

  test('actions that share a path keep their own options', async () => {
    const { body, headers } = await http.get('/api/things/7/set-price/').expect(200);
    expect(body).toMatchObject({ action: 'showPrice', description: 'The price.' });
    expect(headers.allow).toBe('GET, POST, DELETE, HEAD, OPTIONS');
  });

  test('ordinary handlers keep their routes and their bodies, on the same class and beside it', async () => {
    await http.get('/plain/stats').expect(200, 'ordinary');
    await http.get('/child/stats').expect(200, 'ordinary');
    await http.get('/plain/neighbour/links').expect(200, 'neighbour');
    await http
      .post('/plain/7')
      .send({ a: 1 })
      .expect(201, { poked: { a: 1 } });
    const broken = await http.post('/plain/7').type('json').send('{').expect(400);
    expect(broken.body.statusCode).toBe(400);
  });

  test('an undecorated override keeps its route, and its parent keeps its own', async () => {
    await http.get('/child/').expect(200, ['child']);
    expect((await http.get('/plain/')).body.action).toBe('list');
  });

  test('a plain view is served at each path of its controller', async () => {
    await http.get('/one/3').expect(200, { pk: '3' });
    await http.get('/uno/3.json').expect(200, { pk: '3', format: 'json' });
  });

  test('the root links to each list that it can, in its namespace and format', async () => {
    const links = (prefix, ending) =>
      Object.fromEntries(
        ['things', 'numbered', 'dotted'].map((name) => [name, `${server.url}${prefix}/${name}${ending}`]),
      );
    await http.get('/api/').expect(200, links('/api', '/'));
    await http.get('/api/.json').expect(200, links('/api', '.json'));
    await http.get('/api?format=json').expect(200, links('/api', '/?format=json'));
    await http.get('/v/3/in/').expect(200, links('/v/3/in', '/'));
  });

  test.each([
    ['thing-detail', { args: [7] }, '/api/things/7/'],
    ['thing-detail', { kwargs: { pk: 'a b?#é:' }, format: 'json' }, '/api/things/a%20b%3F%23%C3%A9:.json'],
    ['thing-show-price', { args: [7] }, '/api/things/7/set-price/'],
    ['numbered-detail', { kwargs: { number: 7n } }, '/api/numbered/7/'],
    ['simple-detail', { args: [7] }, '/simple/things/7'],
    ['outer:inner:thing-list', { kwargs: { version: 2 } }, '/v/2/in/things/'],
    ['api-root', { format: 'json' }, '/api/.json'],
    ['plain-list', {}, '/plain/'],
    ['one', { args: [1] }, '/one/1/'],
    ['file', { args: ['a/b c'] }, '/files/a/b%20c/raw'],
    ['cafe', {}, '/caf%C3%A9/'],
  ])('reverse(%s, %o) is %s, and resolves back', (name, options, url) => {
    expect(reverse(name, options)).toBe(url);
    const resolved = urlResolverOf(server.app.get(Runtime)).resolve(url);
    expect(reverse(resolved.name, { kwargs: resolved.kwargs })).toBe(url);
  });

  test.each([
    ['nothing', {}],
    ['thing-detail', {}],
    ['thing-detail', { args: ['a.b'] }],
    ['thing-detail', { args: [undefined] }],
    ['thing-detail', { kwargs: { pk: 1, other: 2 } }],
    ['int', { args: ['x'] }],
    ['str', { args: ['a/b'] }],
    ['str', { args: ['..'] }],
  ])('reverse(%s, %o) is refused', (name, options) => {
    expect(() => reverse(name, options)).toThrow(NoReverseMatch);
  });

  test('a viewset knows its extra actions and the views above it', async () => {
    const base = `${server.url}/v/1/in/things/7`;
    const { body } = await http.get('/api/things/7/links/').expect(200);
    expect(body.own).toBe(`${server.url}/api/things/7/set-price/`);
    expect(Object.keys(body.extra)).toEqual(['Links', 'Set price', 'Show price']);
    expect(body.crumbs).toEqual([
      { name: 'Api Root', url: '/api/' },
      { name: 'Things List', url: '/api/things/' },
      { name: 'Things Instance', url: '/api/things/7/' },
      { name: 'Links', url: '/api/things/7/links/' },
    ]);
    const nested = await http.get('/v/1/in/things/7/links/').expect(200);
    expect([nested.body.own, nested.body.extra.Links]).toEqual([`${base}/set-price/`, `${base}/links/`]);
  });
});

describe.each(ADAPTERS)("Nest's own path features on %s", (adapter) => {
  const versioned = (version) => {
    @Controller({ path: 'report', version })
    class Report extends APIView {
      get() {
        return { version };
      }
    }
    return Report;
  };

  test('links have the global prefix and the path from RouterModule', async () => {
    @Module({ controllers: new DefaultRouter().register('things', Things, 'thing').urls })
    class Shop {}
    const imports = [Shop, RouterModule.register([{ path: 'shop', module: Shop }])];
    const { http, url, close } = await startApp({ adapter, imports, setup: (app) => app.setGlobalPrefix('api') });
    try {
      await http.get('/api/shop/').expect(200, { things: `${url}/api/shop/things/` });
      await http.get('/api/shop/things/7.json').expect(200);
      await http.get('/things/').expect(404);
    } finally {
      await close();
    }
  });

  test.each([
    [{ type: VersioningType.URI }, (http, version) => http.get(`/v${version}/report/`)],
    [{ type: VersioningType.HEADER, header: 'X-V' }, (http, version) => http.get('/report/').set('X-V', version)],
  ])('versioning by %o chooses between views', async (options, ask) => {
    const { http, close } = await startApp({
      adapter,
      controllers: [versioned('1'), versioned('2')],
      setup: (app) => app.enableVersioning(options),
    });
    try {
      await ask(http, '1').expect(200, { version: '1' });
      await ask(http, '2').expect(200, { version: '2' });
      await ask(http, '3').expect(404);
    } finally {
      await close();
    }
  });

  test('a later catch-all gets what no view has, and a view keeps its 405', async () => {
    @Controller()
    class Fallback {
      @All('*')
      rest() {
        return 'fallback';
      }
    }
    const { http, close } = await startApp({ adapter, controllers: [One, Fallback] });
    try {
      await http.get('/other').expect(200, 'fallback');
      await http.get('/one/1/').expect(200, { pk: '1' });
      await http.put('/one/1/').expect(405);
    } finally {
      await close();
    }
  });
});

test("Fastify's inject() finds a view by each spelling", async () => {
  const { app, close } = await startApp({ adapter: 'fastify', controllers: [PlainThings] });
  try {
    const response = await app.inject({ method: 'POST', url: '/plain.json/', payload: { a: 1 } });
    expect(response.json()).toMatchObject({ action: 'create', kwargs: { format: 'json' } });
  } finally {
    await close();
  }
});

test("Express middleware may rewrite a URL to a view's, or away from it", async () => {
  const rewrite = (request, _response, next) => {
    request.url = { '/old': '/plain/7/', '/plain/8': '/plain/stats' }[request.url] ?? request.url;
    next();
  };
  const { http, close } = await startApp({ controllers: [PlainThings], setup: (app) => app.use(rewrite) });
  try {
    expect((await http.get('/old').expect(200)).body.kwargs).toEqual({ pk: '7' });
    await http.get('/plain/8/').expect(200, 'ordinary');
  } finally {
    await close();
  }
});

test('Express tells two views at one path apart by their hosts', async () => {
  const onHost = (host) => {
    @Controller({ path: 'site', host })
    class Site extends APIView {
      post(request) {
        return [host, request.data];
      }
    }
    return Site;
  };
  const { http, close } = await startApp({ controllers: [onHost('a.test'), onHost('b.test')] });
  try {
    await http
      .post('/site/')
      .set('Host', 'b.test')
      .send({ a: 1 })
      .expect(200, ['b.test', { a: 1 }]);
    await http.post('/site/').set('Host', 'c.test').expect(404);
  } finally {
    await close();
  }
});
