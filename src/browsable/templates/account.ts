import { CSRF_FIELD } from '../../authentication/csrf.js';

const account = `
<% const { t, account } = it %>
<div class="account"<% if (account.cookies) { %> data-cookies="<%= JSON.stringify(account.cookies) %>"<% } %>>
  <% if (account.userName) { %>
    <span class="user" data-user><%= account.userName %></span>
    <% if (account.logoutUrl) { %>
      <form action="<%= account.logoutUrl %>" method="post">
        <input type="hidden" name="${CSRF_FIELD}" value="<%= it.csrfToken %>" data-csrf>
        <input type="hidden" name="next" value="<%= account.next %>">
        <button class="button small"><%= t('signOut') %></button>
      </form>
    <% } %>
  <% } else { %>
    <% if (account.password || account.token) { %>
      <button class="button small needs-js <%= account.loginUrl ? 'quiet' : 'primary' %>" type="button" data-opens="sign-in-dialog"><%= t(account.loginUrl ? 'useToken' : 'signIn') %></button>
    <% } %>
    <% if (account.loginUrl) { %><a class="button small primary" href="<%= account.loginUrl %>" data-leaves><%= t('signIn') %></a><% } %>
  <% } %>
  <% if (!account.logoutUrl) { %><button class="button small" type="button" data-forgets hidden><%= t('signOut') %></button><% } %>
</div>
`;

const passwordFields = `
<% const usual = [{ name: 'username', label: it.t('username'), required: true }, { name: 'password', label: it.t('password'), isPassword: true, required: true }] %>
<% for (const [index, field] of (it.fields ?? usual).entries()) { %>
  <div class="field">
    <label for="sign-in-<%= index %>"><%= field.label %></label>
    <input id="sign-in-<%= index %>" name="<%= field.name %>"<% if (field.isPassword) { %> type="password" autocomplete="current-password"<% } else { %> value="<%= it.username %>" autocomplete="<%= index === 0 ? 'username' : 'off' %>" autocapitalize="none" spellcheck="false"<% } %><% if (field.required) { %> required<% } %><% if (index === (it.username ? 1 : 0)) { %> autofocus<% } %>>
  </div>
<% } %>
`;

const signInDialog = `
<% const { t, account: { password, token } } = it %>
<% const buttons = (label) => { %>
  <div class="buttons">
    <button class="button" type="button" data-closes><%= t('cancel') %></button>
    <button class="button primary"><%= label %></button>
  </div>
<% } %>
<% const passwordForm = () => { %>
  <form method="dialog" data-sign-in="<%= JSON.stringify(password.plan) %>">
    <div class="report" role="alert" tabindex="-1"></div>
    <%~ include('@password-fields', { t, fields: password.fields }) %>
    <% buttons(t('signIn')) %>
  </form>
<% } %>
<% const tokenForm = () => { %>
  <form method="dialog" data-sign-in="<%= JSON.stringify(token.plan) %>">
    <div class="report" role="alert" tabindex="-1"></div>
    <div class="field">
      <label for="sign-in-token"><%= t('token') %></label>
      <input id="sign-in-token" name="token" type="password" autocomplete="off" aria-describedby="sign-in-help" required autofocus>
      <p class="help" id="sign-in-help"><%= t('tokenHelp', { header: token.header, prefix: token.prefix }) %></p>
    </div>
    <% buttons(t('signIn')) %>
  </form>
<% } %>
<dialog id="sign-in-dialog" aria-labelledby="sign-in-title">
  <div class="card-title">
    <h2 id="sign-in-title"><%= t('signIn') %></h2>
    <% if (password && token) { %>
      <div class="tabs" role="tablist" aria-labelledby="sign-in-title">
        <button type="button" role="tab" id="password-tab" aria-controls="password-panel" aria-selected="true"><%= t('withPassword') %></button>
        <button type="button" role="tab" id="token-tab" aria-controls="token-panel" aria-selected="false" tabindex="-1"><%= t('withToken') %></button>
      </div>
    <% } %>
  </div>
  <% if (password && token) { %>
    <div role="tabpanel" id="password-panel" aria-labelledby="password-tab"><% passwordForm() %></div>
    <div role="tabpanel" id="token-panel" aria-labelledby="token-tab" hidden><% tokenForm() %></div>
  <% } else if (password) { passwordForm() } else { tokenForm() } %>
</dialog>
`;

const signInPage = `
<%~ include('@head', it) %>
<body class="alone" data-csrf-cookie="<%= it.csrfCookie %>">
<main>
  <p class="brand"><span aria-hidden="true">{}</span><%= it.siteName %></p>
  <form class="card" action="<%= it.here %>" method="post">
    <h1><%= it.title %></h1>
    <div class="report" role="alert"><% for (const error of it.errors) { %><p><%= error %></p><% } %></div>
    <input type="hidden" name="${CSRF_FIELD}" value="<%= it.csrfToken %>" data-csrf>
    <input type="hidden" name="next" value="<%= it.next %>">
    <% if (it.asksPassword) { %><%~ include('@password-fields', it) %><% } %>
    <button class="button primary"><%= it.title %></button>
  </form>
</main>
</body>
</html>
`;

export const accountTemplates = {
  account,
  'password-fields': passwordFields,
  'sign-in-dialog': signInDialog,
  'sign-in-page': signInPage,
};
