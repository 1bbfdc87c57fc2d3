import { authenticate } from '../authentication/authenticate.js';
import { enforceCsrf, getCsrfToken, rotateCsrfSecret } from '../authentication/csrf.js';
import { login, logout } from '../authentication/sessions.js';
import { FormParser } from '../http/parsers/form-parser.js';
import { MultiPartParser } from '../http/parsers/multipart-parser.js';
import { QueryDict } from '../http/query-dict.js';
import { redirect } from '../http/redirect.js';
import { BaseRenderer, type RendererContext } from '../http/renderers/base-renderer.js';
import type { DrfRequest } from '../http/request.js';
import { DrfResponse } from '../http/response.js';
import { AllowAny } from '../permissions/built-in.js';
import { include, path, type UrlPatterns } from '../routing/urls.js';
import { isMapping } from '../serializers/support/values.js';

import { APIView } from '../views/api-view.js';
import type { Operation } from '../views/operation.js';
import type {
  AuthenticationClasses,
  MetadataClass,
  ParserClasses,
  PermissionClasses,
  RendererClasses,
  ThrottleClasses,
  VersioningClass,
} from '../views/policy-types.js';
import { SIGNS_IN } from '../views/scoped-request.js';
import { viewSettings } from '../views/settings.js';
import { BrowsableAPIRenderer } from './browsable-api-renderer.js';
import { messagesIn } from './forms/errors.js';
import { dressAsPage } from './page-headers.js';
import { AUTH_NAMESPACE } from './page/account.js';
import { localPath, rootPathOf } from './page/links.js';
import { frameOf } from './page/site.js';
import { PageContext } from './page-context.js';
import { renderTemplate } from './templates/engine.js';
import { pageText } from './texts.js';

function posted(request: DrfRequest, name: string): string | undefined {
  try {
    const value: unknown = request.data instanceof QueryDict ? request.data.get(name) : undefined;
    return typeof value === 'string' ? value : undefined;
  } catch {
    // The page that reports a broken body is drawn without it.
    return undefined;
  }
}

/** Where to redirect afterwards. Only a path on this site is accepted, or the form would be an open redirect. */
function nextOf(request: DrfRequest): string {
  const next = posted(request, 'next') ?? request.queryParams.get('next', '');
  return /^\/(?![/\\])/.test(next) ? localPath(next) : rootPathOf(request, (view) => view instanceof BaseSessionView);
}

class SignInRenderer extends BaseRenderer {
  mediaType = 'text/html';
  format = 'api';

  render(data: unknown, _acceptedMediaType: string, { view, request, response }: RendererContext): string {
    const pageContext = new PageContext(view as APIView, request, response, data);
    const renderers = viewSettings
      .of(request.runtime)
      .defaultRendererClasses.map((item) => request.runtime.policy(item));
    const site = renderers.find((renderer) => renderer instanceof BrowsableAPIRenderer) ?? new BrowsableAPIRenderer();
    const page = {
      ...frameOf(pageContext, site, pageContext.view.getViewName()),
      here: localPath(request.path),
      next: nextOf(request),
      asksPassword: view instanceof LoginView,
      username: posted(request, 'username') ?? '',
      errors: messagesIn(isMapping(data) && 'detail' in data ? data.detail : data),
      csrfToken: getCsrfToken(request, response),
    };
    dressAsPage(pageContext);
    return renderTemplate('sign-in-page', page);
  }
}

/** What the views that sign in and out share. The view's throttles count each POST. */
export abstract class BaseSessionView extends APIView {
  override rendererClasses: RendererClasses = [SignInRenderer];
  override parserClasses: ParserClasses = [FormParser, MultiPartParser];
  override authenticationClasses: AuthenticationClasses = [];
  override permissionClasses: PermissionClasses = [AllowAny];
  override versioningClass: VersioningClass = null;
  override metadataClass: MetadataClass = null;

  override getThrottles(throttleClasses?: ThrottleClasses): ThrottleClasses {
    return this.request.method === 'POST' ? super.getThrottles(throttleClasses) : [];
  }

  override describeOperation(operation: Operation): void {
    operation.exclude = true;
  }

  get(_request: DrfRequest): DrfResponse {
    return new DrfResponse();
  }
}

Object.defineProperty(BaseSessionView.prototype, SIGNS_IN, { value: true });

/** Asks for a user name and a password, and starts a session. Extend it to add a throttle or a check. */
export class LoginView extends BaseSessionView {
  override getViewName(): string {
    return pageText(this.runtime, 'signIn');
  }

  async post(request: DrfRequest): Promise<DrfResponse> {
    await enforceCsrf(request);
    const [username = '', password = ''] = [posted(request, 'username'), posted(request, 'password')];
    const user = await authenticate({ username, password, request });
    if (!user) return new DrfResponse({ detail: pageText(this.runtime, 'wrongPassword') });
    const response = redirect(nextOf(request));
    await login(request, user, response);
    return response;
  }
}

/** Ends the session. A GET only asks, so that no link or image can sign a user out. */
export class LogoutView extends BaseSessionView {
  override getViewName(): string {
    return pageText(this.runtime, 'signOut');
  }

  async post(request: DrfRequest): Promise<DrfResponse> {
    await enforceCsrf(request);
    await logout(request);
    const response = redirect(nextOf(request));
    rotateCsrfSecret(request, response);
    return response;
  }
}

/** The routes that sign in and out with a session: `controllers: [...include('api-auth', authUrls)]`. */
export const authUrls: Readonly<UrlPatterns> = include(
  '',
  [path('login/', LoginView, { name: 'login' }), path('logout/', LogoutView, { name: 'logout' })],
  { namespace: AUTH_NAMESPACE },
);
