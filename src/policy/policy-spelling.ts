import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { checkActionSpelling, meantName, memberNames } from '../core/spelling.js';

/** The optional members of policies. Base classes only declare them, so they cannot be found on an object. */
const DECLARED = [
  ...['filterQueryset', 'appLabel', 'message', 'code', 'relations', 'model', 'scope', 'rate'],
  ...['defaultVersion', 'allowedVersions', 'versionParam', 'mediaType'],
  ...['pageSize', 'maxPageSize', 'pageSizeQueryParam', 'pageQueryParam', 'defaultLimit', 'maxLimit', 'ordering'],
];

/** Matches names that are spelt as in Python, or like `filterQuerySet` and `hasPermissions`. */
const SUSPECT = /^[a-z].*_|Set$|^has(Object)?Permissions$/;

const checked = new WeakSet<object>();

/** A misspelt or static member of a policy would be ignored, and could leave data open. Each class is read once. */
export function checkPolicySpelling(policy: object): void {
  const type = policy.constructor;
  if (checked.has(type)) return;
  const members = memberNames(policy);
  const known = [...members, ...DECLARED];
  for (const member of members.filter((name) => SUSPECT.test(name))) {
    const meant = meantName(member, known) ?? known.find((name) => `${name}s` === member);
    if (meant) throw new ImproperlyConfigured(`${type.name}.${member} would be ignored. Rename it to ${meant}.`);
  }
  const misplaced = known.find((name) => {
    const value: unknown = name in Function ? undefined : Reflect.get(type, name);
    return value !== undefined && typeof value !== 'function' && value !== Reflect.get(policy, name);
  });
  if (misplaced)
    throw new ImproperlyConfigured(`${type.name}: a static ${misplaced} would be ignored. Remove 'static'.`);
  checkActionSpelling(type, ['partialUpdate']);
  checked.add(type);
}
