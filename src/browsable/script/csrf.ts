// Another tab may sign out and in while this page is open. The CSRF cookie then changes, and the page's token is void.
import { all, on, preparations } from './dom.js';

/** The cookie that the page's token, and the user that it names, go with. */
let knownCookie: string | undefined;

function csrfCookie(): string | undefined {
  const start = `${document.body.dataset.csrfCookie}=`;
  return document.cookie
    .split('; ')
    .find((cookie) => cookie.startsWith(start))
    ?.slice(start.length);
}

export const hasCookieChanged = () => csrfCookie() !== knownCookie;

/** The token for a write. The server takes the cookie's own value as one. */
function csrfToken(): string {
  return (hasCookieChanged() ? csrfCookie() : undefined) ?? document.body.dataset.csrfToken ?? '';
}

export const csrfHeaders = () => ({ [document.body.dataset.csrfHeader ?? '']: csrfToken() });

preparations.push(() => (knownCookie = csrfCookie()));

// The browser itself sends the forms that sign in and out.
on('submit', 'form[method=post]', (form) => {
  for (const input of all<HTMLInputElement>('[data-csrf]', form)) input.value = csrfToken() || input.value;
});
