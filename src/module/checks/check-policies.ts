import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { checkCopy } from '../../core/request-copy.js';
import type { Policy } from '../../core/types.js';
import { BasePermission } from '../../permissions/base-permission.js';
import { checkPermission } from '../../permissions/check-permission.js';
import { checkPolicySpelling } from '../../policy/policy-spelling.js';
import type { CheckedPolicy } from '../../policy/policy-view.js';
import type { APIView } from '../../views/api-view.js';
import { GenericAPIView } from '../../views/generic/generic-api-view.js';
import { declaredModelOf } from '../../views/generic/view-queryset.js';

interface Kind {
  /** The methods that such a policy must have. */
  readonly required: readonly string[];
  readonly base: string;
  readonly single?: true;
  readonly generic?: true;
  /** Whether each request gets a copy of a shared instance. */
  readonly copied?: true;
}

const KINDS: Record<string, Kind> = {
  rendererClasses: { required: ['render'], base: 'BaseRenderer' },
  parserClasses: { required: [], base: 'BaseParser' },
  authenticationClasses: { required: ['authenticate', 'authenticateHeader'], base: 'BaseAuthentication' },
  permissionClasses: { required: ['hasPermission', 'hasObjectPermission'], base: 'BasePermission', copied: true },
  throttleClasses: { required: ['allowRequest', 'wait'], base: 'BaseThrottle', copied: true },
  contentNegotiationClass: {
    required: ['selectParser', 'selectRenderer'],
    base: 'BaseContentNegotiation',
    single: true,
  },
  metadataClass: { required: ['determineMetadata'], base: 'BaseMetadata', single: true },
  versioningClass: { required: ['determineVersion'], base: 'BaseVersioning', single: true },
  envelopeClass: { required: ['wrapData', 'wrapError'], base: 'BaseEnvelope', single: true },
  filterBackends: { required: ['filterQueryset'], base: 'BaseFilterBackend', generic: true },
  paginationClass: {
    required: ['paginateQueryset', 'getPaginatedResponse'],
    base: 'BasePagination',
    copied: true,
    single: true,
    generic: true,
  },
};

function checkShape(policy: object, property: string, { required, base }: Kind): void {
  if (policy instanceof BasePermission) checkPermission(policy);
  else checkPolicySpelling(policy);
  const missing = required.find((method) => typeof (policy as Record<string, unknown>)[method] !== 'function');
  if (!missing) return;
  throw new ImproperlyConfigured(`${policy.constructor.name}, in ${property}, has no ${missing}(). Extend ${base}.`);
}

function entriesOf(view: APIView, property: string, kind: Kind): readonly unknown[] {
  let value: unknown;
  try {
    value = (view as unknown as Record<string, unknown>)[property];
  } catch {
    // A getter that reads the request.
    return [];
  }
  if (kind.single) return value === null ? [] : [value];
  if (!Array.isArray(value)) throw new ImproperlyConfigured(`${property} must be an array. Put it in brackets.`);
  if (property === 'rendererClasses' && value.length === 0)
    throw new ImproperlyConfigured('rendererClasses is empty. Add JSONRenderer.');
  return value;
}

/** Makes each of the view's policies once, which also shows whether its dependencies exist. */
export function checkPolicies(view: APIView): void {
  for (const [property, kind] of Object.entries(KINDS)) {
    if (kind.generic && !(view instanceof GenericAPIView)) continue;
    for (const entry of entriesOf(view, property, kind)) {
      if (Object(entry) !== entry) {
        throw new ImproperlyConfigured(
          `${property} holds ${String(entry)}, which is neither a class nor an instance. Look for a circular import.`,
        );
      }
      const policy = view.runtime.ownPolicy(entry as Policy<CheckedPolicy & { relations?: readonly string[] }>);
      checkShape(policy, property, kind);
      if (kind.copied) checkCopy(policy, kind.required);
      policy.checkConfiguration?.(view);
      if (property === 'permissionClasses')
        for (const path of policy.relations ?? []) declaredModelOf(view)?.path(path);
    }
  }
}
