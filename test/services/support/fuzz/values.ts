// Values at the edges of what parsers, fields, drivers and columns take, and ways to damage good ones.

const words = (text) => text.trim().split(/\s+/);

const NUMBERS = words(`
  0 -0 1 2 3 4 5 12 13 -1 0.5 1.0 0.005 9999.99 9999.995 10000 32768 2147483647 2147483648 -2147483649 4294967296
  9007199254740993 9223372036854775807 9223372036854775808 -9223372036854775809 18446744073709551616 1e0 1e2 1e18 1e21
  1e-7 1e39 1e66 1e308 1e309 1e400 -1e400 1e-400 5e-324 0e999 1e4300 1e-4300 1e131072 1e999999999 0.30000000000000004
  0.1234567890123456789012345678901234567890 ${'9'.repeat(70)} ${'9'.repeat(400)} 0.${'0'.repeat(400)}1`);

const DATES = words(`
  2024-02-29 2023-02-29 0000-00-00 0000-01-01 0001-01-01 0099-12-31 0999-01-01 1582-10-10 1969-12-31 9999-12-31 10000-01-01
  -0001-01-01 +275760-09-14 20240229 2020-W53-7 2024-366 31/12/9999 2024-03-01T10:00:00Z 2024-03-01T24:00:00Z
  0001-01-01T00:00:00+23:59 0001-01-01T00:00:00Z 9999-12-31T23:59:59.999999-23:59 9999-12-31T23:59:59.9999999Z
  2016-12-31T23:59:60Z 2024-03-01T10:00+99:99 23:59:60 24:00 P1Y P999999999999D -PT0.0000001S 1e9:00:00 infinity now`);

const NAMES = words(`
  id pk url title name isbn price pages status in_stock inStock released added summary publisher authors tags books reviews
  book user rating text slug code label age grade owner members author_ids password username lines sku address file json list
  dict publisher.name publisher__slug authors__books__title authors.books lines[0]sku lines[999999999999] books[0]id tags[-1]
  non_field_errors detail __proto__ constructor prototype toString valueOf toJSON then length size hasOwnProperty get
  __proto__.x constructor[prototype][x] _type _value @instanceof toSqlString`);

const TEXTS = [
  ...[
    '',
    ' ',
    '\t\r\n',
    '\0',
    'a\0b',
    '\x7f',
    '\x1b[0m',
    '\u00a0',
    '\u2028',
    '\ufeff',
    '\uffff',
    '\ud800',
    'a\udfffb',
    '\u202e',
  ],
  ...[
    'a b',
    'a '.repeat(60),
    '"a b',
    'x'.repeat(13),
    'x'.repeat(61),
    'x'.repeat(300),
    '😀'.repeat(12),
    'e\u0301'.repeat(30),
  ],
  ...words(
    String.raw`
    true false True null None undefined NaN Infinity -Infinity on yes last draft published north harbour art 007 admin Amber
    1x 0x10 1_0 +1 01 1. .5 - -- , 1,2 1,,2 2,1,3 ,1 ١٢ ² １ İ ß ǆ ﬁ 😀 学生 ' " '' \ \\ ` +
      '`' +
      String.raw` % %% %s %00 %ff _ ! ? ?? :id $1 $& {0} {limit}
    ( ) [ ] { } [] {} [1] * . .. ../.. / // # & = ; <b> </script> =1+1 @a a@b.co a@[::1] ::1 ::ffff:1.2.3.4 256.1.1.1 http://
    http://[ http://a:99999/ http://testserver/api/books/1/ /api/books/1/ /api/books/%ff/ /api/books/%00/ /api/publishers/north/
    /api/books/99999999999999999999/ 00000000-0000-4000-8000-000000000001 00000000000040008000000000000002
    ffffffff-ffff-ffff-ffff-ffffffffffff {00000000-0000-4000-8000-000000000003} urn:uuid:0 9780000000001`,
  ),
];

/** Stands for a JSON number that is to be written exactly as it is. */
const literal = (digits) => `@@number:${digits}@@`;
export const toJson = (value) => (JSON.stringify(value) ?? '').replace(/"@@number:([-\d.e]+)@@"/g, '$1');
export const toText = (value) => (typeof value === 'string' && !value.startsWith('@@') ? value : toJson(value));

export const anyName = (random) => random.pick(NAMES);
export const anyText = (random) => random.pick(random.pick([NUMBERS, NUMBERS, DATES, NAMES, TEXTS, TEXTS, TEXTS]));

export function anyValue(random, depth = 0) {
  const text = () => anyText(random);
  const number = () => literal(random.pick(NUMBERS));
  const leaves = [text, text, text, number, number, () => random.below(14), () => random.pick([null, true, false])];
  if (depth > 2) return random.either(...leaves);
  const inner = () => anyValue(random, depth + 1);
  const object = () => Object.fromEntries(random.upTo(3, () => [anyName(random), inner()]));
  return random.either(...leaves, () => random.upTo(3, inner), object);
}

export function mutateText(random, text) {
  const at = random.below(text.length + 1);
  const [head, tail] = [text.slice(0, at), text.slice(at)];
  return random.either(
    () => anyText(random),
    () => anyText(random),
    () => head + anyText(random) + tail,
    () => text + anyText(random),
    () => head,
    () => head + tail.slice(1),
    () => head + String.fromCharCode(random.below(random.pick([128, 0x10000]))) + tail.slice(1),
    () => text.replace(/\d+/, random.pick(NUMBERS)),
    () => text.toUpperCase(),
    () => text.repeat(random.pick([2, 100])).slice(0, 3000),
  );
}

/** Changes, adds or removes one entry of an object or a form. */
export function mutateEntries(random, entries, mutate, make) {
  const index = random.below(entries.length);
  const add = () => [...entries, [anyName(random), make()]];
  if (entries.length === 0) return add();
  const [name, value] = entries[index];
  const change = () => entries.with(index, [name, mutate(value)]);
  const rename = () => entries.with(index, [mutateText(random, name), value]);
  const others = [add, rename, () => entries.toSpliced(index, 1), () => [...entries, [name, make()]]];
  return random.chance(60) ? change() : random.either(...others);
}

/** Most changes leave the rest of the value as it was, so that the request gets as far as the database. */
export function mutateValue(random, value) {
  const inner = (item) => mutateValue(random, item);
  if (random.chance(4))
    return random.either(
      () => [value],
      () => [value, value],
      () => ({ [anyName(random)]: value }),
    );
  if (random.chance(typeof value === 'object' ? 8 : 40)) return anyValue(random);
  if (typeof value === 'string') return value.startsWith('@@') ? anyValue(random) : mutateText(random, value);
  if (typeof value === 'number') return random.chance(50) ? random.below(14) : literal(random.pick(NUMBERS));
  if (value === null || typeof value !== 'object') return anyValue(random);
  if (!Array.isArray(value)) {
    return Object.fromEntries(mutateEntries(random, Object.entries(value), inner, () => anyValue(random)));
  }
  if (value.length === 0) return [anyValue(random)];
  const index = random.below(value.length);
  const change = () => value.with(index, inner(value[index]));
  const repeat = () => [...value, ...Array(random.pick([1, 1, 1, 40])).fill(value[index])];
  return random.either(
    change,
    change,
    repeat,
    () => [...value, inner(value[index])],
    () => value.toSpliced(index, 1),
  );
}

export function mutateBytes(random, bytes) {
  const at = random.below(bytes.length + 1);
  const [head, tail] = [bytes.subarray(0, at), bytes.subarray(at)];
  const noise = Buffer.from(random.upTo(4, () => random.below(256)));
  const middle = random.pick([noise, Buffer.from(anyText(random)), Buffer.from('\r\n'), head, Buffer.alloc(0)]);
  return random.chance(20) ? head : Buffer.concat([head, middle, tail.subarray(random.below(3))]);
}
