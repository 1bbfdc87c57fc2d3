import { isOverridden } from '../../core/overrides.js';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { camelCase } from '../../core/naming.js';
import {
  checkActionSpelling,
  meantName,
  memberNames,
  sourceOf,
  withoutCommentsAndStrings,
} from '../../core/spelling.js';
import type { AbstractClass } from '../../core/types.js';
import { MIXIN_MEMBERS } from '../../extras/mixin-members.js';
import { NEST } from '../../routing/nest/nest-internals.js';
import type { APIView } from '../../views/api-view.js';
import { SETTING_OF_PROPERTY } from '../../views/settings.js';
import { prototypesOf } from '../../views/view-metadata.js';
import { isViewSet } from '../../views/view-plan.js';
import { extraActionsOf } from '../../views/viewsets/action.js';
import { ModelViewSetController } from '../../views/viewsets/view-sets.js';
import type { AppView } from '../find-views.js';

/** The properties that configure a view. They are only declared, so no object has them to list. */
export const VIEW_PROPERTIES: readonly string[] = [
  ...Object.keys(SETTING_OF_PROPERTY),
  ...['httpMethodNames', 'throttleScope', 'dataSourceName', 'name', 'description', 'urlName', 'schema'],
  ...['queryset', 'serializerClass', 'lookupField', 'lookupUrlKwarg'],
  ...['searchFields', 'orderingFields', 'ordering', 'filtersetFields', 'filtersetClass'],
  ...['basename', 'detail', 'suffix', 'lookupValueRegex', 'lookupValueConverter'],
];

const KNOWN = new Set([
  ...VIEW_PROPERTIES,
  // DRF has no such hooks, so a name like these is the app's own.
  ...memberNames(ModelViewSetController.prototype).filter((name) => name !== 'planQueryset' && name !== 'deleteObject'),
  ...Object.values(MIXIN_MEMBERS).flat(),
]);

/** DRF's hooks that nothing here calls, each with the one to override. */
const REPLACED_HOOKS = new Map([
  ['initializeRequest', 'initial'],
  ['getParserContext', 'getParsers'],
  ['raiseUncaughtException', 'handleException'],
]);

/** `this.#x`, also as TypeScript, SWC and Babel write it for older targets. */
const PRIVATE_ACCESS = /\bthis\s*\.#|(classPrivate\w+|class_private_\w+)\)?\(this\b/;
const ARROW = /^(async\s*)?(\(|[\w$]+\s*=>)/;

/** A misspelt hook or property would be ignored, and could leave data open. */
function checkSpelling(type: AbstractClass, instance: APIView): void {
  for (const name of new Set(memberNames(instance))) {
    if (KNOWN.has(name) || name.startsWith('drf ')) continue;
    const hook = REPLACED_HOOKS.get(camelCase(name));
    if (hook) throw new ImproperlyConfigured(`${type.name}: ${name} would be ignored. Override ${hook}() instead.`);
    const meant = name.startsWith('_') ? undefined : meantName(name, KNOWN);
    if (meant) throw new ImproperlyConfigured(`${type.name}: ${name} would be ignored. Rename it to ${meant}.`);
  }
  const misplaced = VIEW_PROPERTIES.find((name) => /[A-Z]|^queryset$/.test(name) && name in type);
  if (misplaced)
    throw new ImproperlyConfigured(`${type.name}: a static ${misplaced} would be ignored. Remove 'static'.`);
}

/** Without its mixin, an option would be ignored. A view that chooses its own serializer may use those names itself. */
function checkMixinOptions(type: AbstractClass, instance: APIView): void {
  const choosesNone = 'getSerializerClass' in instance && !isOverridden(instance, 'getSerializerClass');
  const telling = ['parentViewSet', 'requireIfMatch', 'expandableFields'];
  const isTelling = (name: string) => telling.includes(name) || (choosesNone && /serializerClass/i.test(name));
  for (const [mixin, names] of Object.entries(MIXIN_MEMBERS)) {
    const name = names.find((item) => isTelling(item) && Object.hasOwn(instance, item) && !(item in type.prototype));
    if (name) throw new ImproperlyConfigured(`${type.name}: ${name} would be ignored. Add ${mixin} with compose().`);
  }
}

/** Each request's `this` inherits from the controller. These two kinds of member stay tied to the controller itself. */
function checkOwnThis(type: AbstractClass, instance: APIView): void {
  const sources = prototypesOf(type).map(({ constructor }) => sourceOf(constructor));
  if (sources.some((source) => /#|rivate/.test(source) && PRIVATE_ACCESS.test(withoutCommentsAndStrings(source)))) {
    throw new ImproperlyConfigured(
      `${type.name} uses #private members, which a request's own view cannot reach. Use TypeScript's 'private' instead.`,
    );
  }
  for (const [name, value] of Object.entries(instance) as [string, unknown][]) {
    if (typeof value !== 'function') continue;
    const source = sourceOf(value);
    const isArrow =
      ARROW.test(source) &&
      /\bthis\b/.test(withoutCommentsAndStrings(source)) &&
      sources.some((own) => own.includes(source));
    if (isArrow || (name in type.prototype && String(value.name).startsWith('bound '))) {
      throw new ImproperlyConfigured(
        `${type.name}.${name} is an arrow function or a bound one, so its 'this' has no request. Make it a method.`,
      );
    }
    if (
      /^(get|post|put|patch|delete|list|create|retrieve|update|partialUpdate|destroy)$/.test(name) &&
      !(name in type.prototype) &&
      ARROW.test(source)
    ) {
      throw new ImproperlyConfigured(
        `${type.name}.${name} is a property, and only a method is routed. Make it a method.`,
      );
    }
  }
}

function checkInjectable(type: AbstractClass): void {
  const declaring = prototypesOf(type).findLast(({ constructor }) => constructor.length > 0)?.constructor;
  const known = [NEST.parameterTypes, NEST.injectedArguments].some(
    (key) => declaring && Reflect.hasOwnMetadata(key, declaring),
  );
  if (declaring && !known && !Reflect.hasMetadata(NEST.parameterTypes, type)) {
    throw new ImproperlyConfigured(
      `${type.name} has constructor arguments. Put @Injectable() on it to have them injected.`,
    );
  }
}

/** The checks that depend only on how the class is written. */
export function checkClass({ type, instance }: AppView): void {
  const [extra] = isViewSet(type) ? [] : extraActionsOf(type);
  if (extra)
    throw new ImproperlyConfigured(
      `${type.name}.${extra.action} is an @Action(), which only a viewset has. Extend one.`,
    );
  checkInjectable(type);
  checkSpelling(type, instance);
  checkActionSpelling(type, [
    'partialUpdate',
    ...extraActionsOf(type).flatMap(({ mapping }) => Object.values(mapping)),
  ]);
  checkMixinOptions(type, instance);
  checkOwnThis(type, instance);
}

/** The keys of `asView()`, `@Action()` and a router's `initkwargs` must be properties of the view. */
export function checkOptions({ type, instance }: AppView, initkwargs: object): void {
  for (const key of Object.keys(initkwargs)) {
    if (VIEW_PROPERTIES.includes(key) || key in instance) continue;
    const meant = meantName(key, [...VIEW_PROPERTIES, ...Object.keys(instance), 'urlPath']);
    const fix = meant ? `Write ${meant}.` : 'Declare it on the class, with a value.';
    throw new ImproperlyConfigured(`${type.name} has no property '${key}' for asView() or @Action() to set. ${fix}`);
  }
}
