import type { Runtime } from '../core/runtime.js';
import type { DrfRequest } from '../http/request.js';

/**
 * What every policy may read of the view that calls it. A policy of your own can name its view's class instead:
 * `hasPermission(request: DrfRequest, view: BookController)`.
 */
export interface PolicyView {
  readonly request: DrfRequest;
  /** The arguments from the URL. */
  readonly kwargs: Readonly<Record<string, string | number>>;
  /** On a viewset, the name of the method that answers this request. */
  readonly action?: string;
  /** @internal */
  readonly runtime: Runtime;
}

/** A policy that can find a developer's mistakes before the first request. */
export interface CheckedPolicy {
  /** Called once for each view that uses the policy, while the app starts. There is no request. Throw to stop it. */
  checkConfiguration?(view: PolicyView): void;
}
