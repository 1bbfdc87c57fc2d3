const ICON = encodeURIComponent(
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="8" fill="#4f46e5"/>' +
    '<text x="16" y="22" fill="#fff" font-family="monospace" font-size="17" font-weight="700" text-anchor="middle">{}</text></svg>',
);

// Under `Referrer-Policy: no-referrer`, which helmet sets, a form would send `Origin: null` and fail the CSRF check.
const head = `
<!doctype html>
<html lang="<%= it.language %>">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <meta name="color-scheme" content="light dark">
  <meta name="robots" content="noindex, nofollow">
  <meta name="referrer" content="same-origin">
  <title><%= it.title %> · <%= it.siteName %></title>
  <link rel="icon" href="data:image/svg+xml,${ICON}">
  <% for (const url of it.stylesheets) { %><link rel="stylesheet" href="<%= url %>"><% } %>
  <script src="<%= it.script %>" data-texts="<%= it.texts %>"></script>
</head>
`;

const runs =
  '<% for (const run of it.runs) { if (run.url) { %><a href="<%= run.url %>" rel="nofollow noreferrer"><%= run.text %></a>' +
  '<% } else if (run.kind) { %><span class="<%= run.kind %>"><%= run.text %></span><% } else { %><%= run.text %><% } } %>';

const heading = `
<% const { t } = it %>
<div class="heading">
  <div class="about">
    <h1 tabindex="-1"><%= it.title %></h1>
    <% for (const block of it.description) { %>
      <% if (block.isList) { %>
        <ul><% for (const runs of block.lines) { %><li><%~ include('@runs', { runs }) %></li><% } %></ul>
      <% } else { %>
        <p><%~ include('@runs', { runs: block.lines[0] }) %></p>
      <% } %>
    <% } %>
  </div>
  <div class="toolbar">
    <% if (it.allowed.includes('GET')) { %><a class="button verb" href="<%= it.here %>">GET</a><% } %>
    <% if (it.allowed.includes('OPTIONS')) { %><button class="button verb needs-js" type="button" data-options>OPTIONS</button><% } %>
    <% for (const link of it.formats) { %><a class="button verb" href="<%= link.url %>" data-format><%= link.label %></a><% } %>
    <% for (const form of it.forms.slice(0, 1)) { %><a class="button jump" href="#<%= form.id %>-title"><%= form.title %> <span aria-hidden="true">↓</span></a><% } %>
    <% if (it.mayDelete) { %><button class="button danger needs-js" type="button" data-opens="delete-dialog"><%= it.deleteName ?? t('delete') %></button><% } %>
  </div>
</div>
<% for (const [name, links] of [[t('extraActions'), it.actions], [t('nestedLists'), it.nestedLists]]) { if (links.length > 0) { %>
  <nav class="actions" aria-label="<%= name %>">
    <span><%= name %></span>
    <% for (const link of links) { %><a href="<%= link.url %>"><%= link.label %></a><% } %>
  </nav>
<% } } %>
<% if (it.notice) { %>
  <div class="notice" role="status" tabindex="-1">
    <strong><%= it.notice.text %></strong>
    <% for (const link of it.notice.links) { %><a href="<%= link.url %>"><%= link.label %></a><% } %>
  </div>
<% } %>
`;

const page = `
<% const { t } = it %>
<%~ include('@head', it) %>
<body data-url="<%= it.here %>" data-csrf-header="<%= it.csrfHeader %>" data-csrf-cookie="<%= it.csrfCookie %>" data-csrf-token="<%= it.csrfToken %>" data-etag="<%= it.etag %>" data-refusal="<%= it.refusal %>"<% if (it.account?.isTurnedAway) { %> data-turned-away<% } %>>
<a class="skip" href="#main"><%= t('skip') %></a>
<header class="top">
  <a class="brand" href="<%= it.crumbs[0]?.url ?? it.here %>"><span aria-hidden="true">{}</span><%= it.siteName %></a>
  <nav class="crumbs" aria-label="<%= t('breadcrumbs') %>">
    <ol>
      <% for (const link of it.crumbs) { %><li><a href="<%= link.url %>"><%= link.label %></a></li><% } %>
      <li aria-current="page"><%= it.title %></li>
    </ol>
  </nav>
  <% if (it.account) { %><%~ include('@account', it) %><% } %>
</header>
<main id="main">
  <%~ include('@heading', it) %>
  <div class="columns<%= it.table ? '' : ' even' %>">
    <div class="reading">
      <% if (it.filters) { %><%~ include('@filters', it) %><% } %>
      <%~ include('@response', it) %>
    </div>
    <% if (it.forms.length > 0) { %>
      <div class="writing"><% for (const form of it.forms) { %><%~ include('@form', { ...it, form }) %><% } %></div>
    <% } %>
  </div>
  <% if (it.mayDelete || it.forms.some((form) => form.methods.includes('DELETE'))) { %><%~ include('@delete-dialog', it) %><% } %>
  <% if (it.account && !it.account.userName && (it.account.password || it.account.token)) { %><%~ include('@sign-in-dialog', it) %><% } %>
</main>
</body>
</html>
`;

export const pageTemplates = { head, runs, heading, page };
