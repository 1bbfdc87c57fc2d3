import {
  AcceptHeaderVersioning,
  APIView,
  HostNameVersioning,
  include,
  NamespaceVersioning,
  path,
  QueryParameterVersioning,
  reverse,
  URLPathVersioning,
} from 'nestjs-drf';
import { startApp } from '../support/app.js';

class LinkView extends APIView {
  get(request) {
    const link = request.queryParams.get('link', 'plain');
    return [
      request.version,
      reverse(link, { request, ...(request.queryParams.has('args') ? { args: [7] } : { kwargs: { id: 7 } }) }),
    ];
  }
}

class AnyRevision extends QueryParameterVersioning {
  versionParam = 'rev';
  defaultVersion = '0';
  allowedVersions = [];
}

describe('versioning', () => {
  let server;

  beforeAll(async () => {
    const by = (versioningClass) => LinkView.asView({ versioningClass });
    const spaced = (namespace) =>
      include(`ns/${namespace}`, [path(':id/', by(NamespaceVersioning), { name: 'spaced' })], { namespace });
    server = await startApp({
      settings: { defaultVersion: 'v1', allowedVersions: ['v2'] },
      controllers: [
        path('plain/:id/', by(null), { name: 'plain' }),
        path('path/:version/:id/', by(URLPathVersioning), { name: 'in-path' }),
        path('query', by(QueryParameterVersioning)),
        path('revision', by(AnyRevision)),
        path('accept', by(AcceptHeaderVersioning)),
        path('host', by(HostNameVersioning)),
        ...spaced('v2'),
        ...spaced('v9'),
      ],
    });
  });

  afterAll(() => server.close());

  const get = (route, headers) => server.http.get(route).set({ Host: 'api', ...headers });

  it.each([
    ['/plain/1/', {}, null, 'http://api/plain/7/'],
    ['/path/v2/1/?link=in-path', {}, 'v2', 'http://api/path/v2/7/'],
    ['/path/v1/1/?link=in-path&args', {}, 'v1', 'http://api/path/v1/7/'],
    ['/path/v2/1/', {}, 'v2', 'http://api/plain/7/'],
    ['/query/', {}, 'v1', 'http://api/plain/7/?version=v1'],
    ['/query/?version=v2&format=json', {}, 'v2', 'http://api/plain/7/?format=json&version=v2'],
    ['/revision/?rev=a%26b', {}, 'a&b', 'http://api/plain/7/?rev=a%26b'],
    ['/revision/', {}, '0', 'http://api/plain/7/?rev=0'],
    ['/accept/', { Accept: 'application/json; Version="v2"' }, 'v2', 'http://api/plain/7/'],
    ['/accept/', { Accept: '*/*; version=v2' }, 'v2', 'http://api/plain/7/'],
    ['/host/', { Host: 'v2.example.com:8000' }, 'v2', 'http://v2.example.com:8000/plain/7/'],
    ['/host/', {}, 'v1', 'http://api/plain/7/'],
    ['/ns/v2/1/?link=spaced', {}, 'v2', 'http://api/ns/v2/7/'],
  ])('reads %s with %j as %s, and keeps it in links', async (route, headers, version, link) => {
    expect((await get(route, headers)).body).toEqual([version, link]);
  });

  it.each([
    ['/path/v9/1/', {}, 404, 'Invalid version in URL path.'],
    ['/query/?version=', {}, 404, 'Invalid version in query parameter.'],
    ['/accept/', { Accept: 'application/json; version=v9' }, 406, 'Invalid version in "Accept" header.'],
    ['/host/', { Host: 'v9.example.com' }, 404, 'Invalid version in hostname.'],
    ['/ns/v9/1/', {}, 404, 'Invalid version in URL path. Does not match any version namespace.'],
  ])('refuses %s with %j', (route, headers, status, detail) => get(route, headers).expect(status, { detail }));
});
