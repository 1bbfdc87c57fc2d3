import { ModuleRef, type ModulesContainer } from '@nestjs/core';
import type { Runtime } from '../core/runtime.js';
import type { Class } from '../core/types.js';
import type { ViewController } from '../routing/bound-route.js';
import { isView, routesOf } from '../routing/controller-routes.js';
import { hideInheritedHandlers } from '../routing/nest/handlers.js';
import { addEnhancer, ENHANCERS, type NestModule, type NestWrapper } from '../routing/nest/nest-internals.js';
import type { APIView } from '../views/api-view.js';
import { configureController } from '../views/view-binding.js';
import { runtimeWithin } from './module-providers.js';
import { createSampleController, isInert } from './sample-controller.js';

/** A view among a module's controllers. Its instance may not exist yet. */
export interface FoundView {
  readonly module: NestModule;
  readonly wrapper: NestWrapper;
  readonly type: Class<APIView>;
}

export interface AppView extends ViewController {
  readonly module: NestModule;
  /** Whether `instance` shows all of the controller's properties. A sample controller may not. */
  readonly isComplete: boolean;
}

/** Finds the app's views and gives them their handlers. Nest has scanned by now, and has yet to explore routes. */
export function findViews(modules: ModulesContainer): FoundView[] {
  const found = [...modules.values()].flatMap((module) =>
    [...module.controllers.values()].flatMap((wrapper) =>
      isView(wrapper.metatype) ? [{ module, wrapper, type: wrapper.metatype as Class<APIView> }] : [],
    ),
  );
  for (const { type } of found) routesOf(type);
  for (const { type } of found) hideInheritedHandlers(type);
  return found;
}

function sampleFor(runtime: Runtime, type: Class<APIView>): { instance: APIView; isComplete: boolean } {
  const sample = createSampleController(runtime, type);
  if (!sample) return { instance: Object.create(type.prototype) as APIView, isComplete: false };
  const { queryset } = sample as { queryset?: unknown };
  // A queryset that is built on a request-scoped provider says nothing before a request.
  const isComplete =
    queryset === undefined || (!isInert(queryset) && !isInert((queryset as { entity?: unknown }).entity));
  return { instance: isComplete ? sample : Object.assign(sample, { queryset: undefined }), isComplete };
}

/** Once Nest has made the controllers: gives each the runtime of its own module. */
export function adoptViews(runtime: Runtime, modules: ModulesContainer, found: readonly FoundView[]): AppView[] {
  const runtimes = new Map<NestModule, Runtime>();
  return found.map(({ module, wrapper, type }) => {
    const own = runtimes.get(module) ?? runtimeWithin(runtime, modules, module);
    runtimes.set(module, own);
    const isRequestScoped = !wrapper.isDependencyTreeStatic();
    const made = isRequestScoped ? sampleFor(own, type) : { instance: wrapper.instance as APIView, isComplete: true };
    configureController(own, made.instance);
    const moduleRef = module.getProviderByKey<ModuleRef>(ModuleRef).instance;
    return { ...routesOf(type), ...made, type, module, moduleRef, runtime: own, isRequestScoped };
  });
}

/** Nest's scan has not seen the guards and other enhancers that an override inherits from the method above it. */
export async function addInheritedEnhancers({ routes, module, moduleRef }: AppView): Promise<void> {
  for (const handler of routes.flatMap(({ handlers }) => [...handlers.values()])) {
    for (const [key, kind] of Object.entries(ENHANCERS)) {
      for (const enhancer of (Reflect.getOwnMetadata(key, handler) ?? []) as unknown[]) {
        if (typeof enhancer === 'function') await addEnhancer(module, moduleRef, enhancer as new () => object, kind);
      }
    }
  }
}
