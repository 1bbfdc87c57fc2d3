import {
  type AuthenticationResult,
  BaseAuthentication,
  BasePermission,
  type DrfRequest,
  IsAdminUser,
  or,
  type PermissionClasses,
  type QuerySet,
  TokenAuthentication,
  UserRateThrottle,
} from 'nestjs-drf';

declare module 'nestjs-drf' {
  interface DrfUser {
    id: number;
    username: string;
    isStaff: boolean;
  }
}

export function readsTheUser(request: DrfRequest): string | undefined {
  // @ts-expect-error An anonymous request has no user.
  void request.user.username;
  // @ts-expect-error The user has only what the app declared.
  void request.user?.nickname;
  return request.user?.username;
}

export class WrongUser extends BaseAuthentication {
  override authenticate(): AuthenticationResult {
    // @ts-expect-error An authenticator gives the app's kind of user.
    return [{ id: 'one' }];
  }
}

export class TellsTheName extends TokenAuthentication {
  override async authenticateCredentials(key: string, request: DrfRequest) {
    const [user] = await super.authenticateCredentials(key, request);
    return [user, user.username] as const;
  }
}

interface Note {
  id: number;
  ownerId: number;
}

/** A permission names its own entity in its overrides. */
class OwnsNote extends BasePermission {
  override relations = ['owner'];
  override message = 'Not yours.';

  override async hasObjectPermission(request: DrfRequest, _view: unknown, note: Note) {
    return note.ownerId === request.user?.id;
  }

  override filterQueryset(request: DrfRequest, queryset: QuerySet<Note>) {
    return queryset.filter({ ownerId: request.user?.id });
  }
}

export const permissions: PermissionClasses = [OwnsNote, or(IsAdminUser, new OwnsNote())];

// @ts-expect-error A throttle is not a permission.
or(IsAdminUser, UserRateThrottle);
