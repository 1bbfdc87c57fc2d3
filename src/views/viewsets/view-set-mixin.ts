import { NoReverseMatch, reverse, type ReverseOptions, type UrlArgument } from '../../http/url-resolver.js';
import type { APIView } from '../api-view.js';
import type { MixinBase } from '../compose.js';
import type { ActionMap } from '../view-definition.js';
import { VIEWSET } from '../view-plan.js';
import { STATE } from '../view-state.js';
import { extraActionsOf } from './action.js';

/** What a viewset has that a plain view has not. */
export interface ViewSetMembers {
  /** The name of the method that answers this request: `metadata` for OPTIONS, and `undefined` for a 405. */
  action?: string;
  /** Which method answers each verb at this URL. */
  readonly actionMap: ActionMap;
  /** Whether this URL is for one object. `undefined` under `asView()`, unless it is given. */
  detail?: boolean;
  /** The start of the routes' names. The default is the entity's name in lower case. */
  basename?: string;
  /** Follows the view's name on the standard routes: `List` or `Instance`. */
  suffix?: string;
  /** What a router takes for the lookup in the URL. The default is any text without a slash or a dot. */
  lookupValueRegex?: string | RegExp;
  /** The lookup's type, in place of a pattern. With `int`, `kwargs` has a number. */
  lookupValueConverter?: 'int' | 'str' | 'slug' | 'uuid' | 'path';

  /** The absolute URL of one of this viewset's routes: `this.reverseAction('set-price', { args: [book.id] })`. */
  reverseAction(urlName: string, options?: ReverseOptions): string;
  /** The URLs of the extra actions that go with this URL, by their titles. */
  getExtraActionUrlMap(): Record<string, string>;
}

/** Makes a view a viewset: its methods are actions, which a router or `asView()` maps to verbs. */
export function ViewSetMixin<B extends MixinBase<APIView>>(Base: B): B & MixinBase<ViewSetMembers> {
  abstract class WithActions extends Base {
    declare detail?: boolean;
    declare basename?: string;

    reverseAction(urlName: string, options?: ReverseOptions): string {
      const namespace = this.request.resolverMatch?.namespace;
      const name = `${namespace ? `${namespace}:` : ''}${this.basename}-${urlName}`;
      const all = { request: this.request, ...options };
      try {
        return reverse(name, all);
      } catch (error) {
        const outer = this[STATE].binding.outerParameters;
        if (!(error instanceof NoReverseMatch) || outer.length === 0) throw error;
        // The arguments of a parent's path go without saying.
        const given = outer.map((key) => [key, this.kwargs[key] as UrlArgument] as const);
        if (all.args?.length) return reverse(name, { ...all, args: [...given.map(([, value]) => value), ...all.args] });
        return reverse(name, { ...all, kwargs: { ...Object.fromEntries(given), ...all.kwargs } });
      }
    }

    getExtraActionUrlMap(): Record<string, string> {
      const urls: Record<string, string> = {};
      for (const { detail, urlName, initkwargs } of extraActionsOf(this.constructor as MixinBase)) {
        if (detail !== this.detail) continue;
        const { name, suffix } = initkwargs;
        const title = (Object.create(this, { name: { value: name }, suffix: { value: suffix } }) as this).getViewName();
        try {
          urls[title] = this.reverseAction(urlName, { kwargs: this.kwargs });
        } catch (error) {
          // The action's path has parameters that this URL lacks.
          if (!(error instanceof NoReverseMatch)) throw error;
        }
      }
      return urls;
    }
  }
  Object.defineProperty(WithActions.prototype, VIEWSET, { value: true });
  return WithActions as never;
}
