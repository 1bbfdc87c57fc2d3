// Turns a form's controls, or its raw content, into a write.
import { confirmDeletion, rawContentOf } from './deletion.js';
import { on, one, text } from './dom.js';
import { membersOf } from './fields.js';
import { isChanged, readMembers } from './form-values.js';
import { forgetOutcome, showErrors } from './outcome.js';
import { focusFirstError, write } from './writing.js';

const MULTIPART = 'multipart/form-data';

function methodOf(form: HTMLElement, { submitter }: SubmitEvent): string {
  return (submitter ?? one('[data-method]', form)).dataset.method ?? '';
}

on('submit', '[data-fields]', (form, event) => {
  event.preventDefault();
  const method = methodOf(form, event);
  const fields = membersOf(form).filter((field) => method !== 'PATCH' || isChanged(field));
  const { json, pairs, broken, unspeakable } = readMembers(fields);
  const hasFile = pairs.some(([, value]) => value instanceof File);
  const encoding = hasFile ? MULTIPART : form.getAttribute('data-encodings')?.split(' ')[0];
  const isJson = encoding === 'application/json';
  const lost = isJson ? [] : unspeakable.filter((field) => method === 'PATCH' || field.dataset.kind !== 'checkboxes');
  const faults = [...broken, ...lost.map((field) => [field, text('cannotEmpty')] as const)];

  if (faults.length > 0) {
    forgetOutcome();
    for (const [field, message] of faults) showErrors(field, [message]);
    return focusFirstError(form);
  }
  if (isJson) return write(form, method, json, encoding);
  if (encoding !== MULTIPART) return write(form, method, new URLSearchParams(pairs as [string, string][]));
  const body = new FormData();
  for (const [name, value] of pairs) body.append(name, value);
  return write(form, method, body);
});

on('submit', '[data-raw]', (form, event) => {
  event.preventDefault();
  const method = methodOf(form, event);
  return method === 'DELETE' ? confirmDeletion(form) : write(form, method, ...rawContentOf(form));
});
