import { SCRIPT_HEADER, STATUS_HEADER } from '../protocol.js';

/** Requests, and moving between pages. A browser adds no header to a link, so a tab that holds credentials fetches. */
export const navigation = String.raw`
const held = () => JSON.parse(stored('sessionStorage', 'credential'));
const pageUrl = () => document.body.dataset.url;
let shownUrl = location.pathname + location.search;
let latestVisit = 0;

/** Credentials go to this origin only, also after a redirect. */
function request(url, options = {}, credential = held()) {
  const headers = { Accept: 'text/html', '${SCRIPT_HEADER}': '1', ...options.headers };
  if (credential) headers[credential.header] = credential.value;
  return fetch(url, { ...options, headers, mode: 'same-origin', referrerPolicy: 'same-origin' });
}

/** Only the renderer's own pages are ever put in the document. */
async function ask(url, options, credential) {
  const response = await request(url, options, credential);
  const own = response.headers.get('${STATUS_HEADER}');
  const page = own ? new DOMParser().parseFromString(await response.text(), 'text/html') : undefined;
  return { response, page, status: Number(own ?? response.status) };
}

/** The status of a refusal, and its reason. */
async function refusalIn({ response, page }) {
  if (page) return [page.querySelector('.status')?.textContent, page.body.dataset.refusal];
  const body = await response.json().catch(() => undefined);
  const reason = body?.detail ?? body?.message;
  return [response.status + ' ' + response.statusText, typeof reason === 'string' ? reason : ''];
}

function show(page) {
  document.title = page.title;
  document.body.replaceWith(document.adoptNode(page.body));
  shownUrl = location.pathname + location.search;
  prepare();
  (document.querySelector('.notice') ?? document.querySelector('h1')).focus({ preventScroll: true });
  scrollTo(0, 0);
}

/** A download is never opened as a document, where it would run with this origin's rights. */
async function download(response) {
  const url = new URL(response.url);
  const named = /filename="?([^";]+)/.exec(response.headers.get('Content-Disposition'))?.[1];
  const name = named ?? [url.pathname.split('/').findLast(Boolean) ?? 'response', url.searchParams.get('format')].filter(Boolean).join('.');
  const href = URL.createObjectURL(new Blob([await response.blob()], { type: 'application/octet-stream' }));
  element('a', { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

async function visit(url, isFormat) {
  if (!held()) return location.assign(url);
  const ticket = ++latestVisit;
  const answer = await ask(url, isFormat ? { headers: { Accept: '*/*' } } : {}).catch(() => undefined);
  if (ticket !== latestVisit) return;
  if (answer?.page) {
    if (answer.response.url !== location.href) history.pushState(null, '', answer.response.url);
    return show(answer.page);
  }
  const isData = answer?.response.ok && !/^text\/html/.test(answer.response.headers.get('Content-Type'));
  return isData ? download(answer.response) : location.assign(url);
}

async function refresh() {
  const ticket = ++latestVisit;
  const answer = await ask(location.href).catch(() => undefined);
  if (answer?.page && ticket === latestVisit) show(answer.page);
}

on('click', 'a[href]:not([data-leaves], [href^="#"])', (link, event) => {
  const isPlain = !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey);
  if (!held() || !isPlain || link.origin !== location.origin) return;
  event.preventDefault();
  visit(link.href, link.hasAttribute('data-format'));
});

addEventListener('popstate', () => {
  if (shownUrl !== location.pathname + location.search) refresh();
});

on('submit', '[data-filters]', (form, event) => {
  event.preventDefault();
  const query = String(new URLSearchParams([...new FormData(form)].filter(([, value]) => value !== '')));
  visit(form.getAttribute('action') + (query && '?' + query));
});

on('click', '[data-options]', async (button) => {
  const answer = await ask(pageUrl(), { method: 'OPTIONS' }).catch(() => undefined);
  const panel = answer?.page?.getElementById('response');
  if (panel) document.getElementById('response').replaceWith(panel);
  else button.disabled = true;
});

document.addEventListener('DOMContentLoaded', () => {
  prepare();
  if (held() && pageUrl()) refresh();
});
`;
