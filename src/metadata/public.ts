export { BaseMetadata } from './base-metadata.js';
export { SimpleMetadata } from './simple-metadata.js';
