// Keeps the header true to who is signed in, which can change while a form is being filled.
import type { CookiePlan } from '../protocol.js';
import { held } from './credential.js';
import { hasCookieChanged } from './csrf.js';
import { all, one, preparations } from './dom.js';
import { ask, pageUrl } from './requests.js';
import { mayClearCookies, watchCookies } from './tokens.js';

/** The user for whom the forms were drawn. The header may name nobody by now. */
let formsUser: string | undefined;

export const userIn = (page: Document) => page.querySelector('[data-user]')?.textContent;

function prepareAccount(): void {
  const plan = document.querySelector<HTMLElement>('.account')?.dataset.cookies;
  watchCookies(plan ? (JSON.parse(plan) as CookiePlan) : undefined);
  for (const button of all('[data-forgets]')) button.hidden = !held() && !mayClearCookies();
}

/** Takes another page's user and ways to sign in, and leaves the forms as they are. */
export function showAccountOf(page: Document): void {
  const [account, dialog] = [page.querySelector('.account'), page.querySelector('#sign-in-dialog')];
  if (!account) return;
  document.querySelector('.account')?.replaceWith(account.cloneNode(true));
  document.querySelector('#sign-in-dialog')?.remove();
  if (dialog) one('main').append(dialog.cloneNode(true));
  formsUser = userIn(page) ?? formsUser;
  prepareAccount();
}

/** Whether a page is for the user whose sign-in ran out on this one, so that their input can stay. */
export const isReturning = (page: Document) => formsUser !== undefined && userIn(page) === formsUser;

/** The name of the user who has signed in since in another tab, if the forms were not drawn for them. */
export async function findOtherUser(): Promise<string | undefined> {
  if (!hasCookieChanged()) return undefined;
  const { page } = await ask(pageUrl());
  const user = page && userIn(page);
  if (!user) return undefined;
  const isOther = user !== formsUser;
  showAccountOf(page);
  return isOther ? user : undefined;
}

preparations.push(() => {
  formsUser = userIn(document);
  prepareAccount();
});
