import { jest } from '@jest/globals';
import { Controller, Get, Inject, Injectable, Logger, Module, Scope, Sse, UseGuards } from '@nestjs/common';
import { APP_GUARD, NestFactory } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import {
  Action,
  AllowAny,
  APIView,
  BasePermission,
  CharField,
  compose,
  CreateAPIView,
  DefaultRouter,
  DrfModule,
  GenericAPIView,
  ImproperlyConfigured,
  ListAPIView,
  ListModelMixin,
  Meta,
  ModelSerializer,
  ModelViewSet,
  path,
  QuerySet,
  ReadOnlyModelViewSet,
  RetrieveAPIView,
  RetrieveModelMixin,
  Serializer,
  SerializerFactory,
  SerializerMethodField,
  ViewSet,
} from 'nestjs-drf';
import supertest from 'supertest';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { startApp } from '../support/app.js';

@Entity()
class Item {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar', { length: 20 }) title: string;
}

class Stranger {}

@Meta({ model: Item, fields: ['id', 'title'] })
class ItemSerializer extends ModelSerializer {}

@Meta({ model: Item, fields: ['id', 'titel'] })
class TypoSerializer extends ModelSerializer {}

class Items extends ModelViewSet {
  queryset = Item;
  serializerClass = ItemSerializer;
}

class Hello extends APIView {
  get() {
    return 'hello';
  }
}

@Injectable({ scope: Scope.REQUEST })
class PerRequest {}

@Injectable()
class NeedsRequest extends BasePermission {
  constructor(readonly perRequest: PerRequest) {
    super();
  }
}

const at = (route, View) => (Controller(route)(View), View);
const withProperties = (properties, Base = Items) =>
  at(
    'items',
    class Broken extends Base {
      constructor() {
        super();
        Object.assign(this, properties);
      }
    },
  );

async function start(options) {
  await (await startApp({ entities: [Item], providers: [PerRequest], ...options() })).close();
}

describe('start-up stops, with the class and the fix, for', () => {
  test.each([
    ['no queryset', { queryset: undefined }, /Broken: list\(\) needs a queryset\. Set the queryset property/],
    ['no serializer', { serializerClass: undefined }, /Broken: list\(\) needs a serializer\. Set serializerClass/],
    ['an unknown entity', { queryset: Stranger }, /Broken: Stranger is not an entity.*Add it/],
    ['an unknown ordering', { queryset: QuerySet.of(Item).orderBy('-titel') }, /Broken: .*titel/],
    ['an unknown field', { serializerClass: TypoSerializer }, /TypoSerializer.*titel/],
    ['a serializer that is none', { serializerClass: Item }, /Broken: serializerClass is not a serializer class/],
    ['an unknown lookup', { lookupField: 'slug' }, /Broken: Item has no column or relation 'slug'/],
    ['an unknown data source', { dataSourceName: 'archive' }, /Broken: There is no data source named 'archive'/],
    [
      'a property spelt as in Python',
      { permission_classes: [] },
      /Broken: permission_classes would be ignored\. Rename it to permissionClasses/,
    ],
    ['a property in the singular', { permissionClass: AllowAny }, /Rename it to permissionClasses/],
    ['a policy outside a list', { permissionClasses: AllowAny }, /Broken: permissionClasses must be an array/],
    [
      'a policy that is undefined',
      { permissionClasses: [undefined] },
      /Broken: permissionClasses holds undefined.*circular import/,
    ],
    [
      'a guard as a permission',
      {
        permissionClasses: [
          class Guard {
            canActivate() {}
          },
        ],
      },
      /Guard, in permissionClasses, has no hasPermission\(\)\. Extend BasePermission/,
    ],
    [
      'a check spelt as in Python',
      {
        permissionClasses: [
          class Owner extends BasePermission {
            has_object_permission() {}
          },
        ],
      },
      /Owner\.has_object_permission would be ignored/,
    ],
    [
      'a relation that a permission misnames',
      {
        permissionClasses: [
          class extends BasePermission {
            relations = ['owner'];
          },
        ],
      },
      /Broken: Item has no column or relation 'owner'/,
    ],
    [
      'a policy with arguments and no decorator',
      {
        permissionClasses: [
          class Bare extends BasePermission {
            constructor(_service) {
              super();
            }
          },
        ],
      },
      /Bare has constructor arguments\. Put @Injectable\(\)/,
    ],
    [
      'a policy that needs a request-scoped provider',
      { permissionClasses: [NeedsRequest] },
      /NeedsRequest needs PerRequest, which is request-scoped.*inject it into the view/,
    ],
  ])('%s', (_name, properties, message) =>
    expect(start(() => ({ controllers: [withProperties(properties)] }))).rejects.toThrow(message),
  );

  test.each([
    [
      'a hook spelt as in Python',
      () => [
        at(
          'a',
          class A extends Items {
            get_queryset() {}
          },
        ),
      ],
      /A: get_queryset would be ignored\. Rename it to getQueryset/,
    ],
    [
      "a hook of DRF's that nothing calls",
      () => [
        at(
          'a',
          class A extends Items {
            initializeRequest() {}
          },
        ),
      ],
      /A: initializeRequest would be ignored\. Override initial\(\)/,
    ],
    [
      'a hook in the wrong case',
      () => [
        at(
          'a',
          class A extends Items {
            getQuerySet() {}
          },
        ),
      ],
      /Rename it to getQueryset/,
    ],
    [
      'an async getQueryset()',
      () => [
        at(
          'a',
          class A extends Items {
            async getQueryset() {}
          },
        ),
      ],
      /A: getQueryset\(\) cannot be async\. Await in prepareQueryset\(\)/,
    ],
    [
      'a static property',
      () => [
        at(
          'a',
          class A extends Items {
            static permissionClasses = [];
          },
        ),
      ],
      /A: a static permissionClasses would be ignored/,
    ],
    [
      'a #private member',
      () => [
        at(
          'a',
          class A extends Hello {
            #count = 0;
            post() {
              return this.#count;
            }
          },
        ),
      ],
      /A uses #private members/,
    ],
    [
      'an arrow function',
      () => [
        at(
          'a',
          class A extends Items {
            getQueryset = () => this.objects(Item);
          },
        ),
      ],
      /A\.getQueryset is an arrow function.*Make it a method/,
    ],
    [
      'a handler that is a property',
      () => [
        at(
          'a',
          class A extends APIView {
            get = () => 1;
          },
        ),
      ],
      /A\.get is a property/,
    ],
    [
      'a routed class with arguments and no decorator',
      () => [
        path(
          'a',
          class A extends Hello {
            constructor(_service) {
              super();
            }
          },
        ),
      ],
      /A has constructor arguments\. Put @Injectable\(\)/,
    ],
    [
      'a detail view without its parameter',
      () => [path('a/:id', RetrieveAPIView.asView({ queryset: Item, serializerClass: ItemSerializer }))],
      /RetrieveAPIView: its path has no parameter 'pk'/,
    ],
    [
      'an unknown option',
      () => [path('a', Hello.asView({ permission_classes: [] }))],
      /Hello has no property 'permission_classes'.*Write permissionClasses/,
    ],
    ['a view with no path', () => [class A extends Hello {}], /A has no path\. Put @Controller\(\) on it/],
    [
      'an @Action on a plain view',
      () => {
        @Controller('a')
        class A extends Hello {
          @Action({ detail: true }) b() {}
        }
        return [A];
      },
      /A\.b is an @Action\(\), which only a viewset has/,
    ],
    [
      "a view's own check",
      () => [
        at(
          'a',
          class A extends Hello {
            checkConfiguration() {
              throw new ImproperlyConfigured('No.');
            }
          },
        ),
      ],
      /^A: No\.$/,
    ],
    ['a viewset without actions', () => [path('a', Items.asView())], /Items is a viewset: name its actions/],
    ['an action that does not exist', () => [path('a', Items.asView({ get: 'lst' }))], /Items has no method lst\(\)/],
    [
      'two views at one path',
      () => [path('items/', Hello), at('items', class A extends Items {})],
      /Hello and A are both routed at \/items/,
    ],
    [
      'two parameters with one name',
      () => [at('a/:pk/b', class A extends Items {})],
      /A: the path .* Two parameters are called 'pk'/,
    ],
    ['an unknown type of parameter', () => [path('a/<float:x>', Hello)], /Hello: the path .*'float' is not a type/],
    ['a pattern outside a group', () => [path('a/\\d+', Hello)], /Put a pattern in a named group/],
    [
      'two mixins for one verb',
      () => [at('a', class A extends compose(GenericAPIView, ListModelMixin, RetrieveModelMixin) {})],
      /A: both list\(\) and retrieve\(\) answer GET/,
    ],
    ['a class as a mixin', () => [compose(ListAPIView, CreateAPIView)], /CreateAPIView is not a mixin/],
    ['a plain view in a router', () => new DefaultRouter().register('a', Hello).urls, /Hello is not a viewset/],
    [
      'no basename',
      () =>
        new DefaultRouter().register(
          'a',
          class A extends ViewSet {
            list() {}
          },
        ).urls,
      /A has no queryset property to take a basename from/,
    ],
    [
      'one basename twice',
      () => new DefaultRouter().register('a', Items).register('b', Items).urls,
      /Items: the router has the basename 'item' already/,
    ],
    [
      'an @Action on a stock action',
      () => {
        @Controller('a')
        class A extends Items {
          @Action({ detail: false }) list() {}
        }
        return [A];
      },
      /A\.list has a route already/,
    ],
    [
      'an @Action without detail',
      () => {
        class A extends Items {
          @Action({}) more() {}
        }
        return [A];
      },
      /A\.more: give @Action\(\) detail/,
    ],
    [
      'two actions for one verb and path',
      () => {
        @Controller('a')
        class A extends Items {
          @Action({ detail: true }) b() {}
          @Action({ detail: true, urlPath: 'b' }) c() {}
        }
        return [A];
      },
      /A: b\(\) and c\(\) both answer GET/,
    ],
    [
      'a Nest route on an action',
      () => {
        @Controller('a')
        class A extends Items {
          @Get() list() {}
        }
        return [A];
      },
      /A\.list\(\) is routed by its view already/,
    ],
    [
      'server-sent events on an action',
      () => {
        @Controller('a')
        class A extends Items {
          @Sse() list() {}
        }
        return [A];
      },
      /cannot be @Sse\(\)/,
    ],
    [
      'a Nest route that clashes',
      () => {
        @Controller('a')
        class A extends Items {
          @Get(':id') show() {}
        }
        return [A];
      },
      /A and .* both answer GET \/a\/:id/,
    ],
  ])('%s', (_name, controllers, message) =>
    expect(start(() => ({ controllers: controllers() }))).rejects.toThrow(message),
  );

  test.each([
    [{ PAGE_SIZE: 5 }, /no setting 'PAGE_SIZE'\. Write pageSize/],
    [{ permissionClasses: [] }, /Write defaultPermissionClasses/],
    [{ colour: 'red' }, /no setting 'colour'\. The settings are: .*pageSize/],
    [{ timeZone: 'Mars/Olympus' }, /timeZone/],
  ])('the settings %o', (settings, message) => expect(startApp({ settings })).rejects.toThrow(message));

  test('a missing or a second DrfModule', async () => {
    await expect(Test.createTestingModule({ controllers: [path('a', Hello)] }).compile()).rejects.toThrow(
      /Hello is a view, but the app has no DrfModule\. Add DrfModule\.forRoot\(\)/,
    );
    await expect(startApp({ imports: [DrfModule.forRoot({ pageSize: 1 })] })).rejects.toThrow(/imported twice/);
  });
});

describe('one warning lists the views that anyone can write to', () => {
  const guard = { canActivate: () => true };
  @Controller('guarded')
  @UseGuards(guard)
  class Guarded extends Items {}
  const controllers = [
    Guarded,
    at('first', class First extends Items {}),
    at(
      'second',
      class Second extends Hello {
        post() {}
      },
    ),
    at(
      'chosen',
      class Chosen extends Items {
        permissionClasses = [AllowAny];
      },
    ),
    at(
      'dynamic',
      class Dynamic extends Items {
        getPermissions() {
          return [];
        }
      },
    ),
    at(
      'reading',
      class Reading extends ReadOnlyModelViewSet {
        queryset = Item;
        serializerClass = ItemSerializer;
      },
    ),
  ];

  test.each([
    ['by default', {}, [expect.stringMatching(/^Anyone can write through First, Second\. /)]],
    ['unless a setting chooses', { settings: { defaultPermissionClasses: [AllowAny] } }, []],
    ['unless there is a global guard', { providers: [{ provide: APP_GUARD, useValue: guard }] }, []],
  ])('%s', async (_name, options, warnings) => {
    const warn = jest.spyOn(Logger.prototype, 'warn');
    await start(() => ({ controllers, ...options }));
    expect(warn.mock.calls.map(([message]) => message)).toEqual(warnings);
    warn.mockRestore();
  });
});

describe('providers and settings', () => {
  @Injectable()
  class SaysWord extends BasePermission {
    constructor(@Inject('WORD') word) {
      super();
      this.message = word;
    }
    hasPermission() {
      return false;
    }
  }

  class WordSerializer extends Serializer {
    @Inject('WORD') secret;
    @CharField() firstName;
    @SerializerMethodField() word;
    getWord() {
      return this.secret;
    }
  }

  const moduleOf = (metadata) => {
    @Module(metadata)
    class Feature {}
    return Feature;
  };
  const says = (route) => [path(route, Hello.asView({ authenticationClasses: [], permissionClasses: [SaysWord] }))];
  const word = (useValue) => ({ provide: 'WORD', useValue });

  test("a policy gets its view's module's own providers, then its imports' exports, then any", async () => {
    const exporter = moduleOf({ providers: [word('imported')], exports: ['WORD'] });
    const transient = { provide: 'WORD', useFactory: () => 'transient', scope: Scope.TRANSIENT };
    const { http, close } = await startApp({
      providers: [word('anywhere')],
      imports: [
        moduleOf({ imports: [exporter], providers: [word('own')], controllers: says('own') }),
        moduleOf({ imports: [moduleOf({ imports: [exporter], exports: [exporter] })], controllers: says('imported') }),
        moduleOf({ providers: [transient], controllers: says('transient') }),
        moduleOf({ controllers: says('anywhere') }),
      ],
    });
    try {
      for (const detail of ['own', 'imported', 'transient', 'anywhere'])
        await http.get(`/${detail}`).expect(403, { detail });
    } finally {
      await close();
    }
  });

  test('two apps in one process keep their own settings, also for code that is given no context', async () => {
    const View = at(
      'name',
      class extends APIView {
        get() {
          return new WordSerializer({ instance: { firstName: 'Ann' } }).data;
        }
      },
    );
    const apps = [
      await startApp({ controllers: [View], providers: [word('one')] }),
      await startApp({
        controllers: [View],
        providers: [word('two')],
        settings: { fieldNaming: 'snake_case' },
        adapter: 'fastify',
      }),
    ];
    try {
      await apps[0].http.get('/name').expect(200, { firstName: 'Ann', word: 'one' });
      await apps[1].http.get('/name').expect(200, { first_name: 'Ann', word: 'two' });
    } finally {
      await Promise.all(apps.map(({ close }) => close()));
    }
  });

  class Settings {
    createDrfSettings() {
      return { fieldNaming: 'snake_case' };
    }
  }
  const settingsModule = moduleOf({ providers: [Settings], exports: [Settings] });

  test.each([
    [
      'useFactory',
      { imports: [settingsModule], inject: [Settings], useFactory: async (settings) => settings.createDrfSettings() },
    ],
    ['useClass', { useClass: Settings }],
    ['useExisting', { imports: [settingsModule], useExisting: Settings }],
  ])('forRootAsync() takes %s, and SerializerFactory works in a script', async (_name, options) => {
    const root = moduleOf({
      imports: [DrfModule.forRootAsync(options)],
      providers: [word('script')],
      controllers: [path('a', Hello)],
    });
    const app = await NestFactory.createApplicationContext(root, { logger: false, abortOnError: false });
    const serializer = app.get(SerializerFactory).create(WordSerializer, { instance: { firstName: 'Ann' } });
    expect(await serializer.data).toEqual({ first_name: 'Ann', word: 'script' });
    await app.close();
  });

  test('a property that onModuleInit() sets is not hidden by its default', async () => {
    const Late = at(
      'late',
      class extends Hello {
        onModuleInit() {
          this.permissionClasses = [new SaysWord('late')];
        }
      },
    );
    const module = await Test.createTestingModule({ imports: [DrfModule.forRoot()], controllers: [Late] }).compile();
    const app = await module.createNestApplication().init();
    await supertest(app.getHttpServer()).get('/late').expect(403);
    await app.close();
  });
});
