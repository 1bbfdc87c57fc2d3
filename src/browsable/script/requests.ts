import { SCRIPT_HEADER, STATUS_HEADER } from '../protocol.js';
import { jsonOf, reasonIn } from './bodies.js';
import { type Credential, held } from './credential.js';
import { element } from './dom.js';
import { renewCookies, renewHeld } from './tokens.js';

export interface Answer {
  readonly response: Response;
  /** Set if the answer is one of the renderer's own pages. No other is ever put in the document. */
  readonly page: Document | undefined;
  /** The view's own status. */
  readonly status: number;
}

type Options = Omit<RequestInit, 'headers'> & { headers?: Record<string, string> };

/** The URL of the view that drew the page. A sign-in page has none. */
export const pageUrl = () => document.body.dataset.url ?? '';

/** Credentials go to this origin only, also after a redirect. */
async function send(url: string, options: Options, credential: Credential | null): Promise<Answer> {
  const headers: Record<string, string> = { Accept: 'text/html', [SCRIPT_HEADER]: '1', ...options.headers };
  if (credential) headers[credential.header] = credential.value;
  const response = await fetch(url, { ...options, headers, mode: 'same-origin', referrerPolicy: 'same-origin' });
  const own = response.headers.get(STATUS_HEADER);
  const page = own ? new DOMParser().parseFromString(await response.text(), 'text/html') : undefined;
  return { response, page, status: Number(own ?? response.status) };
}

/** Whether a page says that its request had no known user, and was refused before any handler ran. */
export const isTurnedAway = (page: Document) => page.body.hasAttribute('data-turned-away');

/** Sends a request as this tab's user, with a new token if theirs has expired. A credential that is `tried` is sent as it is. */
export async function ask(url: string, options: Options = {}, tried?: Credential | null): Promise<Answer> {
  if (tried !== undefined) return send(url, options, tried);
  await renewCookies();
  const credential = held();
  const answer = await send(url, options, credential);
  // A write is sent again only where it is certain that nothing has been done.
  const mayRepeat = answer.page ? isTurnedAway(answer.page) : !options.method && [401, 403].includes(answer.status);
  const renewed = mayRepeat && credential && (await renewHeld(credential));
  return renewed ? send(url, options, renewed) : answer;
}

/** The status of a refusal, and its reason. */
export async function refusalIn({ response, page }: Answer): Promise<[status: string, reason: string]> {
  if (page) return [page.querySelector('.status')?.textContent ?? '', page.body.dataset.refusal ?? ''];
  return [`${response.status} ${response.statusText}`, reasonIn(await jsonOf(response))];
}

function fileNameOf(response: Response): string {
  const disposition = response.headers.get('Content-Disposition') ?? '';
  const encoded = /filename\*=utf-8''([^;]+)/i.exec(disposition)?.[1];
  const named = encoded
    ? new URLSearchParams(`name=${encoded.replace(/[+&]/g, encodeURIComponent)}`).get('name')
    : /filename="?([^";]+)/.exec(disposition)?.[1];
  const { pathname, searchParams } = new URL(response.url);
  const last = pathname.split('/').findLast(Boolean) ?? 'response';
  return named ?? [last, searchParams.get('format')].filter(Boolean).join('.');
}

/** A download is never opened as a document, where it would run with this origin's rights. */
export async function download(response: Response): Promise<void> {
  const href = URL.createObjectURL(new Blob([await response.blob()], { type: 'application/octet-stream' }));
  element('a', { href, download: fileNameOf(response) }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
