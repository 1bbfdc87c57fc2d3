import { ImproperlyConfigured } from '../core/improperly-configured.js';
import type { Runtime } from '../core/runtime.js';
import type { MaybePromise } from '../core/types.js';
import { MethodNotAllowed, NotFound } from '../http/exceptions.js';
import type { DrfRequest } from '../http/request.js';
import { QuerySet } from '../orm/query-set.js';
import type { EntityType } from '../orm/types.js';
import type { PolicyView } from '../policy/policy-view.js';
import { BasePermission, SAFE_METHODS } from './base-permission.js';
import { type PermissionLookup, permissionSettings } from './settings.js';

interface ModelView extends PolicyView {
  queryset?: QuerySet<object> | EntityType<object>;
  getQueryset?(): QuerySet<object>;
  objects(entity: EntityType<object>): QuerySet<object>;
  /** Set on the API root, which has no entity. */
  ignoreModelPermissions?: boolean;
}

function modelNameOf(view: ModelView): string {
  // The property comes first: getQueryset() applies the scopes of permissions that may not have been asked yet.
  const source = view.queryset ?? view.getQueryset?.();
  if (!source) throw noQueryset(view);
  return view.objects(QuerySet.is(source) ? source.entity : source).model.name.toLowerCase();
}

function noQueryset(view: object): ImproperlyConfigured {
  return new ImproperlyConfigured(
    `${view.constructor.name} has model permissions, but no queryset. Give it one, or other permissionClasses.`,
  );
}

/** Maps each method to a permission on the view's entity, and asks the `permissionLookup` setting for it. */
export class DjangoModelPermissions extends BasePermission {
  /** What each method needs. `{model_name}` is the entity's name in lower case. */
  permsMap: Readonly<Record<string, readonly string[]>> = {
    GET: [],
    HEAD: [],
    OPTIONS: [],
    POST: ['add_{model_name}'],
    PUT: ['change_{model_name}'],
    PATCH: ['change_{model_name}'],
    DELETE: ['delete_{model_name}'],
  };
  /** Put before each name with a dot, as in `library.add_book`. */
  declare appLabel?: string;
  authenticatedUsersOnly = true;

  getRequiredPermissions(method: string, modelName: string): string[] {
    const perms = this.permsMap[method];
    if (!perms) throw new MethodNotAllowed(method);
    const prefix = this.appLabel ? `${this.appLabel}.` : '';
    return perms.map((perm) => prefix + perm.replaceAll('{model_name}', modelName));
  }

  override hasPermission(request: DrfRequest, view: PolicyView): MaybePromise<boolean> {
    if (!request.user && this.authenticatedUsersOnly) return false;
    return (view as ModelView).ignoreModelPermissions === true || this.userMay(request.method, request, view);
  }

  override checkConfiguration(view: PolicyView): void {
    this.lookup(view.runtime);
    const { queryset, getQueryset, ignoreModelPermissions } = view as ModelView;
    if (!queryset && !getQueryset && !ignoreModelPermissions) throw noQueryset(view);
  }

  /** Whether the request's user has what a method needs. */
  protected userMay(method: string, { user }: DrfRequest, view: PolicyView, object?: object): MaybePromise<boolean> {
    const perms = this.getRequiredPermissions(method, modelNameOf(view as ModelView));
    return perms.length === 0 || (user !== undefined && this.lookup(view.runtime).hasPerms(user, perms, object));
  }

  private lookup(runtime: Runtime): PermissionLookup {
    const { permissionLookup } = permissionSettings.of(runtime);
    if (permissionLookup) return runtime.policy(permissionLookup);
    throw new ImproperlyConfigured(
      `${this.constructor.name} has nobody to ask. Set permissionLookup in DrfModule to a class with hasPerms().`,
    );
  }
}

/** Like `DjangoModelPermissions`, but anonymous clients may read. */
export class DjangoModelPermissionsOrAnonReadOnly extends DjangoModelPermissions {
  override authenticatedUsersOnly = false;
}

/** Also asks the lookup about each object. One that the user may not even read is a 404. */
export class DjangoObjectPermissions extends DjangoModelPermissions {
  override async hasObjectPermission(request: DrfRequest, view: PolicyView, object: object): Promise<boolean> {
    if (await this.userMay(request.method, request, view, object)) return true;
    if (SAFE_METHODS.includes(request.method) || !(await this.userMay('GET', request, view, object)))
      throw new NotFound();
    return false;
  }
}
