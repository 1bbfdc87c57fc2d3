import 'reflect-metadata';

export * from './core/public.js';
export * from './http/public.js';
export * from './orm/public.js';
export * from './serializers/public.js';
export * from './policy/public.js';
export * from './authentication/public.js';
export * from './permissions/public.js';
export * from './throttling/public.js';
export * from './versioning/public.js';
export * from './filters/public.js';
export * from './pagination/public.js';
export * from './metadata/public.js';
export * from './views/public.js';
export * from './routing/public.js';
export * from './extras/public.js';
export * from './browsable/public.js';
export * from './module/public.js';

// The compiler looks for a type's name only in the files that a program has loaded.
export type {} from './inferred.js';
