import type { MaybePromise } from '../core/types.js';
import type { DrfRequest, DrfUser } from '../http/request.js';
import type { CheckedPolicy, PolicyView } from '../policy/policy-view.js';
import type { CredentialDescription } from './token-exchange.js';

/** The values of `request.user` and `request.auth`, or nothing to let the next authenticator try. */
export type AuthenticationResult = readonly [user: DrfUser, auth?: unknown] | undefined | null;

/** An OpenAPI security scheme, and the name that it has in the document. */
export interface SecurityScheme {
  name: string;
  scheme: Record<string, unknown>;
}

/** Extend it to recognise users by credentials of your own. */
export abstract class BaseAuthentication implements CheckedPolicy {
  /** Relations of the user to load with it, such as `['profile.team']`. */
  declare relations?: readonly string[];

  /** Gives nothing if the request has no credentials of this kind. Throw `AuthenticationFailed` for wrong ones. */
  abstract authenticate(request: DrfRequest): MaybePromise<AuthenticationResult>;

  /** The `WWW-Authenticate` challenge. If a view's first authenticator has none, its refusals are 403, not 401. */
  authenticateHeader(_request: DrfRequest): string | undefined {
    return undefined;
  }

  /** How OpenAPI describes these credentials. */
  getSecurityScheme(_view?: PolicyView): SecurityScheme | undefined {
    return undefined;
  }

  /** For the browsable pages, which can then sign in through the views that issue this credential. @internal */
  describeCredential?(request: DrfRequest): CredentialDescription;

  checkConfiguration?(view: PolicyView): void;
}
