import { ImproperlyConfigured } from '../core/improperly-configured.js';
import type { AbstractClass, Class } from '../core/types.js';
import type { APIView } from '../views/api-view.js';
import type { Kwargs } from '../views/view-definition.js';
import { prototypesOf } from '../views/view-metadata.js';
import type { ViewPlan } from '../views/view-plan.js';
import { NEST } from './nest/nest-internals.js';
import { nestPath, parsePath } from './paths/path-pattern.js';

/** Which format suffixes a route takes, as in `books.json`. */
export interface FormatSuffixOptions {
  /** The suffixes to take. The default is any made of small letters and digits. */
  allowed?: readonly string[];
  /** Serves the URL only with a suffix. */
  suffixRequired?: boolean;
}

/** One path of a view, below its controller's. */
export interface RouteSpec {
  readonly path: string;
  readonly plan: ViewPlan;
  /** The route's names. They may hold `{basename}`, which is known only once the controller exists. */
  readonly names: readonly string[];
  /** Whether `:pk` in the path stands for the viewset's lookup. */
  readonly hasLookup?: boolean;
  /** Whether links end in a slash. `undefined` leaves it to the setting. */
  readonly trailingSlash?: boolean;
  readonly formatSuffix?: FormatSuffixOptions;
  /** A router's root has its suffix after the slash: `api/.json`. */
  readonly isRoot?: boolean;
  readonly kwargs?: Kwargs;
}

/** A viewset's entry in a router. */
export interface BasenameSource {
  /** Within one router, basenames must differ. */
  readonly router: object;
  basenameFor(controller: APIView): string;
}

/** The routes of one controller class. */
export interface Mount {
  readonly viewClass: AbstractClass<APIView>;
  readonly prefix: string;
  readonly routes: readonly RouteSpec[];
  readonly namespace?: string;
  readonly registration?: BasenameSource;
  /** Further properties for the view, which depend on other viewsets' basenames. */
  readonly lateOptions?: (basenameOf: (registration: BasenameSource) => string | undefined) => object;
}

const MOUNT = 'nestjs-drf:mount';
const WRITTEN_PATHS = 'nestjs-drf:written-paths';
const NAMESPACE = 'nestjs-drf:namespace';

/** A controller's paths as the user wrote them. */
export function writtenPathsOf(controller: AbstractClass): string[] {
  const owner = prototypesOf(controller).findLast(({ constructor }) => Reflect.hasOwnMetadata(NEST.path, constructor));
  if (!owner) {
    throw new ImproperlyConfigured(
      `${controller.name} has no path. Put @Controller() on it, or route it with path() or a router.`,
    );
  }
  const { constructor } = owner;
  return [
    (Reflect.getOwnMetadata(WRITTEN_PATHS, constructor) ?? Reflect.getOwnMetadata(NEST.path, constructor)) as string,
  ].flat();
}

/** Gives Nest the paths without the types and patterns, which it cannot read. */
export function respellPaths(controller: AbstractClass, written: readonly string[]): void {
  const paths = written.map((path) => nestPath(parsePath(path, controller.name)));
  Reflect.defineMetadata(WRITTEN_PATHS, written, controller);
  Reflect.defineMetadata(NEST.path, paths.length === 1 ? paths[0] : paths, controller);
}

/** A controller that is `base` at another path. It inherits the scope, guards and dependencies. */
export function subclassAt(base: AbstractClass, path: string | string[]): Class {
  const controller = class extends (base as Class) {};
  Object.defineProperty(controller, 'name', { value: base.name });
  Reflect.defineMetadata(NEST.controller, true, controller);
  Reflect.defineMetadata(NEST.path, path, controller);
  // Nest reads this one without looking at ancestors.
  Reflect.defineMetadata(NEST.optionalArguments, Reflect.getMetadata(NEST.optionalArguments, base), controller);
  return controller;
}

export function controllerFor(mount: Mount): Class {
  const controller = subclassAt(mount.viewClass, nestPath(parsePath(mount.prefix, mount.viewClass.name)));
  Reflect.defineMetadata(MOUNT, mount, controller);
  return controller;
}

/** The mount of a class that `path()`, `include()` or a router made. */
export function mountOf(controller: AbstractClass): Mount | undefined {
  return Reflect.getOwnMetadata(MOUNT, controller) as Mount | undefined;
}

/** The namespace that `include()` has given to a view with a `@Controller()` of its own. */
export function namespaceOf(controller: AbstractClass): string | undefined {
  return Reflect.getOwnMetadata(NAMESPACE, controller) as string | undefined;
}

export function setNamespace(controller: AbstractClass, namespace: string | undefined): void {
  Reflect.defineMetadata(NAMESPACE, namespace, controller);
}
