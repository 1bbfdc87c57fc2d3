import { isOverridden } from '../core/overrides.js';
import { NEST } from '../routing/nest/nest-internals.js';
import { APIRootView } from '../routing/routers/api-root-view.js';
import type { BaseSerializer, SerializerOptions } from '../serializers/base/base-serializer.js';
import { contextWithRuntime } from '../serializers/support/context.js';
import { createSerializer } from '../serializers/classes/create-serializer.js';
import type { SerializerClass } from '../serializers/classes/serializer.js';
import type { APIView } from '../views/api-view.js';
import type { GenericAPIView } from '../views/generic/generic-api-view.js';
import { ObtainAuthToken } from '../views/obtain-auth-token.js';
import {
  type BodyShape,
  isAboutVerb,
  type Operation,
  type OperationOverrides,
  overridesOn,
} from '../views/operation.js';
import type { ServedTarget } from './types.js';

type SerializingView = APIView & {
  serializerClass?: SerializerClass<BaseSerializer>;
  getSerializer?(options?: SerializerOptions): BaseSerializer;
};

/** Makes the view's serializer, or a schema that allows anything if the view has none. */
type Make = (options?: SerializerOptions) => BodyShape;

type Parts = Partial<Pick<Operation, 'request' | 'responses' | 'filtered'>>;

const ANYTHING = Object.freeze({});

const BUILT_IN_ACTIONS: Readonly<Record<string, (make: Make) => Parts>> = {
  list: (make) => ({ responses: { 200: { body: make({ many: true }), paginated: true } }, filtered: true }),
  create: (make) => ({ request: make(), responses: { 201: { body: make() } } }),
  retrieve: (make) => ({ responses: { 200: { body: make() } } }),
  update: (make) => ({ request: make(), responses: { 200: { body: make() } } }),
  partialUpdate: (make) => ({ request: make({ partial: true }), responses: { 200: { body: make() } } }),
  destroy: () => ({ responses: { 204: {} } }),
};

export function isSuccess(status: string): boolean {
  return status.startsWith('2');
}

/** `undefined` if the view says nothing of a serializer. */
function serializerMaker(view: SerializingView, declaredOnly: boolean): Make | undefined {
  const { serializerClass } = view;
  const { getSerializer } = view as Partial<GenericAPIView>;
  const chooses = isOverridden(view, 'getSerializer', 'getSerializerClass');
  if (getSerializer && !declaredOnly && (chooses || serializerClass))
    return (options) => getSerializer.call(view, options);
  const context = contextWithRuntime(view.runtime, { request: view.request, view });
  return serializerClass && ((options) => createSerializer(serializerClass, { ...options, context }));
}

/** Describes the built-in views that do not use a mixin's action: the API root and the token view. */
function ownViewParts(view: APIView, method: string, make: Make | undefined): Parts | undefined {
  const objectOf = (names: string[], value: object) => ({
    type: 'object',
    properties: Object.fromEntries(names.map((name) => [name, value])),
  });
  if (view instanceof APIRootView && method === 'GET') {
    return { responses: { 200: { body: objectOf(Object.keys(view.apiRootDict), { type: 'string', format: 'uri' }) } } };
  }
  if (!(view instanceof ObtainAuthToken) || method !== 'POST') return undefined;
  const body = { ...objectOf(['token'], { type: 'string' }), required: ['token'] };
  return { request: make?.() ?? ANYTHING, responses: { 200: { body } } };
}

/** A handler of the user's own may answer anything. Only a serializer named for it alone is taken to be its input. */
function usualParts(view: APIView, { endpoint, method }: ServedTarget, make: Make | undefined): Parts | undefined {
  const { action = '', initkwargs } = endpoint;
  if (Object.hasOwn(BUILT_IN_ACTIONS, action) && (make || action === 'destroy'))
    return BUILT_IN_ACTIONS[action]?.(make as Make);
  const isNamed = 'actionMap' in view ? 'serializerClass' in initkwargs : true;
  const takesBody = ['POST', 'PUT', 'PATCH'].includes(method);
  const parts = ownViewParts(view, method, make);
  return parts ?? (make && isNamed && takesBody ? { request: make({ partial: method === 'PATCH' }) } : undefined);
}

function applyOverrides(operation: Operation, overrides: OperationOverrides): void {
  const { methods, parameters = [], response, responses = {}, ...others } = overrides;
  if (!isAboutVerb({ methods }, operation.method)) return;
  Object.assign(operation, Object.fromEntries(Object.entries(others).filter(([, value]) => value !== undefined)));
  operation.parameters.push(...parameters);
  const [usual = '200', ...rest] = Object.keys(operation.responses).filter(isSuccess);
  const replacesSuccess = Object.keys(responses).some(isSuccess);
  if (response || replacesSuccess) for (const status of rest) delete operation.responses[status];
  if (response) {
    const { paginated, ...kept } = operation.responses[usual] ?? {};
    operation.responses[usual] = { ...kept, body: response, paginated: paginated && isList(response) };
  } else if (replacesSuccess) delete operation.responses[usual];
  for (const [status, given] of Object.entries(responses)) operation.responses[status] = { ...given };
}

function isList(shape: BodyShape): boolean {
  return (
    Array.isArray(shape) ||
    (shape as { many?: boolean }).many === true ||
    (shape as { type?: unknown }).type === 'array'
  );
}

/** Lists the view's `schema`, and then the decorators on each definition of the method, from the base class down. */
function overridesFor(view: APIView, { route, endpoint }: ServedTarget): OperationOverrides[] {
  return [view.schema === null ? { exclude: true } : (view.schema ?? {}), ...overridesOn(route.owner.type, endpoint)];
}

/** An operation of which nothing is known but its verb. */
export function openOperation(view: APIView, { method, endpoint, handler }: ServedTarget): Operation {
  const status = Reflect.getMetadata(NEST.httpCode, handler) as number;
  const reads = method === 'GET' || method === 'HEAD' || method === 'OPTIONS';
  const other = status === 200 && !reads ? { '2XX': { body: ANYTHING } } : undefined;
  return {
    method,
    action: endpoint.action,
    exclude: view.schema === null,
    description: view.getViewDescription() || undefined,
    parameters: [],
    request: reads || method === 'DELETE' ? null : ANYTHING,
    responses: { [status]: status === 204 ? {} : { body: ANYTHING }, ...other },
  };
}

/** What the view's action, its `describeOperation()` and the user's overrides say, in that order. */
export function draftOperation(view: APIView, target: ServedTarget, declaredOnly: boolean): Operation {
  const operation = openOperation(view, target);
  const overrides = overridesFor(view, target);
  const [status = '200'] = Object.keys(operation.responses);
  if (overrides.findLast(({ exclude, methods }) => exclude !== undefined && !methods)?.exclude)
    return { ...operation, exclude: true };
  Object.assign(operation, usualParts(view, target, serializerMaker(view, declaredOnly)));
  const { 200: ok, ...responses } = operation.responses;
  // `@HttpCode()` takes the place of a 200, and of no other status.
  if (ok) operation.responses = { [status]: ok, ...responses };
  view.describeOperation(operation);
  for (const given of overrides) applyOverrides(operation, given);
  return operation;
}
