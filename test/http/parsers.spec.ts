import { Readable } from 'node:stream';
import { Decimal } from 'decimal.js';
import fc from 'fast-check';
import { Runtime } from '../../src/core/runtime.js';
import { MultipartReader, MalformedMultipart } from '../../src/http/parsers/multipart-reader.js';
import { parseForm } from '../../src/http/parsers/form-parser.js';
import {
  APIException,
  JSONParser,
  JSONRenderer,
  ParseError,
  QueryDict,
  removeQueryParam,
  replaceQueryParam,
  UploadedFile,
} from '../../src/http/public.js';
import { InvalidText } from '../../src/http/charsets.js';

const SEEDED = { seed: 20_260_101, numRuns: 300 };
const parse = (text) => new JSONParser().parse(Buffer.from(text));
const render = (data, mediaType) => new JSONRenderer().render(data, mediaType);
const text = fc.string({ unit: 'binary' });
const pairs = fc.array(fc.tuple(text, text), { maxLength: 8 });

/** A valid document with a few characters changed. */
const damagedJson = fc
  .tuple(
    fc.json({ maxDepth: 3 }),
    fc.nat(),
    fc.nat(2),
    fc.string({ unit: fc.constantFrom(...'{}[]",:\\ 0-.eu\n'), maxLength: 2 }),
  )
  .map(
    ([json, at, removed, added]) => json.slice(0, at % json.length) + added + json.slice((at % json.length) + removed),
  );

function outcome(work) {
  try {
    return { value: work() };
  } catch (error) {
    return { error };
  }
}

describe('JSON', () => {
  it('reads back what it wrote', () => {
    const roundTrip = (value) => expect(render(parse(render([value])))).toBe(render([value]));
    fc.assert(fc.property(fc.jsonValue({ stringUnit: 'binary' }), roundTrip), SEEDED);
  });

  it('never rounds a number', () => {
    const literal = fc
      .tuple(
        fc.bigInt(-(10n ** 25n), 10n ** 25n),
        fc.option(fc.bigInt(0n, 10n ** 22n)),
        fc.option(fc.integer({ min: -400, max: 400 })),
      )
      .map(
        ([whole, fraction, exponent]) =>
          `${whole}${fraction === null ? '' : `.${fraction}`}${exponent === null ? '' : `E${exponent}`}`,
      );
    const exact = (number) => {
      const [quoted, { a }] = parse(`["${number}\\\\", {"a": ${number}}]`);
      expect(quoted).toBe(`${number}\\`);
      expect(new Decimal(render(a)).equals(number)).toBe(true);
    };
    fc.assert(fc.property(literal, exact), SEEDED);
  });

  it.each([
    ['9007199254740991', 9007199254740991],
    ['9007199254740992', 9007199254740992n],
    ['0.30000000000000004', 0.30000000000000004],
    ['1.50000000000000000000', 1.5],
    ['1E3', 1000],
    ['0.10000000000000001', new Decimal('0.10000000000000001')],
    ['1e-400', new Decimal('1e-400')],
  ])('reads %s', (literal, value) => expect(parse(literal)).toEqual(value));

  it('names a position whenever JSON.parse does not accept the text', () => {
    const agrees = (json) => {
      if (!outcome(() => JSON.parse(json)).error) return;
      expect(() => parse(json)).toThrow(/^JSON parse error - .+: line \d+ column \d+ \(char \d+\)$/);
    };
    fc.assert(fc.property(damagedJson, agrees), { ...SEEDED, numRuns: 2000 });
  });

  it('meets any bytes with a value or a ParseError', () => {
    const survives = (bytes) =>
      expect(outcome(() => parse(bytes)).error ?? new ParseError()).toBeInstanceOf(ParseError);
    fc.assert(fc.property(fc.oneof(fc.uint8Array(), damagedJson), survives), SEEDED);
  });

  it.each([
    ['{"a": ', 'Expecting value: line 1 column 7 (char 6)'],
    ['{"a": NaN}', 'Out of range float values are not JSON compliant: line 1 column 7 (char 6)'],
    ['[1,\n]', 'Illegal trailing comma before the bracket at: line 2 column 1 (char 4)'],
    ['{ // note\n}', 'Comments are not allowed: line 1 column 3 (char 2)'],
    ['```json\n{}\n```', 'Expecting value, not a Markdown code fence: line 1 column 1 (char 0)'],
    ["{'a': 1}", 'Expecting property name enclosed in double quotes: line 1 column 2 (char 1)'],
    ['{"a" 1}', "Expecting ':' delimiter: line 1 column 6 (char 5)"],
    ['[1]\n[2]', 'Extra data: line 2 column 1 (char 4)'],
    ['["a', 'Unterminated string starting at: line 1 column 2 (char 1)'],
    ['["\\x"]', 'Invalid \\escape: line 1 column 3 (char 2)'],
    ['{"a:": "[,", "b": True}', 'Expecting value: line 1 column 19 (char 18)'],
    ['{"a": ["b", "c"], "d", 1}', "Expecting ':' delimiter: line 1 column 22 (char 21)"],
    ['[1.]', "Expecting ',' delimiter: line 1 column 3 (char 2)"],
    ['[1e99999]', 'Number has more than 4300 digits: line 1 column 2 (char 1)'],
  ])('says where %s is wrong', (json, why) => expect(() => parse(json)).toThrow(`JSON parse error - ${why}`));

  it.each([
    ['a lone surrogate', '2200000000d8000022000000'],
    ['a code point that is too large', '220000000000110022000000'],
    ['half a code point', '310000003100'],
  ])('refuses UTF-32 with %s', (_, hex) => expect(() => parse(Buffer.from(hex, 'hex'))).toThrow('not valid utf-32le'));

  it('writes as JSON.stringify does when a bigint forces its own writer', () => {
    const same = (value, indent) =>
      expect(new JSONRenderer().render([value, 1n], `application/json; indent=${indent}`)).toBe(
        JSON.stringify([value, 1], null, indent),
      );
    fc.assert(fc.property(fc.jsonValue(), fc.nat(4), same), SEEDED);
  });

  it('writes collections, dates, bytes and line separators', () => {
    const data = {
      map: new Map([
        [2, 'b'],
        [1, 'a'],
      ]),
      set: new Set([1]),
      at: new Date(0),
      bytes: Buffer.from('é'),
      text: '\u2028',
      gone: undefined,
    };
    expect(render(data)).toBe(
      '{"map":{"2":"b","1":"a"},"set":[1],"at":"1970-01-01T00:00:00.000Z","bytes":"é","text":"\\u2028"}',
    );
    expect(render([1], 'application/json; indent=99')).toBe('[\n        1\n]');
    expect([render(null), render(0), render('')]).toEqual(['', '0', '""']);
  });

  it('refuses a promise and a cycle, and says where', () => {
    expect(() => render({ page: [{ results: Promise.resolve([]) }] })).toThrow(
      /data\.page\.0\.results is a promise\. Await/,
    );
    const cycle = {};
    cycle.self = cycle;
    expect(() => render(cycle)).toThrow('contains itself');
  });
});

describe('forms and queries', () => {
  const runtime = new Runtime();

  it('reads what URLSearchParams and urlencode() write', () => {
    const roundTrip = (fields) => {
      const dict = new QueryDict(fields);
      for (const encoded of [new URLSearchParams(fields).toString(), dict.urlencode()]) {
        expect(new QueryDict(encoded).lists()).toEqual(dict.lists());
        expect(parseForm(runtime, Buffer.from(encoded), 'utf-8').lists()).toEqual(dict.lists());
      }
    };
    fc.assert(fc.property(pairs, roundTrip), SEEDED);
  });

  it('meets any bytes with a form or a refusal', () => {
    const survives = (bytes, charset) => {
      const { value, error } = outcome(() => parseForm(runtime, Buffer.from(bytes), charset));
      expect(value instanceof QueryDict || error instanceof InvalidText || error instanceof APIException).toBe(true);
    };
    fc.assert(
      fc.property(fc.uint8Array(), fc.constantFrom('utf-8', 'utf-16', 'utf-32', 'shift_jis'), survives),
      SEEDED,
    );
  });

  it('has the last value, all values, and a copy that can change', () => {
    const query = new QueryDict('a=1&&a=2&b&c=%zz%ff+x').freeze();
    expect([query.get('a'), query.getList('a'), query.get('z', 5), query.getList('z')]).toEqual([
      '2',
      ['1', '2'],
      5,
      [],
    ]);
    expect(query.dict()).toEqual({ a: '2', b: '', c: '%zz\ufffd x' });
    expect(() => query.set('a', '3')).toThrow('read-only');
    expect(query.copy().append('a', '3').delete('c').urlencode()).toBe('a=1&a=2&a=3&b=');
  });

  it("edits a URL's query as DRF does", () => {
    expect(replaceQueryParam('http://h/p?z=a%20b*&page=1&page=2#top', 'page', 3)).toBe(
      'http://h/p?page=3&z=a+b%2A#top',
    );
    expect(removeQueryParam('/p?page=2', 'page')).toBe('/p');
  });
});

describe('multipart', () => {
  async function read(bytes, boundary, chunkSize) {
    const chunks = [];
    for (let at = 0; at < bytes.length; at += chunkSize) chunks.push(bytes.subarray(at, at + chunkSize));
    const contents = [];
    for await (const { content } of new MultipartReader(Readable.from(chunks), boundary, () => {}).parts()) {
      contents.push(Buffer.concat(await Readable.from(content).toArray()).toString('latin1'));
    }
    return contents;
  }

  async function encode(contents) {
    const form = new FormData();
    for (const content of contents) form.append('f', new Blob([Buffer.from(content, 'latin1')]), 'a.bin');
    const response = new Response(form);
    return [Buffer.from(await response.arrayBuffer()), response.headers.get('content-type').split('boundary=')[1]];
  }

  const contents = fc.array(fc.string({ unit: fc.constantFrom('\r\n', '--', '\r', '-', '\0', 'ÿ', '----formdata') }), {
    minLength: 1,
    maxLength: 4,
  });
  const chunkSize = fc.integer({ min: 1, max: 120 });

  it('reads what FormData writes, however it is cut into chunks', async () => {
    const roundTrip = async (sent, size) => expect(await read(...(await encode(sent)), size)).toEqual(sent);
    await fc.assert(fc.asyncProperty(contents, chunkSize, roundTrip), { ...SEEDED, numRuns: 100 });
  });

  it('refuses a body that is cut short anywhere', async () => {
    const [bytes, boundary] = await encode(['one', '']);
    for (let length = 0; length < bytes.lastIndexOf('--') + 2; length++) {
      await expect(read(bytes.subarray(0, length), boundary, 50)).rejects.toBeInstanceOf(MalformedMultipart);
    }
  });

  it.each([
    ['../../etc/passwd', 'passwd'],
    ['a\u0000b\u202e.txt', 'ab.txt'],
    ['..', ''],
    [`${'x'.repeat(300)}.pdf`, `${'x'.repeat(251)}.pdf`],
  ])('cleans the file name %j', (name, cleaned) => expect(new UploadedFile({ name, content: '' }).name).toBe(cleaned));
});
