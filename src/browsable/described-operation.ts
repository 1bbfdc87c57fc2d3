import type { APIView } from '../views/api-view.js';
import {
  isAboutVerb,
  overridesOn,
  type BodyShape,
  type Operation,
  type OperationOverrides,
} from '../views/operation.js';
import { STATE } from '../views/view-state.js';

// What a view tells OpenAPI, it tells the pages too.

/** What `@ExtendSchema()` says about the view's verb. A later one overrules an earlier one. */
function overridesOf(view: APIView, verb: string): OperationOverrides[] {
  const declared = overridesOn(view.constructor as typeof APIView, view[STATE].endpoint);
  return [view.schema ?? {}, ...declared].filter((overrides) => isAboutVerb(overrides, verb));
}

/** The query parameters that the view and its mixins read, and whether it applies its filters to a list. */
export function describedQuery(view: APIView, isList: boolean): Pick<Operation, 'filtered' | 'parameters'> {
  const action = view[STATE].endpoint?.action;
  const operation: Operation = {
    method: 'GET',
    action,
    filtered: isList,
    parameters: [],
    request: null,
    responses: { 200: {} },
  };
  view.describeOperation(operation);
  for (const { filtered, parameters = [] } of overridesOf(view, 'GET')) {
    operation.filtered = filtered ?? operation.filtered;
    operation.parameters.unshift(...parameters);
  }
  return {
    filtered: operation.filtered,
    parameters: operation.parameters.filter((item) => (item.in ?? 'query') === 'query'),
  };
}

/** The body that the view says it takes: `null` for none, and `undefined` if it does not say. */
export function describedBody(view: APIView): BodyShape | null | undefined {
  return overridesOf(view, view.request.method).findLast(({ request }) => request !== undefined)?.request;
}
