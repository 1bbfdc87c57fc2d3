import { randomBytes } from 'node:crypto';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { Agent, request as httpRequest } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { APIView, BaseParser, BasePermission, FileUploadParser, IsAuthenticated, ParseError, path } from 'nestjs-drf';
import { ADAPTERS, startApp } from '../support/app.js';
import { EchoView, eventually, MULTIPART, multipart, send, sha256 } from './echo.js';

class LinesParser extends BaseParser {
  mediaType = 'text/plain';
  async parse(body, _mediaType, context) {
    const lines = context.decode(body).split('\n');
    if (lines.includes('bad')) throw new ParseError('A line is bad.');
    return lines;
  }
}

class SaysPlease extends BasePermission {
  hasPermission(request) {
    return request.data.please === true;
  }
}

class FormSaysPlease extends BasePermission {
  async hasPermission(request) {
    await request.loadBody();
    return request.data.has('please');
  }
}

class FailingView extends APIView {
  post() {
    throw new ParseError('Not today.');
  }
}

class SpreadView extends APIView {
  post(request) {
    return { ...request.data, all: request.data.getList('get') };
  }
}

class RawView extends APIView {
  post(request) {
    return { sha256: sha256(request.body) };
  }
}

const JSON_TYPE = { 'Content-Type': 'application/json' };
const FORM = { 'Content-Type': 'application/x-www-form-urlencoded' };
const typed = (type) => ({ 'Content-Type': type });
const utf16le = (text) => Buffer.from(text, 'utf16le');
const utf16be = (text) => utf16le(text).swap16();
const utf32le = (text) => Buffer.from(Uint32Array.from(text, (character) => character.codePointAt(0)).buffer);
const latin1 = (text) => Buffer.from(text, 'latin1');

describe.each(ADAPTERS)('request bodies on %s', (adapter) => {
  let server;
  let folder;
  const post = (body, headers, route = 'echo') => send(`${server.url}/${route}/`, { body, headers });
  const folderIsEmpty = () => eventually(() => readdirSync(folder).length === 0);

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'uploads-'));
    server = await startApp({
      adapter,
      settings: {
        dataUploadMaxMemorySize: 10_000,
        dataUploadMaxNumberFields: 10,
        dataUploadMaxNumberFiles: 3,
        fileUploadMaxSize: 500_000,
        fileUploadMaxMemorySize: 1000,
        fileUploadTempDir: folder,
      },
      controllers: [
        path('echo', EchoView.asView()),
        path('spread', SpreadView.asView()),
        path('raw', RawView.asView()),
        path('failing', FailingView.asView()),
        path('private', EchoView.asView({ permissionClasses: [IsAuthenticated] })),
        path('lines', EchoView.asView({ parserClasses: [LinesParser] })),
        path('file', EchoView.asView({ parserClasses: [FileUploadParser] })),
        path('named/:filename', EchoView.asView({ parserClasses: [FileUploadParser] })),
        path('polite', EchoView.asView({ permissionClasses: [SaysPlease] })),
        path('polite-form', EchoView.asView({ permissionClasses: [FormSaysPlease] })),
      ],
    });
  });

  afterAll(async () => {
    await server.close();
    rmSync(folder, { recursive: true });
  });

  const json = '{"name": "Zoë", "n": [1]}';
  it.each([
    ['clean', json, JSON_TYPE],
    ['with a byte order mark', `\ufeff${json}`, JSON_TYPE],
    ['with Windows line ends', '{\r\n"name": "Zoë",\r\n"n": [1]\r\n}\r\n', JSON_TYPE],
    ['in UTF-16LE with a mark', utf16le(`\ufeff${json}`), JSON_TYPE],
    ['in UTF-16BE with a mark', utf16be(`\ufeff${json}`), JSON_TYPE],
    ['in undeclared UTF-16LE', utf16le(json), JSON_TYPE],
    ['in UTF-16 of unstated order', utf16be(json), typed('application/json; charset=utf-16')],
    ['in UTF-32', utf32le(`\ufeff${json}`), JSON_TYPE],
    ['in Latin-1', latin1(json), typed('application/json; charset="ISO-8859-1"')],
    ['under a type in capitals', json, typed('APPLICATION/JSON; CHARSET=UTF-8')],
    ['in gzip', gzipSync(json), { ...JSON_TYPE, 'Content-Encoding': 'GZIP' }],
    ['in deflate', deflateSync(json), { ...JSON_TYPE, 'Content-Encoding': 'deflate' }],
    ['in brotli', brotliCompressSync(json), { ...JSON_TYPE, 'Content-Encoding': 'br' }],
    ['in chunks that split a character', [...Buffer.from(json)].map((byte) => Buffer.of(byte)), JSON_TYPE],
  ])('reads JSON %s', async (_name, body, headers) => {
    expect((await post(body, headers)).body.data).toEqual({ name: 'Zoë', n: [1] });
  });

  const field = multipart(['name="name"', 'Zoë €']);
  it.each([
    ['clean', 'name=Zo%C3%AB+%E2%82%AC', FORM],
    ['unescaped, with a mark and a line end', '\ufeffname=Zoë €\r\n', FORM],
    ['in UTF-16', utf16le('\ufeffname=Zoë+%E2%82%AC'), FORM],
    ['in windows-1252', 'name=Zo%EB+%80', typed('application/x-www-form-urlencoded; charset=windows-1252')],
    ['as multipart', field, MULTIPART],
    ['as multipart in capitals', field, typed('Multipart/Form-Data; BOUNDARY="edge"')],
    ['as gzipped multipart', gzipSync(field), { ...MULTIPART, 'Content-Encoding': 'gzip' }],
    ['as multipart after a byte order mark', Buffer.concat([Buffer.from('\ufeff'), field]), MULTIPART],
    [
      'as a part with a charset',
      multipart(['name=name', utf16le('Zoë €'), 'Content-Type: text/plain; charset=utf-16le\r\n']),
      MULTIPART,
    ],
    [
      'as a part in base64',
      multipart(['name=name', 'Wm/DqyDi\r\ngqw=', 'Content-Transfer-Encoding: base64\r\n']),
      MULTIPART,
    ],
  ])('reads a form %s', async (_name, body, headers) => {
    expect((await post(body, headers)).body.data).toEqual({ name: ['Zoë €'] });
  });

  const gzipped = { ...JSON_TYPE, 'Content-Encoding': 'gzip' };
  const file = (size) => ['name=f; filename=a.bin', Buffer.alloc(size)];
  it.each([
    [400, 'not valid utf-8', latin1(json), JSON_TYPE],
    [400, 'not valid utf-16le', utf16le('\ufeff"\ud800"'), JSON_TYPE],
    [400, 'not valid utf-8', 'name=Zo%EB', FORM],
    [400, 'not valid utf-8', multipart(['name=a', latin1('ë')]), MULTIPART],
    [400, "Expecting ',' delimiter: line 3 column 2 (char 12)", '{\n "a": 1 \n "b": 2}', JSON_TYPE],
    [400, 'cannot be decompressed', json, gzipped],
    [400, 'cannot be decompressed', gzipSync(field).subarray(0, -4), { ...MULTIPART, 'Content-Encoding': 'gzip' }],
    [415, 'content encoding "lzma"', json, { ...JSON_TYPE, 'Content-Encoding': 'lzma' }],
    [400, 'ends before its closing boundary', field.subarray(0, -8), MULTIPART],
    [400, 'A part has no name', multipart(['filename=a', 'x']), MULTIPART],
    [400, 'Invalid boundary', field, typed('multipart/form-data')],
    [400, 'limit of 64 levels', `${'['.repeat(65)}${']'.repeat(65)}`, JSON_TYPE],
    [400, 'limit of 10 fields', 'a=1&'.repeat(10) + 'a=1', FORM],
    [400, 'limit of 10 fields', multipart(...Array(11).fill(['name=a', '1'])), MULTIPART],
    [400, 'limit of 3 files', multipart(file(2000), file(1), file(1), file(1)), MULTIPART],
    [413, 'limit of 10000 bytes', JSON.stringify('x'.repeat(9999)), JSON_TYPE],
    [413, 'limit of 10000 bytes', Array(50).fill(' '.repeat(5000)), JSON_TYPE],
    [413, 'limit of 10000 bytes', gzipSync(' '.repeat(5_000_000)), gzipped],
    [413, 'limit of 10000 bytes', multipart(['name=a', 'x'.repeat(6000)], ['name=b', 'x'.repeat(6000)]), MULTIPART],
    [413, 'limit of 10000 bytes', Buffer.concat([field, Buffer.alloc(300_000)]), MULTIPART],
    [413, 'limit of 500000 bytes', multipart(file(500_001)), MULTIPART],
    [413, 'limit of 500000 bytes', gzipSync(multipart(file(5_000_000))), { ...MULTIPART, 'Content-Encoding': 'gzip' }],
  ])('answers %i with "%s", keeps the connection and leaves no file (%#)', async (status, detail, body, headers) => {
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    const refused = await send(`${server.url}/echo/`, { body, headers, agent });
    expect([refused.status, refused.body]).toEqual([status, { detail: expect.stringContaining(detail) }]);
    expect((await send(`${server.url}/echo/`, { method: 'GET', agent })).status).toBe(200);
    agent.destroy();
    await folderIsEmpty();
  });

  it.each([
    [`${'['.repeat(64)}"[[["${']'.repeat(64)}`, JSON_TYPE],
    [JSON.stringify('x'.repeat(9998)), JSON_TYPE],
    ['a=1&'.repeat(9) + 'a=1', FORM],
    [multipart(file(500_000), file(0), file(1)), MULTIPART],
  ])('takes a body that is exactly at a limit (%#)', async (body, headers) => {
    expect((await post(body, headers)).status).toBe(200);
  });

  it('limits query parameters', async () => {
    const get = (count) => send(`${server.url}/echo/?${Array(count).fill('a=1').join('&')}`, { method: 'GET' });
    expect((await get(10)).body.query.a).toHaveLength(10);
    expect(await get(11)).toMatchObject({
      status: 400,
      body: { detail: expect.stringContaining('limit of 10 parameters') },
    });
  });

  it('refuses a body by its declared length, before it is sent', async () => {
    const outgoing = httpRequest(`${server.url}/echo/`, {
      method: 'POST',
      headers: { ...JSON_TYPE, 'Content-Length': 1e9 },
    });
    const response = await new Promise((resolve) =>
      outgoing
        .on('response', resolve)
        .on('error', () => {})
        .write('['),
    );
    expect(response.statusCode).toBe(413);
    outgoing.destroy();
  });

  it('keeps big integers and long decimals exact', async () => {
    const numbers = '[9007199254740993,-123456789012345678901234567890,0.1234567890123456789012345,1.5,1e+400]';
    expect((await post(numbers, JSON_TYPE)).text).toContain(`"data":${numbers}`);
  });

  it('lets no name change a prototype', async () => {
    expect((await post('{"__proto__":{"x":9007199254740993}}', JSON_TYPE)).text).toContain(
      '{"__proto__":{"x":9007199254740993}}',
    );
    expect((await post('__proto__=1&constructor=2', FORM)).text).toContain('{"__proto__":["1"],"constructor":["2"]}');
    expect({}.x).toBeUndefined();
  });

  it("has a form's fields as properties, but never in place of a method or the prototype", async () => {
    const { text } = await post('size=S&size=M&get=1&__proto__=2&toJSON=3&then=4', FORM, 'spread');
    expect(text).toBe('{"size":"M","then":"4","all":["1"]}');
  });

  it('reads a body on DELETE, and gives its bytes', async () => {
    const deleted = await send(`${server.url}/echo/`, { method: 'DELETE', body: '[1]', headers: JSON_TYPE });
    expect(deleted.body.data).toEqual([1]);
    expect((await post(gzipSync(json), gzipped, 'raw')).body).toEqual({ sha256: sha256(json) });
  });

  it('reports a bad body only after authentication', async () => {
    for (const body of ['{', 'x'.repeat(20_000)]) expect((await post(body, JSON_TYPE, 'private')).status).toBe(403);
  });

  it('lets a permission read the body', async () => {
    const statuses = [];
    for (const body of ['{"please":true}', '{}', '{', ' '.repeat(20_000)])
      statuses.push((await post(body, JSON_TYPE, 'polite')).status);
    expect(statuses).toEqual([200, 403, 400, 413]);
    expect((await post(multipart(['name=please', '']), MULTIPART, 'polite-form')).status).toBe(200);
    expect((await post(multipart(file(5000)), MULTIPART, 'polite-form')).status).toBe(403);
    await folderIsEmpty();
  });

  it("uses a parser of the app's own", async () => {
    expect((await post(utf16le('\ufeffa\né'), typed('text/plain'), 'lines')).body.data).toEqual(['a', 'é']);
    expect((await post('bad', typed('text/plain'), 'lines')).body).toEqual({ detail: 'A line is bad.' });
    expect((await post(latin1('é'), typed('text/plain'), 'lines')).body).toEqual({
      detail: 'The body is not valid utf-8.',
    });
  });

  it('keeps small files in memory and large ones on disk, under names without folders', async () => {
    const large = randomBytes(300_000);
    const { body } = await post(
      multipart(
        ['name=f; filename="C:\\\\docs\\\\书.txt"', 'one', 'Content-Type: Text/Plain; charset=utf-8\r\n'],
        ["name=f; filename=x; filename*=UTF-8''..%2F..%2F%E2%82%AC.bin", large],
        ['name=empty; filename=""', ''],
      ),
      MULTIPART,
    );
    expect(body.data).toEqual({ empty: [''] });
    expect(body.files).toEqual([
      { field: 'f', name: '书.txt', size: 3, contentType: 'text/plain', onDisk: false, sha256: sha256('one') },
      { field: 'f', name: '€.bin', size: 300_000, contentType: '', onDisk: true, sha256: sha256(large) },
    ]);
    await folderIsEmpty();
  });

  it('takes a whole body as a file', async () => {
    const content = randomBytes(50_000);
    const named = { ...typed('image/png'), 'Content-Disposition': 'attachment; filename="a.png"' };
    const expected = { field: 'file', name: 'a.png', contentType: 'image/png', sha256: sha256(content) };
    expect((await post(content, named, 'file')).body.files).toMatchObject([expected]);
    expect((await post([content, ''], typed('image/png'), 'named/a.png')).body.files).toMatchObject([expected]);
    expect((await post('tiny', named, 'file')).body.files).toMatchObject([{ sha256: sha256('tiny') }]);
    expect((await post(content, typed('image/png'), 'file')).body.detail).toMatch(/^Missing filename/);
    await folderIsEmpty();
  });

  it('removes temporary files when the handler fails', async () => {
    expect((await post(multipart(file(100_000)), MULTIPART, 'failing')).status).toBe(400);
    await folderIsEmpty();
  });

  it('removes temporary files when the client hangs up', async () => {
    const outgoing = httpRequest(`${server.url}/echo/`, { method: 'POST', headers: MULTIPART }).on('error', () => {});
    outgoing.write(multipart(file(100_000), file(100_000)).subarray(0, 150_000));
    await eventually(() => readdirSync(folder).length === 2);
    outgoing.destroy();
    await folderIsEmpty();
  });
});
