import type { BaseSerializer, GenericAPIView } from '../../base.js';
import { TooMuchData, wrapData } from '../../extensions/index.js';
import type { Expander } from './expand.js';
import type { ExpansionLimits } from './expansion-limits.js';

const WARNING = '299 - "The expansions are too large, and were left out."';

/**
 * Makes the answer to a write do without expansions that pass the limits. The write has happened by then, so a 400 would
 * be untrue. Nor is it rolled back: a client could then undo a handler's rows and keep its other effects.
 */
export function expandIfItFits(
  view: GenericAPIView,
  serializer: BaseSerializer,
  expander: Expander,
  limits: ExpansionLimits,
): void {
  wrapData(serializer, async (_instance, next) => {
    try {
      return await limits.load(next);
    } catch (error) {
      if (!(error instanceof TooMuchData)) throw error;
      expander.undo();
      view.headers.Warning = WARNING;
      return next();
    }
  });
}
