// TypeORM does not say what a transformer makes of a column's values. The property's declared type tells most of it,
// and the rest is found by giving the transformer a few made-up values, once.
import { isDeepStrictEqual, types } from 'node:util';
import { isPlainObject } from '../../core/plain-object.js';
import type { AbstractClass } from '../../core/types.js';
import type { ColumnKind } from '../values/column-kind.js';
import { parseValue, type ValueType } from '../values/parse-value.js';
import type { Transformer } from './transformer.js';

/** What an entity holds for a column with a transformer. */
export type HeldValue =
  /** A value of the column's own type, as with encryption. */
  | { readonly form: 'alike' }
  /** A plain value of another type, or a list of those. */
  | { readonly form: 'plain'; readonly kind: ColumnKind; readonly isList: boolean }
  /** Something that clients can only know by its stored form, such as an instance of the app's class. */
  | { readonly form: 'wrapped' }
  /** The same, where the stored form is JSON text. */
  | { readonly form: 'jsonText' }
  /** Text or an object: the transformer took none of the made-up values. */
  | { readonly form: 'unknown' };

interface Probed extends ValueType {
  readonly isArray: boolean;
  readonly holder: AbstractClass | undefined;
  readonly property: string;
}

const ALIKE: HeldValue = { form: 'alike' };
const WRAPPED: HeldValue = { form: 'wrapped' };
const NUMERIC = /^(integer|bigint|float|decimal)$/;
const TEXT = /^(string|text|binary)$/;
const PLAIN_KINDS: Partial<Record<string, ColumnKind>> = {
  String: 'string',
  Number: 'float',
  Boolean: 'boolean',
  Date: 'datetime',
};

function plain(kind: ColumnKind, isList = false): HeldValue {
  return { form: 'plain', kind, isList };
}

/** The result, or `undefined` if the app's code does not take the value. */
export function tried<T>(call: () => T): T | undefined {
  try {
    return call();
  } catch {
    return undefined;
  }
}

function sampleOf({ kind, enumValues }: ValueType): unknown {
  const samples: Partial<Record<ColumnKind, unknown>> = {
    boolean: true,
    integer: 1234,
    float: 1234,
    uuid: '00000000-0000-4000-8000-000000000000',
    date: '2001-02-03',
    time: '04:05:06',
    datetime: new Date(Date.UTC(2001, 1, 3)),
    ip: '192.0.2.1',
    json: {},
    binary: Buffer.alloc(16),
  };
  return enumValues?.[0] ?? samples[kind] ?? '1234';
}

/** The name that the compiler would record for the value's type. A plain object has none of its own. */
function typeOf(value: unknown): string | undefined {
  if (value == null) return undefined;
  if (typeof value !== 'object') return Object(value).constructor.name as string;
  if (types.isDate(value)) return 'Date';
  return Array.isArray(value) ? 'Array' : isPlainObject(value) ? 'Object' : 'Class';
}

class Probe {
  constructor(
    private readonly column: Probed,
    private readonly transformer: Transformer,
  ) {}

  /** What the entity holds for a stored sample. */
  get held(): unknown {
    const sample = sampleOf(this.column);
    return tried(() => this.transformer.from(this.column.isArray ? [sample] : sample));
  }

  /** What a value has become once it is stored and read again. */
  roundTrip(value: unknown): unknown {
    return tried(() => {
      const stored = parseValue(this.column, this.transformer.to(value));
      return stored === undefined ? undefined : this.transformer.from(stored);
    });
  }

  get keepsAnyObject(): boolean {
    return tried(() => JSON.stringify(this.roundTrip({ a: [1] }))) === '{"a":[1]}';
  }

  /** Only code that parses the text drops the space in it. */
  get parsesJson(): boolean {
    const { to, from } = this.transformer;
    return ['{ }', '[ ]'].some((text) => {
      const stored = tried(() => to(from(text)));
      return (
        typeof stored === 'string' &&
        stored !== text &&
        /Object|Array/.test(typeOf(tried(() => JSON.parse(stored))) ?? '')
      );
    });
  }

  /** The compiler records `Object` for a union or an interface, and nothing for an `EntitySchema`. */
  get type(): string | undefined {
    const { holder, property, kind } = this.column;
    const declared =
      holder && (Reflect.getMetadata('design:type', holder.prototype as object, property) as { name?: string });
    if (declared?.name && declared.name !== 'Object') return declared.name;
    if (TEXT.test(kind) && this.keepsAnyObject) return 'Object';
    let type = typeOf(this.held);
    for (const value of ['a', 1, true, new Date(0), ['a']]) type ??= typeOf(this.roundTrip(value));
    return type;
  }
}

function heldText({ kind }: Probed, probe: Probe): HeldValue {
  if (/^(binary|json|boolean)$/.test(kind)) return plain('string');
  if (!NUMERIC.test(kind)) return ALIKE;
  if (Number(probe.held) !== 1234) return plain('string');
  return kind === 'integer' || kind === 'float' ? WRAPPED : ALIKE;
}

function heldNumber({ kind }: Probed, probe: Probe): HeldValue {
  if (kind === 'float' || kind === 'enum') return ALIKE;
  // A number that is scaled, as cents are, has neither the column's limits nor its decimal places.
  if (!NUMERIC.test(kind) || probe.held !== 1234) return plain('float');
  return kind === 'integer' ? ALIKE : WRAPPED;
}

function heldList(column: Probed, probe: Probe): HeldValue {
  const { held } = probe;
  const item: unknown = Array.isArray(held) ? held[0] : undefined;
  const type = typeOf(item);
  if (!column.isArray && column.kind === 'json') return ALIKE;
  if (!column.isArray) return plain((!probe.parsesJson && PLAIN_KINDS[type ?? '']) || 'json', true);
  const isSame = column.kind === 'enum' || isDeepStrictEqual(item, sampleOf(column));
  if (!type || type === 'Object' || (type === typeOf(sampleOf(column)) && (type !== 'Number' || isSame))) return ALIKE;
  const kind = PLAIN_KINDS[type];
  return kind && column.kind !== 'date' ? plain(kind, true) : WRAPPED;
}

export function heldValueOf(column: Probed, transformer: Transformer): HeldValue {
  const { kind, isArray } = column;
  const probe = new Probe(column, transformer);
  const { type } = probe;
  if (type === 'Array') return heldList(column, probe);
  const plainKind = PLAIN_KINDS[type ?? ''];
  if (isArray) return plainKind ? plain(plainKind) : WRAPPED;
  if (type === 'String') return heldText(column, probe);
  if (type === 'Number') return heldNumber(column, probe);
  if (type === 'Date' && kind === 'date') return WRAPPED;
  if (plainKind) return plainKind === kind ? ALIKE : plain(plainKind);
  if (kind === 'json') return type === undefined || type === 'Object' ? ALIKE : WRAPPED;
  if (kind === 'binary' && types.isUint8Array(probe.held)) return ALIKE;
  if (TEXT.test(kind) && type === 'Object' && probe.keepsAnyObject) return plain('json');
  if (TEXT.test(kind) && probe.parsesJson) return { form: 'jsonText' };
  return type === undefined && /^(string|text|uuid|enum|ip|binary)$/.test(kind) ? { form: 'unknown' } : WRAPPED;
}

/**
 * Whether `to(undefined)` gives a value, which TypeORM stores in a new row that was given none. `blank` is for one that
 * is only empty text. The word "undefined", hashed or not, is an accident, and must not make a password optional.
 */
export function suppliedBy(column: Probed, { to, from }: Transformer): 'value' | 'blank' | undefined {
  const stored = tried(() => to(undefined));
  if (stored == null || (!column.isArray && parseValue(column, stored) === undefined)) return undefined;
  const held = tried(() => from(stored));
  if (typeof held !== 'string') return typeof stored === 'string' && stored.includes('undefined') ? undefined : 'value';
  const isFrom = (text: string) =>
    isDeepStrictEqual(
      tried(() => to(text)),
      stored,
    );
  if (/undefined/i.test(held) || (isFrom('undefined') && !isFrom('a'))) return undefined;
  return held === '' || (isFrom('') && !isFrom('a')) ? 'blank' : 'value';
}
