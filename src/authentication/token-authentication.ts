import { isUtf8 } from 'node:buffer';
import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { isOverridden, markBuiltIn } from '../core/overrides.js';
import type { Runtime } from '../core/runtime.js';
import type { MaybePromise } from '../core/types.js';
import type { DrfRequest, DrfUser } from '../http/request.js';
import { lookup } from '../orm/conditions.js';
import type { Model } from '../orm/model.js';
import { QuerySet } from '../orm/query-set.js';
import { selectionOfPaths } from '../orm/selection.js';
import type { EntityType } from '../orm/types.js';
import type { PolicyView } from '../policy/policy-view.js';
import { userFlag } from '../policy/user-flags.js';
import { authenticationFailed, credentialWords } from './authorization-header.js';
import { type AuthenticationResult, BaseAuthentication, type SecurityScheme } from './base-authentication.js';
import { sameSecret } from './secrets.js';
import { authenticationSettings } from './settings.js';
import { tokenEntityOf } from './token-entity.js';
import type { CredentialDescription } from './token-exchange.js';
import { hasExpired, storedForms } from './token-keys.js';
import { checkActiveFlag } from './user-table.js';

type Tokens = QuerySet<{ key: string; user: object }>;

/** The queryset for each token model and list of relations, since SQL is cached by a selection's identity. */
const preparedTokens = () => new WeakMap<Model, Map<string, Tokens>>();

/** `Authorization: Token <key>`. `request.auth` is the token's row. */
export class TokenAuthentication extends BaseAuthentication {
  /** The header's first word, such as `Bearer`. */
  keyword = 'Token';
  /** Any entity with a `key` and a `user`. By default the one that extends `AuthToken()`. */
  declare model?: EntityType<{ key: string; user: object }>;

  authenticate(request: DrfRequest): MaybePromise<AuthenticationResult> {
    const words = credentialWords(request, this.keyword);
    if (!words) return undefined;
    if (!words[0]) throw authenticationFailed(request, 'Invalid token header. No credentials provided.');
    if (words.length > 1)
      throw authenticationFailed(request, 'Invalid token header. Token string should not contain spaces.');
    const bytes = Buffer.from(words[0], 'latin1');
    if (!isUtf8(bytes)) {
      throw authenticationFailed(request, 'Invalid token header. Token string should not contain invalid characters.');
    }
    return this.authenticateCredentials(bytes.toString(), request);
  }

  /** Override it to add a rule, such as a list of addresses. */
  async authenticateCredentials(key: string, request: DrfRequest): Promise<readonly [user: DrfUser, auth: unknown]> {
    const token = await this.findToken(key, request.runtime);
    if (!token) throw authenticationFailed(request, 'Invalid token.');
    if (hasExpired(request.runtime, token)) throw authenticationFailed(request, 'Token has expired.');
    const user = (await token.user) as DrfUser | null;
    if (!user || userFlag(user, 'isActive') === false) throw authenticationFailed(request, 'User inactive or deleted.');
    return [user, token];
  }

  override authenticateHeader(_request: DrfRequest): string | undefined {
    return this.keyword;
  }

  override getSecurityScheme(_view?: PolicyView): SecurityScheme | undefined {
    if (this.keyword === 'Bearer') return { name: 'bearerAuth', scheme: { type: 'http', scheme: 'bearer' } };
    const description = `Write "${this.keyword}", a space and the key.`;
    return { name: 'tokenAuth', scheme: { type: 'apiKey', in: 'header', name: 'Authorization', description } };
  }

  /** @internal */
  override describeCredential(): CredentialDescription {
    return { kind: 'token' };
  }

  override checkConfiguration(view: PolicyView): void {
    // An override may find its tokens somewhere else.
    if (!isOverridden(this, 'authenticateCredentials')) this.tokens(view.runtime);
  }

  private async findToken(key: string, runtime: Runtime): Promise<{ key: string; user: object } | undefined> {
    for (const stored of storedForms(runtime, key)) {
      const [token] = await this.tokens(runtime)
        .where(lookup('key', 'exact', stored))
        .toArray();
      // The database's collation may ignore case, accents and trailing spaces.
      if (token && sameSecret(token.key, stored)) return token;
    }
  }

  private tokens(runtime: Runtime): Tokens {
    const all = QuerySet.of(this.model ?? tokenEntityOf(runtime)).bind(runtime);
    // A tenant's data source has models of its own.
    const { model } = all;
    const byModel = runtime.shared(preparedTokens);
    if (!byModel.has(model)) byModel.set(model, new Map());
    const byRelations = byModel.get(model) as Map<string, Tokens>;
    const relations = String(this.relations ?? '');
    if (!byRelations.has(relations)) byRelations.set(relations, this.prepare(all, runtime));
    return byRelations.get(relations) as Tokens;
  }

  private prepare(tokens: Tokens, runtime: Runtime): Tokens {
    const { model } = tokens;
    const user = model.relation('user');
    if (!user || !model.column('key')) {
      throw new ImproperlyConfigured(
        `${this.constructor.name}.model needs a column named key and a relation named user.`,
      );
    }
    if (authenticationSettings.of(runtime).tokenLifetime !== undefined && !model.column('created')?.selected) {
      throw new ImproperlyConfigured(`tokenLifetime needs a column named created in ${model.name}.`);
    }
    checkActiveFlag(user.target);
    const related = (this.relations ?? []).map((path) => `user.${path}`);
    return tokens.withSelection(selectionOfPaths(model, ['key', 'user', ...related]));
  }
}

markBuiltIn(TokenAuthentication);
