const table = `
<% const { t, table } = it %>
<% if (table.rows.length === 0) { %>
  <p class="note"><%= t('noResults') %></p>
<% } else { %>
  <div class="scroller" role="group" aria-label="<%= t('table') %>" tabindex="0">
    <table>
      <thead><tr>
        <% for (const column of table.columns) { %><th scope="col"<% if (column.isNumeric) { %> class="numeric"<% } %>><%= column.name %></th><% } %>
      </tr></thead>
      <tbody>
        <% for (const row of table.rows) { %>
          <tr>
            <% row.cells.forEach((runs, index) => { %>
              <td<% if (table.columns[index].isNumeric) { %> class="numeric"<% } %>><div>
                <% if (index === 0 && row.url) { %>
                  <a class="opens" href="<%= row.url %>"><%= runs.map((run) => run.text).join('') || t('openIt') %></a>
                <% } else { %><%~ include('@runs', { runs }) %><% } %>
              </div></td>
            <% }) %>
          </tr>
        <% } %>
      </tbody>
    </table>
  </div>
  <% if (table.omitted > 0) { %><p class="note"><%= t('moreRows', { count: table.omitted }) %></p><% } %>
<% } %>
`;

const pager = `
<% const { t, pager } = it %>
<% const step = (url, rel, label) => { %>
  <% if (url) { %><a href="<%= url %>" rel="<%= rel %>"><%= label %></a><% } else { %><a role="link" aria-disabled="true"><%= label %></a><% } %>
<% } %>
<nav class="pager" aria-label="<%= t('pages') %>">
  <% step(pager.previousUrl, 'prev', t('previous')) %>
  <% for (const link of pager.pageLinks) { %>
    <% if (link.url) { %>
      <a href="<%= link.url %>" aria-label="<%= t('page', link) %>"<% if (link.isActive) { %> aria-current="page"<% } %>><%= link.number %></a>
    <% } else { %><span aria-hidden="true">…</span><% } %>
  <% } %>
  <% step(pager.nextUrl, 'next', t('next')) %>
</nav>
`;

const body = `
<% const { content } = it %>
<% if (content.runs.length > 0) { %>
  <pre class="body" role="group" aria-label="<%= it.t('body') %>" tabindex="0"><code><%~ include('@runs', content) %></code></pre>
<% } %>
<% if (content.note) { %><p class="note"><%= content.note %></p><% } %>
`;

const response = `
<% const { t, content } = it %>
<section class="card<%= it.method === 'GET' ? '' : ' sent' %>" id="response" aria-label="<%= t('response') %>">
  <% if (it.awaitsWrite) { %><p class="note"><%= t('notSentYet') %></p><details><summary><%= t('answerToGet') %></summary><% } %>
  <div class="exchange">
    <code><b><%= it.method %></b> <%= it.here %></code>
    <span class="status<%= it.awaitsWrite ? '' : ' status-' + Math.floor(it.status / 100) %>"><%= it.status %> <%= it.statusText %></span>
  </div>
  <dl class="headers">
    <% for (const [name, value] of content.headers) { %><div><dt><%= name %>:</dt> <dd><%= value %></dd></div><% } %>
  </dl>
  <% if (it.table || it.pager) { %>
    <div class="bar">
      <% if (it.table) { %>
        <div class="tabs needs-js" role="tablist" aria-label="<%= t('response') %>" data-remember="response">
          <button type="button" role="tab" id="body-tab" aria-controls="body-panel" aria-selected="true"><%= content.format %></button>
          <button type="button" role="tab" id="table-tab" aria-controls="table-panel" aria-selected="false" tabindex="-1"><%= t('table') %></button>
        </div>
      <% } %>
      <span class="total"><% if (typeof it.count === 'number') { %><%= t(it.count === 1 ? 'oneResult' : 'results', it) %><% } %></span>
      <% if (it.pager) { %><%~ include('@pager', it) %><% } %>
    </div>
  <% } %>
  <% if (it.table) { %>
    <div role="tabpanel" id="body-panel" aria-labelledby="body-tab"><%~ include('@body', it) %></div>
    <div role="tabpanel" id="table-panel" aria-labelledby="table-tab" hidden><%~ include('@table', it) %></div>
  <% } else { %><%~ include('@body', it) %><% } %>
  <% if (it.awaitsWrite) { %></details><% } %>
</section>
`;

export const responseTemplates = { table, pager, body, response };
