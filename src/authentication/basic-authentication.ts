import { isUtf8 } from 'node:buffer';
import { isOverridden, markBuiltIn } from '../core/overrides.js';
import type { MaybePromise } from '../core/types.js';
import type { DrfRequest } from '../http/request.js';
import type { PolicyView } from '../policy/policy-view.js';
import { userFlag } from '../policy/user-flags.js';
import { authenticate, checkBackends } from './authenticate.js';
import { authenticationFailed, credentialWords } from './authorization-header.js';
import { type AuthenticationResult, BaseAuthentication, type SecurityScheme } from './base-authentication.js';

/** As in Python, characters outside the alphabet are skipped and the padding must be there. */
function decodeBase64(encoded: string): string {
  const [, data = '', padding = ''] = /^=*([^=]*)(=*)/.exec(encoded.replace(/[^a-z\d+/=]/gi, '')) ?? [];
  if (data.length % 4 === 1 || padding.length < (4 - (data.length % 4)) % 4) return '';
  const bytes = Buffer.from(data, 'base64');
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}

/** `Authorization: Basic …`. Each request pays for a password hash, so it suits scripts and tests. */
export class BasicAuthentication extends BaseAuthentication {
  wwwAuthenticateRealm = 'api';

  authenticate(request: DrfRequest): MaybePromise<AuthenticationResult> {
    const words = credentialWords(request, 'Basic');
    if (!words) return undefined;
    if (!words[0]) throw authenticationFailed(request, 'Invalid basic header. No credentials provided.');
    if (words.length > 1) {
      throw authenticationFailed(request, 'Invalid basic header. Credentials string should not contain spaces.');
    }
    const pair = decodeBase64(words[0]);
    const colon = pair.indexOf(':');
    if (colon < 0)
      throw authenticationFailed(request, 'Invalid basic header. Credentials not correctly base64 encoded.');
    return this.authenticateCredentials(pair.slice(0, colon), pair.slice(colon + 1), request);
  }

  async authenticateCredentials(
    username: string,
    password: string,
    request: DrfRequest,
  ): Promise<AuthenticationResult> {
    const user = await authenticate({ username, password, request });
    if (!user) throw authenticationFailed(request, 'Invalid username/password.');
    if (userFlag(user, 'isActive') === false) throw authenticationFailed(request, 'User inactive or deleted.');
    return [user, undefined];
  }

  override authenticateHeader(_request: DrfRequest): string | undefined {
    return `Basic realm="${this.wwwAuthenticateRealm}"`;
  }

  override getSecurityScheme(_view?: PolicyView): SecurityScheme | undefined {
    return { name: 'basicAuth', scheme: { type: 'http', scheme: 'basic' } };
  }

  override checkConfiguration(view: PolicyView): void {
    if (!isOverridden(this, 'authenticateCredentials')) checkBackends(view.runtime);
  }
}

markBuiltIn(BasicAuthentication);
