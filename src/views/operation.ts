import type { AbstractClass } from '../core/types.js';
import type { JsonSchema, SchemaParameter } from '../policy/parameters.js';
import type { BaseSerializer } from '../serializers/base/base-serializer.js';
import type { Field } from '../serializers/base/field.js';
import type { SerializerClass } from '../serializers/classes/serializer.js';
import { prototypesOf } from './view-metadata.js';

/**
 * What a body looks like: a serializer (class or object), a field, a JSON Schema, or one of these in brackets for a
 * list. Inside a JSON Schema, any of them can stand where a schema can: `{ anyOf: [BookSerializer, [BookSerializer]] }`.
 */
export type BodyShape = SerializerClass<BaseSerializer> | Field | JsonSchema | readonly [BodyShape];

/** A parameter of an operation. */
export interface OperationParameter extends SchemaParameter {
  /** The default is `'query'`. */
  in?: 'query' | 'header' | 'path' | 'cookie';
}

/** One of an operation's answers. */
export interface OperationResponse {
  /** The default is the name of the status. */
  description?: string;
  /** Without it, a success has no body, and an error has the usual one. */
  body?: BodyShape;
  /** Whether `body`, a list, goes through the view's paginator. It adds the envelope and the page parameters. */
  paginated?: boolean;
  /** The media types of the body, where they are not those of the view's renderers. */
  mediaTypes?: readonly string[];
  headers?: Record<string, { description?: string; schema: JsonSchema }>;
}

/** What OpenAPI will say of one verb at one path. `describeOperation()` changes it in place. */
export interface Operation {
  /** In capitals. */
  readonly method: string;
  /** The viewset's action, or on a plain view the mixin's action behind the verb, such as `list`. */
  readonly action: string | undefined;
  /** Leaves the operation out of the document. */
  exclude?: boolean;
  operationId?: string;
  summary?: string;
  description?: string;
  tags?: readonly string[];
  deprecated?: boolean;
  /** Whether the handler calls `filterQueryset()` on a list. It adds the parameters of the view's filters. */
  filtered?: boolean;
  /** Those of the path, the paginator and the filters are added afterwards. One of the same name here wins. */
  parameters: OperationParameter[];
  /** The serializer that the handler gives `request.queryParams` to. Its fields become parameters. */
  query?: SerializerClass<BaseSerializer>;
  /** The body that the client sends, or `null` for none. A serializer class is partial under PATCH. */
  request: BodyShape | null;
  /** By status. The usual errors are added afterwards. */
  responses: Record<string, OperationResponse>;
}

/** What `@ExtendSchema()` and a view's `schema` property say. Parameters are added, and responses that name a success replace the usual ones. */
export interface OperationOverrides extends Partial<Omit<Operation, 'method' | 'action' | 'parameters'>> {
  parameters?: readonly OperationParameter[];
  /** The body of the usual success. Use `responses` for another status, or for a page. */
  response?: BodyShape;
  /** The verbs that this is about, where one method answers several. The default is all of them. */
  methods?: readonly string[];
}

const OVERRIDES = 'nestjs-drf:operation';

function ownOverrides(prototype: object, method: string | symbol): readonly OperationOverrides[] {
  return (Reflect.getOwnMetadata(OVERRIDES, prototype, method) ?? []) as OperationOverrides[];
}

/** Tells OpenAPI what a handler or an action takes and gives. An override of the method keeps it. */
export function ExtendSchema(overrides: OperationOverrides): MethodDecorator {
  return (prototype, key) => {
    // Decorators run from the bottom up.
    Reflect.defineMetadata(OVERRIDES, [overrides, ...ownOverrides(prototype, key)], prototype, key);
  };
}

/** What `@ExtendSchema()` says on every definition of an endpoint's action, then of its method. The last one wins. */
export function overridesOn(
  type: AbstractClass,
  { action, method }: { action?: string | undefined; method?: string } = {},
): OperationOverrides[] {
  const names = [...new Set([action, method])].filter((name) => name !== undefined);
  return names.flatMap((name) => prototypesOf(type).flatMap((prototype) => ownOverrides(prototype, name)));
}

export function isAboutVerb({ methods }: OperationOverrides, verb: string): boolean {
  return methods?.some((name) => name.toUpperCase() === verb) ?? true;
}
