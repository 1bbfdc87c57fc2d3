// What differs between the supported versions of the peers. docs/versions.md lists what the library cannot even out.
import * as nest from '@nestjs/common';
import type { HttpAdapterHost } from '@nestjs/core';
import { getMetadataStorage, IsOptional } from 'class-validator';
import type { DataSource } from 'typeorm';
import { sourceOf } from './spelling.js';

// Nest

const IS_NEST_10 = !('IntrinsicException' in nest);

/** Calls `use` once the host has its adapter, which may be now. Nest 10 and early Nest 11 do not announce it. */
export function whenAdapterIsSet(host: HttpAdapterHost, use: () => void): void {
  const { init$ } = host as Partial<HttpAdapterHost>;
  if (init$) return void init$.subscribe(use);
  if (host.httpAdapter) return use();
  Object.defineProperty(host, 'httpAdapter', {
    configurable: true,
    set(adapter: HttpAdapterHost['httpAdapter'] | undefined) {
      if (!adapter) return;
      // This uncovers the class's own accessors again.
      Reflect.deleteProperty(host, 'httpAdapter');
      host.httpAdapter = adapter;
      use();
    },
  });
}

let modulesMade = 0;

/** A provider that sets a dynamic module apart. Nest 10 keeps only one of two modules whose metadata print alike. */
export function distinctProviders(): nest.Provider[] {
  return IS_NEST_10 ? [{ provide: Symbol('distinct'), useValue: modulesMade++ }] : [];
}

/**
 * A parameter in a path that Nest's router, its middleware and Swagger all read. It may span segments, or run on into a
 * word. Nest 10 has a spelling for neither, and gets a pattern.
 */
export function pathParameter(name: string, spans: boolean, runsOn: boolean): string {
  if (IS_NEST_10) return `:${name}${spans ? '([^?]+)' : runsOn ? '([^\\x2f]+)' : ''}`;
  return (spans ? '*' : ':') + (runsOn ? `"${name}"` : name);
}

// Fastify

/** Such a path for Fastify's own router, in which a bare `*` stands for all the rest. */
export function fastifyPath(path: string): string {
  return path.replace(IS_NEST_10 ? /:[\w$]+\(.*/ : /\*.*/, '*').replace(/\\(.)/g, '$1');
}

/** Fastify 4 gives its code to that error only if the path has no parameter. */
export function isDuplicateRoute(error: unknown): boolean {
  const { code, message } = error as { code?: string; message?: string };
  return code === 'FST_ERR_DUPLICATED_ROUTE' || /^Method '\w+' already declared for route/.test(message ?? '');
}

type Render = (name: string, data: object) => Promise<string>;

/** The view engine's way to render a template to text, if one is set. @fastify/view 8 has it only on the app. */
export function fastifyRenderer(reply: { viewAsync?: Render; locals?: object; server?: { view?: Render } }) {
  const { server, locals } = reply;
  const onApp = server?.view?.bind(server);
  if (reply.viewAsync || !onApp) return reply.viewAsync?.bind(reply);
  return async (name: string, data: object) => {
    const page: unknown = await onApp(name, { ...locals, ...data });
    // Under jest it takes Node's own errors for pages, since they come from another realm.
    if (typeof page !== 'string') throw page;
    return page;
  };
}

type CorsDelegate = (request: never, done: (error: unknown, options?: object) => void) => unknown;
type CorsOptions = { delegator?: CorsDelegate; hook?: string } | CorsDelegate | undefined;

/**
 * The @fastify/cors that comes with Fastify before 5.5 may ignore a route's own options, and refuse an OPTIONS request
 * that is no preflight. So it is given the app's options request by request, with preflights off for those that pass.
 */
export function skipCorsPreflight(adapter: object, fastifyVersion: string, passes: (request: never) => boolean): void {
  if (!/^(4\.|5\.[0-4]\.)/.test(fastifyVersion)) return;
  const perRequest = (given: CorsOptions) => {
    const { delegator, ...fixed } = typeof given === 'function' ? { delegator: given } : (given ?? {});
    const optionsFor = (request: never) =>
      new Promise<unknown>((resolve, reject) => {
        if (!delegator) return resolve(fixed);
        const result = delegator(request, (error, options) => (error ? reject(error as Error) : resolve(options)));
        if (delegator.length !== 2) resolve(result);
      });
    const adjusted = async (request: never) => {
      const options = (await optionsFor(request)) as object;
      return passes(request) ? { ...options, preflight: false } : options;
    };
    return { ...fixed, delegator: adjusted };
  };
  const target = adapter as { enableCors(options: unknown): unknown };
  const enableCors = target.enableCors.bind(adapter);
  // Fastify calls a function in place of a plugin's options, to get those.
  target.enableCors = (options) =>
    enableCors((app: unknown) =>
      perRequest(
        (typeof options === 'function' ? (options as (app: unknown) => unknown)(app) : options) as CorsOptions,
      ),
    );
}

// TypeORM

/** The data source of a manager or a query builder. TypeORM 0.3 calls it `connection`. */
export function dataSourceOf(holder: object): DataSource {
  return (holder as { dataSource?: DataSource }).dataSource ?? (holder as { connection: DataSource }).connection;
}

// class-validator

interface RecordedRule {
  readonly type: string;
  readonly name?: string;
  readonly constraints?: unknown[];
}

/** The code of the test that `@IsOptional()` records, if it records no name, as in class-validator 0.14.1. */
function codeOfUnnamedOptional(): string | undefined {
  class Probe {}
  IsOptional()(Probe.prototype, 'probe');
  const { validationMetadatas } = getMetadataStorage() as unknown as {
    validationMetadatas: Map<object, RecordedRule[]>;
  };
  const [rule] = validationMetadatas.get(Probe) as [RecordedRule];
  validationMetadatas.delete(Probe);
  return rule.name === undefined ? sourceOf(rule.constraints?.[0] as () => boolean) : undefined;
}

const OPTIONAL_CODE = codeOfUnnamedOptional();

/** The rule with the name that today's class-validator gives it. */
export function withRuleName<R extends RecordedRule>(rule: R): R {
  if (OPTIONAL_CODE === undefined || rule.type !== 'conditionalValidation') return rule;
  return sourceOf(rule.constraints?.[0] as () => boolean) === OPTIONAL_CODE ? { ...rule, name: 'isOptional' } : rule;
}
