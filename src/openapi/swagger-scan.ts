import type { INestApplication } from '@nestjs/common';
import { type OpenAPIObject, type SwaggerDocumentOptions, SwaggerModule } from '@nestjs/swagger';
import type { AbstractClass } from '../core/types.js';
import type { JsonSchema } from '../policy/parameters.js';
import type { Target } from './types.js';

// All that the library knows of @nestjs/swagger beyond its public API. It holds for versions 7 to 12.

/** The metadata keys of Swagger's decorators. */
export const SWAGGER = {
  operation: 'swagger/apiOperation',
  responses: 'swagger/apiResponse',
  parameters: 'swagger/apiParameters',
  consumes: 'swagger/apiConsumes',
  produces: 'swagger/apiProduces',
  tags: 'swagger/apiUseTags',
  extension: 'swagger/apiExtension',
  schema: 'swagger/apiSchema',
  property: 'swagger/apiModelProperties',
  hiddenProperty: 'swagger/apiModelPropertyHidden',
} as const;

/** On an operation of a view, while the document is being made: the index of its target. */
export const TARGET = 'x-nestjs-drf-target';

type Config = Omit<OpenAPIObject, 'paths'>;

/** Reads what one of Swagger's decorators has stored on the class and on the method, in that order. */
export function declaredOn<T>({ route, handler }: Target, key: string): T[] {
  return [route.owner.type, handler].flatMap((holder) => (Reflect.getMetadata(key, holder) ?? []) as T[]);
}

/** Sets metadata until the returned function is called. */
function addMetadata(key: string, handler: object, additions: object): () => void {
  const own = Reflect.getOwnMetadata(key, handler) as object | undefined;
  Reflect.defineMetadata(key, { ...own, ...additions }, handler);
  return () => void (own ? Reflect.defineMetadata(key, own, handler) : Reflect.deleteMetadata(key, handler));
}

/** Swagger's own document. A view's operation has its `TARGET` there, and nothing that the user has not declared. */
export function scanApp(
  app: INestApplication,
  config: Config,
  options: SwaggerDocumentOptions,
  targets: readonly Target[],
): OpenAPIObject {
  const restorers = targets.flatMap(({ handler }, index) => [
    addMetadata(SWAGGER.extension, handler, { [TARGET]: index }),
    // Swagger makes up a 200 for a handler that has no metadata about responses.
    addMetadata(SWAGGER.responses, handler, {}),
  ]);
  try {
    return SwaggerModule.createDocument(app, config, options);
  } finally {
    for (const restore of restorers.reverse()) restore();
  }
}

class NoModule {}

/** The schemas that Swagger makes of a class with `@ApiProperty()`, and of those that it refers to. */
export function scanModel(
  app: INestApplication,
  { openapi, info }: Config,
  model: AbstractClass,
): Record<string, JsonSchema> {
  const { components } = SwaggerModule.createDocument(
    app,
    { openapi, info },
    { include: [NoModule], extraModels: [model] },
  );
  return (components?.schemas ?? {}) as Record<string, JsonSchema>;
}
