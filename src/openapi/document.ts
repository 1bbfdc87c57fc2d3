import type { INestApplication } from '@nestjs/common';
import { ApplicationConfig } from '@nestjs/core';
import type { OpenAPIObject, SwaggerDocumentOptions } from '@nestjs/swagger';
import { withoutLanguage } from '../core/active-language.js';
import { withRuntime } from '../core/current-runtime.js';
import { Runtime } from '../core/runtime.js';
import type { DrfUser } from '../http/request.js';
import { appRoutesOf } from '../routing/app-routes.js';
import { applyDeclared } from './declared.js';
import { describeTarget } from './describe-target.js';
import { assignOperationIds, defaultTag, type PlacedOperation } from './naming.js';
import { ViewPath } from './paths.js';
import { Components } from './schemas/components.js';
import { USUAL_USERS } from './sample-views.js';
import { scanApp, scanModel, TARGET } from './swagger-scan.js';
import type { OperationObject, ServedTarget, Target } from './types.js';

/** Everything in a document but its paths: what `DocumentBuilder` builds, or a part of it. */
export type OpenApiConfig = Partial<Omit<OpenAPIObject, 'paths'>>;

export interface OpenApiDocumentOptions extends SwaggerDocumentOptions {
  /**
   * The users for whom each view is described, besides an anonymous one. Where their serializers differ, the document
   * has each. The default is one plain user and one who is staff and superuser.
   */
  users?: readonly Partial<DrfUser>[];
}

type Paths = Record<string, Record<string, OperationObject>>;

function targetsOf(runtime: Runtime): Target[] {
  return appRoutesOf(runtime).routes.flatMap((route) =>
    Array.from(route.definition.handlers, ([verb, handler]) => {
      const method = verb.toUpperCase();
      return { route, method, handler, endpoint: route.binding.endpoints.get(method) };
    }),
  );
}

/** Rewrites the views' operations in one of Swagger's documents. */
class Rewrite {
  private readonly placed: PlacedOperation[] = [];

  constructor(
    private readonly targets: readonly Target[],
    private readonly components: Components,
    private readonly options: OpenApiDocumentOptions,
    private readonly globalPrefix: string,
  ) {}

  paths(scanned: Paths): Paths {
    const entries = Object.entries(scanned).flatMap(([path, item]) =>
      Object.entries(item).map(([verb, operation]) => ({ path, verb, operation, isView: TARGET in operation })),
    );
    // Schemas get their names on first use, which must not depend on the order of the routes.
    const views = entries
      .filter(({ isView }) => isView)
      .sort((a, b) => (a.path < b.path ? -1 : Number(a.path > b.path)));
    const rewritten = new Map(views.map((entry) => [entry, this.operation(entry.path, entry.operation)]));
    const others = entries.filter(({ isView }) => !isView).map(({ operation }) => operation.operationId);
    assignOperationIds(this.placed, others);

    const paths: Paths = {};
    for (const entry of entries) {
      const result = entry.isView ? rewritten.get(entry) : entry;
      if (result) (paths[result.path] ??= {})[entry.verb] = result.operation;
    }
    return paths;
  }

  private operation(
    scannedPath: string,
    scanned: OperationObject,
  ): { path: string; operation: OperationObject } | undefined {
    const { [TARGET]: index, ...declared } = scanned as OperationObject & { [TARGET]: number };
    const target = this.targets[index] as ServedTarget;
    if (!target.endpoint) return undefined;
    const { users = USUAL_USERS, autoTagControllers = true, operationIdFactory } = this.options;
    const path = new ViewPath(target, scannedPath, this.globalPrefix);
    const derived = describeTarget(target, path, users as DrfUser[], this.components);
    if (!derived) return undefined;
    if (autoTagControllers) derived.tags ??= [defaultTag(target, path)];
    if (operationIdFactory) derived.operationId ??= declared.operationId;
    const operation = applyDeclared(derived, declared, target, path, this.components);
    this.placed.push({ target, path, operation });
    return { path: path.template, operation };
  }
}

/** `SwaggerModule.createDocument()`, with the app's views described. Other controllers stay as Swagger has them. */
export function createOpenApiDocument(
  app: INestApplication,
  config: OpenApiConfig = {},
  options: OpenApiDocumentOptions = {},
): OpenAPIObject {
  const runtime = app.get(Runtime, { strict: false });
  const complete = { openapi: '3.0.3', info: { title: 'API', version: '1.0.0' }, ...config };
  const globalPrefix = options.ignoreGlobalPrefix
    ? ''
    : app.get(ApplicationConfig, { strict: false }).getGlobalPrefix();
  const create = () => {
    const targets = targetsOf(runtime);
    const scanned = scanApp(app, complete, options, targets);
    const components = new Components(scanned, (model) => scanModel(app, complete, model));
    const paths = new Rewrite(targets, components, options, globalPrefix).paths(scanned.paths as Paths);
    // The copy shares nothing with decorators and policies, and has no `undefined` for a validator to refuse.
    return JSON.parse(JSON.stringify({ ...scanned, paths, components: components.usedBy(paths) })) as OpenAPIObject;
  };
  return withRuntime(runtime, () => withoutLanguage(runtime, create));
}
