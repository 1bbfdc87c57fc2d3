import type { MaybePromise } from '../core/types.js';
import type { DrfRequest } from '../http/request.js';
import type { PolicyView } from '../policy/policy-view.js';

/** Decides what an OPTIONS request is answered with. Extend `SimpleMetadata` to add to DRF's answer. */
export abstract class BaseMetadata {
  /** The body of the answer. */
  abstract determineMetadata(request: DrfRequest, view: PolicyView): MaybePromise<unknown>;
}
