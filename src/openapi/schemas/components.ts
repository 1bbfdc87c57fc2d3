import { getSchemaPath, type OpenAPIObject } from '@nestjs/swagger';
import type { SecurityScheme } from '../../authentication/base-authentication.js';
import type { AbstractClass } from '../../core/types.js';
import type { JsonSchema } from '../../policy/parameters.js';

const PREFIX = '#/components/schemas/';

/** The name of the schema that a reference points at. */
export function nameIn(schema: JsonSchema | undefined): string | undefined {
  const reference = schema?.$ref;
  return typeof reference === 'string' && reference.startsWith(PREFIX) ? reference.slice(PREFIX.length) : undefined;
}

/** Named values, where one name may be wanted for several. The later ones get a number. */
class Names {
  readonly values: Map<string, object>;
  private readonly byContent = new Map<string, string>();

  constructor(given: Record<string, object> = {}) {
    this.values = new Map(Object.entries(given));
  }

  add(wanted: string, value: object): string {
    const content = `${wanted} ${JSON.stringify(value)}`;
    const known = this.byContent.get(content);
    if (known) return known;
    let name = wanted;
    for (let count = 2; this.values.has(name); count++) name = `${wanted}${count}`;
    this.values.set(name, value);
    this.byContent.set(content, name);
    return name;
  }
}

/** The document's named schemas and security schemes: Swagger's, and those of the views. */
export class Components {
  /** Whether null is a type, as in OpenAPI 3.1, rather than the keyword `nullable`. */
  readonly hasNullType: boolean;
  /** The schemas of serializers whose fields are the same for every request. */
  readonly finished = new Map<object, Map<string, JsonSchema>>();
  private readonly schemas: Names;
  private readonly schemes: Names;
  /** Those that stay in the document only if something refers to them. */
  private readonly optional = new Set<string | undefined>();

  constructor(
    private readonly document: OpenAPIObject,
    private readonly scanModel: (model: AbstractClass) => Record<string, JsonSchema>,
  ) {
    this.hasNullType = !document.openapi.startsWith('3.0');
    this.schemas = new Names(document.components?.schemas);
    this.schemes = new Names(document.components?.securitySchemes);
  }

  /** A reference to the schema, under this name or the same with a number. */
  add(name: string, schema: JsonSchema): JsonSchema {
    return this.define(name, () => schema);
  }

  /** Like `add()`, for a schema that refers to itself. Its reference gets its last value once the schema is built. */
  define(name: string, build: (self: JsonSchema) => JsonSchema): JsonSchema {
    const wanted = name.replace(/[^\w.-]/g, '_');
    const reference = { $ref: PREFIX + wanted };
    const given = this.schemas.add(wanted, build(reference));
    this.optional.add(given);
    return Object.assign(reference, { $ref: PREFIX + given });
  }

  /** A reference to what Swagger makes of a class that is no serializer. */
  addModel(model: AbstractClass): JsonSchema {
    const scanned = this.scanModel(model);
    const reference = { $ref: getSchemaPath(model) };
    const name = nameIn(reference) as string;
    if (this.optional.has(name)) return this.add(name, scanned[name] ?? {});
    for (const [key, schema] of Object.entries(scanned))
      if (!this.schemas.values.has(key)) this.schemas.values.set(key, schema);
    return reference;
  }

  /** A scheme that the user's configuration has under the same name is the user's wording of it, and stays. */
  addSecurityScheme({ name, scheme }: SecurityScheme): string {
    return this.document.components?.securitySchemes?.[name] ? name : this.schemes.add(name, scheme);
  }

  /** What a reference points at. Any other schema is given back. */
  follow(schema: JsonSchema): JsonSchema {
    return (this.schemas.values.get(nameIn(schema) ?? '') as JsonSchema | undefined) ?? schema;
  }

  /** Call it for a schema of Swagger's that a view's own schema has replaced. */
  discardUnlessUsed($ref: string): void {
    this.optional.add(nameIn({ $ref }));
  }

  /** The components of the finished document. */
  usedBy(paths: object): object {
    const { values } = this.schemas;
    const kept = new Set([...values.keys()].filter((name) => !this.optional.has(name)));
    const visit = (value: unknown): void => {
      for (const [, name] of JSON.stringify(value ?? null).matchAll(/"#\/components\/schemas\/([^"/]+)/g))
        kept.add(name as string);
    };
    visit([{ ...this.document, paths, components: { ...this.document.components, schemas: undefined } }]);
    for (const name of kept) visit(values.get(name));
    const names = [...values.keys()].filter((name) => kept.has(name)).sort();
    return {
      ...this.document.components,
      schemas: Object.fromEntries(names.map((name) => [name, values.get(name)])),
      securitySchemes: this.schemes.values.size > 0 ? Object.fromEntries(this.schemes.values) : undefined,
    };
  }
}
