import { TooMuchData } from '../../http/too-much-data.js';
import type { BaseSerializer } from '../../serializers/base/base-serializer.js';
import type { GenericAPIView } from '../../views/generic/generic-api-view.js';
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
  const represent = serializer.representInstance.bind(serializer);
  serializer.representInstance = async (instance) => {
    try {
      return await limits.load(() => represent(instance));
    } catch (error) {
      if (!(error instanceof TooMuchData)) throw error;
      expander.undo();
      view.headers.Warning = WARNING;
      return represent(instance);
    }
  };
}
