// The dialog that asks before a DELETE.
import { element, on, one } from './dom.js';
import { write } from './writing.js';

export function rawContentOf(form: HTMLElement): [content: string, type: string] {
  return [one<HTMLTextAreaElement>('[name=content]', form).value, one<HTMLSelectElement>('[name=type]', form).value];
}

/** The keys in a list of keys. Any other content, and a number that a float cannot hold, is shown as it was typed. */
function keysIn(content: string): string[] | undefined {
  try {
    const keys: unknown = JSON.parse(content);
    const isKey = (key: unknown) => typeof key === 'string' || Number.isSafeInteger(key);
    return Array.isArray(keys) && keys.length > 0 && keys.every(isKey) ? keys.map(String) : undefined;
  } catch {
    return undefined;
  }
}

/** Opens the dialog with the rows that a list's raw form names. Those on this page are given with their names. */
export function confirmDeletion(form: HTMLElement): void {
  const [content] = rawContentOf(form);
  const list = one('.doomed');
  const names = new Map(JSON.parse(list.dataset.names || '[]') as [string, string][]);
  const lines = keysIn(content)?.map((key) => (names.has(key) ? `${key} · ${names.get(key)}` : key)) ?? [content];
  list.replaceChildren(...lines.filter(Boolean).map((line) => element('li', {}, line)));
  one('#delete-dialog .report').replaceChildren();
  one<HTMLDialogElement>('#delete-dialog').showModal();
}

on('submit', '[data-delete]', (form, event) => {
  event.preventDefault();
  const raw = document.querySelector<HTMLButtonElement>('[data-raw] [data-method=DELETE]')?.form;
  return raw ? write(form, 'DELETE', ...rawContentOf(raw)) : write(form, 'DELETE');
});
