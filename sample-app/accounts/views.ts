import {
  AllowAny,
  APIView,
  authenticate,
  CharField,
  type DrfRequest,
  DrfResponse,
  enforceCsrf,
  getCsrfToken,
  login,
  logout,
  ScopedRateThrottle,
  Serializer,
  status,
  ValidationError,
} from 'nestjs-drf';

/** Slows down the guessing of passwords. */
export const SIGN_IN = { throttleClasses: [ScopedRateThrottle], throttleScope: 'signIn' };

class CredentialsSerializer extends Serializer {
  @CharField() username!: string;
  @CharField({ trimWhitespace: false, style: { inputType: 'password' } }) password!: string;
}

export class SessionView extends APIView {
  override description = 'GET tells who you are and sets the CSRF cookie. POST signs in, and DELETE signs out.';
  override permissionClasses = [AllowAny];
  override throttleScope = SIGN_IN.throttleScope;

  override getThrottles() {
    return super.getThrottles(this.request.method === 'POST' ? SIGN_IN.throttleClasses : this.throttleClasses);
  }

  get(request: DrfRequest) {
    const response = new DrfResponse({ username: request.user?.username ?? null });
    getCsrfToken(request, response);
    return response;
  }

  async post(request: DrfRequest) {
    await enforceCsrf(request);
    const serializer = new CredentialsSerializer({ data: request.data });
    await serializer.isValid({ raiseException: true });
    const user = await authenticate({ ...serializer.validatedData, request });
    if (!user) throw new ValidationError({ non_field_errors: ['The name or the password is wrong.'] });
    const response = new DrfResponse({ username: user.username });
    await login(request, user, response);
    return response;
  }

  async delete(request: DrfRequest) {
    await logout(request);
    return new DrfResponse(undefined, { status: status.HTTP_204_NO_CONTENT });
  }
}
