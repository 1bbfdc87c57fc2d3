// Adds and removes the items of a form's lists, and its optional objects.
import { all, on, one } from './dom.js';
import { fieldOf, itemsOf, membersOf, nameOf, own } from './fields.js';

let addedItems = 0;

/** Gives each field the name that its place in the form says, after a list has changed. */
function rename(field: HTMLElement, name: string): void {
  const { kind } = field.dataset;
  field.dataset.name = name;
  for (const input of own<HTMLInputElement>(field, '[name]')) input.name = name;
  if (kind === 'list') itemsOf(field).forEach((item, index) => rename(item, `${name}[${index}]`));
  if (kind === 'group') for (const member of membersOf(field)) rename(member, `${name}.${member.dataset.key}`);
}

on('click', '[data-adds]', (button) => {
  const field = fieldOf(button);
  const template = own(field, 'template')[0] as HTMLTemplateElement;
  const item = document.importNode(one('.item', template.content), true);
  const suffix = `-${++addedItems}`;
  for (const name of ['id', 'for', 'aria-describedby']) {
    for (const node of all(`[${name}]`, item)) node.setAttribute(name, node.getAttribute(name) + suffix);
  }
  one('.items', field).append(item);
  rename(field, nameOf(field));
  one('input:not([type=hidden]), select, textarea, button', item).focus();
});

on('click', '[data-removes]', (button) => {
  const field = fieldOf(button);
  button.closest('.item')?.remove();
  rename(field, nameOf(field));
  own(field, '[data-adds]')[0]?.focus();
});

on('change', '[data-includes]', (box: HTMLInputElement) =>
  box.closest('fieldset')?.toggleAttribute('disabled', !box.checked),
);
