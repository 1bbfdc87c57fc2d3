// The parts of the script are joined in one scope. They listen on the document, since a write replaces the body.

/** Helpers, tabs and dialogs. */
export const widgets = String.raw`
const texts = JSON.parse(document.currentScript.dataset.texts);
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const preparations = [];
document.documentElement.classList.add('js');

function on(type, selector, handle) {
  document.addEventListener(type, (event) => {
    // A form's inputs hide its own members of the same name, such as closest, matches and dataset.
    const target = event.target instanceof Element && Element.prototype.closest.call(event.target, selector);
    if (target) handle(target, event);
  });
}

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Storage throws where the user has turned it off. */
function stored(area, key, value) {
  try {
    if (value === undefined) return window[area].getItem('browsable-api:' + key);
    if (value === null) window[area].removeItem('browsable-api:' + key);
    else window[area].setItem('browsable-api:' + key, value);
  } catch {}
  return null;
}

function prepare() {
  for (const step of preparations) step();
}

function report(form, title, ...lines) {
  const box = form.querySelector('.report');
  box.replaceChildren(...(title ? [element('strong', {}, title)] : []), ...lines.filter(Boolean).map((line) => element('p', {}, line)));
  if (box.hasChildNodes()) box.focus();
}

/** Runs a form's request, and keeps a second click from sending another. */
async function whileBusy(form, work) {
  if (form.ariaBusy === 'true') return;
  form.ariaBusy = 'true';
  try {
    await work();
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
    report(form, texts.offline);
  } finally {
    form.ariaBusy = null;
  }
}

function selectTab(chosen) {
  for (const tab of chosen.parentElement.children) {
    tab.setAttribute('aria-selected', tab === chosen);
    tab.tabIndex = tab === chosen ? 0 : -1;
    document.getElementById(tab.getAttribute('aria-controls')).hidden = tab !== chosen;
  }
}

function chooseTab(tab) {
  const list = tab.parentElement;
  selectTab(tab);
  tab.focus();
  if (list.dataset.remember) stored('localStorage', list.dataset.remember, [...list.children].indexOf(tab));
}

on('click', '[role=tab]', chooseTab);
on('keydown', '[role=tab]', (tab, event) => {
  const tabs = [...tab.parentElement.children];
  const at = tabs.indexOf(tab);
  const next = { ArrowLeft: at - 1, ArrowRight: (at + 1) % tabs.length, Home: 0, End: -1 }[event.key];
  if (next === undefined) return;
  event.preventDefault();
  chooseTab(tabs.at(next));
});
preparations.push(() => {
  for (const list of all('[data-remember]')) selectTab(list.children[stored('localStorage', list.dataset.remember)] ?? list.children[0]);
});

/** A browser suggests whole values, so each suggestion starts with the items that are there already. */
on('input', '[list]', (input) => {
  const given = input.value.slice(0, input.value.lastIndexOf(',') + 1);
  for (const option of input.list.options) option.value = given + option.value.split(',').at(-1);
});

on('click', '[data-opens]', (button) => document.getElementById(button.dataset.opens).showModal());
on('click', '[data-closes]', (button) => button.closest('dialog').close());
`;
