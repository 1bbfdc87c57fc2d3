/** Sends the forms, shows their errors, and edits their lists. */
export const forms = String.raw`
let addedItems = 0;

function showErrors(field, messages) {
  own(field, '.errors')[0]?.replaceChildren(...messages.map((message) => element('p', {}, message)));
  for (const input of own(field, '[id][aria-describedby]')) input.ariaInvalid = messages.length > 0 ? 'true' : null;
}

function focusFirstError(form) {
  const field = form.querySelector('.errors p')?.closest('.field');
  field?.querySelector(':is(input:not([type=hidden]), select, textarea, button):enabled')?.focus();
}

/** The form stays as the user left it, files and passwords too. Only the messages come from the server's copy. */
async function showRefusal(form, answer) {
  const panel = answer.page?.getElementById('response');
  if (panel) document.getElementById('response').replaceWith(panel);
  const copy = form.hasAttribute('data-fields') && answer.page?.getElementById(form.getAttribute('id'));
  const [status, reason] = panel ? [panel.querySelector('.status').textContent, answer.page.body.dataset.refusal] : await refusalIn(answer);
  if (!copy) return report(form, status, reason || (answer.status === 400 && panel?.querySelector('.body')?.textContent));
  const textsIn = (box) => (box ? all('p', box).map((line) => line.textContent) : []);
  const fields = new Map(all('[data-kind]', form).map((field) => [field.dataset.name, field]));
  const unplaced = [];
  for (const theirs of all('[data-kind]', copy)) {
    const messages = textsIn(own(theirs, '.errors')[0]);
    const field = fields.get(theirs.dataset.name);
    if (field) showErrors(field, messages);
    else unplaced.push(...messages);
  }
  report(form, status, ...textsIn(copy.querySelector('.report')), ...unplaced);
  focusFirstError(form);
}

function write(form, method, body, type) {
  const { csrfHeader, csrfToken, etag } = document.body.dataset;
  const headers = { [csrfHeader]: csrfToken, ...(type && { 'Content-Type': type }), ...(etag && method !== 'POST' && { 'If-Match': etag }) };
  return whileBusy(form, async () => {
    const answer = await ask(pageUrl(), { method, body, headers });
    if (answer.status >= 400) return showRefusal(form, answer);
    if (!answer.page) return answer.response.redirected ? visit(answer.response.url) : download(answer.response);
    if (answer.response.redirected) history.pushState(null, '', answer.response.url);
    show(answer.page);
  });
}

const methodOf = (form, event) => (event.submitter ?? form.querySelector('[data-method]')).dataset.method;

on('submit', '[data-fields]', (form, event) => {
  event.preventDefault();
  const method = methodOf(form, event);
  const fields = membersOf(form).filter((field) => method !== 'PATCH' || read(field).json !== firstJson.get(field));
  const { json, pairs, broken, unspeakable } = readMembers(fields);
  const encoding = pairs.some(([, value]) => value instanceof File) ? 'multipart/form-data' : form.getAttribute('data-encodings').split(' ')[0];
  const isJson = encoding === 'application/json';
  const lost = isJson ? [] : unspeakable.filter((field) => method === 'PATCH' || field.dataset.kind !== 'checkboxes');
  const faults = [...broken, ...lost.map((field) => [field, texts.cannotEmpty])];

  report(form);
  for (const field of all('[data-kind]', form)) showErrors(field, []);
  for (const [field, message] of faults) showErrors(field, [message]);
  if (faults.length > 0) return focusFirstError(form);
  if (isJson) return write(form, method, json, encoding);
  const body = encoding === 'multipart/form-data' ? new FormData() : new URLSearchParams();
  for (const [name, value] of pairs) body.append(name, value);
  write(form, method, body);
});

on('submit', '[data-raw]', (form, event) => {
  event.preventDefault();
  const method = methodOf(form, event);
  if (method === 'DELETE') document.getElementById('delete-dialog').showModal();
  else write(form, method, form.elements.content.value, form.elements.type.value);
});

on('submit', '[data-delete]', (form, event) => {
  event.preventDefault();
  const raw = document.querySelector('[data-raw] [data-method=DELETE]')?.form.elements;
  write(form, 'DELETE', raw?.content.value, raw?.type.value);
});

/** Gives each field the name that its place in the form says, after a list has changed. */
function rename(field, name) {
  field.dataset.name = name;
  for (const input of own(field, '[name]')) input.name = name;
  if (field.dataset.kind === 'list') itemsOf(field).forEach((item, index) => rename(item, name + '[' + index + ']'));
  if (field.dataset.kind === 'group') for (const member of membersOf(field)) rename(member, name + '.' + member.dataset.key);
}

on('click', '[data-adds]', (button) => {
  const field = button.closest('.field');
  const item = document.importNode(own(field, 'template')[0].content.firstElementChild, true);
  const suffix = '-' + ++addedItems;
  for (const name of ['id', 'for', 'aria-describedby']) {
    for (const node of all('[' + name + ']', item)) node.setAttribute(name, node.getAttribute(name) + suffix);
  }
  field.querySelector('.items').append(item);
  rename(field, field.dataset.name);
  item.querySelector('input:not([type=hidden]), select, textarea, button').focus();
});

on('click', '[data-removes]', (button) => {
  const field = button.closest('.field');
  button.closest('.item').remove();
  rename(field, field.dataset.name);
  own(field, '[data-adds]')[0].focus();
});

on('change', '[data-includes]', (box) => (box.closest('fieldset').disabled = !box.checked));
`;
