const notes = `
<div class="notes" id="<%= it.id %>-notes">
  <div class="errors"><% for (const error of it.errors) { %><p><%= error %></p><% } %></div>
  <% if (it.help) { %><p class="help"><%= it.help %></p><% } %>
</div>
`;

const select = `
<% const { control } = it %>
<% let group %>
<% if (control.emptyLabel !== undefined) { %><option value=""><%= control.emptyLabel %></option><% } %>
<% for (const option of control.options) { %>
  <% if (option.group !== group) { %>
    <% if (group !== undefined) { %></optgroup><% } %>
    <% if ((group = option.group) !== undefined) { %><optgroup label="<%= group %>"><% } %>
  <% } %>
  <option value="<%= option.text %>" data-json="<%= option.json %>"<% if (option.selected) { %> selected<% } %>><%= option.label %></option>
<% } %>
<% if (group !== undefined) { %></optgroup><% } %>
`;

const boxes = `
<% const { control } = it %>
<% const type = control.kind === 'radios' ? 'radio' : 'checkbox' %>
<div class="options">
  <% if (control.emptyLabel !== undefined) { %>
    <label><input type="radio" name="<%= control.name %>" value=""<% if (!control.options.some((option) => option.selected)) { %> checked<% } %>><%= control.emptyLabel %></label>
  <% } %>
  <% for (const option of control.options) { %>
    <label><input type="<%= type %>" name="<%= control.name %>" value="<%= option.text %>" data-json="<%= option.json %>"<% if (option.selected) { %> checked<% } %>><%= option.label %></label>
  <% } %>
  <% if (control.options.length === 0 && !control.search) { %><p class="help"><%= it.t('noChoices') %></p><% } %>
</div>
`;

const search = `
<% const { t, control } = it %>
<% if (control.search) { %>
  <input class="needs-js" type="search" aria-label="<%= t('searchIn', control) %>" placeholder="<%= t(control.search.path ? 'searchMore' : 'search') %>" data-search="<%= control.search.path %>">
  <p class="help matches" role="status"></p>
<% } %>
`;

const list = `
<% const { t, control } = it %>
<% const item = (inner) => { %>
  <div class="item">
    <%~ include('@control', { t, control: inner }) %>
    <button class="button quiet needs-js" type="button" aria-label="<%= t('removeFrom', control) %>" data-removes>✕</button>
  </div>
<% } %>
<div class="items"><% control.children.forEach(item) %></div>
<template><% item(control.item) %></template>
<button class="button small needs-js" type="button" aria-label="<%= t('addTo', control) %>" data-adds>+ <%= t('add') %></button>
`;

// The HTML parser drops a line break right after `<textarea>`, so one is put there for it to drop.
const single = `
<% const { t, control } = it %>
<% const common = () => { %> id="<%= control.id %>"<% if (control.valueType !== 'structure') { %> name="<%= control.name %>"<% } %> aria-describedby="<%= control.id %>-notes"<% if (control.required && control.kind !== 'checkbox') { %> aria-required="true"<% } %><% if (control.errors.length > 0) { %> aria-invalid="true"<% } %><% for (const [name, value] of Object.entries(control.attributes ?? {})) { if (value !== undefined) { %> <%= name %>="<%= value %>"<% } } %><% } %>
<% if (control.kind === 'checkbox') { %>
  <label class="check"><input type="checkbox"<% common() %> value="true"<% if (control.checked) { %> checked<% } %>><%= control.label %></label>
<% } else { %>
  <label for="<%= control.id %>"<% if (control.required) { %> class="required"<% } %>><%= control.label %></label>
  <% if (control.kind === 'select') { %>
    <%~ include('@search', it) %><select<% common() %>><%~ include('@select', it) %></select>
  <% } else if (control.kind === 'file') { %>
    <input type="file"<% common() %>>
    <% if (control.text) { %>
      <div class="stored">
        <% if (control.url) { %><a href="<%= control.url %>" rel="nofollow noreferrer"><%= control.text %></a><% } else { %><span><%= control.text %></span><% } %>
        <% if (control.optional) { %><label class="check needs-js"><input type="checkbox" data-clears><%= t('removeFile') %></label><% } %>
      </div>
    <% } %>
  <% } else if (control.kind === 'input') { %>
    <input<% common() %> value="<%= control.text %>">
  <% } else { %>
    <textarea<% common() %><% if (control.kind === 'json') { %> class="mono" spellcheck="false"<% } %>>&#10;<%= control.text %></textarea>
  <% } %>
<% } %>
`;

const several = `
<% const { t, control } = it %>
<% const isOff = control.kind === 'group' && !control.checked %>
<fieldset aria-describedby="<%= control.id %>-notes"<% if (isOff) { %> disabled<% } %>>
  <legend<% if (control.required && !control.optional) { %> class="required"<% } %>>
    <% if (control.optional) { %>
      <label class="check"><input type="checkbox" data-includes<% if (!isOff) { %> checked<% } %>><%= control.label %></label>
    <% } else { %><%= control.label %><% } %>
  </legend>
  <% if (control.kind === 'group') { %>
    <div class="members"><% for (const inner of control.children) { %><%~ include('@control', { t, control: inner }) %><% } %></div>
  <% } else if (control.kind === 'list') { %><%~ include('@list', it) %>
  <% } else { %><%~ include('@search', it) %><%~ include('@boxes', it) %><% } %>
</fieldset>
`;

const control = `
<% const { control } = it %>
<div class="field" data-kind="<%= control.kind %>" data-name="<%= control.name %>"<% for (const name of ['key', 'empty', 'original']) { if (control[name]) { %> data-<%= name %>="<%= control[name] %>"<% } } %><% if (control.valueType) { %> data-type="<%= control.valueType %>"<% } %>>
  <% if (control.kind === 'hidden') { %>
    <input type="hidden" name="<%= control.name %>" value="<%= control.text %>">
  <% } else { %>
    <%~ include(['group', 'list', 'radios', 'checkboxes'].includes(control.kind) ? '@several' : '@single', it) %>
    <%~ include('@notes', control) %>
  <% } %>
</div>
`;

export const controlTemplates = { notes, select, boxes, search, list, single, several, control };
