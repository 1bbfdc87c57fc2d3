export type { ActionRole, StandardAction } from './action-roles.js';
export { APIView } from './api-view.js';
export { compose, type MixinBase } from './compose.js';
export { type ExceptionHandler, exceptionHandler, type ExceptionHandlerContext } from './exception-handler.js';
export type { ExpansionSettings } from './expansion-settings.js';
export { apiView, type ViewFunction } from './function-view.js';
export {
  CreateAPIView,
  DestroyAPIView,
  ListAPIView,
  ListCreateAPIView,
  RetrieveAPIView,
  RetrieveDestroyAPIView,
  RetrieveUpdateAPIView,
  RetrieveUpdateDestroyAPIView,
  UpdateAPIView,
} from './generic/concrete-views.js';
export { GenericAPIView } from './generic/generic-api-view.js';
export type {
  CreateActions,
  DestroyActions,
  EntityOf,
  GenericViewClass,
  ListActions,
  RetrieveActions,
  UpdateActions,
  UpdateKwargs,
} from './generic/mixin-types.js';
export {
  CreateModelMixin,
  DestroyModelMixin,
  ListModelMixin,
  RetrieveModelMixin,
  UpdateModelMixin,
} from './generic/mixins.js';
export type {
  AuthenticationClasses,
  ContentNegotiationClass,
  EnvelopeClass,
  FilterBackends,
  MetadataClass,
  PaginationClass,
  ParserClasses,
  PermissionClasses,
  RendererClasses,
  ThrottleClasses,
  VersioningClass,
} from './policy-types.js';
export { AuthTokenSerializer, ObtainAuthToken, obtainAuthToken, type AuthTokenAttrs } from './obtain-auth-token.js';
export type { ViewSettings } from './settings.js';
export type { ActionMap, HttpMethodName, Kwargs, RoutableView, ViewOptions } from './view-definition.js';
export { Action, type ActionOptions, type ActionRoute } from './viewsets/action.js';
export { type ViewSetMembers, ViewSetMixin } from './viewsets/view-set-mixin.js';
export {
  GenericViewSet,
  ModelViewSetController as ModelViewSet,
  ModelViewSetController,
  ReadOnlyModelViewSet,
  ViewSet,
} from './viewsets/view-sets.js';
export {
  type BodyShape,
  ExtendSchema,
  type Operation,
  type OperationOverrides,
  type OperationParameter,
  type OperationResponse,
} from './operation.js';
export type {
  FieldOf,
  FiltersetFieldsOf,
  OrderingFieldsOf,
  OrderingOf,
  SearchFieldsOf,
} from './generic/typed-names.js';
export type { ActionOf } from './viewsets/action-name.js';
export { type AggregateMembers, AggregateModelMixin } from './generic/aggregate/aggregate-mixin.js';
export type { AggregateFields } from './generic/aggregate/offers.js';
