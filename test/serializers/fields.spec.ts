import { Decimal } from 'decimal.js';
import fc from 'fast-check';
import * as drf from 'nestjs-drf';
import { harness, validate } from './helpers.js';

const { BigIntegerField, BooleanField, CharField, ChoiceField, DateField, DateTimeField, DecimalField, DictField } =
  drf;
const { Duration, DurationField, EmailField, FloatField, IntegerField, IPAddressField, JSONField, ListField } = drf;
const { MultipleChoiceField, RegexField, SlugField, TimeField, URLField, UUIDField } = drf;

const refused = (...errors) => ({ errors });
const SEEDED = { seed: 20240229, numRuns: 150 };

enum Level {
  Low = 1,
  VeryHigh = 2,
}

describe('input', () => {
  it.each([
    [() => new CharField(), 'a\ud800', refused('Surrogate characters are not allowed: U+D800.')],
    [() => new CharField(), 'a\0', refused('Null characters are not allowed.')],
    [() => new CharField({ maxLength: 2 }), '😀😀', '😀😀'],
    [() => new CharField({ errorMessages: { blank: 'Say something.' } }), ' ', refused('Say something.')],
    [() => new CharField(), 12345678901234567890n, '12345678901234567890'],
    [() => new RegexField(/a/g, { maxLength: 2 }), 'ba', 'ba'],
    [() => new SlugField({ allowUnicode: true }), 'größe-1', 'größe-1'],
    [() => new IPAddressField({ protocol: 'IPv4' }), '::1', refused('Enter a valid IPv4 address.')],
    [() => new IPAddressField({ protocol: 'IPv6' }), '::FFFF:102:304', '::ffff:1.2.3.4'],
    [() => new IntegerField(), 2n ** 53n, refused('Ensure this value is less than or equal to 9007199254740991.')],
    [() => new BigIntegerField(), 2n ** 63n - 1n, '9223372036854775807'],
    [
      () => new BigIntegerField({ maxValue: 2n ** 53n }),
      '9007199254740993',
      refused('Ensure this value is less than or equal to 9007199254740992.'),
    ],
    [() => new FloatField(), 'NaN', refused('A valid number is required.')],
    [() => new FloatField(), '1e999', refused('A valid number is required.')],
    [() => new FloatField(), 10n ** 400n, refused('Integer value too large to convert to float')],
    [() => new DecimalField(), new Decimal('0.12345678901234567890123456789'), '0.12345678901234567890123456789'],
    [() => new DecimalField(), '1e999999999', refused('Ensure that there are no more than 1000 digits in total.')],
    [
      () => new DecimalField({ minValue: '0.1' }),
      '0.09999999999999999999',
      refused('Ensure this value is greater than or equal to 0.1.'),
    ],
    [() => new DecimalField({ allowNull: true }), ' ', null],
    [() => new ChoiceField({ choices: Level }), '2', 2],
    [() => new ChoiceField({ choices: Level }), 'Low', refused('"Low" is not a valid choice.')],
    [() => new ChoiceField({ choices: [['Audio', [['cd', 'CD']]]] }), 'cd', 'cd'],
    [() => new ChoiceField({ choices: ['a'] }), { toString: 1 }, refused('"{"toString":1}" is not a valid choice.')],
    [
      () => new MultipleChoiceField({ choices: ['a'], allowEmpty: false }),
      [],
      refused('This selection may not be empty.'),
    ],
    [() => new JSONField(), { a: ['\0'] }, refused('Null characters are not allowed.')],
    [() => new JSONField({ binary: true }), '{"a":1}', { a: 1 }],
    [() => new DateField({ inputFormats: ['%d %B %Y', '%Y-%j'] }), '2024-060', '2024-02-29'],
    [
      () => new DateField({ inputFormats: ['%d %b %y'] }),
      'x',
      refused('Date has wrong format. Use one of these formats instead: DD [Jan-Dec] YY.'),
    ],
    [() => new DateField({ inputFormats: ['%Y %U %a'] }), '2024 09 sun', '2024-03-03'],
    [() => new TimeField({ inputFormats: ['%I.%M %p'] }), '12.05 am', '00:05:00'],
    [
      () => new DateTimeField({ inputFormats: ['%d.%m.%Y %H:%M %z'] }),
      '1.2.2024 3:04 +0130',
      new Date('2024-02-01T01:34Z'),
    ],
    [
      () => new DurationField({ maxValue: { days: 1 } }),
      '25:00:00',
      refused('Ensure this value is less than or equal to 1 day, 0:00:00.'),
    ],
  ])('%#: %s reads %p', async (make, input, expected) => {
    expect(await harness(make).read(input)).toEqual(expected);
  });

  it('keeps a key named __proto__ as data', async () => {
    const read = await harness(() => new DictField()).read(JSON.parse('{"__proto__":{"admin":true}}'));
    expect([Object.keys(read), read.admin]).toEqual([['__proto__'], undefined]);
  });

  it.each([
    [() => new ListField({ child: new IntegerField() }), Array(10_001).fill('x')],
    [() => new MultipleChoiceField({ choices: ['a'] }), Array(10_001).fill('a')],
    [() => new DictField(), { ...Array(10_001).fill(1) }],
  ])('%s refuses more than 10,000 items before it looks at any', async (make, input) => {
    expect(await harness(make).read(input)).toEqual(refused('Ensure this field has no more than 10000 elements.'));
  });

  it('takes its messages from the messages setting', async () => {
    const messages = { 'Ensure this field has no more than {max_length} characters.': 'Höchstens {max_length}.' };
    expect(await harness(() => new CharField({ maxLength: 1 }), { messages }).read('ab')).toEqual(
      refused('Höchstens 1.'),
    );
  });
});

describe('output', () => {
  const moment = new Date('2024-03-05T14:07:09.120Z');
  const uuid = '00000000-0000-0000-0000-0000000000ff';

  it.each([
    [() => new BigIntegerField(), '9223372036854775807', 9223372036854775807n],
    [() => new BigIntegerField(), '12', 12],
    [() => new BigIntegerField({ coerceToString: true }), '12', '12'],
    [() => new DecimalField({ decimalPlaces: 2 }), 12.5, '12.50'],
    [() => new DecimalField({ decimalPlaces: 2 }), '2.665', '2.66'],
    [() => new DecimalField({ decimalPlaces: 2, rounding: 'ROUND_HALF_UP' }), '2.665', '2.67'],
    [() => new DecimalField({ decimalPlaces: 8 }), 1e-7, '0.00000010'],
    [() => new DecimalField({ decimalPlaces: 2, normalizeOutput: true }), '100.50', '100.5'],
    [() => new DecimalField({ coerceToString: false }), '1.50', 1.5],
    [
      () => new DecimalField({ coerceToString: false }),
      '1.000000000000000000001',
      new Decimal('1.000000000000000000001'),
    ],
    [() => new UUIDField({ format: 'int' }), uuid, 255n],
    [() => new UUIDField({ format: 'urn' }), uuid, `urn:uuid:${uuid}`],
    [() => new BooleanField(), 0, false],
    [() => new DateTimeField(), moment, '2024-03-05T14:07:09.120000Z'],
    [() => new DateTimeField(), new Date(8.64e15), '+275760-09-13T00:00:00Z'],
    [() => new DateTimeField({ format: null }), '2024-03-05T14:07:09.120000Z', moment],
    [
      () => new DateTimeField({ format: '%a %-d %b %Y, %I:%M %p %Z, %j %U %V %%' }),
      moment,
      'Tue 5 Mar 2024, 02:07 PM UTC, 065 09 10 %',
    ],
    [() => new DateField({ format: '%G-W%V-%u' }), '2021-01-03', '2020-W53-7'],
    [() => new DateField(), new Date('2024-03-05'), '2024-03-05'],
    [() => new DateField(), new Date(2024, 2, 5), '2024-03-05'],
    [() => new TimeField(), '09:30:00.5', '09:30:00.500000'],
    [() => new DurationField({ format: 'iso-8601' }), new Duration({ hours: -25 }), '-P1DT01H00M00S'],
    [() => new DurationField(), { months: 1, hours: 2, milliseconds: 0.5 }, '30 02:00:00.000500'],
  ])('%#: %s writes %p', async (make, value, expected) => {
    expect(await harness(make).write(value)).toEqual(expected);
  });
});

describe('the timeZone setting', () => {
  const field = harness(() => new DateTimeField(), { timeZone: 'America/New_York' });

  it.each([
    ['2024-01-15T12:00', '2024-01-15T17:00:00Z', '2024-01-15T12:00:00-05:00'],
    ['2024-07-15T12:00', '2024-07-15T16:00:00Z', '2024-07-15T12:00:00-04:00'],
    ['2024-03-10T01:59', '2024-03-10T06:59:00Z', '2024-03-10T01:59:00-05:00'],
    ['2024-03-10T02:30', '2024-03-10T07:30:00Z', '2024-03-10T03:30:00-04:00'],
    ['2024-03-10T03:00', '2024-03-10T07:00:00Z', '2024-03-10T03:00:00-04:00'],
    ['2024-11-03T01:30', '2024-11-03T05:30:00Z', '2024-11-03T01:30:00-04:00'],
    ['2024-11-03T06:30Z', '2024-11-03T06:30:00Z', '2024-11-03T01:30:00-05:00'],
    ['1850-01-01T00:00Z', '1850-01-01T00:00:00Z', '1849-12-31T19:03:58-04:56:02'],
  ])('reads %s as %s and writes %s', async (input, utc, output) => {
    expect(await field.read(input)).toEqual(new Date(utc));
    expect([await field.write(new Date(utc)), await field.write(utc)]).toEqual([output, output]);
  });
});

describe('form input', () => {
  class Form extends drf.Serializer {
    @BooleanField() ticked;
    @BooleanField({ default: true }) preset;
    @IntegerField({ allowNull: true }) nullable;
    @IntegerField({ required: false }) optional;
    @MultipleChoiceField({ choices: ['a'] }) chosen;
  }

  it('reads what a browser leaves out or sends empty', async () => {
    const { data } = await validate(Form, new drf.QueryDict('nullable=&optional='));
    expect(data).toEqual({ ticked: false, preset: true, nullable: null, chosen: [] });
  });

  it('leaves out of a partial update what was not sent', async () => {
    expect(await validate(Form, new drf.QueryDict(''), { partial: true })).toEqual({ data: {} });
  });
});

const word = fc.stringMatching(/^[a-z][a-z0-9]{0,8}$/);
const date = fc.date({ min: new Date('0001-01-02'), max: new Date('9999-12-30'), noInvalidDate: true });
const storable = (value) => !JSON.stringify(value).includes('\\u0000');
const json = fc.jsonValue().filter((value) => value !== null && storable(value));

describe.each([
  [() => new BooleanField(), fc.boolean()],
  [() => new CharField({ trimWhitespace: false, allowBlank: true }), fc.string({ unit: 'grapheme' })],
  [() => new EmailField(), fc.tuple(word, word).map(([user, host]) => `${user}@${host}.org`)],
  [() => new RegexField({ regex: '^[a-z]' }), word],
  [() => new SlugField(), word],
  [() => new URLField(), fc.webUrl({ withQueryParameters: true, withFragments: true })],
  [() => new UUIDField(), fc.uuid()],
  [() => new UUIDField({ format: 'int' }), fc.uuid()],
  [() => new IPAddressField(), fc.ipV4()],
  [() => new IntegerField(), fc.maxSafeInteger()],
  [() => new BigIntegerField(), fc.bigInt().map(String)],
  [() => new FloatField(), fc.double({ noNaN: true, noDefaultInfinity: true })],
  [
    () => new DecimalField({ maxDigits: 40, decimalPlaces: 3 }),
    fc.bigInt(-(10n ** 36n), 10n ** 36n).map((whole) => `${whole}.070`),
  ],
  [() => new DateField(), date.map((day) => day.toISOString().slice(0, 10))],
  [
    () => new DateField({ format: '%A %d %B %Y', inputFormats: ['%A %d %B %Y'] }),
    date.map((day) => day.toISOString().slice(0, 10)),
  ],
  [() => new DateTimeField(), date],
  [() => new DateTimeField({ defaultTimezone: 'Australia/Lord_Howe' }), date],
  [() => new TimeField(), date.map((day) => `${day.toISOString().slice(11, 23)}001`)],
  [
    () => new DurationField(),
    fc.bigInt(-(10n ** 19n), 10n ** 19n).map((microseconds) => new Duration({ microseconds })),
  ],
  [
    () => new DurationField({ format: 'iso-8601' }),
    fc.bigInt(-(10n ** 19n), 10n ** 19n).map((microseconds) => new Duration({ microseconds })),
  ],
  [() => new ChoiceField({ choices: [1, 'a', true] }), fc.constantFrom(1, 'a', true)],
  [() => new MultipleChoiceField({ choices: [1, 2, 3] }), fc.shuffledSubarray([1, 2, 3])],
  [() => new ListField({ child: new DateTimeField() }), fc.array(date)],
  [() => new DictField({ child: new IntegerField() }), fc.dictionary(word, fc.integer(), { noNullPrototype: true })],
  [() => new JSONField(), json],
  [() => new drf.FileField(), undefined],
  [() => new drf.ImageField(), undefined],
])('%#: %s', (make, values) => {
  const field = harness(make);

  if (values) {
    it('reads back what it wrote', () =>
      fc.assert(
        fc.asyncProperty(values, async (value) => expect(await field.read(await field.write(value))).toEqual(value)),
        SEEDED,
      ));
  }

  it('meets any JSON value with a result that it can write, or with messages', () => {
    const nearly = fc.string({ unit: fc.constantFrom(...'0123456789-+:.,eTZPWD_ @/[]\0\ud800a'), maxLength: 30 });
    const exact = fc.oneof(
      fc.bigInt(),
      fc.bigInt().map((whole) => new Decimal(`${whole}.5`)),
    );
    const hostile = fc.constantFrom(
      { toString: 1, valueOf: 1, toJSON: 1 },
      { toStringTag: '[object Decimal]' },
      { then: 1 },
    );
    return fc.assert(
      fc.asyncProperty(fc.oneof(fc.jsonValue(), nearly, exact, hostile, fc.array(hostile)), async (input) => {
        const read = await field.read(input);
        expect(read?.errors ? Object.keys(read.errors)[0] : await field.write(read)).toBeDefined();
      }),
      { ...SEEDED, numRuns: 300 },
    );
  });
});

test('a decimal gives the same result with and without spaces around it', () => {
  const outcome = (field, text) => {
    try {
      return field.toInternalValue(text);
    } catch (error) {
      return String(error.detail);
    }
  };
  const text = fc.stringMatching(/^-?[0-2]{0,4}\.?[0-2]{0,3}$/);
  fc.assert(
    fc.property(text, fc.nat(3), fc.nat(3), (given, decimalPlaces, whole) => {
      const field = new DecimalField({ maxDigits: decimalPlaces + whole, decimalPlaces });
      expect(outcome(field, given)).toBe(outcome(field, ` ${given} `));
    }),
    { seed: 7, numRuns: 3000 },
  );
});
