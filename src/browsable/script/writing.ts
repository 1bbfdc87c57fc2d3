// Sends a write, and shows what came of it.
import { findOtherUser, showAccountOf } from './account.js';
import { csrfHeaders } from './csrf.js';
import { all, text } from './dom.js';
import { nameOf, own } from './fields.js';
import { show, stay, visit } from './navigation.js';
import { forgetOutcome, report, showErrors, showResponseOf, whileBusy } from './outcome.js';
import { type Answer, ask, download, isTurnedAway, pageUrl, refusalIn } from './requests.js';

export function focusFirstError(form: HTMLElement): void {
  const field = form.querySelector('.errors p')?.closest('.field');
  field?.querySelector<HTMLElement>(':is(input:not([type=hidden]), select, textarea, button):enabled')?.focus();
}

function textsIn(box: Element | null | undefined): string[] {
  return box ? all('p', box).map((line) => line.textContent) : [];
}

/** The form stays as the user left it, files and passwords too. Only the messages come from the server's copy. */
async function showRefusal(form: HTMLElement, answer: Answer): Promise<void> {
  const { page } = answer;
  if (page) showResponseOf(page);
  if (page && isTurnedAway(page)) showAccountOf(page);
  const copy = form.hasAttribute('data-fields') && page?.getElementById(form.getAttribute('id') ?? '');
  const [status, reason] = await refusalIn(answer);
  const advice = answer.status === 412 && text('outdated');
  if (!copy) {
    const body = answer.status === 400 && page?.querySelector('.body')?.textContent;
    return report(form, status, reason || body, advice);
  }
  const fields = new Map(all('[data-kind]', form).map((field) => [nameOf(field), field]));
  const unplaced: string[] = [];
  for (const theirs of all('[data-kind]', copy)) {
    const messages = textsIn(own(theirs, '.errors')[0]);
    const field = fields.get(nameOf(theirs));
    if (field) showErrors(field, messages);
    else unplaced.push(...messages);
  }
  report(form, status, ...textsIn(copy.querySelector('.report')), ...unplaced, advice);
  focusFirstError(form);
}

function headersFor(method: string, type: string | undefined): Record<string, string> {
  const { etag } = document.body.dataset;
  return {
    ...csrfHeaders(),
    ...(type && { 'Content-Type': type }),
    ...(etag && method !== 'POST' && { 'If-Match': etag }),
  };
}

export function write(form: HTMLElement, method: string, body?: BodyInit, type?: string): Promise<void> {
  return whileBusy(form, async () => {
    const [url, isHere] = [pageUrl(), stay()];
    forgetOutcome();
    const name = await findOtherUser();
    if (name) return report(form, text('otherUser', { name }));
    if (!isHere()) return;
    const answer = await ask(url, { method, body, headers: headersFor(method, type) });
    const { response, page, status } = answer;
    if (!isHere()) return;
    if (status >= 400) return showRefusal(form, answer);
    if (!page) return response.redirected ? visit(response.url) : download(response);
    if (response.redirected) history.pushState(null, '', response.url);
    show(page);
  });
}
