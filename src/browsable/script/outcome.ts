// What a page says about its last request.
import { all, element, one, text } from './dom.js';
import { own } from './fields.js';

type Line = string | false | null | undefined;

/** Puts a message at the top of a form. */
export function report(form: HTMLElement, title: string, ...lines: Line[]): void {
  const box = one('.report', form);
  box.replaceChildren(element('strong', {}, title), ...lines.flatMap((line) => (line ? element('p', {}, line) : [])));
  box.focus();
}

export function showErrors(field: HTMLElement, messages: readonly string[]): void {
  own(field, '.errors')[0]?.replaceChildren(...messages.map((message) => element('p', {}, message)));
  for (const input of own(field, '[id][aria-describedby]')) input.ariaInvalid = messages.length > 0 ? 'true' : null;
}

/** Takes away all that an earlier request has left, so that only the outcome of the next one shows. */
export function forgetOutcome(): void {
  for (const node of all('.notice, #response .status')) node.remove();
  for (const box of all('.report')) box.replaceChildren();
  for (const field of all('[data-fields] [data-kind]')) showErrors(field, []);
}

/** Says why a request that has no form has failed. */
export function showFailure(lines: readonly string[]): void {
  forgetOutcome();
  one('.columns').before(element('div', { className: 'notice failed', role: 'alert' }, lines.join(' ')));
}

/** Shows another page's response in place of this one's, and leaves the forms as they are. */
export function showResponseOf(page: Document): void {
  one('#response').replaceWith(one('#response', page).cloneNode(true));
}

/** Runs a form's request, and keeps a second click from sending another. */
export async function whileBusy(form: HTMLElement, work: () => Promise<void>): Promise<void> {
  if (form.ariaBusy === 'true') return;
  form.ariaBusy = 'true';
  try {
    await work();
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
    report(form, text('offline'));
  } finally {
    form.ariaBusy = null;
  }
}
