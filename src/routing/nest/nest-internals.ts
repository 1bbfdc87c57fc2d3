import type { ModuleRef, ModulesContainer } from '@nestjs/core';

// All that the library knows of Nest beyond its public API. It holds for Nest 11 and 12.

/** Nest's metadata keys. Its own constants are exported from different places in the two versions. */
export const NEST = {
  controller: '__controller__',
  path: 'path',
  method: 'method',
  host: 'host',
  version: '__version__',
  httpCode: '__httpCode__',
  sse: '__sse__',
  guards: '__guards__',
  interceptors: '__interceptors__',
  filters: '__exceptionFilters__',
  pipes: '__pipes__',
  caught: '__filterCatchExceptions__',
  routeArguments: '__routeArguments__',
  passthrough: '__responsePassthrough__',
  parameterTypes: 'design:paramtypes',
  injectedArguments: 'self:paramtypes',
  injectedProperties: 'self:properties_metadata',
  optionalArguments: 'optional:paramtypes',
} as const;

/** The kinds of enhancer that a method can have, by their metadata keys. */
export const ENHANCERS = {
  [NEST.guards]: 'guard',
  [NEST.interceptors]: 'interceptor',
  [NEST.pipes]: 'pipe',
  [NEST.filters]: 'filter',
} as const;

/** What a handler's metadata says without any bearing on who may call it. */
const HARMLESS = [NEST.path, NEST.method, NEST.httpCode, NEST.filters, NEST.pipes, NEST.interceptors, '__headers__'];

/** The keys of a handler's guards, and of whatever else a guard may read from it, such as roles. */
export function accessKeysOf(handler: object): unknown[] {
  const keys = Reflect.getOwnMetadataKeys(handler) as unknown[];
  return keys.filter((key) => !HARMLESS.includes(key as string) && !/^(design:|swagger\/)/.test(String(key)));
}

/** The numbers that start the keys of a method's route arguments. */
export const ARGUMENT = { request: 0, body: 3, param: 5, file: 8, files: 9 } as const;

export type RouteArguments = Record<string, { index: number; data?: unknown; pipes?: unknown[] }>;

export type NestModule = NonNullable<ReturnType<ModulesContainer['get']>>;

export type NestWrapper = NonNullable<ReturnType<NestModule['controllers']['get']>>;

/** Makes an enhancer known to a module. Nest passes over one that its scan has not seen, and says nothing. */
export async function addEnhancer(module: NestModule, moduleRef: ModuleRef, type: new () => object, kind: string) {
  if (module.injectables.has(type)) return;
  const useValue = await moduleRef.create(type);
  module.addInjectable({ provide: type, useValue }, kind as never);
}
