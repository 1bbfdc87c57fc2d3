import { markBuiltIn } from '../core/overrides.js';
import type { MaybePromise } from '../core/types.js';
import type { ErrorInput } from '../http/error-detail.js';
import type { DrfRequest } from '../http/request.js';
import type { QuerySet } from '../orm/query-set.js';
import type { CheckedPolicy, PolicyView } from '../policy/policy-view.js';

/** The methods that only read. */
export const SAFE_METHODS: readonly string[] = Object.freeze(['GET', 'HEAD', 'OPTIONS']);

/** Extend it for a rule of your own, and override any of its three checks. One that you leave out passes. */
export class BasePermission implements CheckedPolicy {
  /** The detail of the 403. A check may set it: each request has its own copy. */
  declare message?: ErrorInput;
  /** The code of the 403. */
  declare code?: string;
  /** The relations of the object that `hasObjectPermission()` reads, such as `['workspace.members']`. */
  declare relations?: readonly string[];

  /** Whether the request may reach the handler. */
  hasPermission(_request: DrfRequest, _view: PolicyView): MaybePromise<boolean> {
    return true;
  }

  /** Whether the request may have this object. `getObject()` asks; lists and creation do not. */
  hasObjectPermission(_request: DrfRequest, _view: PolicyView, _object: object): MaybePromise<boolean> {
    return true;
  }

  /**
   * Narrows the rows that exist for this request: in lists, counts, details and writes alike. It cannot await, but
   * `hasPermission()` runs first and may leave what it finds on `this`.
   */
  filterQueryset?(request: DrfRequest, queryset: QuerySet<object>, view: PolicyView): QuerySet<object>;

  checkConfiguration?(view: PolicyView): void;
}

// Subclasses such as `IsAuthenticated` stay unmarked, since an override is what shows that a permission has a check.
markBuiltIn(BasePermission);
