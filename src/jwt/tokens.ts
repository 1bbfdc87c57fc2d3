import { randomUUID } from 'node:crypto';
import { errors, jwtVerify, SignJWT } from 'jose';
import { currentRuntime } from '../core/current-runtime.js';
import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { type MessageParams, translate } from '../core/translate.js';
import type { DrfUser } from '../http/request.js';
import { blacklistOf, type Issued, requireBlacklist } from './blacklist.js';
import { InvalidToken } from './errors.js';
import { signingKeyOf, verifyingKeyOf } from './keys.js';
import { jwtSettings } from './settings.js';
import { passwordStamp, tenantClaimOf, usersOf } from './users.js';

const now = (): number => Math.floor(Date.now() / 1000);

function invalidToken(english: string, params?: MessageParams): InvalidToken {
  return new InvalidToken(translate(currentRuntime(), english, params));
}

/** The claims, if the signature, the audience, the issuer and the times hold. */
async function readClaims(encoded: string): Promise<Record<string, unknown>> {
  const runtime = currentRuntime();
  const { algorithm, audience, issuer, leeway } = jwtSettings(runtime);
  const options = { algorithms: [algorithm], audience: audience as string[], issuer, clockTolerance: leeway };
  const { payload } = await jwtVerify(encoded, verifyingKeyOf(runtime), options).catch((error: unknown) => {
    throw error instanceof errors.JWTExpired ? invalidToken('Token is expired') : invalidToken('Token is invalid');
  });
  const isOtherTenants = Object.entries(tenantClaimOf(runtime)).some(([claim, own]) => payload[claim] !== own);
  if (isOtherTenants || (payload.iat ?? 0) > now() + leeway) throw invalidToken('Token is invalid');
  return payload;
}

/** A JSON Web Token. Extend it, with a `tokenType` and a `lifetime`, for a kind of your own, such as an invitation. */
export abstract class Token {
  /** The claims. Add your own before `encode()`. */
  payload: Record<string, unknown> = {};
  /** The value of the type claim. */
  abstract readonly tokenType: string;

  /** In seconds. */
  abstract get lifetime(): number;

  /** A new token for a user. */
  static async forUser<T extends Token>(this: new () => T, user: DrfUser): Promise<T> {
    const token = new this().renew();
    await token.issueTo(user);
    return token;
  }

  /** Checks a token's text, and throws `InvalidToken` if it cannot be trusted. */
  static async decode<T extends Token>(this: new () => T, encoded: string): Promise<T> {
    const token = new this();
    token.payload = await readClaims(encoded);
    await token.verify();
    return token;
  }

  /** Signs the claims, and gives the text for the client. */
  async encode(): Promise<string> {
    const runtime = currentRuntime();
    const { algorithm, audience, issuer } = jwtSettings(runtime);
    const claims = { ...this.payload, ...(audience && { aud: audience as string[] }), ...(issuer && { iss: issuer }) };
    return new SignJWT(claims).setProtectedHeader({ alg: algorithm, typ: 'JWT' }).sign(signingKeyOf(runtime));
  }

  /** Signing is asynchronous, so a ported `str(token)` is stopped before it reaches a client. */
  toString(): never {
    throw new ImproperlyConfigured(`Write await token.encode() for the text of a ${this.constructor.name}.`);
  }

  /** Gives the token its type, a new id and a new lifetime. It keeps the other claims. */
  renew(): this {
    const { tokenTypeClaim, jtiClaim } = jwtSettings(currentRuntime());
    const iat = now();
    if (tokenTypeClaim !== null) this.payload[tokenTypeClaim] = this.tokenType;
    Object.assign(this.payload, { exp: iat + this.lifetime, iat });
    if (jtiClaim !== null) this.payload[jtiClaim] = randomUUID().replaceAll('-', '');
    Object.assign(this.payload, tenantClaimOf(currentRuntime()));
    return this;
  }

  /** `decode()` calls it once the signature holds. Override it to check more claims. */
  async verify(): Promise<void> {
    const { tokenTypeClaim, jtiClaim } = jwtSettings(currentRuntime());
    if (this.payload.exp === undefined) throw invalidToken("Token has no '{claim}' claim", { claim: 'exp' });
    if (jtiClaim !== null && this.payload[jtiClaim] == null) throw invalidToken('Token has no id');
    if (tokenTypeClaim !== null) this.verifyTokenType(this.payload[tokenTypeClaim]);
  }

  /** @internal */
  verifyTokenType(type: unknown): void {
    if (type === undefined) throw invalidToken('Token has no type');
    if (type !== this.tokenType) throw invalidToken('Token has wrong type');
  }

  /** @internal */
  async issueTo(user: DrfUser): Promise<void> {
    const runtime = currentRuntime();
    const { userIdClaim, checkRevokeToken, revokeTokenClaim } = jwtSettings(runtime);
    this.payload[userIdClaim] = usersOf(runtime).idOf(user);
    if (checkRevokeToken) this.payload[revokeTokenClaim] = await passwordStamp(runtime, user);
  }

  /** @internal */
  async isBlacklisted(): Promise<boolean> {
    return (await blacklistOf(currentRuntime())?.has(jtiOf(this))) === true;
  }
}

function jtiOf({ payload }: Token): string {
  return String(payload[jwtSettings(currentRuntime()).jtiClaim as string]);
}

/** The short-lived token that authenticates requests. */
export class AccessToken extends Token {
  readonly tokenType: string = 'access';

  get lifetime(): number {
    return jwtSettings(currentRuntime()).accessTokenLifetime;
  }
}

/** A token of any type, for `decode()`. */
export class UntypedToken extends Token {
  readonly tokenType: string = 'untyped';

  get lifetime(): number {
    return 0;
  }

  /** @internal */
  override verifyTokenType(): void {}
}

/** The long-lived token from which access tokens are made. */
export class RefreshToken extends Token {
  readonly tokenType: string = 'refresh';
  accessTokenClass: new () => Token = AccessToken;

  get lifetime(): number {
    return jwtSettings(currentRuntime()).refreshTokenLifetime;
  }

  /** A new access token with this token's claims. */
  get accessToken(): Token {
    const { jti, ...claims } = this.payload;
    return Object.assign(new this.accessTokenClass(), { payload: claims }).renew();
  }

  override async verify(): Promise<void> {
    if (await this.isBlacklisted()) throw blacklisted();
    await super.verify();
  }

  /** Refuses this token from now on. It gives `false` if the token was on the blacklist already. */
  async blacklist(): Promise<boolean> {
    return requireBlacklist(currentRuntime(), 'blacklist()').add(await issued(this));
  }

  /** @internal */
  override async issueTo(user: DrfUser): Promise<void> {
    await super.issueTo(user);
    await blacklistOf(currentRuntime())?.record(await issued(this));
  }

  /** @internal Becomes the next token. Under `blacklistAfterRotation` it throws if another request came first. */
  async rotate(): Promise<void> {
    const runtime = currentRuntime();
    const blacklist = blacklistOf(runtime);
    const old = blacklist && (await issued(this));
    this.renew();
    if (!blacklist || !old) return;
    await blacklist.atomic(async () => {
      if (jwtSettings(runtime).blacklistAfterRotation && !(await blacklist.add(old))) throw blacklisted();
      await blacklist.record(await issued(this, old.user));
    });
  }
}

function blacklisted(): InvalidToken {
  return invalidToken('Token is blacklisted');
}

/** The user is looked up, since one from another authentication backend need not be an entity. */
async function issued(token: Token, known?: object | null): Promise<Issued> {
  const runtime = currentRuntime();
  const user = known ?? (await usersOf(runtime).find(token.payload[jwtSettings(runtime).userIdClaim])) ?? null;
  return { jti: jtiOf(token), user, expiresAt: new Date(Number(token.payload.exp) * 1000) };
}

// Clients see this name, and a bundler may change it.
Object.defineProperty(AccessToken, 'name', { value: 'AccessToken' });
