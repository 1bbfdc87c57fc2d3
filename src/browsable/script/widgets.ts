// Tabs, dialogs and suggestions.
import { all, on, preparations, stored } from './dom.js';

const tabsIn = (list: Element) => all('[role=tab]', list);
const listOf = (tab: HTMLElement) => tab.parentElement as HTMLElement;

function selectTab(chosen: HTMLElement): void {
  for (const tab of tabsIn(listOf(chosen))) {
    tab.ariaSelected = String(tab === chosen);
    tab.tabIndex = tab === chosen ? 0 : -1;
    document.getElementById(tab.getAttribute('aria-controls') ?? '')?.toggleAttribute('hidden', tab !== chosen);
  }
}

function chooseTab(tab: HTMLElement): void {
  const list = listOf(tab);
  selectTab(tab);
  tab.focus();
  if (list.dataset.remember) stored('localStorage', list.dataset.remember, String(tabsIn(list).indexOf(tab)));
}

on('click', '[role=tab]', chooseTab);

on('keydown', '[role=tab]', (tab, event) => {
  const tabs = tabsIn(listOf(tab));
  const at = tabs.indexOf(tab);
  const index = { ArrowLeft: at - 1, ArrowRight: (at + 1) % tabs.length, Home: 0, End: -1 }[event.key];
  const next = index === undefined ? undefined : tabs.at(index);
  if (!next) return;
  event.preventDefault();
  chooseTab(next);
});

preparations.push(() => {
  for (const list of all('[data-remember]')) {
    const tab = tabsIn(list)[Number(stored('localStorage', list.dataset.remember ?? ''))];
    if (tab) selectTab(tab);
  }
});

// A browser suggests whole values, so each suggestion starts with the items that are there already.
on('input', '[list]', (input: HTMLInputElement) => {
  const given = input.value.slice(0, input.value.lastIndexOf(',') + 1);
  for (const option of input.list?.options ?? []) option.value = given + option.value.split(',').at(-1);
});

on('click', '[data-opens]', (button) =>
  document.querySelector<HTMLDialogElement>(`#${button.dataset.opens}`)?.showModal(),
);
on('click', '[data-closes]', (button) => button.closest('dialog')?.close());
