import { scopeOf } from '../filters/field-target.js';
import { askReadRules } from '../filters/readable-paths.js';
import type { QuerySet } from '../orm/query-set.js';
import type { APIView } from '../views/api-view.js';
import type { AggregateMembers } from '../views/generic/aggregate/aggregate-mixin.js';
import { Offers } from '../views/generic/aggregate/offers.js';
import { openNames } from '../views/generic/aggregate/read-groups.js';
import { GenericAPIView } from '../views/generic/generic-api-view.js';
import { STATE } from '../views/view-state.js';

type AggregateView = GenericAPIView & AggregateMembers;

/** Whether the view answers with groups, and so with none of its serializer's fields. */
export function isAggregating(view: APIView): view is AggregateView {
  return view instanceof GenericAPIView && view[STATE].endpoint?.action === 'aggregate' && 'groupFields' in view;
}

/** The report's lines on what the user may name in `?group_by=` and `?values=`. */
export async function offerLines(view: AggregateView, rows: QuerySet): Promise<string[]> {
  const { request, runtime } = view;
  await askReadRules(request, true);
  const { groups, values } = new Offers(runtime, scopeOf(rows), view);
  return Object.entries({ 'groups by': groups, computes: values }).flatMap(([use, offers]) => {
    const names = openNames(request, rows, offers).sort();
    return names.length > 0 ? [`${use} ${names.join(', ')}`] : [];
  });
}
