import { CSRF_FIELD } from '../../authentication/csrf.js';

// A browser can send only POST by itself. `method="dialog"` makes the other forms do nothing without the script.
const fields = `
<% const { t, form } = it %>
<% const isPost = form.methods[0] === 'POST' %>
<form id="<%= form.id %>-form" action="<%= it.here %>" method="<%= isPost ? 'post' : 'dialog' %>"<% if (form.encodings.includes('multipart/form-data')) { %> enctype="multipart/form-data"<% } %> novalidate autocomplete="off" data-fields data-encodings="<%= form.encodings.join(' ') %>">
  <% if (isPost) { %><input type="hidden" name="${CSRF_FIELD}" value="<%= it.csrfToken %>"><% } %>
  <div class="report" role="alert" tabindex="-1"><% if (form.fields.isRefused) { %><strong><%= it.status %> <%= it.statusText %></strong><% for (const error of form.fields.errors) { %><p><%= error %></p><% } } %></div>
  <div class="members"><% for (const control of form.fields.children) { %><%~ include('@control', { t, control }) %><% } %></div>
  <% if (!isPost) { %><p class="help without-js"><%= t('needsScript') %></p><% } %>
  <%~ include('@buttons', it) %>
</form>
`;

const buttons = `
<% const { t, form } = it %>
<% const labels = { POST: form.title, PATCH: t('save'), PUT: t(form.methods.includes('PATCH') ? 'replace' : 'save'), DELETE: t('delete') } %>
<div class="buttons">
  <% form.methods.forEach((method, index) => { %>
    <button class="button <%= method === 'DELETE' ? 'danger' : index === 0 ? 'primary' : '' %>" data-method="<%= method %>"><%= form.names[index] ?? labels[method] %> <small><%= method %></small></button>
  <% }) %>
</div>
`;

// With `autocomplete="off"`, Back and Forward do not put old text under a new ETag.
const raw = `
<% const { t, form } = it %>
<form class="needs-js" method="dialog" autocomplete="off" data-raw>
  <div class="report" role="alert" tabindex="-1"></div>
  <div class="field">
    <label for="<%= form.id %>-type"><%= t('mediaType') %></label>
    <select id="<%= form.id %>-type" name="type"><% for (const type of form.mediaTypes) { %><option><%= type %></option><% } %></select>
  </div>
  <div class="field">
    <label for="<%= form.id %>-content"><%= t('content') %></label>
    <textarea class="mono" id="<%= form.id %>-content" name="content" rows="<%= form.isRawOnly ? 5 : 14 %>" spellcheck="false"><%= form.raw %></textarea>
  </div>
  <%~ include('@buttons', it) %>
</form>
`;

const form = `
<% const { t, form } = it %>
<% const hasTabs = form.fields?.children.length > 0 && form.mediaTypes.length > 0 %>
<section class="card<%= form.fields ? '' : ' needs-js' %>" aria-labelledby="<%= form.id %>-title">
  <div class="card-title">
    <h2 id="<%= form.id %>-title"><%= form.title %></h2>
    <% if (hasTabs) { %>
      <div class="tabs needs-js" role="tablist" aria-labelledby="<%= form.id %>-title" data-remember="form">
        <button type="button" role="tab" id="<%= form.id %>-fields-tab" aria-controls="<%= form.id %>-fields" aria-selected="true"><%= t('form') %></button>
        <button type="button" role="tab" id="<%= form.id %>-raw-tab" aria-controls="<%= form.id %>-raw" aria-selected="false" tabindex="-1"><%= t('raw') %></button>
      </div>
    <% } %>
  </div>
  <% if (hasTabs) { %>
    <div role="tabpanel" id="<%= form.id %>-fields" aria-labelledby="<%= form.id %>-fields-tab"><%~ include('@fields', it) %></div>
    <div role="tabpanel" id="<%= form.id %>-raw" aria-labelledby="<%= form.id %>-raw-tab" hidden><%~ include('@raw', it) %></div>
  <% } else { %><%~ include(form.fields ? '@fields' : '@raw', it) %><% } %>
</section>
`;

const deleteDialog = `
<% const { t } = it %>
<dialog id="delete-dialog" aria-labelledby="delete-title" aria-describedby="delete-warning">
  <form method="dialog" data-delete>
    <h2 id="delete-title"><%= it.deleteName ? t('runAction', { name: it.deleteName }) : t(it.mayDelete ? 'deleteOne' : 'deleteSeveral') %></h2>
    <p id="delete-warning"><code>DELETE <%= it.here %></code></p>
    <% if (!it.mayDelete) { %><ul class="doomed" tabindex="0" aria-labelledby="delete-title" data-names="<%= it.rowNames %>"></ul><% } %>
    <div class="report" role="alert" tabindex="-1"></div>
    <div class="buttons">
      <button class="button" type="button" data-closes autofocus><%= t('cancel') %></button>
      <button class="button danger solid"><%= it.deleteName ?? t('delete') %></button>
    </div>
  </form>
</dialog>
`;

export const formTemplates = { fields, buttons, raw, form, 'delete-dialog': deleteDialog };
