import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { kebabCase } from '../core/naming.js';
import { declaredModelOf } from '../views/generic/view-queryset.js';
import { isViewSet } from '../views/view-plan.js';
import { BoundRoute, type ViewController } from './bound-route.js';
import type { BasenameSource } from './mount.js';
import { literalOf, parsePath } from './paths/path-pattern.js';

function routerBasenames(controllers: readonly ViewController[]): Map<BasenameSource, string> {
  const basenames = new Map<BasenameSource, string>();
  const taken = new Map<object, Set<string>>();
  for (const { mount, instance, type } of controllers) {
    const source = mount.registration;
    if (!source || basenames.has(source)) continue;
    const basename = source.basenameFor(instance);
    const siblings = taken.get(source.router) ?? new Set();
    if (siblings.has(basename)) {
      throw new ImproperlyConfigured(
        `${type.name}: the router has the basename '${basename}' already. ` +
          `Pass another: register(prefix, ${type.name}, 'basename').`,
      );
    }
    taken.set(source.router, siblings.add(basename));
    basenames.set(source, basename);
  }
  return basenames;
}

/** The entity's name goes to the first viewset that wants it. Later ones are named after their path or class. */
function decoratedBasename({ instance, mount, type }: ViewController, taken: Set<string>): string {
  const path = parsePath(mount.prefix, type.name).map(literalOf).filter(Boolean).join('-');
  const wanted = [declaredModelOf(instance)?.name.toLowerCase(), path, kebabCase(type.name)];
  let basename = wanted.find((name) => name && !taken.has(name));
  for (let count = 2; !basename || taken.has(basename); count++) basename = `${path}-${count}`;
  taken.add(basename);
  return basename;
}

/** The routes of an app's views, once the controllers exist and their properties can be read. */
export function bindRoutes(controllers: readonly ViewController[]): BoundRoute[] {
  const basenames = routerBasenames(controllers);
  const declared = ({ instance }: ViewController) => (instance as { basename?: string }).basename;
  const taken = new Map(controllers.map(({ mount }) => [mount.namespace, new Set<string>()]));
  const takenBeside = ({ mount }: ViewController) => taken.get(mount.namespace) as Set<string>;
  for (const owner of controllers) {
    const { registration } = owner.mount;
    const chosen = registration ? basenames.get(registration) : declared(owner);
    if (chosen) takenBeside(owner).add(chosen);
  }
  return controllers.flatMap((owner) => {
    const { registration, lateOptions } = owner.mount;
    const derives = owner.isDecorated && isViewSet(owner.type);
    const basename = derives
      ? (declared(owner) ?? decoratedBasename(owner, takenBeside(owner)))
      : registration && basenames.get(registration);
    const options = { basename, ...lateOptions?.((source) => basenames.get(source)) };
    const routes = owner.routes.map((definition) => new BoundRoute(owner, definition, options));
    const family = routes.map(({ binding }) => binding);
    for (const binding of family) binding.family = family;
    return routes;
  });
}
