import { AllowAny } from '../permissions/built-in.js';
import type { JsonSchema } from '../policy/parameters.js';
import type { APIView } from '../views/api-view.js';
import { counterpartOf } from '../views/counterpart.js';
import { exceptionHandler } from '../views/exception-handler.js';
import type { Operation, OperationResponse } from '../views/operation.js';
import { permissionsOf } from '../views/policy-steps.js';
import type { Components } from './schemas/components.js';
import type { ParameterObject } from './types.js';

const TEXT = { type: 'string' };

const DETAIL = {
  type: 'object',
  required: ['detail'],
  properties: { detail: { ...TEXT, description: 'What went wrong, in a sentence.' } },
};

export function validationSchema(components: Components): JsonSchema {
  const listOf = (byField: JsonSchema) => ({ type: 'array', items: { anyOf: [TEXT, byField] } });
  const byField = components.define('FieldErrors', (self) => ({
    type: 'object',
    description:
      'Messages by field name, and for the items of a list by index. A body that cannot be read has a `detail`.',
    example: { name: ['This field is required.'] },
    additionalProperties: { anyOf: [listOf(self), self, TEXT] },
  }));
  return components.add('ValidationError', { anyOf: [byField, listOf(byField)] });
}

/** The body of an error. An exception handler of the user's own may answer anything. */
export function errorSchema(status: string, view: APIView, components: Components): JsonSchema {
  if (view.getExceptionHandler() !== exceptionHandler) return {};
  if (status === '400') return validationSchema(components);
  const detail = components.add('ErrorDetail', DETAIL);
  return /^\d+$/.test(status) ? detail : { anyOf: [detail, validationSchema(components)] };
}

/** The errors that follow from an operation's input and from its view's policies. `default` stands for the rest. */
export function usualErrors(
  operation: Operation,
  view: APIView,
  parameters: readonly ParameterObject[],
): Record<string, OperationResponse> {
  const authenticators = view.getAuthenticators();
  const challenges = view.getAuthenticateHeader(view.request) !== undefined;
  const isGuarded = [view, counterpartOf(view)]
    .flatMap(permissionsOf)
    .some((permission) => !(permission instanceof AllowAny));
  const takesCredentials = authenticators.some((authenticator) => authenticator.getSecurityScheme(view));
  const has = (place: string) => parameters.some((parameter) => parameter.in === place);
  const isPaginated = Object.values(operation.responses).some(({ paginated }) => paginated);
  const possible: [status: string, applies: unknown, response?: OperationResponse][] = [
    ['400', operation.request || has('query')],
    ['401', challenges && (isGuarded || takesCredentials), { headers: { 'WWW-Authenticate': { schema: TEXT } } }],
    ['403', isGuarded || (takesCredentials && !challenges)],
    ['404', has('path') || (isPaginated && has('query')) || view.versioningClass],
    ['409', operation.action === 'destroy', { description: 'Other rows still refer to this one' }],
    ['415', operation.request],
    ['429', view.getThrottles().length > 0, { headers: { 'Retry-After': { schema: { type: 'integer' } } } }],
    ['default', true],
  ];
  return Object.fromEntries(
    possible.filter(([, applies]) => applies).map(([status, , response = {}]) => [status, response]),
  );
}
