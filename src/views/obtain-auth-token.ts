import type { AuthToken } from '../authentication/auth-token.js';
import { authenticate, checkBackends } from '../authentication/authenticate.js';
import { tokenEntityOf } from '../authentication/token-entity.js';
import type { TokenStep } from '../authentication/token-exchange.js';
import { obtainToken } from '../authentication/token-keys.js';
import { currentRuntime } from '../core/current-runtime.js';
import { isOverridden, markBuiltIn } from '../core/overrides.js';
import { translate } from '../core/translate.js';
import { ValidationError } from '../http/exceptions.js';
import { FormParser } from '../http/parsers/form-parser.js';
import { JSONParser } from '../http/parsers/json-parser.js';
import { MultiPartParser } from '../http/parsers/multipart-parser.js';
import { JSONRenderer } from '../http/renderers/json-renderer.js';
import type { DrfRequest, DrfUser } from '../http/request.js';
import { DrfResponse } from '../http/response.js';
import type { EntityType } from '../orm/types.js';
import { AllowAny } from '../permissions/built-in.js';
import type { SerializerOptions } from '../serializers/base/base-serializer.js';
import { createSerializer } from '../serializers/classes/create-serializer.js';
import { CharField } from '../serializers/fields/char-field.js';
import { Serializer, type SerializerClass } from '../serializers/classes/serializer.js';
import { APIView } from './api-view.js';
import type { ParserClasses, PermissionClasses, RendererClasses, ThrottleClasses } from './policy-types.js';
import { SIGNS_IN } from './scoped-request.js';
import type { RoutableView } from './view-definition.js';

/** What `AuthTokenSerializer` validates to. */
export interface AuthTokenAttrs {
  username: string;
  password: string;
  user: DrfUser;
}

/** Checks a user name and a password, and adds the `user` to the validated data. */
export class AuthTokenSerializer extends Serializer<object, AuthTokenAttrs> {
  @CharField({ label: 'Username', writeOnly: true })
  username!: string;

  @CharField({ label: 'Password', writeOnly: true, trimWhitespace: false, style: { inputType: 'password' } })
  password!: string;

  @CharField({ label: 'Token', readOnly: true })
  token!: string;

  override async validate(attrs: AuthTokenAttrs): Promise<AuthTokenAttrs> {
    const { request } = this.context;
    const user = await authenticate({ username: attrs.username, password: attrs.password, request });
    if (user) return { ...attrs, user };
    const message = translate(request?.runtime ?? currentRuntime(), 'Unable to log in with provided credentials.');
    throw new ValidationError(message, 'authorization');
  }
}

/** Answers a user name and a password with the user's token, which it makes if there is none. */
export class ObtainAuthToken extends APIView {
  override permissionClasses: PermissionClasses = [AllowAny];
  override throttleClasses: ThrottleClasses = [];
  override parserClasses: ParserClasses = [FormParser, MultiPartParser, JSONParser];
  override rendererClasses: RendererClasses = [JSONRenderer];
  serializerClass: SerializerClass<AuthTokenSerializer> = AuthTokenSerializer;
  /** The token entity. By default the one that extends `AuthToken()`. */
  declare model?: EntityType<AuthToken>;

  getSerializer(options: SerializerOptions = {}): AuthTokenSerializer {
    const context = { request: this.request, view: this, format: this.formatKwarg };
    return createSerializer(this.serializerClass, { context, ...options }) as AuthTokenSerializer;
  }

  /** The user's token, whose `key` is the one for the client even where the table holds its hash. */
  async getToken(user: DrfUser): Promise<AuthToken> {
    return obtainToken(this.runtime, this.objects(this.model ?? tokenEntityOf(this.runtime)), user);
  }

  /** @internal */
  describeTokenStep(): TokenStep {
    return { kind: 'token', does: 'obtain', key: 'token' };
  }

  override checkConfiguration(): void {
    super.checkConfiguration();
    // What a subclass overrides may need neither users nor tokens.
    if (this.serializerClass === AuthTokenSerializer) checkBackends(this.runtime);
    if (!this.model && !isOverridden(this, 'post', 'getToken')) tokenEntityOf(this.runtime);
  }

  async post(request: DrfRequest): Promise<DrfResponse> {
    const serializer = this.getSerializer({ data: request.data });
    await serializer.isValid({ raiseException: true });
    const { key } = await this.getToken(serializer.validatedData.user);
    return new DrfResponse({ token: key }, { headers: { 'Cache-Control': 'no-store' } });
  }
}
markBuiltIn(ObtainAuthToken);

// Clients see these names, and a bundler may change them.
Object.defineProperty(AuthTokenSerializer, 'name', { value: 'AuthTokenSerializer' });
Object.defineProperty(ObtainAuthToken, 'name', { value: 'ObtainAuthToken' });

/** For `path('api-token-auth/', obtainAuthToken)`. */
export const obtainAuthToken: RoutableView = ObtainAuthToken.asView();

Object.defineProperty(ObtainAuthToken.prototype, SIGNS_IN, { value: true });
