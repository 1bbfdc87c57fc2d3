import { translate } from '../core/translate.js';
import { AuthenticationFailed } from '../http/exceptions.js';
import type { DrfRequest } from '../http/request.js';

/** The words that follow a scheme in the `Authorization` header, or `undefined` if it has another scheme. */
export function credentialWords(request: DrfRequest, scheme: string): string[] | undefined {
  const header = request.headers.authorization;
  if (!header) return undefined;
  const [given = '', ...words] = header.split(/[ \t]+/);
  return given.toLowerCase() === scheme.toLowerCase() ? words : undefined;
}

export function authenticationFailed(request: DrfRequest, message: string): AuthenticationFailed {
  return new AuthenticationFailed(translate(request.runtime, message));
}
