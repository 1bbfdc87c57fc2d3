// What people write on a first try: a line-by-line port from Python, or Nest's usual habits.
import { jest } from '@jest/globals';
import {
  Body,
  ClassSerializerInterceptor,
  Controller,
  Get,
  Injectable,
  Logger,
  Param,
  SetMetadata,
  UploadedFile,
  UseGuards,
} from '@nestjs/common';
import { APP_GUARD, APP_INTERCEPTOR, Reflector } from '@nestjs/core';
import {
  Action,
  AllowAny,
  apiView,
  BasePermission,
  CreateAPIView,
  DrfResponse,
  include,
  IsAdminUser,
  IsAuthenticated,
  Meta,
  ModelSerializer,
  ModelViewSet,
  or,
  path,
  QuerySet,
  TokenAuthentication,
  UserRateThrottle,
} from 'nestjs-drf';
import { Readable } from 'node:stream';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { ADAPTERS, startApp } from '../support/app.js';

@Entity()
class Item {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar', { length: 200 }) title: string;
  @Column('varchar', { length: 20, default: '' }) owner: string;
}

@Meta({ model: Item, fields: ['id', 'title', 'owner'] })
class ItemSerializer extends ModelSerializer {}

class Items extends ModelViewSet {
  queryset = Item;
  serializerClass = ItemSerializer;
}

class Misspelt extends BasePermission {
  has_permission() {
    return false;
  }
}

@Controller('ported')
class Ported extends Items {
  performCreate(serializer) {
    serializer.save({ owner: serializer.validatedData.title === 'ownerless' ? null : 'ada' });
  }
  performUpdate(serializer) {
    super.performUpdate(serializer);
  }
  performDestroy(item) {
    super.performDestroy(item);
  }
  getPermissions() {
    return this.action === 'chosen' ? [Misspelt] : [];
  }
  @Action({ detail: true }) exists() {
    this.getObject();
    return 'yes';
  }
  @Action({ detail: false, methods: ['post'] }) valid(request) {
    this.getSerializer({ data: request.data }).isValid({ raiseException: true });
    return 'yes';
  }
  @Action({ detail: false }) chosen() {}
}

@Injectable()
class StaffGuard {
  constructor(private readonly reflector: Reflector) {}
  canActivate(context) {
    return !this.reflector.get('staff', context.getHandler());
  }
}

@Controller('guarded')
class Guarded extends Items {
  @UseGuards({ canActivate: () => false })
  update(request) {
    return super.update(request);
  }
}

@Controller('marked')
class Marked extends Items {
  @SetMetadata('staff', true)
  update(request) {
    return super.update(request);
  }
}

@Controller('marked-apart')
class MarkedApart extends Marked {
  @SetMetadata('staff', false)
  partialUpdate(request) {
    return super.partialUpdate(request);
  }
}

@Controller('habits')
class Habits extends Items {
  lookupField = 'title';

  @Action({ detail: false, methods: ['post'] }) async errors(request) {
    const serializer = new ItemSerializer({ data: request.data });
    await serializer.isValid();
    return { rows: [{ errors: serializer.errors }] };
  }
  @Action({ detail: false }) stream() {
    return new DrfResponse(Readable.from(['a', 'b']), { contentType: 'text/plain', status: 202 });
  }
  @Action({ detail: false, methods: ['post'] }) echo(@Body() body) {
    return body;
  }
  @Action({ detail: true }) key(@Param('pk') pk) {
    return pk;
  }
}

@Entity()
class Label {
  @PrimaryGeneratedColumn() id: number;
}

class OwnedByBob extends BasePermission {
  filterQueryset(_request, queryset) {
    return queryset.filter({ owner: 'bob' });
  }
}

@Controller('scoped')
class ScopedItems extends Items {
  permissionClasses = [OwnedByBob];

  @Action({ detail: false }) async counts() {
    const count = async (entity) => (await this.filterQueryset(this.objects(entity))).count();
    return { items: await count(Item), labels: await count(Label), name: this.request.resolverMatch.name };
  }
  @Action({ detail: false, permissionClasses: [IsAdminUser] }) secret() {}
  @Action({ detail: false }) positional() {
    return this.getSerializer(new Item()).data;
  }
}

describe.each(ADAPTERS)('first attempts on %s', (adapter) => {
  let server, http;
  const seen = [];

  beforeAll(async () => {
    server = await startApp({
      adapter,
      entities: [Item, Label],
      controllers: [
        ...include('v1', [ScopedItems], { namespace: 'v1' }),
        ...include('v2', [ScopedItems], { namespace: 'v2' }),
        path('by-hand', ScopedItems.asView({ get: 'secret' })),
        Ported,
        Guarded,
        Marked,
        MarkedApart,
        Habits,
        path(
          'files/<path:name>/raw',
          apiView((_, kwargs) => kwargs),
        ),
      ],
      providers: [
        { provide: APP_GUARD, useClass: StaffGuard },
        { provide: APP_INTERCEPTOR, useClass: ClassSerializerInterceptor },
      ],
      setup(app) {
        app.useLogger(false);
        app.use((request, _response, next) => (seen.push(request.url), next()));
      },
    });
    ({ http } = server);
    await QuerySet.of(Item).create({ title: 'first' });
    await QuerySet.of(Label).create({});
  });

  afterAll(() => server.close());

  test('a hook that does not await its write is waited for', async () => {
    const { body } = await http.post('/ported/').send({ title: 'new' }).expect(201);
    expect(body.owner).toBe('ada');
    await http
      .patch(`/ported/${body.id}/`)
      .send({ title: 'old' })
      .expect(200, { ...body, title: 'old' });
    await http.delete(`/ported/${body.id}/`).expect(204);
    expect(await QuerySet.of(Item).filter({ id: body.id }).exists()).toBe(false);
  });

  test('an error that nobody awaits is the answer, and does not end the process', async () => {
    await http.post('/ported/').send({ title: 'ownerless' }).expect(400);
    await http.get('/ported/99/exists/').expect(404);
    await http.get('/ported/1/exists/').expect(200, '"yes"');
    await http.post('/ported/valid/').expect(400, { title: ['This field is required.'] });
  });

  test('a misspelt permission that only getPermissions() gives lets nobody in', () =>
    http.get('/ported/chosen/').expect(500));

  test.each([
    ['guarded', 403],
    ['marked', 403],
    ['marked-apart', 200],
  ])('PATCH on %s, whose update() is decorated, gives %d', async (prefix, status) => {
    await http.put(`/${prefix}/1/`).send({ title: 'first' }).expect(403);
    await http.patch(`/${prefix}/1/`).send({ title: 'first' }).expect(status);
  });

  test("filterQueryset() scopes any rows of the view's entity, and no others", async () =>
    expect((await http.get('/v1/scoped/counts/')).body).toMatchObject({ items: 0, labels: 1 }));

  test('include() gives its namespace to a view with a @Controller()', async () =>
    expect((await http.get('/v2/scoped/counts/')).body.name).toBe('v2:item-counts'));

  test('an action that asView() binds keeps its permissions', () => http.get('/by-hand/').expect(403));

  test('an entity in place of options is an error, not an empty answer', () =>
    http.get('/v1/scoped/positional/').expect(500));

  test('ClassSerializerInterceptor leaves errors and streams whole', async () => {
    await http.post('/habits/errors/').expect(200, { rows: [{ errors: { title: ['This field is required.'] } }] });
    await http.get('/habits/stream/').expect('Content-Type', 'text/plain').expect(202, 'ab');
  });

  test('@Body() gets a multipart form', () =>
    http
      .post('/habits/echo/')
      .field('a', '1')
      .field('b', ['2', '3'])
      .expect(200, { a: '1', b: ['2', '3'] }));

  test('a URL parameter may be long, and middleware sees it whole', async () => {
    const title = `é ${'x'.repeat(150)}`;
    const url = `/habits/${encodeURIComponent(title)}`;
    const { id } = await QuerySet.of(Item).create({ title });
    await http.get(`${url}?a=1`).expect(200, { id, title, owner: '' });
    expect(seen.at(-1)).toBe(`${url}?a=1`);
    await http.get(`${url}/key.json`).expect(200, JSON.stringify(title));
    await http.get(`/files${url}/raw/`).expect(200, { name: `habits/${title}` });
  });
});

const routed = (View) => (Controller('items')(View), View);
const start = async (View) => (await startApp({ entities: [Item], controllers: [routed(View)] })).close();
const having = (properties) =>
  class Having extends Items {
    constructor() {
      super();
      Object.assign(this, properties);
    }
  };

class Scoped extends BasePermission {
  filterQueryset(_request, queryset) {
    return queryset.none();
  }
}

class IsOwner extends BasePermission {
  hasObjectPermission() {
    return false;
  }
}

class Plural extends BasePermission {
  hasPermission() {
    return true;
  }
  hasObjectPermissions() {}
}

class Guardlike extends BasePermission {
  canActivate() {}
}

class ByAction extends BasePermission {
  hasPermission(_request, view) {
    return !['update', 'partial_update'].includes(view.action);
  }
}

class Expiring extends TokenAuthentication {
  authenticate_credentials() {}
}

class Burst extends UserRateThrottle {
  static scope = 'burst';
}

class ByPythonName extends Items {
  getPermissions() {
    return this.action === 'set_price' ? [IsAdminUser] : [];
  }
  @Action({ detail: true }) setPrice() {}
}

class ByTable extends Items {
  rules = { update: [IsAdminUser], partial_update: [IsAdminUser] };
  getPermissions() {
    return this.rules[this.action] ?? [];
  }
}

class ById extends Items {
  retrieve(@Param('id') _id) {}
}

class WithMulter extends Items {
  @Action({ detail: false, methods: ['post'] }) upload(@UploadedFile() _file) {}
}

class UpdateWithBody extends Items {
  update(@Body() _body) {}
}

class CreateWithBody extends CreateAPIView {
  create(@Body() _body) {}
}

describe('start-up stops for what would fail silently:', () => {
  test.each([
    [{ permissionClasses: [or(IsAdminUser, Misspelt)] }, /Misspelt\.has_permission would be ignored/],
    [{ permissionClasses: [Plural] }, /Plural\.hasObjectPermissions would be ignored/],
    [{ permissionClasses: [Guardlike] }, /Guardlike would let everyone in.*canActivate/],
    [{ permissionClasses: [ByAction] }, /ByAction.*'partial_update'.*Write 'partialUpdate'/],
    [{ permissionClasses: [or(Scoped, IsOwner)] }, /IsOwner.*lists would show every row.*filterQueryset/],
    [{ permissionClasses: [or(Scoped, or(IsAdminUser, IsOwner))] }, /IsOwner.*lists would show every row/],
    [{ authenticationClasses: [Expiring] }, /Rename it to authenticateCredentials/],
    [{ throttleClasses: [Burst] }, /Burst: a static scope would be ignored/],
    [{ runtime: {} }, /Having: the library uses the name 'runtime'/],
  ])('%#: %p', (properties, message) => expect(start(having(properties))).rejects.toThrow(message));

  test.each([
    [ByPythonName, /ByPythonName.*'set_price'.*Write 'setPrice'/],
    [ByTable, /ByTable.*Write 'partialUpdate'/],
    [ById, /ById\.retrieve\(\) has @Param\('id'\).*pk/],
    [WithMulter, /WithMulter\.upload\(\).*request\.files/],
    [UpdateWithBody, /UpdateWithBody\.update\(\).*Override partialUpdate\(\) too/],
    [CreateWithBody, /CreateWithBody\.create\(\).*Override post\(\) too/],
  ])('%p', (View, message) => expect(start(View)).rejects.toThrow(message));

  test("but not for an action's Python name in other uses", async () => {
    class Audited extends Items {
      @Action({ detail: true, urlPath: 'set_price' }) setPrice() {
        if (this.action === 'setPrice') return { event: 'set_price' };
      }
    }
    await expect(start(Audited)).resolves.toBeUndefined();
  });
});

test.each([
  [IsAuthenticated, [expect.stringContaining('do not apply to Mixed.stats()')]],
  [AllowAny, []],
])('an ordinary handler beside %p gets the warnings %p', async (permission, expected) => {
  class Mixed extends Items {
    permissionClasses = [permission];
    @Get('stats') stats() {}
    @Get('own') @UseGuards({ canActivate: () => true }) own() {}
  }
  const warn = jest.spyOn(Logger.prototype, 'warn').mockImplementation(() => {});
  await start(Mixed);
  const warnings = warn.mock.calls.flat();
  warn.mockRestore();
  expect(warnings).toEqual(expected);
});
