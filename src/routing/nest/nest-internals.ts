// Every change that the library makes to Nest, and all that it knows beyond Nest's public API, for versions 10 to 12.
import {
  Body,
  Catch,
  Controller,
  HttpCode,
  Inject,
  Optional,
  Param,
  Req,
  Res,
  Sse,
  UploadedFile,
  UploadedFiles,
  UseFilters,
  UseGuards,
  UseInterceptors,
  UsePipes,
} from '@nestjs/common';
import type { ModuleRef, ModulesContainer } from '@nestjs/core';
import { assertInternals } from '../../core/internals.js';
import { NEST } from '../../core/nest-keys.js';
import { type NativeHandler, type NestAdapter, VERBS } from '../../http/adapters/platform.js';

export { NEST };

/** The kinds of enhancer that a method can have, by their metadata keys. */
export const ENHANCERS = {
  [NEST.guards]: 'guard',
  [NEST.interceptors]: 'interceptor',
  [NEST.pipes]: 'pipe',
  [NEST.filters]: 'filter',
} as const;

/** The metadata keys that have no bearing on who may call a handler. */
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
  const expected = 'a module has injectables and addInjectable()';
  assertInternals('@nestjs/core', expected, () => 'has' in module.injectables && 'addInjectable' in module);
  if (module.injectables.has(type)) return;
  const useValue = await moduleRef.create(type);
  module.addInjectable({ provide: type, useValue }, kind as never);
}

/** Puts Nest's own decorators on a class, and checks that each stores what the library reads and writes. */
export function assertNestMetadata(): void {
  class Probe {
    method(): void {}
  }
  const { prototype } = Probe;
  const method = Object.getOwnPropertyDescriptor(prototype, 'method') as PropertyDescriptor;
  const enhancers = [UseGuards, UseInterceptors, UsePipes, UseFilters].map((use) => use(Probe));
  for (const decorate of [Controller({ host: 'host', version: '1' }), Catch()]) decorate(Probe);
  for (const decorate of [...enhancers, Sse(), HttpCode(200)]) decorate(prototype, 'method', method);
  for (const decorate of [Inject(Probe), Optional()]) {
    decorate(Probe, undefined, 0);
    decorate(prototype, 'property');
  }
  const parameters = [Req(), Body(), Param(), UploadedFile(), UploadedFiles(), Res({ passthrough: true })];
  parameters.forEach((decorate, index) => decorate(prototype, 'method', index));

  const stored = [Probe, method.value as object].flatMap((target) => Reflect.getMetadataKeys(target) as unknown[]);
  stored.push(NEST.parameterTypes, ...(Reflect.getMetadataKeys(Probe, 'method') as unknown[]));
  for (const key of Object.values(NEST)) {
    assertInternals('@nestjs/common', `its decorators use the metadata key '${key}'`, () => stored.includes(key));
  }
  const args = Reflect.getMetadata(NEST.routeArguments, Probe, 'method') as RouteArguments;
  Object.entries(ARGUMENT).forEach(([name, kind], index) =>
    assertInternals('@nestjs/common', `a ${name} parameter has the number ${kind}`, () => args[`${kind}:${index}`]),
  );
}

const REGISTERING = [...VERBS, 'all'] as const;

/** Tells the library Nest's `rawBody` option, and lets it send what a view's handler returns. */
export function patchAdapter(
  adapter: NestAdapter,
  onRawBody: (isKept: boolean) => void,
  wrapReply: (nestReply: NestAdapter['reply']) => NestAdapter['reply'],
): void {
  for (const name of ['init', 'reply', 'registerParserMiddleware', ...REGISTERING] as const) {
    assertInternals('@nestjs/core', `the HTTP adapter has ${name}()`, () => typeof adapter[name] === 'function');
  }
  const registerParsers = adapter.registerParserMiddleware.bind(adapter);
  adapter.registerParserMiddleware = (prefix, rawBody) => {
    onRawBody(!!rawBody);
    return registerParsers(prefix, !!rawBody);
  };
  adapter.reply = wrapReply(adapter.reply.bind(adapter));
}

/**
 * Shows each route to `take` as Nest registers it. A route that it takes does not reach the platform. The returned
 * function ends this, and is told whether there were routes to take.
 */
export function interceptRoutes(
  adapter: NestAdapter,
  take: (method: string, path: string, handler: NativeHandler) => boolean,
): (hadRoutes: boolean) => void {
  const originals = Object.fromEntries(REGISTERING.map((verb) => [verb, adapter[verb]]));
  let tookAny = false;
  for (const [verb, register] of Object.entries(originals)) {
    adapter[verb as 'all'] = (...args) => {
      if (!take(verb.toUpperCase(), args[0], args[1])) return register.apply(adapter, args);
      tookAny = true;
    };
  }
  return (hadRoutes) => {
    Object.assign(adapter, originals);
    const expected = "routes reach the adapter's get(), post() and so on with their metadata, before onModuleInit()";
    assertInternals('@nestjs/core', expected, () => tookAny || !hadRoutes);
  };
}
