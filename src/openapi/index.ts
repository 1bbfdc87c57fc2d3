export { createOpenApiDocument, type OpenApiConfig, type OpenApiDocumentOptions } from './document.js';
export { setupOpenApi, type OpenApiSetupOptions } from './setup.js';
