// Authentication, permissions, throttles and versions.

import {
  Action,
  and,
  AnonRateThrottle,
  APIView,
  BasePermission,
  BasicAuthentication,
  type DrfRequest,
  DrfResponse,
  ExtendSchema,
  IsAdminUser,
  IsAuthenticated,
  IsAuthenticatedOrReadOnly,
  isSame,
  ModelViewSet,
  not,
  or,
  QuerySet,
  SAFE_METHODS,
  ScopedRateThrottle,
  UserRateThrottle,
} from 'nestjs-drf';
import { Review, Workspace } from '../models.js';
import * as serializers from '../serializers.js';

export class WhoView extends APIView {
  get(request: DrfRequest) {
    return new DrfResponse({ user: request.user?.username ?? null, authenticated: request.user !== undefined });
  }

  post(request: DrfRequest) {
    return this.get(request);
  }
}

class HasBadge extends BasePermission {
  override message = 'Show your badge.';

  override hasPermission(request: DrfRequest) {
    return request.headers['x-badge'] === 'yes';
  }
}

export const POLICIES = {
  open: {},
  members: { permissionClasses: [IsAuthenticated] },
  staff: { permissionClasses: [IsAdminUser] },
  'read-only': { permissionClasses: [IsAuthenticatedOrReadOnly] },
  badge: { permissionClasses: [HasBadge] },
  'staff-or-badge': { permissionClasses: [or(IsAdminUser, HasBadge)] },
  'member-not-staff': { permissionClasses: [and(IsAuthenticated, not(IsAdminUser))] },
  basic: { authenticationClasses: [BasicAuthentication], permissionClasses: [IsAuthenticated] },
  nobody: { authenticationClasses: [], permissionClasses: [IsAuthenticated] },
  'throttle-anon': { throttleClasses: [AnonRateThrottle] },
  'throttle-user': { throttleClasses: [UserRateThrottle] },
};

export class ScopedView extends WhoView {
  override throttleClasses = [ScopedRateThrottle];
  override throttleScope = 'uploads';
}

export class VersionView extends APIView {
  get(request: DrfRequest) {
    return new DrfResponse({ version: request.version });
  }
}

class IsWriterOrReadOnly extends BasePermission {
  override hasObjectPermission(request: DrfRequest, _view: APIView, review: Review) {
    return SAFE_METHODS.includes(request.method) || isSame(review.user, request.user);
  }
}

export class ReviewViewSet extends ModelViewSet<Review> {
  override queryset = QuerySet.of(Review);
  override serializerClass = serializers.ReviewSerializer;
  override permissionClasses = [IsAuthenticatedOrReadOnly, IsWriterOrReadOnly];

  @Action({ detail: true, methods: ['post'], permissionClasses: [IsAdminUser] })
  @ExtendSchema({ request: null, response: serializers.ReviewSerializer })
  async hide() {
    const review = await this.getObject();
    review.text = '';
    await this.manager.save(review);
    return new DrfResponse(this.getSerializer({ instance: review }).data);
  }
}

export class WorkspaceViewSet extends ModelViewSet<Workspace> {
  override permissionClasses = [IsAuthenticated];

  override getQueryset() {
    const { user } = this.request;
    if (user?.isStaff) return this.objects(Workspace);
    return this.objects(Workspace).filter([{ owner: user }, { members: user }]);
  }

  override getSerializerClass() {
    return this.request.user?.isStaff ? serializers.StaffWorkspaceSerializer : serializers.WorkspaceSerializer;
  }

  override async performCreate(serializer: serializers.WorkspaceSerializer) {
    await serializer.save({ owner: this.request.user });
  }
}
