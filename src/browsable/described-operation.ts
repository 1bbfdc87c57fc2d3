import type { APIView } from '../views/api-view.js';
import { overridesOf } from '../views/described-body.js';
import type { Operation } from '../views/operation.js';
import { STATE } from '../views/view-state.js';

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
