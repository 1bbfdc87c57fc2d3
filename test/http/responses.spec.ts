import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { Controller, Get, HttpException, StreamableFile } from '@nestjs/common';
import ejs from 'ejs';
import {
  APIException,
  APIView,
  BaseRenderer,
  CharField,
  DrfResponse,
  ErrorDetail,
  JSONRenderer,
  MethodNotAllowed,
  NotFound,
  path,
  redirect,
  Serializer,
  StaticHTMLRenderer,
  status,
  TemplateHTMLRenderer,
  Throttled,
  ValidationError,
} from 'nestjs-drf';
import { ADAPTERS, startApp } from '../support/app.js';
import { send, sha256 } from './echo.js';

class LatinRenderer extends BaseRenderer {
  mediaType = 'text/plain';
  format = 'txt';
  charset = 'iso-8859-1';
  async render(data) {
    return `Hello, ${data.name}`;
  }
}

class OutOfStock extends APIException {
  statusCode = 409;
  defaultDetail = 'Out of stock.';
  defaultCode = 'out_of_stock';
}

class NameSerializer extends Serializer {
  @CharField() name!: string;
}

const pendingName = () => new NameSerializer({ instance: { name: 'Ada' } }).data;

const ANSWERS = {
  pending: () => new DrfResponse(pendingName()),
  nested: () => ({ person: pendingName() }),
  spread: () => ({ ...pendingName() }),
  unrendered: () => ({ person: new NameSerializer({ instance: {} }) }),
  data: (request) => new DrfResponse({ name: request.queryParams.get('name', 'Zoë') }, { templateName: 'hello' }),
  html: () => '<p>Hi</p>',
  typed: () =>
    new DrfResponse([1], { status: 202, contentType: 'application/vnd.list+json', headers: { 'X-Count': 1 } }),
  empty: () => new DrfResponse(undefined, { status: status.HTTP_201_CREATED }),
  cookies: () => new DrfResponse({}).setCookie('a', 'x y', { httpOnly: true }).deleteCookie('b'),
  file: () => new StreamableFile(Buffer.from('a,b'), { type: 'text/csv', disposition: 'attachment; filename="a.csv"' }),
  stream: () => new DrfResponse(Readable.from(['one', 'two']), { contentType: 'text/plain' }),
  away: (request) => redirect(request.queryParams.get('to')),
  where: (request) => [request.ip, request.buildAbsoluteUri(), request.buildAbsoluteUri('../é?a=b')],
  missing: () => Promise.reject(new NotFound()),
  conflict: () => Promise.reject(new OutOfStock()),
};

class AnswerView extends APIView {
  rendererClasses = [JSONRenderer, TemplateHTMLRenderer, LatinRenderer];
  get(request, { kind }) {
    return ANSWERS[kind](request);
  }
}

class SigningView extends AnswerView {
  async finalizeResponse(request, response) {
    await super.finalizeResponse(request, response);
    response.headers.set('X-Signature', `${response.statusCode} ${sha256(response.content)}`);
    return response;
  }
}

@Controller('plain')
class PlainController {
  @Get()
  get() {
    throw new OutOfStock();
  }
}

describe.each(ADAPTERS)('responses on %s', (adapter) => {
  let server;
  let views;
  const get = (route, headers) => send(`${server.url}/${route}`, { method: 'GET', headers });

  beforeAll(async () => {
    views = mkdtempSync(join(tmpdir(), 'views-'));
    writeFileSync(join(views, 'hello.ejs'), '<h1><%= name %></h1>');
    writeFileSync(join(views, '404.ejs'), '<%= status_code %>: <%= detail %>');
    server = await startApp({
      adapter,
      controllers: [
        path('answer/:kind', AnswerView.asView()),
        path('signed/:kind', SigningView.asView()),
        path('static/:kind', AnswerView.asView({ rendererClasses: [StaticHTMLRenderer] })),
        PlainController,
      ],
      setup: (app) =>
        adapter === 'fastify'
          ? app.setViewEngine({ engine: { ejs }, root: views })
          : app.setBaseViewsDir(views).setViewEngine('ejs'),
    });
  });

  afterAll(async () => {
    await server.close();
    rmSync(views, { recursive: true });
  });

  it.each([
    ['answer/data', undefined, 200, 'application/json', '{"name":"Zoë"}'],
    ['answer/data', 'application/json; indent=1', 200, 'application/json', '{\n "name": "Zoë"\n}'],
    ['answer/data', '*/*; indent=1', 200, 'application/json', '{\n "name": "Zoë"\n}'],
    ['answer/data?name=<b>', 'TEXT/HTML, */*;q=0.8', 200, 'text/html; charset=utf-8', '<h1>&lt;b&gt;</h1>'],
    ['answer/data', 'text/plain, text/html', 200, 'text/html; charset=utf-8', '<h1>Zoë</h1>'],
    ['answer/data?name=Al', 'text/*, text/plain', 200, 'text/plain; charset=iso-8859-1', 'Hello, Al'],
    ['answer/data?format=html', undefined, 200, 'text/html; charset=utf-8', '<h1>Zoë</h1>'],
    ['answer/data?format=xml', undefined, 404, 'application/json', '{"detail":"Not found."}'],
    ['answer/data', 'image/png', 406, 'application/json', '{"detail":"Could not satisfy the request Accept header."}'],
    ['answer/data', 'application/json/x', 406, 'application/json', expect.stringContaining('Accept header')],
    ['answer/missing', 'text/html', 404, 'text/html; charset=utf-8', '404: Not found.'],
    ['answer/conflict', 'text/html', 409, 'text/html; charset=utf-8', '409 Conflict'],
    ['static/html', undefined, 200, 'text/html; charset=utf-8', '<p>Hi</p>'],
    ['answer/typed', undefined, 202, 'application/vnd.list+json', '[1]'],
    ['answer/empty', undefined, 201, undefined, ''],
    ['answer/file', 'text/html', 200, 'text/csv', 'a,b'],
    ['answer/stream', undefined, 200, 'text/plain', 'onetwo'],
  ])('answers %s for Accept: %s', async (route, accept, code, type, text) => {
    const answer = await get(route, accept && { Accept: accept });
    expect([answer.status, answer.headers['content-type'], answer.text]).toEqual([code, type, text]);
  });

  it("encodes text in the renderer's charset", async () => {
    expect((await get('answer/data?format=txt')).headers['content-length']).toBe(`${'Hello, Zoë'.length}`);
  });

  it('renders no template for OPTIONS', async () => {
    const { status, text } = await send(`${server.url}/answer/data?format=html`, { method: 'OPTIONS' });
    expect([status, text]).toEqual([200, '']);
  });

  it('builds links for a host that is not a valid URL', async () => {
    expect((await get('answer/where', { Host: '999.1.1.1:99999' })).body[2]).toBe('http://999.1.1.1:99999/%C3%A9?a=b');
  });

  it('sends headers and cookies', async () => {
    expect((await get('answer/typed')).headers['x-count']).toBe('1');
    expect((await get('answer/file')).headers['content-disposition']).toBe('attachment; filename="a.csv"');
    expect((await get('answer/cookies')).headers['set-cookie']).toEqual([
      'a=x%20y; Path=/; HttpOnly',
      'b=; Max-Age=0; Path=/; Expires=Thu, 01 Jan 1970 00:00:00 GMT',
    ]);
  });

  it('lets finalizeResponse read the content', async () => {
    const { headers, text } = await get('signed/data');
    expect(headers['x-signature']).toBe(`200 ${sha256(text)}`);
  });

  it('redirects past the renderers, to an escaped and safe location', async () => {
    const moved = await get(`answer/away?to=${encodeURIComponent('/é\r\nX-Evil: 1')}`, { Accept: 'text/html' });
    expect([moved.status, moved.headers.location, moved.text]).toEqual([302, '/%C3%A9%0D%0AX-Evil:%201', '']);
    expect((await get('answer/away?to=javascript:alert(1)')).status).toBe(400);
  });

  it('gives an APIException its own body in an ordinary controller too', async () => {
    const answer = await server.http.get('/plain');
    expect([answer.status, answer.body]).toEqual([409, { detail: 'Out of stock.' }]);
  });
});

describe('a forgotten await', () => {
  it('is an error that says so, and never an empty object', async () => {
    const filter = { catch: (error, host) => host.switchToHttp().getResponse().status(500).send(error.message) };
    const controllers = [path('a/:kind', AnswerView.asView())];
    const server = await startApp({ controllers, setup: (app) => app.useGlobalFilters(filter) });
    const answers = await Promise.all(
      ['pending', 'nested', 'spread', 'unrendered'].map((kind) => server.http.get(`/a/${kind}`)),
    );
    await server.close();
    expect(answers.map(({ text }) => text)).toEqual([
      '{"name":"Ada"}',
      expect.stringContaining('data.person is a promise. Await it'),
      expect.stringContaining('serializer.data is a promise. Await it'),
      expect.stringContaining('data.person is a serializer. Use await serializer.data'),
    ]);
  });
});

describe('hosts and proxies', () => {
  const FORWARDED = {
    Host: 'inner:3000',
    'X-Forwarded-For': '203.0.113.66, 198.51.100.7:5123, 10.0.0.2',
    'X-Forwarded-Host': 'api.example.com',
    'X-Forwarded-Proto': 'https',
  };

  async function ask(settings, ...headerSets) {
    const server = await startApp({ settings, controllers: [path('a/:kind', AnswerView.asView())] });
    try {
      return await Promise.all(
        headerSets.map((headers) => send(`${server.url}/a/where/?q=1`, { method: 'GET', headers })),
      );
    } finally {
      await server.close();
    }
  }

  it.each([
    [undefined, '127.0.0.1', 'http://inner:3000'],
    [['10.0.0.0/8'], '127.0.0.1', 'http://inner:3000'],
    [['loopback'], '10.0.0.2', 'https://api.example.com'],
    [['loopback', '10.0.0.0/8'], '198.51.100.7', 'https://api.example.com'],
    [2, '198.51.100.7', 'https://api.example.com'],
  ])('with trustedProxies %j, sees %s at %s', async (trustedProxies, ip, origin) => {
    const [answer] = await ask({ trustedProxies }, FORWARDED);
    expect(answer.body).toEqual([ip, `${origin}/a/where/?q=1`, `${origin}/a/%C3%A9?a=b`]);
  });

  it('ignores what a client put before the values of the proxy', async () => {
    const [answer] = await ask(
      { trustedProxies: 1 },
      { ...FORWARDED, 'X-Forwarded-Host': 'evil.test, api.example.com' },
    );
    expect(answer.body[1]).toBe('https://api.example.com/a/where/?q=1');
  });

  it('answers only for allowed hosts', async () => {
    const hosts = [
      'EXAMPLE.com:8000',
      'a.b.example.org',
      'example.org.',
      '[::1]:80',
      'a.example.com',
      'badexample.org',
      'example.com@evil.test',
      'example.com/x',
    ];
    const answers = await ask(
      { allowedHosts: ['example.com', '.example.org', '[::1]'] },
      ...hosts.map((Host) => ({ Host })),
    );
    expect(answers.map((answer) => answer.status)).toEqual([200, 200, 200, 200, 400, 400, 400, 400]);
    expect(answers[4].body).toEqual({ detail: 'The host "a.example.com" is not allowed.' });
  });

  it.each([
    { allowedHosts: ['https://example.com'] },
    { trustedProxies: true },
    { trustedProxies: ['lan'] },
    { maxJsonDepth: '5' },
  ])('does not start with %j', (settings) => expect(startApp({ settings })).rejects.toThrow(Object.keys(settings)[0]));

  it('writes JSON as the settings say', async () => {
    const controllers = [path('a/:kind', AnswerView.asView())];
    const server = await startApp({ settings: { unicodeJson: false, compactJson: false }, controllers });
    const { text } = await server.http.get('/a/data');
    await server.close();
    expect(text).toBe('{"name": "Zo\\u00eb"}');
  });
});

describe('exceptions and statuses', () => {
  it('keeps a code with each message', () => {
    const error = new ValidationError({ a: 'Wrong.', b: [new ErrorDetail('Taken.', 'unique')] });
    expect(error).toBeInstanceOf(HttpException);
    expect(JSON.stringify(error.detail)).toBe('{"a":"Wrong.","b":["Taken."]}');
    expect(error.getCodes()).toEqual({ a: 'invalid', b: ['unique'] });
    expect(new ValidationError('Odd.', 'odd').getFullDetails()).toEqual([{ message: 'Odd.', code: 'odd' }]);
  });

  it('takes the defaults of a subclass from static or instance properties', () => {
    class Gone extends NotFound {
      static statusCode = 410;
      static defaultDetail = 'Gone.';
    }
    const summary = (error) => [error.getStatus(), error.message, error.getCodes(), error.name];
    expect(summary(new Gone())).toEqual([410, 'Gone.', 'not_found', 'Gone']);
    expect(summary(new OutOfStock())).toEqual([409, 'Out of stock.', 'out_of_stock', 'OutOfStock']);
  });

  it.each([
    [new Throttled(), 'Request was throttled.'],
    [new Throttled(0.2), 'Request was throttled. Expected available in 1 second.'],
    [new Throttled(12.2, 'Slow down.'), 'Slow down. Expected available in 13 seconds.'],
    [new MethodNotAllowed('{method}'), 'Method "{method}" not allowed.'],
  ])('words %s', (error, detail) => expect(error.getResponse()).toEqual({ detail }));

  it('names each status by its number', () => {
    const constants = Object.entries(status).filter(([name]) => name.startsWith('HTTP_'));
    expect(constants).toHaveLength(64);
    for (const [name, code] of constants) expect(name).toContain(`_${code}_`);
    const tests = [
      status.isInformational,
      status.isSuccess,
      status.isRedirect,
      status.isClientError,
      status.isServerError,
    ];
    expect([199, 200, 399, 400, 599, 600].map((code) => tests.findIndex((test) => test(code)))).toEqual([
      0, 1, 2, 3, 4, -1,
    ]);
  });

  it('refuses a header that would split the answer', () => {
    expect(() => new DrfResponse({}, { headers: { 'X-Name': 'a\r\nb' } })).toThrow('X-Name');
  });
});
