import { currentRuntime } from '../core/current-runtime.js';
import { translate } from '../core/translate.js';
import { AuthenticationFailed, type ErrorInput } from '../http/exceptions.js';

/** A token that is malformed, forged, expired, of another type or blacklisted. Left uncaught, it answers 401. */
export class InvalidToken extends AuthenticationFailed {
  static override defaultDetail = 'Token is invalid or expired';
  static override defaultCode = 'token_not_valid';

  /** The message alone. The body also has the code. */
  readonly reason: string;

  /** `more` holds further keys for the body. */
  constructor(reason?: string, more?: Readonly<Record<string, ErrorInput>>) {
    const detail = reason ?? translate(currentRuntime(), InvalidToken.defaultDetail);
    super({ detail, code: InvalidToken.defaultCode, ...more });
    this.reason = detail;
  }
}

/** simplejwt's authenticator repeats the code in the body. */
export function failedWithCode(detail: string, code: string): AuthenticationFailed {
  return new AuthenticationFailed({ detail, code }, code);
}
