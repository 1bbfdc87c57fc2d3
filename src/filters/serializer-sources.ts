import type { PolicyView } from '../policy/policy-view.js';
import type { BaseSerializer } from '../serializers/base-serializer.js';
import { Serializer } from '../serializers/serializer.js';

/** The source and the label of each field that the view's serializer shows. Sorting by those reveals nothing new. */
export function readableSources(view: PolicyView): string[][] {
  const serializer = (view as { getSerializer?(): BaseSerializer }).getSerializer?.();
  if (!(serializer instanceof Serializer)) return [];
  return serializer.fieldSet.readable().map(({ source, label }) => (label ? [source, label] : [source]));
}
