import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { encodeCursor } from '../../../../src/pagination/cursor-format.js';
import { encode } from '../../../conformance/compare.mjs';
import { PARAMETERS, SEEDS, WIDE_SEEDS } from './seeds.js';
import {
  anyName,
  anyText,
  anyValue,
  mutateBytes,
  mutateEntries,
  mutateText,
  mutateValue,
  toJson,
  toText,
} from './values.js';

const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS', 'OPTIONS', 'OPTIONS', 'TRACE', 'PROPFIND'];
const basic = (credentials) => `Basic ${Buffer.from(credentials).toString('base64')}`;
const USERS = ['Token admin-token', 'Token member-token', 'Token other-token', basic('member:member-pass')];
const MULTIPART = 'multipart/form-data; boundary=conformance-boundary';

const HEADERS = {
  Accept: [
    '*/*',
    'text/csv',
    'text/html;q=0.9, */*;q=0.1',
    'application/json; indent=4',
    'application/json; version=v2',
  ],
  'Accept-Language': ['de-CH, de;q=0.9'],
  Authorization: [...USERS, 'Token gone-token', 'Bearer a.b.c'],
  'Content-Encoding': ['gzip', 'br', 'identity', 'gzip, gzip'],
  'Content-Type': [
    'application/json; charset=utf-16',
    'application/x-www-form-urlencoded; charset=latin1',
    MULTIPART,
    'text/plain',
  ],
  'Content-Disposition': ["attachment; filename*=utf-8''a%20b.txt"],
  Cookie: ['browsable_api=1; csrftoken=abc'],
  Host: ['testserver:80', 'localhost:65536', '[::1]:8000', 'example.com'],
  'If-Match': ['*', '"a", W/"b"'],
  'If-None-Match': ['*', '"a", W/"b"'],
  Origin: ['http://testserver', 'null'],
  'X-Badge': ['yes'],
  'X-Browsable-API': ['1'],
  'X-Forwarded-For': ['192.0.2.1, ::1'],
  'X-Forwarded-Host': ['example.com'],
};

const PICKERS = ['publisher', 'authors', 'tags', 'books', 'book', 'members', 'author_ids'];
const COMMON_PARAMETERS = [
  'format',
  'page',
  'size',
  'limit',
  'offset',
  'cursor',
  'search',
  'ordering',
  'fields',
  'expand',
  'version',
];

/** Writes a lone surrogate as the three bytes that no decoder takes. */
const escape = (text) =>
  Array.from(text, (char) => (char.isWellFormed() ? encodeURIComponent(char) : '%ED%A0%80')).join('');
const urlencode = (entries) => entries.map((entry) => entry.map(escape).join('=')).join('&');

/** The bytes of the text, less those that Node's client refuses to send. */
const sendable = (text, refused) => Buffer.from(text).toString('latin1').replace(refused, '');

/** The form that says the same as a JSON value. */
function flatten(value, name = '') {
  if (value === null || typeof value !== 'object') return [[name, value === null ? '' : toText(value)]];
  const nested = (item) => typeof item === 'object' && item !== null;
  if (Array.isArray(value))
    return value.flatMap((item, index) => flatten(item, nested(item) ? `${name}[${index}]` : name));
  return Object.entries(value).flatMap(([key, item]) => flatten(item, name ? `${name}.${key}` : key));
}

function mutateCursor(random, cursor) {
  if (random.chance(20)) return mutateBytes(random, Buffer.from(cursor, 'base64url')).toString('base64url');
  // With the right check in it, the position gets as far as the query.
  const position = JSON.parse(toJson(mutateValue(random, ['2024-03-06 11:00:00', '2'])));
  return encodeCursor({ reverse: random.chance(50), position: [position].flat() }, ['-added']);
}

function mutateQuery(random, draft) {
  const known = PARAMETERS.get(draft.path) ?? [[random.pick(COMMON_PARAMETERS), 'json']];
  const [name, value] = random.pick(known);
  draft.query = random.either(
    () =>
      mutateEntries(
        random,
        draft.query,
        (text) => mutateText(random, text),
        () => anyText(random),
      ),
    () => [...draft.query, [name, value]],
    () => [...draft.query, [name, mutateText(random, value)]],
    () => [[name, anyText(random)]],
    () => [[name, `${anyText(random)},${anyText(random)}`]],
    () => [
      ...draft.query,
      [random.pick(COMMON_PARAMETERS), random.chance(50) ? anyText(random) : `-${anyName(random)}`],
    ],
  );
}

function mutatePath(random, draft) {
  const parts = draft.path.split('/');
  const last = Math.max(1, parts.length - 2);
  const index = random.chance(70) ? last : 1 + random.below(parts.length - 1);
  const suffix = random.pick([
    '',
    '.json',
    '.api',
    '.csv',
    '.',
    '//',
    '/%',
    '/%E0%A4',
    ';a=b',
    '/1/',
    `/${escape(anyText(random))}/`,
  ]);
  draft.path = random.either(
    () => parts.with(index, escape(mutateText(random, parts[index]))).join('/'),
    () => draft.path.replace(/(?<=\/)(\d+|north)(?=\/)/, () => escape(anyText(random))),
    () => draft.path.replace(/(?<=\/)\d+(?=\/)/, random.below(14)),
    () => draft.path.replace(/\/$/, '') + suffix,
  );
}

function mutateHeader(random, { headers }) {
  const name = random.pick(Object.keys(HEADERS));
  const value = headers[name] ?? random.pick(HEADERS[name]);
  random.either(
    () => (headers[name] = value),
    () => (headers[name] = mutateText(random, value)),
    () => (headers[name] = value.replace(/(?<==)[^;]*/, () => anyText(random))),
    () =>
      (headers.Authorization = random.pick([
        `Token ${anyText(random)}`,
        basic(`${anyText(random)}:${anyText(random)}`),
      ])),
  );
}

function mutateBody(random, draft) {
  const { body } = draft;
  const file = () => ({ filename: anyText(random), type: random.pick(['text/plain', 'a']), text: anyText(random) });
  const part = (value) => (typeof value === 'string' && random.chance(85) ? mutateText(random, value) : file());
  if ('json' in body) body.json = mutateValue(random, body.json);
  else if (body.form)
    body.form = mutateEntries(
      random,
      body.form,
      (text) => mutateText(random, text),
      () => anyText(random),
    );
  else if (body.multipart) body.multipart = mutateEntries(random, body.multipart, part, () => part(''));
  else if (body.raw) body.raw = mutateText(random, body.raw);
  else draft.body = { json: anyValue(random) };
}

function changeBodyType(random, draft) {
  const entries = draft.body.form ?? flatten(draft.body.json ?? {}).slice(0, 1100);
  draft.body = random.chance(50) ? { form: entries } : { multipart: entries };
  delete draft.headers['Content-Type'];
}

function askForPage(random, draft) {
  draft.headers.Accept = 'text/html';
  if (!random.chance(20)) return;
  const search = {
    method: random.pick(METHODS),
    field: random.pick([...PICKERS, anyName(random)]),
    search: anyText(random),
  };
  Object.assign(draft.headers, { 'X-Browsable-API': '1', 'X-Browsable-API-Search': urlencode(Object.entries(search)) });
  draft.method = 'GET';
}

function bytesOf(random, { body, headers }) {
  const [usual, type] = encode(body);
  const text = 'json' in body ? toJson(body.json) : body.form ? urlencode(body.form) : usual;
  if (type) headers['Content-Type'] ??= type;
  let bytes = random.chance(1) ? Buffer.from(`\ufeff${text}`, random.pick(['utf8', 'utf16le'])) : Buffer.from(text);
  if (bytes.length > 0 && random.chance(4)) {
    const [name, compress] = random.pick(
      Object.entries({ gzip: gzipSync, deflate: deflateSync, br: brotliCompressSync }),
    );
    [headers['Content-Encoding'], bytes] = [name, compress(bytes)];
  }
  return bytes.length > 0 && random.chance(body.multipart ? 25 : 5) ? mutateBytes(random, bytes) : bytes;
}

function draftOf({ method, path, headers, expect: _expect, ...body }) {
  const [route, query = ''] = path.split(/\?(.*)/s);
  if (body.form) body.form = [...new URLSearchParams(body.form)];
  return { method, path: route, query: [...new URLSearchParams(query)], headers: { ...headers }, body };
}

/** A request as a case's step. `seen` has the links and ETags of earlier answers, which no seed could hold. */
export function generateRequest(random, seen) {
  const follows = seen.length > 0 && random.chance(8);
  const draft = draftOf(follows ? random.pick(seen) : random.pick(random.chance(25) ? WIDE_SEEDS : random.pick(SEEDS)));
  const cursor = draft.query.find(([name]) => name === 'cursor');
  if (cursor && random.chance(80)) cursor[1] = mutateCursor(random, cursor[1]);
  if (random.chance(50)) draft.headers.Authorization ??= random.pick(USERS);

  const usual = /^(GET|HEAD)$/.test(draft.method) && !cursor ? mutateQuery : mutateBody;
  const changeMethod = () => (draft.method = random.pick(METHODS));
  const rarer = [mutateQuery, mutatePath, mutatePath, mutateHeader, mutateHeader, changeBodyType, changeMethod];
  for (let left = random.pick([1, 1, 1, 2, 2, 4]); left > 0; left--) {
    (random.chance(55) ? usual : random.pick(rarer))(random, draft);
  }
  if (random.chance(10)) askForPage(random, draft);

  const bytes = bytesOf(random, draft);
  let query = urlencode(draft.query);
  if (query && random.chance(3)) query = mutateText(random, query);
  // Node closes the connection at 16 KB of headers, which the client may see before the 431.
  const path = sendable(`/${draft.path.slice(1)}${query && `?${query}`}`, /[^!-~]/g).slice(0, 6000);
  const headers = Object.entries(draft.headers).map(([name, value]) => [
    name,
    sendable(value, /[^\t -~\x80-\xff]/g).slice(0, 1500),
  ]);
  const raw = bytes.toString();
  // With a body of text, replay.mjs would write a header's other bytes as UTF-8.
  const isText = Buffer.from(raw).equals(bytes) && headers.every(([, value]) => !/[\x80-\xff]/.test(value));
  const body = isText ? { raw } : { base64: bytes.toString('base64') };
  return { method: draft.method, path, headers: Object.fromEntries(headers), ...body };
}

/** The requests that an answer makes possible. */
export function leadsIn(step, { headers, text }) {
  const links = [...text.matchAll(/"(?:next|previous)":"http:\/\/testserver(\/lists\/cursor[^"\\]*)"/g)];
  const leads = links.map(([, path]) => ({ method: 'GET', path }));
  if (headers.etag && step.path.startsWith('/plus/')) {
    leads.push({ method: 'PATCH', path: step.path, headers: { 'If-Match': headers.etag }, json: { pages: 7 } });
  }
  return leads;
}
