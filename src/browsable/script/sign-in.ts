// Signs in and out without a session: with a token, with Basic, or with tokens in cookies.
import type { Exchange, HeaderScheme, SignInPlan } from '../protocol.js';
import { isReturning, showAccountOf, userIn } from './account.js';
import { jsonOf, reasonIn } from './bodies.js';
import { type Credential, hold } from './credential.js';
import { on, one, text } from './dom.js';
import { replaceOutdated, show } from './navigation.js';
import { forgetOutcome, report, showFailure, whileBusy } from './outcome.js';
import { ask, refusalIn } from './requests.js';
import { post, revoke, tokensIn } from './tokens.js';

type Values = Record<string, string>;

/** The credentials to try in turn, or the reason why there are none. Cookies need no header, and are `null`. */
type Tries = readonly (Credential | null)[] | string;

const credentialOf = ({ header, prefix }: HeaderScheme, secret: string) => ({ header, value: prefix + secret });

/** A token that does not come with its keyword may be of any kind that the view accepts. */
function pasted(schemes: readonly HeaderScheme[], token: string): Tries {
  const named = schemes.find(({ prefix }) => prefix && token.toLowerCase().startsWith(prefix.toLowerCase()));
  if (named) return [credentialOf(named, token.slice(named.prefix.length))];
  return schemes.map((scheme) => credentialOf(scheme, token));
}

async function obtained(scheme: HeaderScheme | undefined, exchange: Exchange, values: Values): Promise<Tries> {
  const { obtain, ...routes } = exchange;
  const response = await post(obtain, Object.fromEntries(Object.entries(values).filter(([, value]) => value)));
  const body = await jsonOf(response);
  if (!response.ok) return reasonIn(body);
  if (!scheme) return [null];
  const { secret, refresh } = tokensIn(body, obtain);
  if (!secret) return '';
  const kept = refresh ? { token: refresh, prefix: scheme.prefix, ...routes } : undefined;
  return [{ ...credentialOf(scheme, secret), refresh: kept }];
}

async function triesOf(form: HTMLFormElement): Promise<Tries> {
  const { schemes, exchange } = JSON.parse(form.getAttribute('data-sign-in') ?? '') as SignInPlan;
  const values = Object.fromEntries(new FormData(form)) as Values;
  if (exchange) return obtained(schemes[0], exchange, values);
  const { token, username, password } = values;
  if (token !== undefined) return pasted(schemes, token.trim());
  const secret = btoa(String.fromCharCode(...new TextEncoder().encode(`${username}:${password}`)));
  return schemes.map((scheme) => credentialOf(scheme, secret));
}

function enter(page: Document): void {
  if (!isReturning(page)) return show(page);
  showAccountOf(page);
  forgetOutcome();
  one('h1').focus({ preventScroll: true });
}

on('submit', '[data-sign-in]', (form: HTMLFormElement, event) => {
  event.preventDefault();
  return whileBusy(form, async () => {
    const tries = await triesOf(form);
    if (typeof tries === 'string') return report(form, text('refused'), tries);
    const reasons = new Set<string>();
    for (const credential of tries.filter((item) => !item || /^[ -~]+$/.test(item.value))) {
      const answer = await ask(location.href, {}, credential);
      const { page, status } = answer;
      // Behind a Nest guard a page may name no user. Only being let in then shows that a token is good.
      if (page && (userIn(page) || (credential && ![401, 403].includes(status)))) {
        hold(credential);
        return enter(page);
      }
      reasons.add((await refusalIn(answer))[1]);
    }
    report(form, text('refused'), ...reasons);
  });
});

on('click', '[data-forgets]', async () => {
  const failure = await revoke().then(
    (response) => response && refusalIn({ response, page: undefined, status: response.status }),
    () => [text('offline')],
  );
  return failure ? showFailure(failure) : replaceOutdated();
});
