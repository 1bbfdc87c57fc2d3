import { Controller, Get, HttpCode, Injectable, Logger, Module, Param, Scope, VersioningType } from '@nestjs/common';
import { RouterModule } from '@nestjs/core';
import * as swagger from '@nestjs/swagger';
import { jest } from '@jest/globals';
import * as drf from 'nestjs-drf';
import { createOpenApiDocument, setupOpenApi } from 'nestjs-drf/openapi';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { ADAPTERS, startApp } from '../support/app.js';
import { expectValidDocument } from './document-checks.js';

const {
  Action,
  AllowAny,
  APIView,
  apiView,
  BasePermission,
  CharField,
  compose,
  ExtendSchema,
  include,
  IsAdminUser,
  IsAuthenticated,
  ListAPIView,
  Meta,
  ModelSerializer,
  ModelViewSet,
  path,
  ReadOnlyModelViewSet,
  Serializer,
  SimpleRouter,
} = drf;

const ref = (name) => ({ $ref: `#/components/schemas/${name}` });
const listOf = (name) => ({ type: 'array', items: ref(name) });
const json = (holder) => holder.content['application/json'].schema;
const names = ({ parameters }) => parameters.map(({ name }) => name);

@Entity()
class Post {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar', { length: 20, unique: true }) slug: string;
  @Column('integer') wordCount: number;
}

@Meta({ model: Post, fields: ['id', 'slug', 'wordCount'] })
class PostSerializer extends ModelSerializer {}

@Meta({ model: Post, fields: ['slug'] })
class SlugSerializer extends ModelSerializer {}

class PostViewSet extends ModelViewSet {
  queryset = Post;
  serializerClass = PostSerializer;
}

class PostList extends ListAPIView {
  queryset = Post;
  serializerClass = PostSerializer;
}

class OpenView extends APIView {
  get() {}
  post() {}
}

const routed = (viewset, prefix = 'posts') =>
  new SimpleRouter().register(prefix, viewset, prefix.replace(/\W/g, '')).urls;

/** The valid document of an app with these controllers. */
async function describeApp(controllers, { config, options, settings, ...others } = {}) {
  const { app, close } = await startApp({
    controllers,
    entities: [Post],
    settings: { defaultPermissionClasses: [AllowAny], ...settings },
    ...others,
  });
  try {
    const document = createOpenApiDocument(app, config, options);
    await expectValidDocument(document);
    return document;
  } finally {
    await close();
  }
}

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

describe('what the user says', () => {
  test('through @ExtendSchema(), the schema option and a mixin', async () => {
    const Traced = (Base) =>
      class extends Base {
        describeOperation(operation) {
          super.describeOperation(operation);
          operation.parameters.push({ name: 'X-Trace', in: 'header', schema: { type: 'string' } });
          if (operation.action !== 'retrieve') return;
          operation.responses[200].body = this.getSerializer({ partial: true });
          operation.responses[304] = {};
        }
      };
    class Actions extends compose(PostViewSet, Traced) {
      description = 'The posts.';
      paginationClass = Object.assign(new drf.CursorPagination(), { pageSize: 5, ordering: 'id' });

      @Action({ detail: false })
      @ExtendSchema({ summary: 'The newest', responses: { 200: { body: [SlugSerializer], paginated: true } } })
      recent() {}

      @Action({ detail: true, methods: ['get', 'post'], serializerClass: SlugSerializer })
      @ExtendSchema({ methods: ['GET'], response: new CharField() })
      @ExtendSchema({
        methods: ['POST'],
        responses: {
          202: { body: { type: 'object', properties: { post: PostSerializer } } },
          409: { description: 'Taken' },
        },
      })
      rename() {}

      @Action({ detail: true, methods: ['post'] })
      @HttpCode(204)
      poke() {}

      @Action({ detail: true, methods: ['post'] })
      unknown() {}
    }
    class Subclass extends Actions {
      recent() {}
    }
    const report = apiView(function report() {}, {
      schema: { tags: ['reports'], responses: { 200: { mediaTypes: ['application/pdf'] } } },
    });
    const { paths, components } = await describeApp([...routed(Subclass), path('report/', report)]);

    const recent = paths['/posts/recent/'].get;
    expect(recent).toMatchObject({ summary: 'The newest', description: 'The posts.', operationId: 'posts_recent_get' });
    expect([names(recent), json(recent.responses[200])]).toEqual([['cursor', 'X-Trace'], ref('PaginatedSlugList')]);

    const rename = paths['/posts/{id}/rename/'];
    expect([json(rename.get.responses[200]), json(rename.post.requestBody)]).toEqual([
      { type: 'string' },
      ref('SlugRequest'),
    ]);
    expect(Object.keys(rename.post.responses)).toEqual(['202', '400', '404', '409', '415', 'default']);
    expect(json(rename.post.responses[202]).properties).toEqual({ post: ref('Post') });
    expect(rename.post.responses[409]).toEqual({
      description: 'Taken',
      content: { 'application/json': { schema: ref('ErrorDetail') } },
    });

    expect(paths['/posts/{id}/poke/'].post.responses[204]).toEqual({ description: 'No Content' });
    const { responses } = paths['/posts/{id}/unknown/'].post;
    expect([json(responses[200]), json(responses['2XX'])]).toEqual([{}, {}]);

    expect(paths['/posts/{id}/'].get.responses[304]).toEqual({ description: 'Not Modified' });
    expect(components.schemas.SparsePost).toEqual({ type: 'object', properties: components.schemas.Post.properties });
    expect(paths['/report/'].get).toMatchObject({
      tags: ['reports'],
      responses: { 200: { content: { 'application/pdf': { schema: { format: 'binary' } } } } },
    });
  });

  test("through Swagger's decorators, which win, and other controllers stay as they are", async () => {
    const {
      ApiAcceptedResponse,
      ApiBody,
      ApiConsumes,
      ApiHeader,
      ApiOkResponse,
      ApiOperation,
      ApiParam,
      ApiProperty,
      ApiQuery,
      ApiResponse,
      ApiSecurity,
      ApiTags,
    } = swagger;
    class Receipt {
      @ApiProperty() number: number;
    }
    @ApiTags('blog')
    @ApiHeader({ name: 'X-Tenant' })
    @ApiResponse({ status: 418, description: 'Teapot' })
    @Controller('posts')
    class Decorated extends PostViewSet {
      authenticationClasses = [Bearer];

      @ApiOperation({ operationId: 'allPosts', summary: 'All of them', deprecated: true })
      @ApiQuery({ name: 'since', type: Number, required: false })
      @ApiOkResponse({ description: 'The posts' })
      list() {}

      @ApiBody({ type: SlugSerializer })
      @ApiAcceptedResponse({ type: Receipt })
      @ApiSecurity('key')
      create() {}

      @ApiParam({ name: 'pk', description: 'Its number' })
      @ApiOkResponse({ type: SlugSerializer, isArray: true })
      retrieve() {}

      @ApiConsumes('application/json')
      update() {}

      @Get('stats/:name')
      stats(@Param('name') _name: string) {}
    }
    class Bearer extends drf.RequestUserAuthentication {
      challenge = 'Bearer';
    }
    @Controller('plain')
    class PlainController {
      @Get()
      @ApiOkResponse({ type: Receipt })
      find() {}
    }
    const { app, close } = await startApp({
      controllers: [Decorated, PlainController],
      entities: [Post],
      settings: { defaultPermissionClasses: [AllowAny] },
    });
    const config = new swagger.DocumentBuilder()
      .setTitle('Blog')
      .addApiKey({ type: 'apiKey', in: 'header', name: 'X-Key' }, 'key')
      .build();
    const before = swagger.SwaggerModule.createDocument(app, config);
    const document = createOpenApiDocument(app, config);
    const after = swagger.SwaggerModule.createDocument(app, config);
    await close();
    await expectValidDocument(document);

    const { get: list, post: create } = document.paths['/posts/'];
    expect(list).toMatchObject({ operationId: 'allPosts', summary: 'All of them', deprecated: true, tags: ['blog'] });
    expect(names(list).sort()).toEqual(['X-Tenant', 'since']);
    expect(list.responses).toMatchObject({ 200: { description: 'The posts' }, 418: { description: 'Teapot' } });
    expect(json(list.responses[200])).toEqual(listOf('Post'));
    expect([json(create.requestBody), json(create.responses[202]), create.responses[201]]).toEqual([
      ref('SlugRequest'),
      ref('Receipt'),
      undefined,
    ]);
    expect(create.security).toEqual([{ key: [] }]);

    const { get: retrieve, put: update, delete: destroy } = document.paths['/posts/{id}/'];
    expect(retrieve.parameters[0]).toMatchObject({
      name: 'id',
      description: 'Its number',
      schema: { type: 'integer' },
    });
    expect(json(retrieve.responses[200])).toEqual(listOf('Slug'));
    expect(update.requestBody.content).toEqual({ 'application/json': { schema: ref('PostRequest') } });
    expect(destroy.responses).not.toHaveProperty('200');
    expect(document.components.schemas).not.toHaveProperty('SlugSerializer');
    expect(Object.keys(document.components.securitySchemes)).toEqual(['key', 'bearerAuth']);

    for (const template of ['/plain', '/posts/stats/{name}'])
      expect(document.paths[template]).toEqual(before.paths[template]);
    expect(after).toEqual(before);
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
