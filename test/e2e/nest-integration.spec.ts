import { CacheInterceptor, CacheModule } from '@nestjs/cache-manager';
import {
  Body,
  Catch,
  ConflictException,
  Controller,
  createParamDecorator,
  Get,
  Header,
  HttpCode,
  Inject,
  Injectable,
  Module,
  Optional,
  Param,
  ParseIntPipe,
  Post,
  Query,
  Req,
  Res,
  Scope,
  SetMetadata,
  UseFilters,
  UseGuards,
  UseInterceptors,
  ValidationPipe,
} from '@nestjs/common';
import { APP_GUARD, HttpAdapterHost, NestFactory, Reflector, REQUEST } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { IsInt } from 'class-validator';
import {
  Action,
  APIView,
  apiView,
  BasePermission,
  DefaultRouter,
  DrfModule,
  DrfResponse,
  include,
  NotFound,
  path,
  ViewSet,
} from 'nestjs-drf';
import { setTimeout as sleep } from 'node:timers/promises';
import { catchError, map, of } from 'rxjs';
import supertest from 'supertest';
import { ADAPTERS, startApp } from '../support/app.js';

const requestOf = (context) => context.switchToHttp().getRequest();

@Injectable()
class Keys {
  secret = 'real';
}

@Injectable()
class KeyGuard {
  constructor(private readonly keys: Keys) {}
  canActivate(context) {
    return requestOf(context).headers['x-key'] === this.keys.secret;
  }
}

@Injectable()
class RoleGuard {
  constructor(private readonly reflector: Reflector) {}
  canActivate(context) {
    const role = this.reflector.get('role', context.getHandler());
    const request = requestOf(context);
    if (request.headers['x-user']) request.user = { username: request.headers['x-user'] };
    return !role || request.headers['x-role'] === role;
  }
}

@Injectable()
class HasKey extends BasePermission {
  constructor(private readonly keys: Keys) {
    super();
  }
  hasPermission(request) {
    return request.headers['x-key'] === this.keys.secret;
  }
}

class GuardedBase extends ViewSet {
  @UseGuards(KeyGuard)
  list() {
    return 'base';
  }

  @UseGuards(KeyGuard)
  retrieve() {
    return 'inherited';
  }

  @Action({ detail: false })
  @UseGuards(KeyGuard)
  extra() {
    return 'base';
  }
}

@Controller('guarded')
class Guarded extends GuardedBase {
  override list() {
    return 'overridden';
  }
  override extra() {
    return 'overridden';
  }
  destroy() {
    return 'open';
  }

  @SetMetadata('role', 'editor')
  create(request) {
    return { user: request.user };
  }
}

@Injectable()
@UseGuards(KeyGuard)
class Routed extends ViewSet {
  constructor(
    private readonly keys: Keys,
    @Optional() @Inject('absent') private readonly absent,
  ) {
    super();
  }
  list() {
    return [this.keys.secret, this.absent ?? null];
  }
}

let served = 0;

@Controller('cached')
@UseInterceptors(CacheInterceptor)
class Cached extends ViewSet {
  permissionClasses = [HasKey];
  list() {
    return { count: ++served };
  }
  retrieve() {
    throw new NotFound();
  }
}

class Envelope {
  intercept(_context, next) {
    return next.handle().pipe(
      map((data) => ({ wrapped: data })),
      catchError((error) => {
        if (error instanceof RangeError) return of({ recovered: true });
        throw error;
      }),
    );
  }
}

@Controller('wrapped')
@UseInterceptors(Envelope)
class Wrapped extends APIView {
  get() {
    return new DrfResponse(Promise.resolve({ a: 1 }), { status: 202, headers: { 'X-Own': 'yes' } });
  }
  post() {
    throw new RangeError('x');
  }
  put() {
    throw new NotFound();
  }
}

class OutOfStock extends ConflictException {}

const filterFor = (label, ...types) => {
  @Injectable()
  @Catch(...types)
  class Filter {
    constructor(private readonly host: HttpAdapterHost) {}
    catch(_error, host) {
      this.host.httpAdapter.reply(host.switchToHttp().getResponse(), { label }, 418);
    }
  }
  return Filter;
};

@Controller('errors/:kind')
@UseFilters(filterFor('any'), filterFor('stock', OutOfStock))
class Errors extends APIView {
  get(_request, { kind }) {
    throw {
      api: new NotFound(),
      nest: new ConflictException('Taken.'),
      stock: new OutOfStock(),
      bug: new TypeError('x'),
    }[kind];
  }
}

class Amount {
  @IsInt() amount;
}

const Agent = createParamDecorator((_data, context) => requestOf(context).headers['x-agent']);

@Controller('decorated')
class Decorated extends ViewSet {
  lookupField = 'code';

  retrieve(request, @Param('code', ParseIntPipe) code, @Query('q') q, @Agent() agent) {
    return { method: request.method, code, q, agent };
  }

  @HttpCode(202)
  @Header('X-Fixed', 'yes')
  create(@Body() body: Amount, kwargs) {
    return { body, kwargs };
  }

  list(@Res({ passthrough: true }) response) {
    response.status(206).header('X-Set', 'yes');
    return ['partial'];
  }

  destroy(@Res() response) {
    response.status(202).send('by hand');
  }
}

@Injectable({ scope: Scope.REQUEST })
class Tenant {
  constructor(@Inject(REQUEST) request) {
    this.name = request.headers['x-tenant'];
  }
}

@Controller('scoped')
class Scoped extends ViewSet {
  lookupField = 'slug';
  permissionClasses = [HasKey];
  constructor(private readonly tenant: Tenant) {
    super();
  }
  initial(request) {
    this.seen = this.tenant;
    return super.initial(request);
  }
  retrieve(_request, kwargs) {
    return { tenant: this.tenant.name, same: this.seen === this.tenant, kwargs };
  }
}

@Controller('state/:id')
class Stateful extends APIView {
  async post(request, { id }) {
    const before = this.mine ?? null;
    this.mine = id;
    await sleep((id * 7) % 20);
    return {
      before,
      mine: this.mine,
      kwarg: this.kwargs.id,
      body: this.request.data.id,
      same: this.request === request,
    };
  }
}

@Controller('echo')
class Echo extends APIView {
  post(request) {
    return { data: request.data, seen: request.raw.seenByGuard ?? null };
  }
}

@Controller('ordinary')
class Ordinary {
  @Get() index() {
    return { plain: true };
  }
  @Post() take(@Body() body: Amount, @Req() request) {
    return { body, type: request.headers['content-type'] };
  }
}

let visits;
const count = (_request, _response, next) => {
  visits++;
  next();
};

@Module({
  imports: [CacheModule.register()],
  controllers: [
    Guarded,
    Cached,
    Wrapped,
    Errors,
    Decorated,
    Scoped,
    Stateful,
    Echo,
    Ordinary,
    ...include('api', new DefaultRouter().register('routed', Routed, 'routed').urls),
  ],
  providers: [Keys, Tenant, { provide: APP_GUARD, useClass: RoleGuard }],
})
class Shop {
  configure(consumer) {
    consumer.apply(count).forRoutes(Guarded, 'echo');
  }
}

describe.each(ADAPTERS)('as a Nest citizen on %s', (adapter) => {
  let server, http;
  const key = { 'X-Key': 'fake' };
  beforeAll(async () => {
    ({ http } = server = await startApp({
      adapter,
      imports: [Shop],
      override: (builder) => builder.overrideProvider(Keys).useValue({ secret: 'fake' }),
      setup: (app) => {
        const bodyReader = {
          canActivate: (context) => ((requestOf(context).seenByGuard = requestOf(context).body), true),
        };
        app
          .useGlobalPipes(new ValidationPipe({ whitelist: true }))
          .useGlobalGuards(bodyReader)
          .enableCors({ origin: [/\.test$/] });
      },
    }));
  });
  afterAll(() => server?.close());

  test.each(['/guarded/', '/guarded/1/', '/guarded/extra/', '/guarded.json', '/api/routed/'])(
    'a guard closes %s',
    async (url) => {
      const refused = await http.get(url).expect(403, { detail: 'Forbidden resource' });
      expect(refused.headers.allow).toContain('GET');
      await http.head(url).expect(403);
      await http.get(url).set(key).expect(200);
    },
  );

  test('a guard on one action leaves the others open', () => http.delete('/guarded/1/').expect(200, '"open"'));

  test("a global guard reads an action's metadata, and its user becomes request.user", async () => {
    await http.post('/guarded/').expect(403);
    await http
      .post('/guarded/')
      .set({ 'X-Role': 'editor', 'X-User': 'ann' })
      .expect(200, { user: { username: 'ann' } });
  });

  test('a routed viewset gets injection, overridden providers included', () =>
    http.get('/api/routed/').set(key).expect(200, ['fake', null]));

  test('a caching interceptor runs after the permissions, and keeps no error', async () => {
    const { body } = await http.get('/cached/').set(key).expect(200);
    await http.get('/cached/').set(key).expect(200, body).expect('Content-Type', 'application/json');
    await http.get('/cached/').expect(403);
    await http.get('/cached/1/').set(key).expect(404);
    await http.get('/cached/1/').set(key).expect(404);
  });

  test('an interceptor sees plain data, and errors as errors', async () => {
    await http
      .get('/wrapped')
      .expect(202, { wrapped: { a: 1 } })
      .expect('X-Own', 'yes');
    await http.post('/wrapped').expect(200, { recovered: true }).expect('Content-Type', 'application/json');
    await http.put('/wrapped').expect(404, { detail: 'Not found.' });
  });

  test.each([
    ['api', 404, { detail: 'Not found.' }],
    ['nest', 409, { detail: 'Taken.' }],
    ['stock', 418, { label: 'stock' }],
    ['bug', 418, { label: 'any' }],
  ])('an error of the kind %s gives %i', (kind, status, body) =>
    http.get(`/errors/${kind}`).expect(status, body).expect('Allow', 'GET, HEAD, OPTIONS'),
  );

  test("Nest's parameter decorators and pipes work on an action", async () => {
    await http.get('/decorated/7/?q=x').set('X-Agent', 'a').expect(200, { method: 'GET', code: 7, q: 'x', agent: 'a' });
    await http.get('/decorated/x/').expect(400, { detail: 'Validation failed (numeric string is expected)' });
    await http
      .post('/decorated/')
      .send({ amount: 1, more: 2 })
      .expect(202, { body: { amount: 1 }, kwargs: {} })
      .expect('X-Fixed', 'yes');
    await http.post('/decorated/').send({ amount: 'x' }).expect(400, ['amount must be an integer number']);
    expect((await http.post('/decorated/').type('json').send('{').expect(400)).body.detail).toMatch(
      /^JSON parse error/,
    );
    await http.get('/decorated/').expect(206, ['partial']).expect('X-Set', 'yes');
    await http.delete('/decorated/1').expect(202, 'by hand');
  });

  test('a request-scoped controller has one instance for initial() and the handler', async () => {
    await http.get('/scoped/a/').expect(403);
    await Promise.all(
      ['x', 'y', 'z'].map((tenant) =>
        http
          .get('/scoped/a/')
          .set({ ...key, 'X-Tenant': tenant })
          .expect(200, { tenant, same: true, kwargs: { slug: 'a' } }),
      ),
    );
  });

  test("a hundred interleaved requests never see each other's state", async () => {
    await Promise.all(
      Array.from({ length: 100 }, (_, id) =>
        http
          .post(`/state/${id}`)
          .send({ id })
          .expect(200, { before: null, mine: `${id}`, kwarg: `${id}`, body: id, same: true }),
      ),
    );
  });

  test.each([
    ['get', '/guarded'],
    ['get', '/guarded/'],
    ['get', '/guarded.json'],
    ['head', '/guarded/1.json'],
    ['options', '/guarded/1/'],
    ['post', '/echo.json'],
  ])('middleware runs once for %s %s', async (method, url) => {
    visits = 0;
    await http[method](url).set(key).expect(200);
    expect(visits).toBe(1);
  });

  test('a guard can read req.body, which never throws', async () => {
    await http
      .post('/echo/')
      .send({ a: 1 })
      .expect(200, { data: { a: 1 }, seen: { a: 1 } });
    expect((await http.post('/echo/').type('json').send('{').expect(400)).body.detail).toMatch(/^JSON parse error/);
  });

  test("a view takes bodies that the platform's parser refuses", async () => {
    const large = { text: 'x'.repeat(1_500_000) };
    expect((await http.post('/echo/').send(large).expect(200)).body.data).toEqual(large);
    await http.post('/echo/').type('json').send('7').expect(200, { data: 7, seen: 7 });
    await http.post('/echo/').type('json').expect(200, { data: {}, seen: null });
    await http
      .post('/echo/')
      .set('Content-Type', 'nonsense')
      .send('x')
      .expect(415, { detail: 'Unsupported media type "nonsense" in request.' });
    expect(
      (
        await http
          .post('/echo/')
          .send({ text: 'x'.repeat(3_000_000) })
          .expect(413)
      ).body,
    ).toHaveProperty('detail');
  });

  test('other controllers behave as before', async () => {
    expect((await http.get('/ordinary').expect(200, { plain: true })).headers.allow).toBeUndefined();
    await http
      .post('/ordinary')
      .send({ amount: 1 })
      .expect(201, { body: { amount: 1 }, type: 'application/json' });
    expect((await http.post('/ordinary').send({ amount: 'x' }).expect(400)).body.statusCode).toBe(400);
    await http
      .post('/ordinary')
      .send({ text: 'x'.repeat(1_500_000) })
      .expect(413);
    await http.put('/ordinary').expect(404);
  });

  test('CORS answers a preflight, and leaves any other OPTIONS to the view', async () => {
    const origin = { Origin: 'http://a.test' };
    await http
      .options('/echo/')
      .set({ ...origin, 'Access-Control-Request-Method': 'POST' })
      .expect(204)
      .expect('Access-Control-Allow-Origin', origin.Origin);
    const plain = await http
      .options('/echo/')
      .set(origin)
      .expect(200)
      .expect('Access-Control-Allow-Origin', origin.Origin);
    expect(plain.body.name).toBe('Echo');
    expect((await http.post('/echo/').set(origin).expect(200)).headers.vary).toContain('Origin');
  });
});

test.each(ADAPTERS)('a plain NestFactory.create() needs no setup on %s', async (adapter) => {
  @Module({
    imports: [DrfModule.forRootAsync({ useFactory: () => sleep(5, {}) })],
    controllers: [
      Guarded,
      path('echo/', Echo),
      path(
        'raw/',
        apiView(['post'], ({ raw }) => [String(raw.rawBody)]),
      ),
    ],
    providers: [Keys],
  })
  class App {}
  const options = { rawBody: true, logger: false, abortOnError: false, forceCloseConnections: true };
  const app = await NestFactory.create(App, ...(adapter === 'fastify' ? [new FastifyAdapter(), options] : [options]));
  try {
    await app.listen(0, '127.0.0.1');
    const http = supertest(await app.getUrl());
    await http.get('/guarded.json').expect(403);
    await http.post('/raw/').type('json').send('{ "a":1}').expect(200, ['{ "a":1}']);
    await http.get('/guarded.json').set('X-Key', 'real').expect(200);
    await http.post('/echo/').type('json').send('"text"').expect(200, { data: 'text', seen: null });
  } finally {
    await app.close();
  }
});
