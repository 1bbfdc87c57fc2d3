import { Controller, Header, UseGuards } from '@nestjs/common';
import { APIView, apiView, BaseAuthentication, DrfResponse, IsAuthenticated, path } from 'nestjs-drf';
import { ADAPTERS, startApp } from '../support/app.js';

class KeyAuthentication extends BaseAuthentication {
  authenticate({ headers }) {
    return headers['x-key'] ? [{ name: headers['x-key'] }, undefined] : undefined;
  }

  override getSecurityScheme() {
    return { name: 'key', scheme: { type: 'apiKey', in: 'header', name: 'X-Key' } };
  }
}

const signsIn = { canActivate: (context) => Boolean((context.switchToHttp().getRequest().user = { name: 'ada' })) };

@Controller('guarded')
@UseGuards(signsIn)
class Guarded extends APIView {
  override authenticationClasses = [];

  get() {
    return {};
  }
}

@Controller('decorated')
class Decorated extends APIView {
  @Header('Cache-Control', 'max-age=5')
  get() {
    return {};
  }
}

const answering = (headers, options = {}) => apiView(() => new DrfResponse({}, { headers }), options);
const ADA = { 'X-Key': 'ada' };

describe.each(ADAPTERS)('on %s', (adapter) => {
  let app;
  beforeAll(async () => {
    app = await startApp({
      adapter,
      settings: { defaultAuthenticationClasses: [KeyAuthentication] },
      controllers: [
        path('plain/', answering({})),
        path('closed/', answering({}, { permissionClasses: [IsAuthenticated] })),
        path('tagged/', answering({ ETag: '"1"' })),
        path('own/', answering({ 'Cache-Control': 'max-age=60', Vary: 'X-Shop' })),
        path('public/', answering({ 'Cache-Control': 'public, max-age=60' })),
        Guarded,
        Decorated,
      ],
    });
  });
  afterAll(() => app.close());

  test.each([
    ['/plain/', {}, undefined, 'Accept'],
    ['/plain/', ADA, 'private, no-store', 'Accept, X-Key'],
    ['/closed/', {}, 'private, no-store', 'Accept, X-Key'],
    ['/tagged/', ADA, 'private, no-cache', 'Accept, X-Key'],
    ['/tagged/?format=json', { ...ADA, Accept: 'text/html,*/*' }, 'private, no-store', 'Accept, X-Key'],
    ['/own/', ADA, 'max-age=60', 'Accept, X-Shop, X-Key'],
    ['/own/', {}, 'max-age=60', 'Accept, X-Shop, X-Key'],
    ['/public/', ADA, 'public, max-age=60', 'Accept'],
    ['/decorated/', ADA, 'max-age=5', 'Accept, X-Key'],
    ['/guarded/', { Authorization: 'Bearer x' }, 'private, no-store', 'Accept, Authorization'],
    ['/guarded/', {}, 'private, no-store', 'Accept'],
  ])('%s with %j has Cache-Control %s, and varies by %s', async (url, sent, control, vary) => {
    const { headers } = await app.http.get(url).set(sent);
    expect([headers['cache-control'], headers.vary]).toEqual([control, vary]);
  });
});
