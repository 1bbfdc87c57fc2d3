import type { INestApplication } from '@nestjs/common';
import { type SwaggerCustomOptions, SwaggerModule } from '@nestjs/swagger';
import { createOpenApiDocument, type OpenApiConfig, type OpenApiDocumentOptions } from './document.js';

export interface OpenApiSetupOptions {
  /** Where Swagger UI is served. The document is at the same path with `-json` or `-yaml`. The default is `'docs'`. */
  path?: string;
  /** What `DocumentBuilder` builds, or a part of it, such as `{ info: { title: 'Library', version: '2' } }`. */
  config?: OpenApiConfig;
  /** The options of `createOpenApiDocument()`. */
  document?: OpenApiDocumentOptions;
  /** The options of `SwaggerModule.setup()`. */
  swagger?: SwaggerCustomOptions;
}

/** Serves Swagger UI and the document. Call it before the app listens. The document is made when it is first asked for. */
export function setupOpenApi(app: INestApplication, options: OpenApiSetupOptions = {}): void {
  const { path = 'docs', config, document, swagger } = options;
  SwaggerModule.setup(path, app, () => createOpenApiDocument(app, config, document), swagger);
}
