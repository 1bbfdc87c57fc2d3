import { Controller, HttpException, Logger, StreamableFile } from '@nestjs/common';
import { jest } from '@jest/globals';
import {
  APIView,
  apiView,
  AuthenticationFailed,
  BaseAuthentication,
  BasePermission,
  BaseRenderer,
  BaseThrottle,
  BaseVersioning,
  DrfResponse,
  exceptionHandler,
  JSONRenderer,
  NotFound,
  path,
  redirect,
  ValidationError,
  ViewSet,
  Action,
} from 'nestjs-drf';
import { once } from 'node:events';
import { get } from 'node:http';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { of } from 'rxjs';
import { Runtime } from '../../src/core/runtime.js';
import { setForcedUser } from '../../src/views/policy-steps.js';
import { ADAPTERS, startApp } from '../support/app.js';

let steps = [];
const step = (name, result) => (steps.push(name), result);

class HeaderAuthentication extends BaseAuthentication {
  async authenticate({ headers }) {
    if (headers['x-user'] === 'bad') throw new AuthenticationFailed();
    return step('authenticate', headers['x-user'] && [{ username: headers['x-user'] }, 'proof']);
  }
  authenticateHeader() {
    return 'Header';
  }
}

class Silent extends BaseAuthentication {
  authenticate() {
    return undefined;
  }
}

class IsAnn extends BasePermission {
  message = 'Only Ann.';
  async hasPermission({ user }) {
    return step('permit', user?.username === 'ann');
  }
}

class Text extends BaseRenderer {
  mediaType = 'text/plain';
  format = 'txt';
  render(data) {
    return `text ${JSON.stringify(data)}`;
  }
}

const throttleOf = (wait) =>
  new (class extends BaseThrottle {
    allowRequest({ queryParams }) {
      return step('throttle', !queryParams.has('busy'));
    }
    wait() {
      return wait;
    }
  })();

@Controller('steps')
class Steps extends APIView {
  rendererClasses = [JSONRenderer, Text];
  authenticationClasses = [HeaderAuthentication, Silent];
  permissionClasses = [IsAnn];
  throttleClasses = [throttleOf(3), throttleOf(9.5), throttleOf(undefined)];
  versioningClass = class extends BaseVersioning {
    determineVersion(request) {
      return step(`version after ${request.acceptedRenderer.format}`, 'v1');
    }
  };

  initial(request) {
    this.headers['X-Trace'] = 'on';
    return super.initial(request);
  }

  post({ user, auth, version, data }) {
    return step('handler', { user, auth, version, data });
  }

  async finalizeResponse(request, response) {
    const final = await super.finalizeResponse(request, response);
    final.headers.set('X-Length', final.content.length);
    return step('finalize', final);
  }
}

class Open extends APIView {
  get() {
    return step('handler', { ok: true });
  }
  post() {
    return step('handler', { ok: true });
  }
}

class Forgetful extends Open {
  permissionClasses = [IsAnn];
  initial(request) {
    super.initial(request);
  }
}

class Rescuing extends APIView {
  get() {
    throw new RangeError('too far');
  }
  handleException(error) {
    return super.handleException(error instanceof RangeError ? new ValidationError(error.message) : error);
  }
}

class PerAction extends ViewSet {
  authenticationClasses = [HeaderAuthentication];
  getPermissions() {
    return this.action === 'create' ? [IsAnn] : super.getPermissions();
  }
  create() {
    return 'made';
  }
  async list() {
    const post = this.withMethod('POST');
    const allowed = await Promise.resolve(post.checkPermissions(post.request)).then(
      () => true,
      () => false,
    );
    return { allowed, action: post.action, own: this.action, map: this.actionMap };
  }
  @Action({ detail: false, permissionClasses: [IsAnn] })
  secret() {
    return 'secret';
  }
}

@Controller('per-action')
class PerActionController extends PerAction {}

let source;
const endless = () =>
  (source = new Readable({
    read() {
      setTimeout(() => this.push('x'.repeat(1000)), 2);
    },
  }));
const failing = (...chunks) =>
  Readable.from(
    (async function* () {
      yield* chunks;
      await sleep(20);
      throw new NotFound();
    })(),
  );
const broken = (Base, method) =>
  class extends Base {
    [method]() {
      throw new Error('Broken policy.');
    }
  };

const results = {
  nothing: () => undefined,
  promise: () => new DrfResponse(sleep(1, [1])),
  observable: () => of({ a: 1 }),
  empty: () => new DrfResponse({ dropped: true }, { status: 204 }),
  redirect: () => redirect('/elsewhere/'),
  file: () => new StreamableFile(Buffer.from('bytes'), { type: 'image/png', disposition: 'attachment' }),
  cookies: () => new DrfResponse('x').setCookie('a', '1').setCookie('b', '2'),
  endless: () => new StreamableFile(endless()),
  'fails-early': () => failing(),
  'fails-late': () => failing('start'),
  unawaited: () => ({ nested: sleep(1) }),
  custom: () => {
    throw new HttpException({ reason: 'own' }, 402);
  },
  domain: () => {
    throw new SyntaxError('domain');
  },
};

const controllers = [
  Steps,
  PerActionController,
  path('open', Open),
  path('get-only', Open.asView({ httpMethodNames: ['get'] })),
  path('no-metadata', Open.asView({ metadataClass: null })),
  path('described', Open.asView({ description: `First.\n    Second.\n      Indented.\n    ` })),
  path(
    'no-challenge',
    Open.asView({ authenticationClasses: [Silent, HeaderAuthentication], permissionClasses: [IsAnn] }),
  ),
  path('nobody', Open.asView({ authenticationClasses: [], permissionClasses: [IsAnn] })),
  path('broken/authentication', Open.asView({ authenticationClasses: [broken(BaseAuthentication, 'authenticate')] })),
  path('broken/permission', Open.asView({ permissionClasses: [broken(BasePermission, 'hasPermission')] })),
  path('broken/throttle', Open.asView({ throttleClasses: [broken(BaseThrottle, 'allowRequest')] })),
  path('broken/version', Open.asView({ versioningClass: broken(BaseVersioning, 'determineVersion') })),
  path('forgetful', Forgetful),
  path('rescuing', Rescuing),
  path(
    'result/<kind>',
    apiView(['get', 'head'], (_request, { kind }) => results[kind]()),
  ),
  path(
    'function',
    apiView(['POST', 'delete'], function shoppingList(request) {
      return request.method;
    }),
  ),
];

function handler(error, context) {
  if (error instanceof SyntaxError)
    return new DrfResponse({ view: context.view.getViewName(), kind: context.kwargs.kind }, { status: 422 });
  return exceptionHandler(error, context);
}

describe.each(ADAPTERS)('APIView on %s', (adapter) => {
  let server, http, logged;
  const ann = { 'X-User': 'ann' };
  beforeAll(async () => {
    ({ http } = server = await startApp({
      adapter,
      controllers,
      settings: { exceptionHandler: handler, defaultRendererClasses: [JSONRenderer] },
    }));
  });
  beforeEach(() => {
    steps = [];
    logged = jest.spyOn(Logger.prototype, 'error').mockImplementation(() => {});
  });
  afterEach(() => logged.mockRestore());
  afterAll(() => server?.close());

  test("runs DRF's steps in order", async () => {
    const { body, headers, text } = await http.post('/steps/').set(ann).send({ a: 1 }).expect(200);
    expect(body).toEqual({ user: { username: 'ann' }, auth: 'proof', version: 'v1', data: { a: 1 } });
    expect(steps).toEqual([
      'version after json',
      'authenticate',
      'permit',
      'throttle',
      'throttle',
      'throttle',
      'handler',
      'finalize',
    ]);
    expect(headers).toMatchObject({
      allow: 'POST, OPTIONS',
      vary: 'Accept',
      'x-trace': 'on',
      'x-length': `${text.length}`,
      'content-type': 'application/json',
    });
  });

  test.each([
    ['/steps/', {}, 401, 'Authentication credentials were not provided.', 'Header'],
    ['/steps/', { 'X-User': 'bad' }, 401, 'Incorrect authentication credentials.', 'Header'],
    ['/steps/', { 'X-User': 'bob' }, 403, 'Only Ann.', undefined],
    ['/no-challenge', {}, 403, 'Authentication credentials were not provided.', undefined],
    ['/no-challenge', { 'X-User': 'bad' }, 403, 'Incorrect authentication credentials.', undefined],
    ['/nobody', ann, 403, 'Only Ann.', undefined],
    ['/forgetful', {}, 403, 'Authentication credentials were not provided.', undefined],
    ['/steps/', { ...ann, Accept: 'image/png' }, 406, 'Could not satisfy the request Accept header.', undefined],
    ['/steps.xml', ann, 404, 'Not found.', undefined],
  ])('%s with %o is refused with %i', async (url, headers, status, detail, challenge) => {
    const response = await http.post(url).set(headers).expect(status, { detail });
    expect(response.headers['www-authenticate']).toBe(challenge);
    expect(steps).not.toContain('handler');
  });

  test('a broken body and a wrong verb are reported only after authentication', async () => {
    await http.post('/steps/').type('json').send('{').expect(401).expect('X-Trace', 'on');
    await http.post('/steps/').set(ann).type('json').send('{').expect(400);
    await http.put('/steps/').expect(401);
    await http.put('/steps/').set(ann).expect(405, { detail: 'Method "PUT" not allowed.' });
  });

  test('the longest wait of all throttles is reported', () =>
    http.post('/steps/?busy').set(ann).expect(429).expect('Retry-After', '10'));

  test('an error is rendered by the chosen renderer', () =>
    http.post('/steps.txt').expect(401, 'text {"detail":"Authentication credentials were not provided."}'));

  test.each(['authentication', 'permission', 'throttle', 'version'])(
    'an error inside a %s policy refuses the request, and is logged',
    async (kind) => {
      await http.get(`/broken/${kind}`).expect(500).expect('Allow', 'GET, POST, HEAD, OPTIONS');
      expect(steps).toEqual([]);
      expect(logged).toHaveBeenCalledTimes(1);
    },
  );

  test('HEAD has the headers of GET', async () => {
    const { headers, text } = await http.head('/open').expect(200);
    expect([headers['content-type'], headers['content-length'], text]).toEqual(['application/json', '11', undefined]);
  });

  test('httpMethodNames and metadataClass turn verbs off', async () => {
    for (const method of ['post', 'head', 'options'])
      await http[method]('/get-only').expect(405).expect('Allow', 'GET');
    await http.options('/no-metadata').expect(405);
    expect(steps).toEqual([]);
  });

  test('OPTIONS has the name and the description', async () => {
    expect((await http.options('/described').expect(200)).body).toMatchObject({
      name: 'Open',
      description: 'First.\nSecond.\n  Indented.',
    });
    expect((await http.options('/per-action').expect(200)).body.name).toBe('Per Action List');
  });

  test('a function view answers its own verbs', async () => {
    await http.delete('/function').expect(200, '"DELETE"');
    await http.get('/function').expect(405).expect('Allow', 'POST, DELETE, OPTIONS');
    expect((await http.options('/function')).body.name).toBe('Shopping List');
  });

  test('a policy can be chosen by action, and asked about another verb', async () => {
    await http.get('/per-action/').expect(200, {
      allowed: false,
      action: 'create',
      own: 'list',
      map: { get: 'list', post: 'create', head: 'list' },
    });
    expect((await http.get('/per-action/').set(ann)).body.allowed).toBe(true);
    await http.post('/per-action/').expect(401);
    await http.get('/per-action/secret/').expect(401);
    await http.get('/per-action/secret/').set(ann).expect(200, '"secret"');
  });

  test('a user can be forced from within the process', async () => {
    const runtime = server.app.get(Runtime);
    setForcedUser(runtime, () => [{ username: 'ann' }]);
    await http.post('/steps/').expect(200);
    setForcedUser(runtime, undefined);
    await http.post('/steps/').expect(401);
  });

  test('handleException() and the exceptionHandler setting replace errors', async () => {
    await http.get('/rescuing').expect(400, ['too far']);
    await http.get('/result/domain').expect(422, { view: 'Function', kind: 'domain' });
    await http.get('/result/custom').expect(402, { reason: 'own' });
  });

  test.each([
    ['nothing', 200, '', undefined],
    ['promise', 200, '[1]', 'application/json'],
    ['observable', 200, '{"a":1}', 'application/json'],
    ['empty', 204, '', undefined],
    ['redirect', 302, '', undefined],
    ['fails-early', 404, '{"detail":"Not found."}', 'application/json'],
  ])('a handler may return %s', async (kind, status, text, type) => {
    const response = await http.get(`/result/${kind}`).expect(status);
    expect([response.text, response.headers['content-type']]).toEqual([text, type]);
  });

  test('a file and cookies keep their headers', async () => {
    const { body, headers } = await http.get('/result/file').expect(200).expect('Content-Disposition', 'attachment');
    expect([String(body), headers['content-type'], headers['content-length']]).toEqual(['bytes', 'image/png', '5']);
    expect((await http.get('/result/cookies')).headers['set-cookie']).toEqual(['a=1; Path=/', 'b=2; Path=/']);
  });

  test('a promise nested in the data is an error, never {}', async () => {
    await http.get('/result/unawaited').expect(500);
    expect(String(logged.mock.calls[0][0])).toMatch(/await/i);
  });

  test('a stream that fails midway breaks the connection', () =>
    expect(http.get('/result/fails-late').buffer()).rejects.toThrow(/aborted/));

  test('a stream is destroyed when the client hangs up, and is not read for HEAD', async () => {
    const [response] = await once(get(`${server.url}/result/endless`), 'response');
    response.on('error', () => {}).destroy();
    await once(source, 'close');
    await http.head('/result/endless').expect(200);
    expect(source.destroyed).toBe(true);
  });
});
