// Moving between pages. A browser adds no header to a link, so a tab that holds credentials fetches its pages.
import { held } from './credential.js';
import { adoptLanguage, all, on, one, prepare, text } from './dom.js';
import { forgetOutcome, showFailure, showResponseOf } from './outcome.js';
import { ask, download, pageUrl, refusalIn } from './requests.js';
import { areCookiesDue, renewCookies } from './tokens.js';

const currentUrl = () => location.pathname + location.search;
let shownUrl = currentUrl();
let latestVisit = 0;

/** Gives a function that says whether the user has gone nowhere since, so that a late answer is not shown there. */
export function stay(): () => boolean {
  const ticket = latestVisit;
  return () => ticket === latestVisit;
}

function leave(): () => boolean {
  latestVisit++;
  return stay();
}

export function show(page: Document, top = 0): void {
  document.title = page.title;
  adoptLanguage(page);
  document.body.replaceWith(document.adoptNode(page.body));
  shownUrl = currentUrl();
  prepare();
  (document.querySelector<HTMLElement>('.notice') ?? one('h1')).focus({ preventScroll: true });
  scrollTo(0, top);
}

export async function visit(url: string, isFormat = false): Promise<void> {
  if (!held()) {
    await renewCookies().catch(() => {});
    return location.assign(url);
  }
  const isLatest = leave();
  const answer = await ask(url, isFormat ? { headers: { Accept: '*/*' } } : {}).catch(() => undefined);
  if (!isLatest()) return;
  if (answer?.page) {
    if (answer.response.url !== location.href) history.pushState(null, '', answer.response.url);
    return show(answer.page);
  }
  const isData = answer?.response.ok && !/^text\/html/.test(answer.response.headers.get('Content-Type') ?? '');
  return isData ? download(answer.response) : location.assign(url);
}

/** Draws the URL's page anew, and says whether that is settled. */
async function refresh(): Promise<boolean> {
  const isLatest = leave();
  const answer = await ask(location.href).catch(() => undefined);
  if (answer?.page && isLatest()) show(answer.page, scrollY);
  return answer?.page !== undefined || !isLatest();
}

/** For a page that is of another URL, another user or an earlier time. It is not seen again, even if the server is down. */
export async function replaceOutdated(): Promise<void> {
  document.body.classList.add('outdated');
  shownUrl = '';
  if (!(await refresh())) location.reload();
}

on('click', 'a[href]:not([data-leaves], [href^="#"])', (link: HTMLAnchorElement, event) => {
  const isPlain = !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey);
  if (!(held() || areCookiesDue()) || !isPlain || link.origin !== location.origin) return;
  event.preventDefault();
  return visit(link.href, link.hasAttribute('data-format'));
});

addEventListener('popstate', () => {
  if (shownUrl !== currentUrl()) void replaceOutdated();
});

// The back/forward cache brings a page back as it was left, whatever has happened since.
addEventListener('pageshow', ({ persisted }) => {
  if (!persisted) return;
  if (pageUrl()) void replaceOutdated();
  else for (const form of all<HTMLFormElement>('form')) form.reset();
});

on('submit', '[data-filters]', (form: HTMLFormElement, event) => {
  event.preventDefault();
  const given = [...new FormData(form)].filter(([, value]) => value !== '') as [string, string][];
  const query = String(new URLSearchParams(given));
  return visit(form.getAttribute('action') + (query && `?${query}`));
});

on('click', '[data-options]', async () => {
  const isHere = stay();
  const answer = await ask(pageUrl(), { method: 'OPTIONS' }).catch(() => undefined);
  const failure = answer?.page ? [] : answer ? await refusalIn(answer) : [text('offline')];
  if (!isHere()) return;
  if (!answer?.page) return showFailure(failure);
  forgetOutcome();
  showResponseOf(answer.page);
});

document.addEventListener('DOMContentLoaded', () => {
  prepare();
  if ((held() || areCookiesDue()) && pageUrl()) void refresh();
});
