import { HOLDER_COOKIE } from '../protocol.js';

/** Signs in with credentials that travel in a header. They stay in this tab's `sessionStorage`. */
export const signIn = String.raw`
function hold(credential) {
  stored('sessionStorage', 'credential', credential && JSON.stringify(credential));
  document.cookie = '${HOLDER_COOKIE}=1; path=/; samesite=lax' + (credential ? '' : '; max-age=0');
}

async function secretFrom(form) {
  const { token, username, password } = Object.fromEntries(new FormData(form));
  const { prefix, tokenUrl } = form.dataset;
  if (token !== undefined) return token.trim().toLowerCase().startsWith(prefix.toLowerCase()) ? token.trim().slice(prefix.length) : token.trim();
  if (!tokenUrl) return btoa(String.fromCharCode(...new TextEncoder().encode(username + ':' + password)));
  const options = { method: 'POST', headers: { Accept: 'application/json' }, body: new URLSearchParams({ username, password }) };
  const response = await request(tokenUrl, options, null);
  return (await response.json().catch(() => undefined))?.token;
}

on('submit', '[data-sign-in]', (form, event) => {
  event.preventDefault();
  whileBusy(form, async () => {
    const secret = await secretFrom(form);
    if (!/^[ -~]+$/.test(secret ?? '')) return report(form, texts.refused);
    const credential = { header: form.dataset.header, value: form.dataset.prefix + secret };
    const answer = await ask(location.href, {}, credential);
    const isKnown = answer.page && (answer.page.querySelector('[data-user]') || ![401, 403].includes(answer.status));
    if (!isKnown) return report(form, texts.refused, (await refusalIn(answer))[1]);
    hold(credential);
    show(answer.page);
  });
});

on('click', '[data-forgets]', () => {
  hold(null);
  refresh();
});

preparations.push(() => {
  for (const button of all('[data-forgets]')) button.hidden = !held();
});
`;
