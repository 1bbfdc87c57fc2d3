import { Controller, Get, HttpCode, Param } from '@nestjs/common';
import * as swagger from '@nestjs/swagger';
import * as drf from 'nestjs-drf';
import { createOpenApiDocument } from 'nestjs-drf/openapi';
import { startApp } from '../support/app.js';
import { expectValidDocument } from './document-checks.js';
import {
  describeApp,
  json,
  listOf,
  names,
  Post,
  PostSerializer,
  PostViewSet,
  ref,
  routed,
  SlugSerializer,
} from './posts.js';

const { Action, AllowAny, apiView, CharField, compose, ExtendSchema, path } = drf;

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
    expect([names(recent), json(recent.responses[200])]).toEqual([
      ['cursor', 'X-Trace'],
      ref('CursorPaginatedSlugList'),
    ]);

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
