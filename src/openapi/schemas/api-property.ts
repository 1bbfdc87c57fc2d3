import type { AbstractClass } from '../../core/types.js';
import type { JsonSchema } from '../../policy/parameters.js';
import type { Field } from '../../serializers/base/field.js';
import { metaOf } from '../../serializers/base/meta.js';
import { modelPathOf } from '../../serializers/base/scope.js';
import { SWAGGER } from '../swagger-scan.js';
import { annotate, compact } from './keywords.js';

/** The options of `@ApiProperty()`, as Swagger stores them. */
export interface ApiProperty extends JsonSchema {
  required?: boolean;
  nullable?: boolean;
  hidden?: boolean;
  /** The property's type in TypeScript, which Swagger stores as `type` if the user gives none. */
  reflected?: unknown;
}

/** What is said of a property as a whole, rather than of its values. */
const ANNOTATIONS = [
  'title',
  'description',
  'example',
  'examples',
  'default',
  'deprecated',
  'readOnly',
  'writeOnly',
  'externalDocs',
];
/** Swagger's own options, which are no keywords of JSON Schema. */
const OPTIONS = [
  'name',
  'required',
  'selfRequired',
  'nullable',
  'hidden',
  'reflected',
  'type',
  'isArray',
  'enumName',
  'enumSchema',
  'link',
];

function recordedFor(type: AbstractClass | undefined, property: string): ApiProperty | undefined {
  const read = (key: string): unknown => type && Reflect.getMetadata(key, type.prototype as object, property);
  if (read(SWAGGER.hiddenProperty)) return { hidden: true };
  const options = read(SWAGGER.property) as ApiProperty | undefined;
  if (!options) return undefined;
  // For an object that is written out, `required` lists its properties and `selfRequired` is about itself.
  const { required, selfRequired } = options as JsonSchema;
  const own = (Array.isArray(required) ? selfRequired : (required ?? selfRequired)) as boolean | undefined;
  return {
    ...options,
    required: own,
    requiredKeys: Array.isArray(required) ? required : undefined,
    reflected: read('design:type'),
  };
}

/** What `@ApiProperty()` says on the serializer's or DTO's property. The entity's gives only words and examples. */
export function apiPropertyOf(field: Field): ApiProperty {
  const type = field.parent?.constructor as AbstractClass;
  const property = field.fieldRules?.property ?? field.fieldName;
  const path = modelPathOf(field);
  const stored = path?.column ?? path?.relations.at(-1);
  const { title, description, example, deprecated } = (stored && recordedFor(stored.holder, stored.property)) ?? {};
  const inherited = compact({ title, description: field.helpText ? undefined : description, example, deprecated });
  return { ...inherited, ...(recordedFor(type, property) ?? recordedFor(metaOf(type).dto, property)) };
}

/** Swagger takes `() => Class` for a class that is defined later, and the same for an enum. */
function called(value: unknown): unknown {
  return typeof value === 'function' && !value.prototype ? (value as () => unknown)() : value;
}

function enumValues(given: unknown): unknown[] | undefined {
  if (given === undefined || Array.isArray(given)) return given;
  const members = given as Record<string, string | number>;
  return Object.keys(members)
    .filter((name) => members[members[name] as string] !== Number(name))
    .map((name) => members[name]);
}

/** The derived schema under the user's options. A type that the user names replaces it. */
export function withApiProperty(derived: JsonSchema, declared: ApiProperty, resolve: (shape: unknown) => JsonSchema) {
  const entries = Object.entries(compact(declared)).filter(([key]) => !OPTIONS.includes(key));
  const isAnnotation = ([key]: [string, unknown]) => ANNOTATIONS.includes(key) || key.startsWith('x-');
  const keywords = Object.fromEntries(entries.filter(isAnnotation));
  const { requiredKeys, enum: given, ...rest } = Object.fromEntries(entries.filter((entry) => !isAnnotation(entry)));
  const constraints = compact({ ...rest, required: requiredKeys, enum: enumValues(called(given)) });

  const type = called(declared.type);
  const isComposed = ['allOf', 'anyOf', 'oneOf'].some((key) => key in constraints);
  const isKnown = Object.keys(derived).length > 0 || type === Object;
  if (isComposed) return { schema: resolve(constraints), keywords };
  if (type === undefined || (type === declared.reflected && !declared.isArray && isKnown)) {
    return { schema: annotate(derived, resolve(constraints)), keywords };
  }
  if (typeof type === 'string' && (type === 'array' || !declared.isArray))
    return { schema: resolve({ type, ...constraints }), keywords };
  const item = typeof type === 'string' ? { type } : type === Array ? {} : type;
  return { schema: annotate(resolve(declared.isArray ? [item] : item), resolve(constraints)), keywords };
}
