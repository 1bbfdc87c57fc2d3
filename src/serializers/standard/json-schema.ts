import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec';
import type { FieldDescription } from '../base/field-description.js';

export type Keywords = Record<string, unknown>;

export interface StandardSchemaOptions {
  /** For the schema library's conversion to JSON Schema, such as Zod's `{ reused: 'ref' }`. */
  libraryOptions?: Record<string, unknown>;
}

/** Valibot's actions that JSON Schema has no word for, and that leave the type of a value as it is. */
const SAME_TYPE_ACTIONS = [
  ...['trim', 'trim_start', 'trim_end', 'to_lower_case', 'to_upper_case', 'normalize'],
  ...['check', 'check_items', 'partial_check', 'raw_check', 'brand', 'readonly'],
];

/**
 * By default, Zod and Valibot describe nothing of a schema that has one date or transform. These options make them
 * leave out just that part. Valibot would call a transform's output by its input's type, so it may pass over less there.
 */
function lenientOptions(vendor: string, side: 'input' | 'output'): object | undefined {
  if (vendor === 'zod') return { unrepresentable: 'any' };
  if (vendor === 'valibot') return side === 'input' ? { errorMode: 'ignore' } : { ignoreActions: SAME_TYPE_ACTIONS };
  return undefined;
}

/** A schema, with what its library says of it in JSON Schema. */
export class DescribedSchema {
  private described: Keywords | undefined;

  constructor(
    readonly schema: StandardSchemaV1,
    private readonly options: StandardSchemaOptions,
  ) {}

  get input(): Keywords {
    return (this.described ??= this.convert('input', 'draft-2020-12'));
  }

  /** It allows anything where the library has no conversion, or none for this schema. */
  convert(side: 'input' | 'output', target: StandardJSONSchemaV1.Target): Keywords {
    const { jsonSchema, vendor = '' } = this.schema['~standard'] as Partial<StandardJSONSchemaV1.Props>;
    const libraryOptions = { ...lenientOptions(vendor, side), ...this.options.libraryOptions };
    try {
      return jsonSchema?.[side]({ target, libraryOptions }) ?? {};
    } catch {
      return {};
    }
  }
}

/** What a reference such as `#/$defs/Size` points at. */
export function partAt(root: Keywords, pointer: string): Keywords {
  const keys = pointer.split('/').slice(1);
  return keys.reduce((holder, step) => (holder[keyOfStep(step)] ?? {}) as Keywords, root);
}

export function keyOfStep(step: string): string {
  return decodeURIComponent(step).replaceAll('~1', '/').replaceAll('~0', '~');
}

function typeOfValue(value: unknown): string {
  return value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value;
}

/** The schemas that a value may have to fit, through references and unions. Each has one `type`, or none. */
export function branchesOf(schema: Keywords, root: Keywords, open: readonly string[] = []): Keywords[] {
  const { $ref: pointer, anyOf, oneOf, allOf } = schema;
  if (typeof pointer === 'string' && pointer.startsWith('#')) {
    return open.includes(pointer) ? [] : branchesOf(partAt(root, pointer), root, [...open, pointer]);
  }
  const parts = (anyOf ?? oneOf ?? allOf) as Keywords[] | undefined;
  if (parts && schema.type === undefined) return parts.flatMap((part) => branchesOf(part, root, open));
  const values = 'const' in schema ? [schema.const] : (schema.enum as unknown[] | undefined);
  const types = schema.type ?? (values && [...new Set(values.map(typeOfValue))]);
  return [types].flat().map((type) => ({ ...schema, type, enum: values }));
}

/** The properties of an object, or of all the objects in a union. */
export function propertiesOf(schema: Keywords, root = schema): Map<string, Keywords> {
  const found = new Map<string, Keywords>();
  for (const { properties = {} } of branchesOf(schema, root)) {
    for (const [name, keywords] of Object.entries(properties as Record<string, Keywords>)) {
      found.set(name, found.has(name) ? { anyOf: [found.get(name), keywords] } : keywords);
    }
  }
  return found;
}

/** The names that an object must have, whichever branch of a union it fits. */
export function requiredOf(schema: Keywords): string[] {
  const lists = branchesOf(schema, schema).map(({ required = [] }) => required as string[]);
  return lists.flat().filter((name) => schema.allOf !== undefined || lists.every((list) => list.includes(name)));
}

/** The keywords of a value that is not null. */
function withoutNull(keywords: Keywords): Keywords {
  const { anyOf, oneOf, ...own } = keywords;
  const branches = ((anyOf ?? oneOf ?? []) as Keywords[]).filter(({ type }) => type !== 'null');
  if (branches.length === 1) return { ...own, ...branches[0] };
  const types = [keywords.type].flat().filter((type) => type !== 'null');
  return { ...keywords, type: types.length === 1 ? types[0] : undefined };
}

export function describeKeywords(keywords: Keywords): FieldDescription {
  const { type, format, minLength, maxLength, minimum, maximum, enum: values } = withoutNull(keywords);
  const choices = (values as unknown[] | undefined)?.map((value) => ({ value, label: String(value) }));
  const limitOf = (limit: unknown) => (Math.abs(limit as number) < Number.MAX_SAFE_INTEGER ? limit : undefined);
  const word = { string: 'string', integer: 'integer', number: 'float', boolean: 'boolean' }[type as string];
  if (!word) return { type: 'field' };
  const limits = { minLength, maxLength, minValue: limitOf(minimum), maxValue: limitOf(maximum) };
  return { type: choices ? 'choice' : word, jsonType: type, format, choices, ...limits } as FieldDescription;
}
