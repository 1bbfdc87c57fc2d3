import { SEARCH_HEADER } from '../protocol.js';

/** Narrows a picker's options as the user types. It asks the server when the page does not have every row. */
export const pickers = String.raw`
const firstOptions = new WeakMap();
const searches = new WeakMap();

const rowOf = (option) => (option.matches('option') ? option : option.parentElement);

function optionsOf(field) {
  return own(field, '[data-json]').map((option) => ({ text: option.value, json: option.dataset.json, label: rowOf(option).textContent }));
}

function drawOption({ dataset: { kind, name } }, { text, json, label }) {
  const option = kind === 'select' ? new Option(label, text) : element('input', { type: kind === 'radios' ? 'radio' : 'checkbox', name, value: text });
  option.dataset.json = json;
  return kind === 'select' ? option : element('label', {}, option, label);
}

/** What is chosen stays, whatever the search finds. */
function offer(field, options, isSearching) {
  const [holder] = own(field, 'select, .options');
  const chosen = own(field, '[data-json]:checked');
  for (const option of own(field, '[data-json]')) if (!chosen.includes(option)) rowOf(option).remove();
  const others = options.filter(({ text }) => !chosen.some((option) => option.value === text));
  holder.append(...others.map((option) => drawOption(field, option)));
  if (isSearching && holder.matches('select')) holder.size = Math.max(2, Math.min(7, holder.length));
  else holder.removeAttribute('size');
}

async function search(box, field, signal) {
  const words = box.value.toLowerCase().split(/\s+/).filter(Boolean);
  if (words.length === 0 || !box.dataset.search) {
    return { options: firstOptions.get(field).filter(({ label }) => words.every((word) => label.toLowerCase().includes(word))) };
  }
  await new Promise((resolve) => setTimeout(resolve, 250));
  const { method } = box.form.querySelector('[data-method]').dataset;
  const question = new URLSearchParams({ method, field: box.dataset.search, search: box.value });
  const response = await request(pageUrl(), { headers: { '${SEARCH_HEADER}': question }, signal, cache: 'no-store' });
  return response.json();
}

on('input', '[data-search]', async (box) => {
  const field = box.closest('.field');
  const [status] = own(field, '.matches');
  const current = new AbortController();
  if (!firstOptions.has(field)) firstOptions.set(field, optionsOf(field));
  searches.get(box)?.abort();
  searches.set(box, current);
  const found = await search(box, field, current.signal).catch(() => undefined);
  if (current.signal.aborted) return;
  if (!found?.options) return void (status.textContent = texts.searchFailed);
  const isSearching = box.value.trim() !== '';
  offer(field, found.options, isSearching);
  status.textContent = isSearching ? texts[found.hasMore ? 'moreMatches' : 'matches'].replace('{count}', found.options.length) : '';
});

on('keydown', '[data-search]', (box, event) => {
  if (event.key !== 'Enter' && event.key !== 'ArrowDown') return;
  event.preventDefault();
  own(box.closest('.field'), 'select, .options input')[0]?.focus();
});
`;
