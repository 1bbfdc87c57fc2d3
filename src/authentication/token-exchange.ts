// What authenticators and token views tell the browsable pages, which sign in through them and cannot import them all.

/** The credential that an authenticator accepts. @internal */
export interface CredentialDescription {
  /** The views that issue it have the same kind. */
  readonly kind: string;
  /** Given where the challenge and the security scheme do not say how it is sent. */
  readonly scheme?: { readonly header: string; readonly prefix: string };
  /** Given if it is in cookies that no script can read. */
  readonly cookies?: {
    readonly arePresent: boolean;
    readonly areRenewable: boolean;
    /** For how many seconds the request's token still holds, and a new one would. */
    readonly secondsLeft: number;
    readonly lifetime: number;
  };
}

/** What a POST to a view does with a kind of credential. @internal */
export interface TokenStep {
  readonly kind: string;
  readonly does: 'obtain' | 'renew' | 'revoke';
  /** The key of the token in its answer. */
  readonly key?: string;
}
