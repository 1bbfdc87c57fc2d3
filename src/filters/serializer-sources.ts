import type { PolicyView } from '../policy/policy-view.js';
import type { BaseSerializer } from '../serializers/base/base-serializer.js';
import { Serializer } from '../serializers/classes/serializer.js';

/** The source and the label of each field that the view's serializer shows. Sorting by those reveals nothing new. */
export function readableSources(view: PolicyView): string[][] {
  // With `partial`, the serializer has all its fields, whichever of them the client has chosen for the answer.
  const serializer = (view as { getSerializer?(options: object): BaseSerializer }).getSerializer?.({ partial: false });
  if (!(serializer instanceof Serializer)) return [];
  return serializer.fieldSet.readable().map(({ source, label }) => (label ? [source, label] : [source]));
}
