const filter = `
<% const { filter } = it %>
<% const common = (index) => { %><% if (index > 0) { %> aria-label="<%= filter.label %>"<% } else { %> id="<%= filter.id %>"<% } %> name="<%= filter.parameter %>" aria-describedby="<%= filter.id %>-notes"<% if (filter.errors.length > 0) { %> aria-invalid="true"<% } %><% } %>
<div class="field filter-<%= filter.type %><%= filter.isWide ? ' filter-wide' : '' %>"<% if (filter.search) { %> data-kind="select"<% } %>>
  <label for="<%= filter.id %>"><%= filter.label %></label>
  <% if (filter.type === 'select') { %>
    <%~ include('@search', { t: it.t, control: filter }) %><select<% common(0) %><% if (filter.multiple) { %> multiple<% } %>>
      <% if (!filter.multiple) { %><option value=""><%= it.t(filter.isMain ? 'default' : 'any') %></option><% } %>
      <% for (const { value, label } of filter.choices) { %>
        <option value="<%= value %>"<% if (filter.search) { %> data-json=""<% } %><% if (filter.values.includes(value)) { %> selected<% } %>><%= label %></option>
      <% } %>
    </select>
  <% } else { %>
    <% const typed = filter.multiple || filter.values.length === 0 ? [...filter.values, ''] : filter.values %>
    <% typed.forEach((value, index) => { %><input<% common(index) %> type="<%= filter.type %>" value="<%= value %>"<% if (filter.type === 'number') { %> step="any"<% } %><% if (filter.suggestions) { %> list="<%= filter.id %>-values"<% } %>><% }) %>
    <% if (filter.suggestions) { %>
      <datalist id="<%= filter.id %>-values"><% for (const value of filter.suggestions) { %><option value="<%= value %>"></option><% } %></datalist>
    <% } %>
  <% } %>
  <%~ include('@notes', { id: filter.id, help: filter.helpText, errors: filter.errors }) %>
</div>
`;

// With `autocomplete="off"`, Back and Forward do not put old input over what the URL says.
const filters = `
<% const { t, filters } = it %>
<% const buttons = () => { %>
  <div class="buttons">
    <button class="button"><%= t('apply') %></button>
    <% if (filters.resetUrl) { %><a class="button quiet" href="<%= filters.resetUrl %>"><%= t('clear') %></a><% } %>
  </div>
<% } %>
<form class="card filters" role="search" action="<%= filters.action %>" novalidate autocomplete="off" data-filters>
  <% for (const [name, value] of filters.kept) { %><input type="hidden" name="<%= name %>" value="<%= value %>"><% } %>
  <% if (filters.main.length > 0) { %>
    <div class="main-filters">
      <% for (const filter of filters.main) { %><%~ include('@filter', { t, filter }) %><% } %>
      <% buttons() %>
    </div>
  <% } %>
  <% if (filters.more.length > 0) { %>
    <details<% if (filters.activeCount > 0 || filters.hasErrors) { %> open<% } %>>
      <summary><%= t('filters') %><% if (filters.activeCount > 0) { %> <span class="count"><%= filters.activeCount %></span><% } %></summary>
      <div class="more-filters"><% for (const filter of filters.more) { %><%~ include('@filter', { t, filter }) %><% } %></div>
      <% if (filters.main.length === 0) buttons() %>
    </details>
  <% } %>
</form>
`;

export const filterTemplates = { filter, filters };
