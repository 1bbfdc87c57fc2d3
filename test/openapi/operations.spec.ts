import { jest } from '@jest/globals';
import { Controller, Injectable, Logger, Module, Scope, VersioningType } from '@nestjs/common';
import { RouterModule } from '@nestjs/core';
import * as swagger from '@nestjs/swagger';
import * as drf from 'nestjs-drf';
import { createOpenApiDocument, setupOpenApi } from 'nestjs-drf/openapi';
import { ADAPTERS, startApp } from '../support/app.js';
import {
  describeApp,
  json,
  listOf,
  names,
  OpenView,
  Post,
  PostList,
  PostSerializer,
  PostViewSet,
  ref,
  routed,
  SlugSerializer,
} from './posts.js';

const {
  Action,
  AllowAny,
  BasePermission,
  ExtendSchema,
  include,
  IsAdminUser,
  IsAuthenticated,
  Meta,
  ModelSerializer,
  path,
  ReadOnlyModelViewSet,
  Serializer,
  SimpleRouter,
} = drf;

describe('paths', () => {
  test("have the router's last slash, and parameters with their names and types", async () => {
    class BySlug extends ReadOnlyModelViewSet {
      queryset = Post;
      serializerClass = PostSerializer;
      lookupField = 'slug';

      @Action({ detail: false, urlPath: 'by-year/<int:year>' })
      byYear() {}
    }
    const { paths } = await describeApp([
      ...routed(PostViewSet),
      ...include('<uuid:tenant>', new SimpleRouter({ trailingSlash: false }).register('slugs', BySlug, 'slug').urls),
      path('codes/(?P<code>[A-Z]{3})/<path:rest>', OpenView),
      ...drf.formatSuffixPatterns([path('export/', OpenView)], { suffixRequired: true, allowed: ['json'] }),
    ]);
    const typed = Object.entries(paths).map(([template, { get }]) => [
      template,
      get.parameters.map(({ schema }) => schema),
    ]);
    const uuid = { type: 'string', format: 'uuid' };
    expect(Object.fromEntries(typed)).toEqual({
      '/posts/': [],
      '/posts/{id}/': [{ type: 'integer' }],
      '/{tenant}/slugs': [uuid],
      '/{tenant}/slugs/by-year/{year}': [uuid, { type: 'integer' }],
      '/{tenant}/slugs/{slug}': [uuid, { type: 'string' }],
      '/codes/{code}/{rest}': [{ type: 'string', pattern: '^(?:[A-Z]{3})$' }, { type: 'string' }],
      '/export.{format}': [{ type: 'string', enum: ['json'] }],
    });
  });

  test("follow Nest's prefix, module paths and versions, and ids leave the prefix out", async () => {
    @Controller({ path: 'posts', version: '2' })
    class Versioned extends PostViewSet {}
    @Module({ controllers: [Versioned] })
    class BlogModule {}
    const { paths } = await describeApp([], {
      imports: [BlogModule, RouterModule.register([{ path: 'blog', module: BlogModule }])],
      setup: (app) => app.setGlobalPrefix('api').enableVersioning({ type: VersioningType.URI }),
    });
    expect(paths['/api/v2/blog/posts/'].get).toMatchObject({ operationId: 'v2_blog_posts_list', tags: ['posts'] });
  });

  test('leave out what is not served or is hidden', async () => {
    class Partly extends PostViewSet {
      httpMethodNames = ['get', 'post', 'delete'];

      @Action({ detail: false, schema: null })
      internal() {}

      @ExtendSchema({ exclude: true })
      create(request) {
        return super.create(request);
      }

      @swagger.ApiExcludeEndpoint()
      destroy() {}
    }
    const { paths, components } = await describeApp([
      ...routed(Partly),
      path('hidden/', OpenView.asView({ schema: null })),
    ]);
    expect(Object.entries(paths).map(([template, item]) => [template, ...Object.keys(item)])).toEqual([
      ['/posts/', 'get'],
      ['/posts/{id}/', 'get'],
    ]);
    expect(components.schemas).not.toHaveProperty('PostRequest');
  });

  test('have ids and schemas that do not depend on the order of the routes', async () => {
    const routes = () => [...routed(PostViewSet), path('things/<int:pk>/', OpenView), path('things/', OpenView)];
    const [document, reversed] = [await describeApp(routes()), await describeApp(routes().reverse())];
    expect(reversed).toEqual(document);
    expect(
      Object.values(document.paths).flatMap((item) => Object.values(item).map(({ operationId }) => operationId)),
    ).toEqual([
      ...['list', 'create', 'retrieve', 'update', 'partial_update', 'destroy'].map((action) => `posts_${action}`),
      ...['things_get_by_id', 'things_post_by_id', 'things_get', 'things_post'],
    ]);
  });

  test("take Swagger's options", async () => {
    const options = {
      operationIdFactory: (controller, method) => `${controller}.${method}`,
      autoTagControllers: false,
    };
    const { get } = (await describeApp(routed(PostViewSet), { options })).paths['/posts/'];
    expect([get.operationId, get.tags]).toEqual(['PostViewSet.list', undefined]);
  });
});

describe('lists', () => {
  const sized = (Base, values) => Object.assign(new Base(), values);

  test('have their envelope, and the parameters of their paginator and filters', async () => {
    const filters = {
      filterBackends: [drf.DjangoFilterBackend, drf.SearchFilter, drf.OrderingFilter],
      searchFields: ['slug'],
      filtersetFields: { wordCount: ['gt', 'in'] },
    };
    const { paths, components } = await describeApp(
      [
        path(
          'pages/',
          PostList.asView({ paginationClass: sized(drf.PageNumberPagination, { pageSize: 5 }), ...filters }),
        ),
        path('unsized/', PostList.asView({ paginationClass: drf.PageNumberPagination })),
        path('when-asked/', PostList.asView({ paginationClass: drf.LimitOffsetPagination })),
      ],
      { settings: { fieldNaming: 'snake_case' } },
    );
    const described = Object.values(paths).map(({ get }) => [names(get), json(get.responses[200])]);
    expect(described).toEqual([
      [['word_count__gt', 'word_count__in', 'search', 'ordering', 'page'], ref('PaginatedPostList')],
      [[], listOf('Post')],
      [['limit', 'offset'], { anyOf: [ref('PaginatedPostList'), listOf('Post')] }],
    ]);
    expect(paths['/pages/'].get.parameters[1]).toMatchObject({
      in: 'query',
      explode: false,
      schema: { type: 'array' },
    });
    expect(components.schemas.PaginatedPostList).toMatchObject({
      required: ['count', 'next', 'previous', 'results'],
      properties: { results: listOf('Post') },
    });
  });
});

describe('serializers that are chosen', () => {
  const choosing = (choose, Base = PostViewSet) =>
    class Choosing extends Base {
      getSerializerClass() {
        return choose(this) ? SlugSerializer : PostSerializer;
      }
    };
  const EITHER = { anyOf: [ref('Post'), ref('Slug')] };

  test.each([
    ['action', (view) => view.action === 'retrieve', ref('Slug')],
    ['verb', (view) => view.request.method === 'GET', ref('Slug')],
    ['user', (view) => view.request.user?.isStaff, EITHER],
    ['version', (view) => view.request.version === 'v2', EITHER],
  ])('by %s', async (_, choose, schema) => {
    const settings = {
      defaultVersioningClass: drf.QueryParameterVersioning,
      allowedVersions: ['v1', 'v2'],
      defaultVersion: 'v1',
    };
    const { get, put } = (await describeApp(routed(choosing(choose)), { settings })).paths['/posts/{id}/'];
    expect(json(get.responses[200])).toEqual(schema);
    expect(json(put.responses[200])).toEqual(schema === EITHER ? EITHER : ref('Post'));
    expect(get.parameters[1]).toMatchObject({ name: 'version', schema: { enum: ['v1', 'v2'], default: 'v1' } });
  });

  test("for the app's own kinds of user, and never for one whom the permissions refuse", async () => {
    const byRole = choosing(({ request }) => request.user?.role !== 'editor');
    const schemaFor = async (users) => {
      const { paths } = await describeApp(routed(byRole), {
        settings: { defaultPermissionClasses: [IsAuthenticated] },
        options: { users },
      });
      return json(paths['/posts/{id}/'].get.responses[200]);
    };
    expect(await schemaFor([{ role: 'editor' }])).toEqual(ref('Post'));
    expect(await schemaFor([{ role: 'editor' }, { role: 'reader' }])).toEqual(EITHER);
  });

  test('by getFields()', async () => {
    @Meta({ model: Post, fields: ['id', 'slug'] })
    class ShySerializer extends ModelSerializer {
      getFields() {
        const { id, slug } = super.getFields();
        return this.context.request.user ? { id, slug } : { slug };
      }
    }
    const { paths, components } = await describeApp([
      path('shy/', PostList.asView({ serializerClass: ShySerializer })),
    ]);
    expect(json(paths['/shy/'].get.responses[200])).toEqual({ anyOf: [listOf('Shy'), listOf('Shy2')] });
    expect([components.schemas.Shy.required, components.schemas.Shy2.required]).toEqual([['slug'], ['id', 'slug']]);
  });

  test('by what only a real request has: the declared one is shown, with a warning', async () => {
    const warn = jest.spyOn(Logger.prototype, 'warn').mockImplementation(() => {});
    const { paths } = await describeApp([
      path(
        'tenants/',
        choosing((view) => view.tenant.isSmall, PostList),
      ),
    ]);
    expect(json(paths['/tenants/'].get.responses[200])).toEqual(listOf('Post'));
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/^Choosing\.get\(\) could not be described.*isSmall/)]]);
    warn.mockRestore();
  });

  test('in a request-scoped controller', async () => {
    @Injectable({ scope: Scope.REQUEST })
    class PerRequest {}
    @Controller('scoped')
    class Scoped extends PostViewSet {
      constructor(readonly perRequest: PerRequest) {
        super();
      }
    }
    const { paths } = await describeApp([Scoped], { providers: [PerRequest] });
    expect(json(paths['/scoped/'].post.requestBody)).toEqual(ref('PostRequest'));
  });
});

describe('bodies', () => {
  class UploadSerializer extends Serializer {
    @drf.FileField() file;
  }
  class OptionalUploadSerializer extends Serializer {
    @drf.ListField({ child: new drf.FileField(), required: false }) files;
  }
  class OuterSerializer extends Serializer {
    @drf.Nested(() => SlugSerializer) inner;
  }

  test('have the media types that can carry them', async () => {
    const [JSON, FORM, MULTIPART] = ['application/json', 'application/x-www-form-urlencoded', 'multipart/form-data'];
    const table = [
      [{ schema: { request: PostSerializer } }, [JSON, FORM, MULTIPART]],
      [{ schema: { request: UploadSerializer } }, [MULTIPART]],
      [{ schema: { request: OptionalUploadSerializer } }, [JSON, FORM, MULTIPART]],
      [{ schema: { request: OuterSerializer } }, [JSON]],
      [{ schema: { request: [PostSerializer] } }, [JSON]],
      [{ parserClasses: [drf.FileUploadParser] }, ['*/*']],
    ];
    const { paths } = await describeApp(
      table.map(([options], index) => path(`bodies/${index}/`, OpenView.asView(options))),
    );
    expect(Object.values(paths).map(({ post }) => Object.keys(post.requestBody.content))).toEqual(
      table.map(([, types]) => types),
    );
  });

  test('follow the renderers, but for the browsable pages', async () => {
    class TextRenderer extends drf.BaseRenderer {
      mediaType = 'text/plain';
      format = 'txt';
      render = String;
    }
    const rendererClasses = [drf.JSONRenderer, drf.BrowsableAPIRenderer, TextRenderer];
    const { get } = (await describeApp([path('texts/', PostList.asView({ rendererClasses }))])).paths['/texts/'];
    expect(get.responses[200].content).toEqual({
      'application/json': { schema: listOf('Post') },
      'text/plain': { schema: { type: 'string' } },
    });
    expect(get.parameters).toMatchObject([{ name: 'format', schema: { enum: ['json', 'txt'] } }]);
  });
});

describe('errors and security', () => {
  class HasKey extends BasePermission {
    hasPermission(request) {
      return request.headers['x-key'] === 'yes';
    }
  }
  class IsEditor extends BasePermission {
    hasPermission(request) {
      return request.user?.role === 'editor';
    }
  }
  class AsksDatabase extends BasePermission {
    async hasPermission() {
      asked.push('database');
    }
  }
  class Bearer extends drf.RequestUserAuthentication {
    challenge = 'Bearer';
  }
  const asked = [];

  test('credentials are optional where nobody is let in too', async () => {
    const table = [
      [AllowAny, 'optional', 'optional'],
      [IsAuthenticated, 'needed', 'needed'],
      [drf.IsAuthenticatedOrReadOnly, 'optional', 'needed'],
      [IsEditor, 'needed', 'needed'],
      [HasKey, 'optional', 'optional'],
      [AsksDatabase, 'optional', 'optional'],
      [drf.or(IsAdminUser, HasKey), 'optional', 'optional'],
      [drf.and(HasKey, drf.or(IsAdminUser, IsEditor)), 'needed', 'needed'],
      [drf.not(IsAdminUser), 'optional', 'optional'],
    ];
    const controllers = table.map(([permission], index) =>
      path(`doors/${index}/`, OpenView.asView({ permissionClasses: [permission] })),
    );
    const { paths, components } = await describeApp(controllers, {
      settings: { defaultAuthenticationClasses: [Bearer] },
    });
    const SECURITY = { needed: [{ bearerAuth: [] }], optional: [{ bearerAuth: [] }, {}] };
    expect(Object.values(paths).map(({ get, post }) => [get.security, post.security])).toEqual(
      table.map(([, get, post]) => [SECURITY[get], SECURITY[post]]),
    );
    expect(components.securitySchemes).toEqual({ bearerAuth: { type: 'http', scheme: 'bearer' } });
    expect(asked).toEqual([]);
  });

  test('each operation has the errors that it can give', async () => {
    const settings = {
      defaultAuthenticationClasses: [Bearer],
      defaultPermissionClasses: [IsAuthenticated],
      defaultThrottleClasses: [drf.UserRateThrottle],
      defaultThrottleRates: { user: '1/s' },
    };
    const statuses = ({ responses }) => Object.keys(responses).join(' ');
    const open = (await describeApp(routed(PostViewSet))).paths;
    const closed = (await describeApp(routed(PostViewSet), { settings })).paths;
    expect(
      [open['/posts/'].get, open['/posts/'].post, open['/posts/{id}/'].delete, closed['/posts/{id}/'].put].map(
        statuses,
      ),
    ).toEqual(['200 default', '201 400 415 default', '204 404 409 default', '200 400 401 403 404 415 429 default']);
    expect(open['/posts/'].post).not.toHaveProperty('security');
    expect(json(open['/posts/'].post.responses[400])).toEqual(ref('ValidationError'));
  });

  test("an exception handler of the user's own may answer anything", async () => {
    const { paths } = await describeApp(routed(PostViewSet), { settings: { exceptionHandler: () => undefined } });
    expect(json(paths['/posts/'].post.responses[400])).toEqual({});
  });
});

test.each(ADAPTERS)('on %s, a document can be made before the app starts, and is served', async (adapter) => {
  let early;
  const setup = (app) => {
    early = createOpenApiDocument(app, { info: { title: 'Blog', version: '2' } });
    setupOpenApi(app, { path: 'schema', config: { info: early.info }, swagger: { ui: false } });
  };
  const { http, close } = await startApp({ controllers: routed(PostViewSet), entities: [Post], adapter, setup });
  try {
    expect(Object.keys(early.paths)).toEqual(['/posts/', '/posts/{id}/']);
    await http.get('/schema-json').expect(200, early);
    await http.get('/schema-yaml').expect(200, /title: Blog/);
    await http.get('/posts/').expect(200, []);
  } finally {
    await close();
  }
});
