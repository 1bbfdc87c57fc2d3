// What the pages' script and the renderer say to each other. The script's bundle has this file too, so it imports nothing.

/** This header is on each request that the script makes. */
export const SCRIPT_HEADER = 'X-Browsable-API';

/** This header is on each page, and holds the view's own status. The script shows no answer that lacks it. */
export const STATUS_HEADER = 'X-Browsable-API-Status';

/** Asks for a picker's rows in place of a page. It holds `method`, `field` and `search`, spelt as in a query. */
export const SEARCH_HEADER = 'X-Browsable-API-Search';

/** Set while a tab holds credentials. It has no secret in it, and proves nothing. */
export const HOLDER_COOKIE = 'browsable_api';

/** How a credential is sent: `prefix` and the secret, in this header. */
export interface HeaderScheme {
  readonly header: string;
  readonly prefix: string;
}

/** A view that issues or ends tokens. */
export interface TokenRoute {
  readonly url: string;
  /** Otherwise it is sent a form. */
  readonly takesJson: boolean;
  /** The key of the token in its answer. */
  readonly key?: string;
}

/** The views that give a token for a password, give a new one for a refresh token, and end a refresh token. */
export interface Exchange {
  readonly obtain: TokenRoute;
  readonly renew?: TokenRoute;
  readonly revoke?: TokenRoute;
}

/** What to do with a sign-in form's input. An exchange without a scheme puts its tokens in cookies. */
export interface SignInPlan {
  readonly schemes: readonly HeaderScheme[];
  readonly exchange?: Exchange;
}

/** What the script needs to know about token cookies, which it cannot read. Times are in seconds. */
export interface CookiePlan extends Omit<Exchange, 'obtain'> {
  readonly secondsLeft: number;
  readonly lifetime: number;
}

/** One of a picker's rows: its value as a form sends it and as JSON does, and its label. */
export interface FoundOption {
  readonly text: string;
  readonly json: string;
  readonly label: string;
}

/** The answer to a picker's search. */
export interface SearchAnswer {
  readonly options: readonly FoundOption[];
  readonly hasMore?: boolean;
}

/** The texts that the script shows, in the page's language. The script fills their placeholders. */
export type ScriptTexts = Record<
  | 'offline'
  | 'invalidJson'
  | 'cannotEmpty'
  | 'matches'
  | 'moreMatches'
  | 'searchFailed'
  | 'refused'
  | 'otherUser'
  | 'outdated',
  string
>;
