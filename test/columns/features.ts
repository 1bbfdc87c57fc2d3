// What the generated entities are made of. Each feature is a column with its values, as a client sends them.
import fc from 'fast-check';
import { DateTime } from 'luxon';
import { columns, dialect } from '../support/database.js';

const same = (value) => value;
const isPostgres = dialect === 'postgres';
const isSqlite = dialect === 'sqlite';
const isMysql = !isPostgres && !isSqlite;

/** A transformer that leaves a missing value alone. */
export function transformer(to, from) {
  return { to: (value) => (value == null ? value : to(value)), from: (value) => (value == null ? value : from(value)) };
}

export class Email {
  constructor(readonly address: string) {
    if (!address.includes('@')) throw new Error('No address.');
  }
}

export class Size {
  constructor(readonly width: number) {}
}

const padded = (number, width = 2) => String(number).padStart(width, '0');
const textOf = (characters, maxLength) => fc.string({ unit: fc.constantFrom(...characters), minLength: 1, maxLength });
export const word = textOf('abcxyz019', 8);
const text = textOf(`aZ7é中😀'"\\%_,{}?$:`, 12);
const integer = (bits) => fc.integer({ min: -(2 ** (bits - 1)), max: 2 ** (bits - 1) - 1 });
const quarter = fc.integer({ min: -4000, max: 4000 }).map((count) => count / 4);
const hundredths = fc.integer({ min: -999_999, max: 999_999 }).map((count) => count / 100);
const moment = fc.date({ min: new Date('1972-01-01'), max: new Date('2037-01-01'), noInvalidDate: true });
const printed = (date) => date.toISOString().replace('Z', '000Z').replace('.000000', '');
export const instant = moment.map(printed);
const wholeInstant = moment.map((date) => `${date.toISOString().slice(0, 19)}Z`);
const day = moment.map((date) => date.toISOString().slice(0, 10));
const clock = moment.map((date) => date.toISOString().slice(11, 19));
const bytes = (length) =>
  fc.uint8Array({ minLength: length, maxLength: length }).map((list) => Buffer.from(list).toString('base64'));
const listOf = (item) => fc.array(item, { minLength: 1, maxLength: 3 });
const json = fc.record({ a: text, b: listOf(integer(16)), c: fc.option(fc.boolean()) }, { noNullPrototype: true });
const pair = fc.tuple(integer(8), integer(8));
const fromBase64 = (encoded) => Buffer.from(encoded, 'base64');
const toDate = (iso) => new Date(iso);
const reversed = (value) => [...value].reverse().join('');
const BINARY = isPostgres ? 'bytea' : 'blob';

/**
 * `held` makes the entity's value of the client's. `declared` is the property's type, which half of the entities
 * do not record. `filters` is false where no filter is generated.
 */
const feature = (options, values, held = same, more = {}) => ({ options, values, held, filters: true, ...more });
const opaque = (options, values, held = same, more = {}) => feature(options, values, held, { filters: false, ...more });
const ofTypes = (types, ...rest) => types.split(', ').map((type) => feature({ type }, ...rest));
const converted = (options, declared, to, from, values, held = same, filters = true) =>
  feature({ ...options, transformer: transformer(to, from) }, values, held, { declared, filters });

const EVERYWHERE = [
  ...ofTypes('varchar, text', text),
  feature({ type: String }, text),
  feature({ type: Number }, integer(32)),
  feature({ type: Boolean }, fc.boolean()),
  feature({ type: Date }, wholeInstant, toDate),
  ...ofTypes('int, integer', integer(32)),
  ...ofTypes('smallint', integer(16)),
  ...ofTypes('boolean', fc.boolean()),
  ...ofTypes('float, real, double precision', quarter),
  ...ofTypes('date', day),
  ...ofTypes('time', clock),
  // On SQLite the library gives these as text, as the other drivers do, and TypeORM as numbers.
  feature({ type: 'bigint' }, integer(32), String, { isNumberInTypeorm: isSqlite }),
  ...['decimal', 'numeric'].map((type) =>
    feature(
      { type, precision: 8, scale: 2 },
      hundredths.map((amount) => amount.toFixed(2)),
      same,
      { isNumberInTypeorm: isSqlite },
    ),
  ),
  feature(columns.datetime, instant, toDate),
  feature({ type: 'simple-enum', enum: ['a', 'b c', '3'] }, fc.constantFrom('a', 'b c', '3')),
  feature({ type: 'simple-enum', enum: [0, 1, 5] }, fc.constantFrom(0, 1, 5)),
  opaque({ type: 'simple-array' }, listOf(word)),
  opaque({ type: 'simple-json' }, json),
  opaque({ type: 'json' }, json),
  opaque({ type: BINARY }, bytes(5), fromBase64),

  feature({ type: 'varchar', default: '' }, fc.oneof(fc.constant(''), word), same, { optional: true, filters: false }),
  feature({ type: 'int', default: 7 }, integer(8), same, { optional: true }),
  feature({ type: 'boolean', default: true }, fc.boolean(), same, { optional: true }),
  opaque({ type: 'simple-array', default: () => "('')" }, fc.array(word, { maxLength: 1 }), same, { optional: true }),

  converted({ type: 'text' }, String, reversed, reversed, text),
  converted({ type: BINARY }, String, Buffer.from, String, text, same, false),
  converted({ type: 'text' }, Object, JSON.stringify, JSON.parse, json, same, false),
  converted({ type: BINARY }, Object, (value) => Buffer.from(JSON.stringify(value)), JSON.parse, json, same, false),
  converted({ type: 'text' }, Array, JSON.stringify, JSON.parse, listOf(json), same, false),
  converted(
    { type: 'text' },
    Array,
    (list) => list.join('|'),
    (joined) => joined.split('|'),
    listOf(word),
    same,
    false,
  ),
  converted({ type: 'simple-array' }, Array, same, (list) => list.map(Number), listOf(integer(8)), same, false),
  converted(
    { type: 'text' },
    Set,
    (set) => JSON.stringify([...set]),
    (stored) => new Set(JSON.parse(stored)),
    fc.uniqueArray(word),
    (list) => new Set(list),
    false,
  ),
  converted(
    { type: 'text' },
    Size,
    JSON.stringify,
    (stored) => new Size(JSON.parse(stored).width),
    integer(8).map((width) => ({ width })),
    ({ width }) => new Size(width),
    false,
  ),
  converted(
    { type: 'json' },
    Size,
    ({ width }) => ({ w: width }),
    ({ w }) => new Size(w),
    integer(8).map((w) => ({ w })),
    ({ w }) => new Size(w),
    false,
  ),
  converted(
    { type: 'varchar' },
    Email,
    ({ address }) => address,
    (address) => new Email(address),
    word.map((name) => `${name}@x.org`),
    (address) => new Email(address),
  ),
  converted(
    { type: 'varchar', length: 1 },
    Boolean,
    (flag) => (flag ? 'Y' : 'N'),
    (letter) => letter === 'Y',
    fc.boolean(),
  ),
  converted(
    { type: 'simple-enum', enum: ['Y', 'N'] },
    Boolean,
    (flag) => (flag ? 'Y' : 'N'),
    (letter) => letter === 'Y',
    fc.boolean(),
  ),
  converted({ type: 'smallint' }, Boolean, Number, Boolean, fc.boolean()),
  converted(
    { type: 'simple-enum', enum: ['ON', 'OFF'] },
    String,
    (name) => name.toUpperCase(),
    (name) => name.toLowerCase(),
    fc.constantFrom('on', 'off'),
  ),
  ...['int', 'bigint'].map((type) =>
    converted(
      { type },
      Number,
      (amount) => Math.round(amount * 100),
      (cents) => cents / 100,
      hundredths,
    ),
  ),
  converted(
    { type: 'int' },
    String,
    (amount) => Math.round(amount * 100),
    (cents) => (cents / 100).toFixed(2),
    hundredths.map((amount) => amount.toFixed(2)),
  ),
  converted({ type: 'bigint' }, Number, same, Number, integer(32)),
  converted({ type: 'bigint' }, BigInt, String, BigInt, integer(32), BigInt),
  converted(
    { type: 'decimal', precision: 8, scale: 2 },
    Number,
    same,
    Number,
    hundredths.map((amount) => amount.toFixed(2)),
    Number,
  ),
  converted({ type: 'varchar' }, Number, String, Number, quarter),
  converted({ type: 'bigint' }, Date, Number, (time) => new Date(Number(time)), instant, toDate),
  converted({ type: 'varchar' }, Date, (date) => date.toISOString(), toDate, instant, toDate),
  converted({ type: 'date' }, Date, (date) => date.toISOString().slice(0, 10), toDate, day, toDate),
  converted(
    columns.datetime,
    DateTime,
    (time) => time.toJSDate(),
    (date) => DateTime.fromJSDate(date),
    instant,
    (iso) => DateTime.fromISO(iso),
  ),
  converted(
    columns.datetime,
    Date,
    (date) => DateTime.fromJSDate(date).toSQL({ includeOffset: false }),
    same,
    wholeInstant,
    toDate,
  ),
  converted(columns.datetime, Number, toDate, Number, moment.map(Number)),
  feature({ type: 'varchar', transformer: { to: (value) => value ?? 'none', from: same } }, word, same, {
    declared: String,
    optional: true,
    notNull: true,
  }),
  feature(
    {
      type: 'int',
      transformer: [
        transformer(
          (n) => n + 1,
          (n) => n - 1,
        ),
        transformer(
          (n) => n * 2,
          (n) => n / 2,
        ),
      ],
    },
    integer(16),
    same,
    { declared: Number },
  ),
];

const array = (type, values, held = same, options = {}) =>
  opaque({ type, array: true, ...options }, listOf(values), (items) => items.map(held));
const interval = fc.tuple(fc.integer({ min: 1, max: 400 }), clock).map((parts) => parts.join(' '));
const toInterval = (shown) => shown.replace(' ', ' days ');

const POSTGRES = [
  ...ofTypes('character varying, citext', text),
  ...ofTypes('int2', integer(16)),
  ...ofTypes('int4', integer(32)),
  ...ofTypes('float4, float8', quarter),
  ...ofTypes('bool', fc.boolean()),
  feature({ type: 'char', length: 8 }, clock),
  feature({ type: 'int8' }, integer(32), String),
  ...ofTypes('timestamp, timestamp with time zone, timestamp without time zone', instant, toDate),
  ...ofTypes(
    'timetz, time with time zone',
    fc.tuple(clock, fc.constantFrom('+02:00', '-09:30', '+00:00')).map((parts) => parts.join('')),
  ),
  ...ofTypes('uuid', fc.uuid()),
  ...ofTypes('inet', fc.ipV4()),
  ...ofTypes(
    'cidr',
    fc.nat(255).map((part) => `10.${part}.0.0/16`),
  ),
  ...ofTypes(
    'macaddr',
    fc.nat(99).map((part) => `08:00:2b:01:02:${padded(part)}`),
  ),
  ...ofTypes(
    'ltree',
    listOf(word).map((labels) => labels.join('.')),
  ),
  ...ofTypes('varbit', textOf('01', 9)),
  feature({ type: 'enum', enum: ['a', 'b,c'] }, fc.constantFrom('a', 'b,c')),
  opaque({ type: 'interval' }, interval, toInterval),
  opaque({ type: 'jsonb' }, json),
  opaque(
    { type: 'xml' },
    word.map((name) => `<a>${name}</a>`),
  ),
  opaque({ type: 'bit', length: 3 }, fc.constantFrom('101', '000')),
  opaque(
    { type: 'hstore', hstoreType: 'object' },
    fc.record({ a: fc.option(text), 'b c': word }, { noNullPrototype: true }),
  ),
  opaque(
    { type: 'hstore' },
    word.map((name) => `"a"=>"${name}"`),
  ),
  opaque({ type: 'cube' }, listOf(quarter)),
  opaque(
    { type: 'point' },
    pair.map(([x, y]) => ({ x, y })),
    ({ x, y }) => `(${x},${y})`,
  ),
  opaque(
    { type: 'circle' },
    pair.map(([x, y]) => ({ x, y, radius: 2 })),
    ({ x, y }) => `<(${x},${y}),2>`,
  ),
  opaque(
    { type: 'lseg' },
    pair.map((point) => `[(${point}),(200,1)]`),
  ),
  opaque(
    { type: 'polygon' },
    pair.map((point) => `((${point}),(200,1),(3,300))`),
  ),
  opaque(
    { type: 'int4range' },
    integer(8).map((low) => `[${low},200)`),
  ),
  opaque(
    { type: 'daterange' },
    day.map((low) => `[${low},)`),
  ),
  opaque(
    { type: 'tsvector' },
    word.map((name) => `'${name}'`),
  ),
  array('text', text),
  array('int', integer(32)),
  array('float8', quarter),
  array('boolean', fc.boolean()),
  array('uuid', fc.uuid()),
  array('bytea', bytes(3), fromBase64),
  array('timestamptz', instant, toDate),
  array('timestamp', instant, toDate),
  array(
    'timetz',
    clock.map((time) => `${time}+05:30`),
  ),
  array('interval', interval, toInterval),
  array('enum', fc.constantFrom('a', 'b c'), same, { enum: ['a', 'b c'] }),
  // TypeORM drops from such an array each cube that has one dimension or a negative number.
  array('cube', fc.tuple(fc.nat(99), fc.nat(99))),
  opaque({ type: 'int', array: true, default: [] }, fc.array(integer(8), { maxLength: 1 }), same, { optional: true }),
  opaque({ type: 'text', array: true, default: '{}' }, fc.array(word, { maxLength: 1 }), same, { optional: true }),
  converted(
    { type: 'int', array: true },
    Array,
    (list) => list.map((amount) => Math.round(amount * 100)),
    (list) => list.map((cents) => cents / 100),
    listOf(hundredths),
    same,
    false,
  ),
];

const MYSQL = [
  ...ofTypes('tinytext, mediumtext, longtext', text),
  feature({ type: 'char', length: 8 }, word),
  ...ofTypes('tinyint', integer(8)),
  ...ofTypes('mediumint', integer(24)),
  ...ofTypes('year', fc.integer({ min: 1901, max: 2155 })),
  ...ofTypes('double', quarter),
  ...ofTypes('bool', fc.boolean()),
  ...ofTypes('datetime, timestamp', wholeInstant, toDate),
  feature(
    { type: 'int', unsigned: true },
    fc.nat().map((number) => 2 * number),
  ),
  feature({ type: 'enum', enum: ['a', 'b c'] }, fc.constantFrom('a', 'b c')),
  opaque({ type: 'set', enum: ['a', 'b'] }, fc.constantFrom(['a'], ['a', 'b'])),
  ...['tinyblob', 'longblob', 'varbinary'].map((type) => opaque({ type }, bytes(4), fromBase64)),
  opaque({ type: 'binary', length: 4 }, bytes(4), fromBase64),
  opaque({ type: 'bit' }, fc.constantFrom('AA==', 'AQ=='), fromBase64),
  converted(
    { type: 'bit' },
    Boolean,
    (flag) => Buffer.from([+flag]),
    ([bit]) => bit === 1,
    fc.boolean(),
    same,
    false,
  ),
  ...['point', 'geometry'].map((type) =>
    opaque(
      { type },
      pair.map(([x, y]) => `POINT(${x} ${y})`),
    ),
  ),
  opaque(
    { type: 'linestring' },
    pair.map(([x, y]) => `LINESTRING(${x} ${y},200 1)`),
  ),
];

const SQLITE = [
  ...ofTypes('nvarchar, character, clob', text),
  ...ofTypes('tinyint, mediumint, int2', integer(8)),
  ...ofTypes('double', quarter),
];

export const FEATURES = [...EVERYWHERE, ...(isMysql ? MYSQL : isPostgres ? POSTGRES : SQLITE)];

const KEY_BYTES = isMysql ? { type: 'varbinary', length: 16 } : { type: BINARY };
const GENERATED_UUID = { options: { type: 'uuid', generated: 'uuid' } };
const NOW = isSqlite ? "strftime('%Y-%m-%d %H:%M:%f', 'now')" : 'CURRENT_TIMESTAMP(6)';

/** Kinds of primary key, part by part. One without `values` is generated. */
export const KEYS = [
  [{ options: { type: 'int', generated: 'increment' } }],
  [GENERATED_UUID],
  [feature({ type: 'varchar' }, text)],
  [feature({ type: 'date' }, day)],
  [feature(columns.datetime, instant, toDate)],
  [feature(KEY_BYTES, bytes(5), fromBase64)],
  [
    converted(
      KEY_BYTES,
      String,
      (uuid) => Buffer.from(uuid.replaceAll('-', ''), 'hex'),
      (stored) => stored.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'),
      fc.uuid(),
    ),
  ],
  [
    converted(
      { type: 'varchar' },
      Email,
      ({ address }) => address,
      (address) => new Email(address),
      word.map((name) => `${name}@x.org`),
      (address) => new Email(address),
    ),
  ],
  [
    converted(
      { type: 'int' },
      String,
      (id) => Number(id.slice(5)),
      (id) => `shop_${id}`,
      fc.nat(999).map((id) => `shop_${id}`),
    ),
  ],
  [feature({ type: 'int' }, integer(16)), feature({ type: 'varchar' }, text)],
  [GENERATED_UUID, { options: { ...columns.datetime, default: () => NOW } }],
];

/** Columns that TypeORM fills. Some have a transformer that works only one way. */
export const AUTOMATIC = [
  { ...columns.datetime, createDate: true },
  { ...columns.datetime, updateDate: true },
  {
    ...columns.datetime,
    createDate: true,
    transformer: transformer(same, (date) => DateTime.fromJSDate(date).toSQL({ includeOffset: false })),
  },
  { ...columns.datetime, updateDate: true, transformer: transformer(same, Number) },
  {
    ...columns.datetime,
    updateDate: true,
    transformer: transformer(same, (date) => DateTime.fromJSDate(date).toFormat('dd/MM/yyyy')),
  },
];
