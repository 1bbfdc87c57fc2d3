import 'reflect-metadata';

export * from './base.js';
export * from './extras/public.js';
export * from './browsable/public.js';
export * from './module/public.js';

// The compiler looks for a type's name only in the files that a program has loaded.
export type {} from './inferred.js';
