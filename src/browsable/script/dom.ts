import type { ScriptTexts } from '../protocol.js';

const textsOf = (script: HTMLOrSVGElement | null) => JSON.parse(script?.dataset.texts ?? '{}') as ScriptTexts;
let texts = textsOf(document.currentScript);

/** A page that takes this one's place may be in another language, such as that of the user who has signed in. */
export function adoptLanguage(page: Document): void {
  document.documentElement.lang = page.documentElement.lang;
  texts = textsOf(one<HTMLScriptElement>('script[data-texts]', page));
}

/** One of the texts that the server has translated. */
export function text(name: keyof ScriptTexts, values: Record<string, string | number> = {}): string {
  return texts[name].replace(/\{(\w+)\}/g, (whole, key: string) => String(values[key] ?? whole));
}

export function all<E extends Element = HTMLElement>(selector: string, root: ParentNode = document): E[] {
  return [...root.querySelectorAll<E>(selector)];
}

/** An element that the templates always draw. */
export function one<E extends Element = HTMLElement>(selector: string, root: ParentNode = document): E {
  const found = root.querySelector<E>(selector);
  if (!found) throw new Error(`The page has no ${selector}.`);
  return found;
}

/** Handles an event of every element that matches, now or later. */
export function on<K extends keyof DocumentEventMap, E extends Element = HTMLElement>(
  type: K,
  selector: string,
  handle: (target: E, event: DocumentEventMap[K]) => unknown,
): void {
  document.addEventListener(type, (event) => {
    // A form's inputs hide its own members of the same name, such as closest, matches and dataset.
    const target = event.target instanceof Element && Element.prototype.closest.call(event.target, selector);
    if (target) handle(target as E, event);
  });
}

export function element<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  properties: Partial<HTMLElementTagNameMap[K]>,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[K] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Reads a stored value, or with `value` sets or removes it. */
export function stored(area: 'localStorage' | 'sessionStorage', key: string, value?: string | null): string | null {
  const name = `browsable-api:${key}`;
  try {
    if (value === undefined) return window[area].getItem(name);
    if (value === null) window[area].removeItem(name);
    else window[area].setItem(name, value);
  } catch {
    // Storage throws where the user has turned it off.
  }
  return null;
}

/** The steps that run for each new body: the first, and every one that replaces it. */
export const preparations: (() => void)[] = [];

export function prepare(): void {
  for (const step of preparations) step();
}
