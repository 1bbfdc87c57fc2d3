// What the main entry point exports of the folders below extras/. The extras import it as a user imports the package.
export * from './core/public.js';
export * from './http/public.js';
export * from './orm/public.js';
export * from './serializers/public.js';
export * from './policy/public.js';
export * from './authentication/public.js';
export * from './permissions/public.js';
export * from './throttling/public.js';
export * from './versioning/public.js';
export * from './envelopes/public.js';
export * from './filters/public.js';
export * from './pagination/public.js';
export * from './metadata/public.js';
export * from './views/public.js';
export * from './routing/public.js';
