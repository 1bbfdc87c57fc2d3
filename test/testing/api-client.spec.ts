import { execFile } from 'node:child_process';
import { createReadStream } from 'node:fs';
import { Agent } from 'node:http';
import { promisify } from 'node:util';
import { Controller, Get, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import {
  APIView,
  BaseAuthentication,
  CharField,
  DrfModule,
  DrfResponse,
  enforceCsrf,
  getCsrfToken,
  IntegerField,
  IsAuthenticated,
  ListField,
  Nested,
  QueryDict,
  Serializer,
} from 'nestjs-drf';
import { APIClient, SimpleUploadedFile } from 'nestjs-drf/testing';
import supertest from 'supertest';
import { ADAPTERS } from '../support/app.js';

const ALICE = { name: 'alice' };
const BOB = { name: 'bob' };

class NameAuthentication extends BaseAuthentication {
  authenticate(request) {
    return request.headers.authorization ? [{ name: request.headers.authorization }, 'header'] : undefined;
  }

  authenticateHeader() {
    return 'Name';
  }
}

/** Set by a test to act while a forced request is open. */
let during;

@Controller('me')
class MeView extends APIView {
  permissionClasses = [IsAuthenticated];

  async get(request) {
    if (request.queryParams.has('hold')) await during(request);
    return { name: request.user.name, auth: request.auth ?? null };
  }
}

@Controller('echo')
class EchoView extends APIView {
  async get(request) {
    const { data, files, method, queryParams, headers, contentType } = request;
    const uploads = files
      .lists()
      .flatMap(([field, list]) =>
        list.map(async (file) => [field, file.name, file.contentType, String(await file.read()).slice(0, 6)]),
      );
    return {
      method,
      type: contentType.split(';')[0],
      query: Object.fromEntries(queryParams.lists()),
      data: data instanceof QueryDict ? Object.fromEntries(data.lists().filter(([name]) => !files.has(name))) : data,
      files: await Promise.all(uploads),
      extra: headers['x-extra'] ?? null,
      cookies: { ...request.cookies },
    };
  }

  post(request) {
    return this.get(request);
  }
  put(request) {
    return this.get(request);
  }
  patch(request) {
    return this.get(request);
  }
  delete(request) {
    return this.get(request);
  }
}

class LineSerializer extends Serializer {
  @CharField() sku;
  @ListField({ child: new IntegerField() }) sizes;
}

class OrderSerializer extends Serializer {
  @Nested(() => LineSerializer) first;
  @Nested(() => LineSerializer, { many: true }) lines;
  @IntegerField({ allowNull: true }) count;
}

@Controller('orders')
class OrderView extends APIView {
  async post(request) {
    const serializer = new OrderSerializer({ data: request.data });
    await serializer.isValid({ raiseException: true });
    return serializer.data;
  }
}

@Controller('cookies')
class CookieView extends APIView {
  get(request) {
    const response = new DrfResponse({});
    response.setCookie('flavour', 'salt & vinegar');
    getCsrfToken(request, response);
    return response;
  }

  async delete(request) {
    await enforceCsrf(request);
    const response = new DrfResponse({});
    response.deleteCookie('flavour');
    return response;
  }
}

@Controller('plain')
class PlainController {
  @Get()
  get() {
    return { plain: true };
  }
}

@Module({
  imports: [DrfModule.forRoot({ defaultAuthenticationClasses: [NameAuthentication] })],
  controllers: [MeView, EchoView, OrderView, CookieView, PlainController],
})
class AppModule {}

const createApp = (adapter) =>
  NestFactory.create(AppModule, adapter === 'fastify' ? new FastifyAdapter() : new ExpressAdapter(), {
    logger: ['error'],
    forceCloseConnections: true,
  });

const STARTS = {
  'is only created': () => {},
  'is initialised': (app) => app.init(),
  listens: (app) => app.listen(0, '127.0.0.1'),
};

describe.each(ADAPTERS)('on %s', (adapter) => {
  test.each(Object.keys(STARTS))('parallel clients keep their users in an app that %s', async (state) => {
    const app = await createApp(adapter);
    try {
      await STARTS[state](app);
      const names = Array.from({ length: 30 }, (_, index) => (index % 3 ? `user${index}` : undefined));
      const answers = await Promise.all(
        names.map((name) => new APIClient(app).forceAuthenticate(name && { name }).get('/me/')),
      );
      expect(answers.map(({ body }) => body.name)).toEqual(names);
      await new APIClient(app).get('plain').expect(200, { plain: true });
    } finally {
      await app.close();
    }
  });

  describe('a client', () => {
    let app, url, client;

    beforeAll(async () => {
      app = await createApp(adapter);
      await app.listen(0, '127.0.0.1');
      url = await app.getUrl();
    });
    beforeEach(() => (client = new APIClient(app)));
    afterAll(() => app.close());

    test('forces a user over its credentials, until it is told to stop', async () => {
      await client.get('/me/').expect(401);
      await client.credentials({ Authorization: 'carol' }).get('/me/').expect(200, { name: 'carol', auth: 'header' });
      await client.forceAuthenticate(ALICE, 'token').get('/me/').expect(200, { name: 'alice', auth: 'token' });
      await client.forceAuthenticate().get('/me/').expect(200, { name: 'carol', auth: 'header' });
      await client.forceAuthenticate(ALICE).logout().get('/me/').expect(401);
    });

    test('a request keeps the user that it was made with', async () => {
      const first = client.forceAuthenticate(ALICE).get('/me/');
      const second = client.forceAuthenticate(BOB).get('/me/');
      expect([(await second).body.name, (await first).body.name]).toEqual(['bob', 'alice']);
    });

    test('another process that repeats a forced request, while it is open, is nobody', async () => {
      let forcedHeaders, replayed;
      during = async (request) => {
        forcedHeaders = request.headers;
        const script = `require('node:http').get(process.argv[1], { headers: JSON.parse(process.argv[2]) }, (r) => console.log(r.resume().statusCode))`;
        replayed = await promisify(execFile)(process.execPath, [
          '-e',
          script,
          `${url}/me/`,
          JSON.stringify(request.headers),
        ]);
      };
      await client.forceAuthenticate(ALICE).get('/me/?hold').expect(200);
      expect(replayed.stdout.trim()).toBe('401');

      during = ({ headers }) => expect(headers).toEqual(forcedHeaders);
      await supertest(url).get('/me/').expect(401);
      await client.forceAuthenticate(BOB).get('/me/?hold').expect(200);
      expect(Object.keys(forcedHeaders).sort()).toEqual(['accept-encoding', 'connection', 'host']);
    });

    test('a connection that is kept open does not keep the user', async () => {
      const agent = new Agent({ keepAlive: true, maxSockets: 1 });
      try {
        await client.forceAuthenticate(ALICE).get('/me/').agent(agent).expect(200);
        const { req } = await supertest(url).get('/me/').agent(agent).expect(401);
        expect(req.reusedSocket).toBe(true);
        await client.forceAuthenticate(BOB).get('/me/').agent(agent).expect(200, { name: 'bob', auth: null });
      } finally {
        agent.destroy();
      }
    });

    test.each(['post', 'put', 'patch', 'delete'])('%s sends JSON', async (method) => {
      const { body } = await client[method]('/echo/', { list: [1, null], at: new Date(0) });
      expect(body).toMatchObject({ method: method.toUpperCase(), type: 'application/json', data: { list: [1, null] } });
    });

    test.each([
      [null, 'null'],
      ['text', '"text"'],
      [0, '0'],
      [[], '[]'],
      [2n ** 63n - 1n, '9223372036854775807'],
    ])('%p is a JSON body', async (data, text) => {
      expect((await client.post('/echo/', data)).text).toContain(`"data":${text},`);
    });

    test('adds a query, and follows a link on its own app', async () => {
      const { body } = await client.get('http://testserver/echo/?a=1', { b: ['x y', '&'], none: undefined, on: false });
      expect(body.query).toEqual({ a: ['1'], b: ['x y', '&'], on: ['false'] });
      await client.head('/echo/', { a: 1 }).expect(200);
      await client.options('/echo/').expect(200).expect('Allow', /PATCH/);
    });

    test('sends multipart by itself when the data has a file', async () => {
      const files = [
        new SimpleUploadedFile('å.txt', 'text'),
        new SimpleUploadedFile('b', Buffer.from('bytes'), 'image/png'),
      ];
      const { body } = await client.post('/echo/', {
        title: 'Two',
        files,
        own: createReadStream(import.meta.filename),
      });
      expect(body).toMatchObject({ type: 'multipart/form-data', data: { title: ['Two'] } });
      expect(body.files).toEqual([
        ['files', 'å.txt', 'text/plain', 'text'],
        ['files', 'b', 'image/png', 'bytes'],
        ['own', 'api-client.spec.ts', expect.any(String), 'import'],
      ]);
    });

    test.each(['json', 'form', 'multipart'])('nested data reaches a serializer as %s', async (format) => {
      const order = {
        first: { sku: 'a', sizes: [1, 2] },
        lines: [
          { sku: 'b', sizes: [3] },
          { sku: 'c', sizes: [4, 5] },
        ],
        count: null,
      };
      await client.post('/orders/', order, { format }).expect(200, order);
      await new APIClient(app, { format }).post('/orders/', order).expect(200, order);
    });

    test('sends a raw body as it is', async () => {
      await client.post('/echo/', '{"a":', { contentType: 'application/json' }).expect(400, /JSON parse error/);
      const { body } = await client.post('/echo/', Buffer.from('{"a":1}'), { contentType: 'application/json' });
      expect(body.data).toEqual({ a: 1 });
      await client.post('/echo/', 'a,b', { contentType: 'text/csv' }).expect(415);
    });

    test("a request's headers win over credentials, and those over the client's", async () => {
      const extra = async (request) => (await request).body.extra;
      client = new APIClient(app, { headers: { 'X-Extra': 'client' } });
      expect(await extra(client.get('/echo/'))).toBe('client');
      expect(await extra(client.credentials({ 'x-extra': 'credentials' }).get('/echo/'))).toBe('credentials');
      expect(await extra(client.get('/echo/', {}, { headers: { 'X-EXTRA': 'request' } }))).toBe('request');
    });

    test('keeps cookies until they are deleted, and sends the CSRF token', async () => {
      const flavour = async () => (await client.get('/echo/')).body.cookies.flavour;
      await client.get('/cookies/').expect(200);
      expect(await flavour()).toBe('salt & vinegar');
      await client.delete('/cookies/').expect(200);
      expect(await flavour()).toBeUndefined();
      client.cookies.set('flavour', 'plain');
      expect(await flavour()).toBe('plain');
      expect(client.logout().cookies.size).toBe(0);
    });

    test('with enforceCsrfChecks, sends no token', async () => {
      client = new APIClient(app, { enforceCsrfChecks: true });
      await client.get('/cookies/');
      await client.delete('/cookies/').expect(403, /CSRF token missing/);
    });

    test('says what to do when it is misused', () => {
      const file = new SimpleUploadedFile('a', 'a');
      expect(() => new APIClient(app.getHttpServer())).toThrow('takes the Nest app itself');
      expect(() => client.post('/echo/', { file }, { format: 'json' })).toThrow("Use 'multipart'");
      expect(() => client.post('/echo/', 'text', { format: 'form' })).toThrow('give a contentType');
      expect(() => client.post('/echo/', {}, { format: 'xml' })).toThrow("'xml' is no format");
    });
  });
});

test('a user that is forced on one app is nobody on another', async () => {
  const [one, other] = [await createApp('express'), await createApp('express')];
  try {
    during = () => new APIClient(other).get('/me/').expect(401);
    await new APIClient(one).forceAuthenticate(ALICE).get('/me/?hold').expect(200);
  } finally {
    await Promise.all([one.close(), other.close()]);
  }
});
