export { BasePermission, SAFE_METHODS } from './base-permission.js';
export {
  DjangoModelPermissions,
  DjangoModelPermissionsOrAnonReadOnly,
  DjangoObjectPermissions,
} from './model-permissions.js';
export { and, not, or } from './operators.js';
export type { PermissionLookup, PermissionSettings } from './settings.js';
export { AllowAny, IsAdminUser, IsAuthenticated, IsAuthenticatedOrReadOnly } from './built-in.js';
