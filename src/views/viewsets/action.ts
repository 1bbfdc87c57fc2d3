import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { capitalize, kebabCase, snakeCase, verboseName } from '../../core/naming.js';
import type { AbstractClass } from '../../core/types.js';
import { type ActionRole, recordRole } from '../action-roles.js';
import { type ActionMap, type HttpMethodName, toVerb, type ViewOptions } from '../view-definition.js';
import { recordedOn, recordOn } from '../view-metadata.js';
import type { GenericViewSet } from './view-sets.js';

/** Where an extra action is served, and what it stands for. */
export interface ActionRoute extends ActionRole {
  /** `true` for an action on one object (`books/1/publish/`), `false` for one on the list (`books/latest/`). */
  detail: boolean;
  /** The default is `['get']`. */
  methods?: readonly (HttpMethodName | Uppercase<HttpMethodName>)[];
  /** The default is the method's name in snake_case. It may have parameters: `by-year/<int:year>`. */
  urlPath?: string;
  /** Follows the basename in the route's name. The default is the method's name in kebab-case. */
  urlName?: string;
  /** Other methods of the class that answer at this path, with this action's options: `{ delete: 'unpublish' }`. */
  mapping?: ActionMap;
}

/** The route, and the view's properties that this action overrides. Give the view's class to override your own. */
export type ActionOptions<V = GenericViewSet> = ActionRoute & Omit<ViewOptions<V>, keyof ActionRoute>;

/** An `@Action`, as routers and `getExtraActions()` see it. */
export interface ExtraAction {
  /** The name of the decorated method. */
  readonly action: string;
  readonly detail: boolean;
  readonly urlPath: string;
  readonly urlName: string;
  readonly mapping: ActionMap;
  readonly initkwargs: Readonly<Record<string, unknown>>;
}

const ACTIONS = 'nestjs-drf:actions';

function describeAction(owner: string, action: string, options: ActionRoute): ExtraAction {
  if (typeof options?.detail !== 'boolean') {
    throw new ImproperlyConfigured(`${owner}: give @Action() detail: true for one object, or false for the list.`);
  }
  const {
    detail,
    methods = ['get'],
    urlPath,
    urlName,
    mapping: others = {},
    actsAs,
    answersAs,
    ...overrides
  } = options;
  const mapping: Record<string, string> = {};
  for (const [method, name] of [...methods.map((method) => [method, action] as const), ...Object.entries(others)]) {
    const verb = toVerb(method, owner);
    if (verb in mapping) throw new ImproperlyConfigured(`${owner}: @Action() maps '${verb}' twice. Remove one.`);
    mapping[verb] = name;
  }
  return {
    action,
    detail,
    urlPath: urlPath ?? snakeCase(action),
    urlName: urlName ?? kebabCase(action),
    mapping,
    initkwargs: 'suffix' in overrides ? overrides : { name: capitalize(verboseName(action)), ...overrides },
  };
}

/** Routes a method of a viewset. A subclass that overrides the method keeps the route. */
export function Action<V = GenericViewSet>(options: ActionOptions<NoInfer<V>>): MethodDecorator {
  return (prototype, key) => {
    const action = String(key);
    const extra = describeAction(`${prototype.constructor.name}.${action}`, action, options);
    recordOn(ACTIONS, prototype, action, extra);
    // The action's own serializer is still the one that validates its input.
    const ownOptions = Object.keys(extra.initkwargs).filter((name) => !/serializerClass/i.test(name));
    const { actsAs, answersAs } = options;
    for (const name of Object.values(extra.mapping)) recordRole(prototype, name, { actsAs, answersAs, ownOptions });
  };
}

/** The class's actions, its ancestors' included, by name as in DRF. */
export function extraActionsOf(viewClass: AbstractClass): ExtraAction[] {
  return [...recordedOn<ExtraAction>(ACTIONS, viewClass).values()].sort((a, b) => (a.action < b.action ? -1 : 1));
}
