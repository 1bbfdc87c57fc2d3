// Narrows a picker's options as the user types. It asks the server when the page does not have every row.
import { type FoundOption, SEARCH_HEADER, type SearchAnswer } from '../protocol.js';
import { element, on, one, text } from './dom.js';
import { fieldOf, nameOf, own } from './fields.js';
import { ask, pageUrl } from './requests.js';

type OptionElement = HTMLOptionElement | HTMLInputElement;

const firstOptions = new WeakMap<Element, FoundOption[]>();
const searches = new WeakMap<Element, AbortController>();

const rowOf = (option: OptionElement) => option.closest('option, label') as HTMLElement;

function optionsOf(field: HTMLElement): FoundOption[] {
  return own<OptionElement>(field, '[data-json]').map((option) => ({
    text: option.value,
    json: option.dataset.json ?? '',
    label: rowOf(option).textContent,
  }));
}

function drawOption(field: HTMLElement, { text: value, json, label }: FoundOption): HTMLElement {
  const { kind } = field.dataset;
  const type = kind === 'radios' ? 'radio' : 'checkbox';
  const option = kind === 'select' ? new Option(label, value) : element('input', { type, name: nameOf(field), value });
  option.dataset.json = json;
  return kind === 'select' ? option : element('label', {}, option, label);
}

/** What is chosen stays, whatever the search finds. */
function offer(field: HTMLElement, options: readonly FoundOption[], isSearching: boolean): void {
  const holder = one('select, .options', field);
  const chosen = own<OptionElement>(field, '[data-json]:checked');
  for (const option of own<OptionElement>(field, '[data-json]')) if (!chosen.includes(option)) rowOf(option).remove();
  const others = options.filter((found) => !chosen.some((option) => option.value === found.text));
  holder.append(...others.map((option) => drawOption(field, option)));
  if (isSearching && holder instanceof HTMLSelectElement) holder.size = Math.max(2, Math.min(7, holder.length));
  else holder.removeAttribute('size');
}

async function search(box: HTMLInputElement, signal: AbortSignal): Promise<Partial<SearchAnswer>> {
  const words = box.value.toLowerCase().split(/\s+/).filter(Boolean);
  if (words.length === 0 || !box.dataset.search) {
    const listed = firstOptions.get(fieldOf(box));
    return { options: listed?.filter(({ label }) => words.every((word) => label.toLowerCase().includes(word))) };
  }
  await new Promise((resolve) => setTimeout(resolve, 250));
  // The filter form has no button that names a method.
  const method = box.form?.querySelector<HTMLElement>('[data-method]')?.dataset.method ?? 'GET';
  const question = String(new URLSearchParams({ method, field: box.dataset.search, search: box.value }));
  const { response } = await ask(pageUrl(), { headers: { [SEARCH_HEADER]: question }, signal, cache: 'no-store' });
  return (await response.json()) as Partial<SearchAnswer>;
}

on('input', '[data-search]', async (box: HTMLInputElement) => {
  const field = fieldOf(box);
  const status = one('.matches', field);
  const current = new AbortController();
  if (!firstOptions.has(field)) firstOptions.set(field, optionsOf(field));
  searches.get(box)?.abort();
  searches.set(box, current);
  const found = await search(box, current.signal).catch(() => undefined);
  if (current.signal.aborted) return;
  if (!found?.options) return status.replaceChildren(text('searchFailed'));
  const isSearching = box.value.trim() !== '';
  offer(field, found.options, isSearching);
  const count = found.options.length;
  status.textContent = isSearching ? text(found.hasMore ? 'moreMatches' : 'matches', { count }) : '';
});

on('keydown', '[data-search]', (box, event) => {
  if (event.key !== 'Enter' && event.key !== 'ArrowDown') return;
  event.preventDefault();
  own(fieldOf(box), 'select, .options input')[0]?.focus();
});
