const filter = `
<% const { filter } = it %>
<% const common = () => { %> id="<%= filter.id %>" name="<%= filter.parameter %>" aria-describedby="<%= filter.id %>-notes"<% if (filter.errors.length > 0) { %> aria-invalid="true"<% } %><% } %>
<div class="field filter-<%= filter.type %>">
  <label for="<%= filter.id %>"><%= filter.label %></label>
  <% if (filter.type === 'select') { %>
    <select<% common() %><% if (filter.multiple) { %> multiple<% } %>>
      <% if (!filter.multiple) { %><option value=""><%= it.t(filter.isMain ? 'Default' : 'Any') %></option><% } %>
      <% for (const { value, label } of filter.choices) { %>
        <option value="<%= value %>"<% if (filter.values.includes(value)) { %> selected<% } %>><%= label %></option>
      <% } %>
    </select>
  <% } else { %>
    <input<% common() %> type="<%= filter.type %>" value="<%= filter.values.at(-1) %>"<% if (filter.type === 'number') { %> step="any"<% } %><% if (filter.suggestions) { %> list="<%= filter.id %>-values" autocomplete="off"<% } %>>
    <% if (filter.suggestions) { %>
      <datalist id="<%= filter.id %>-values"><% for (const value of filter.suggestions) { %><option value="<%= value %>"></option><% } %></datalist>
    <% } %>
  <% } %>
  <%~ include('@notes', { id: filter.id, help: filter.helpText, errors: filter.errors }) %>
</div>
`;

const filters = `
<% const { t, filters } = it %>
<% const buttons = () => { %>
  <div class="buttons">
    <button class="button"><%= t('Apply') %></button>
    <% if (filters.resetUrl) { %><a class="button quiet" href="<%= filters.resetUrl %>"><%= t('Clear') %></a><% } %>
  </div>
<% } %>
<form class="card filters" role="search" action="<%= filters.action %>" novalidate data-filters>
  <% for (const [name, value] of filters.kept) { %><input type="hidden" name="<%= name %>" value="<%= value %>"><% } %>
  <% if (filters.main.length > 0) { %>
    <div class="main-filters">
      <% for (const filter of filters.main) { %><%~ include('@filter', { t, filter }) %><% } %>
      <% buttons() %>
    </div>
  <% } %>
  <% if (filters.more.length > 0) { %>
    <details<% if (filters.activeCount > 0 || filters.hasErrors) { %> open<% } %>>
      <summary><%= t('Filters') %><% if (filters.activeCount > 0) { %> <span class="count"><%= filters.activeCount %></span><% } %></summary>
      <div class="more-filters"><% for (const filter of filters.more) { %><%~ include('@filter', { t, filter }) %><% } %></div>
      <% if (filters.main.length === 0) buttons() %>
    </details>
  <% } %>
</form>
`;

export const filterTemplates = { filter, filters };
