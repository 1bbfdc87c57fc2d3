// Finds the parts of a control. A control is a `.field`, and may hold others.
import { all, one } from './dom.js';

/** What matches in a field, and not in a field inside it. */
export function own<E extends Element = HTMLElement>(field: HTMLElement, selector: string): E[] {
  return all<E>(selector, field).filter((node) => node.closest('.field') === field);
}

export const fieldOf = (part: Element) => part.closest('.field') as HTMLElement;

/** The field's name in form data, such as `authors[0].name`. */
export const nameOf = (field: HTMLElement) => field.dataset.name ?? '';

/** The fields of a form, or of a nested object. */
export const membersOf = (holder: HTMLElement) => [...one('.members', holder).children] as HTMLElement[];

export const itemsOf = (list: HTMLElement) => all(':scope > .item > .field', one('.items', list));
