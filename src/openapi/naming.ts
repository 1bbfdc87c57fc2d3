import { snakeCase } from '../core/naming.js';
import { literalOf, parsePath } from '../routing/paths/path-pattern.js';
import { isViewSet } from '../views/view-plan.js';
import { extraActionsOf } from '../views/viewsets/action.js';
import type { ViewPath } from './paths.js';
import type { OperationObject, ServedTarget } from './types.js';

export interface PlacedOperation {
  readonly target: ServedTarget;
  readonly path: ViewPath;
  readonly operation: OperationObject;
}

/** A segment that many resources share. */
const COMMON_PREFIX = /^(api|v\d+)$/;

/** The resource: the end of a viewset's prefix, or the start of another view's path. */
export function defaultTag({ route: { owner } }: ServedTarget, { words }: ViewPath): string {
  const isResource = isViewSet(owner.type) && (owner.isDecorated || owner.mount.registration);
  const prefix = isResource ? parsePath(owner.mount.prefix, owner.type.name).map(literalOf) : [];
  const resource = [...prefix.reverse(), ...words].find((word) => word && !COMMON_PREFIX.test(word));
  return resource ?? words[0] ?? 'root';
}

function toIdentifier(words: readonly string[]): string {
  return words.map((word) => snakeCase(word).replace(/[^\p{L}\p{N}]+/gu, '_')).join('_');
}

/** The path's words and the action. An `@Action` is in the path already, and may gain verbs, so its verb follows. */
function usualId({ target: { route, endpoint, method }, path: { words } }: PlacedOperation): string {
  const { action } = endpoint;
  const isExtra = extraActionsOf(route.owner.type).some(({ mapping }) =>
    Object.values(mapping).includes(endpoint.method),
  );
  const isInPath = action !== undefined && toIdentifier([action]) === toIdentifier(words.slice(-1));
  return toIdentifier([...(words.length > 0 ? words : ['root']), !action || isExtra || isInPath ? method : action]);
}

/** Gives each operation an id of its own. It follows from the path, so that adding a route changes no other's. */
export function assignOperationIds(placed: readonly PlacedOperation[], others: Iterable<string | undefined>): void {
  const taken = new Set(others);
  const rank = ({ operation, path }: PlacedOperation) => (operation.operationId ? -1 : path.parameters.length);
  for (const entry of [...placed].sort((a, b) => rank(a) - rank(b))) {
    const wanted = entry.operation.operationId ?? usualId(entry);
    const names = entry.path.parameters.map(({ name }) => name);
    const stem = taken.has(wanted) && names.length > 0 ? `${wanted}_by_${toIdentifier(names)}` : wanted;
    let id = stem;
    for (let count = 2; taken.has(id); count++) id = `${stem}_${count}`;
    taken.add((entry.operation.operationId = id));
  }
}
