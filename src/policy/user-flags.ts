const DJANGO_NAMES = { isActive: 'is_active', isStaff: 'is_staff', isSuperuser: 'is_superuser' } as const;

/**
 * One of Django's flags on the app's own user, under either spelling, or `undefined` if the user has no such property.
 * Only `true` and 1 count as set: a method or a string of that name must not open anything.
 */
export function userFlag(user: object | undefined, name: keyof typeof DJANGO_NAMES): boolean | undefined {
  const properties = (user ?? {}) as Record<string, unknown>;
  const value = properties[name] === undefined ? properties[DJANGO_NAMES[name]] : properties[name];
  return value === undefined ? undefined : value === true || value === 1;
}
