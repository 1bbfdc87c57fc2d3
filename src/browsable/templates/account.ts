import { CSRF_FIELD } from '../../authentication/csrf.js';

const account = `
<% const { t, account } = it %>
<div class="account">
  <% if (account.userName) { %>
    <span class="user" data-user><%= account.userName %></span>
    <% if (account.logoutUrl) { %>
      <form action="<%= account.logoutUrl %>" method="post">
        <input type="hidden" name="${CSRF_FIELD}" value="<%= it.csrfToken %>">
        <input type="hidden" name="next" value="<%= account.next %>">
        <button class="button small"><%= t('Sign out') %></button>
      </form>
    <% } %>
  <% } else { %>
    <% if (account.password || account.token) { %>
      <button class="button small needs-js <%= account.loginUrl ? 'quiet' : 'primary' %>" type="button" data-opens="sign-in-dialog"><%= t(account.loginUrl ? 'Use a token' : 'Sign in') %></button>
    <% } %>
    <% if (account.loginUrl) { %><a class="button small primary" href="<%= account.loginUrl %>" data-leaves><%= t('Sign in') %></a><% } %>
  <% } %>
  <% if (!account.logoutUrl) { %><button class="button small" type="button" data-forgets hidden><%= t('Sign out') %></button><% } %>
</div>
`;

const passwordFields = `
<div class="field">
  <label for="sign-in-username"><%= it.t('Username') %></label>
  <input id="sign-in-username" name="username" value="<%= it.username %>" autocomplete="username" autocapitalize="none" spellcheck="false" required<% if (!it.username) { %> autofocus<% } %>>
</div>
<div class="field">
  <label for="sign-in-password"><%= it.t('Password') %></label>
  <input id="sign-in-password" name="password" type="password" autocomplete="current-password" required<% if (it.username) { %> autofocus<% } %>>
</div>
`;

const signInDialog = `
<% const { t, account: { password, token } } = it %>
<% const buttons = (label) => { %>
  <div class="buttons">
    <button class="button" type="button" data-closes><%= t('Cancel') %></button>
    <button class="button primary"><%= label %></button>
  </div>
<% } %>
<% const passwordForm = () => { %>
  <form method="dialog" data-sign-in data-header="<%= password.header %>" data-prefix="<%= password.prefix %>" data-token-url="<%= password.url %>">
    <div class="report" role="alert" tabindex="-1"></div>
    <%~ include('@password-fields', { t }) %>
    <% buttons(t('Sign in')) %>
  </form>
<% } %>
<% const tokenForm = () => { %>
  <form method="dialog" data-sign-in data-header="<%= token.header %>" data-prefix="<%= token.prefix %>">
    <div class="report" role="alert" tabindex="-1"></div>
    <div class="field">
      <label for="sign-in-token"><%= t('Token') %></label>
      <input id="sign-in-token" name="token" type="password" autocomplete="off" aria-describedby="sign-in-help" required autofocus>
      <p class="help" id="sign-in-help"><%= t('This tab sends it as “{header}: {prefix}…” until you sign out.', token) %></p>
    </div>
    <% buttons(t('Sign in')) %>
  </form>
<% } %>
<dialog id="sign-in-dialog" aria-labelledby="sign-in-title">
  <div class="card-title">
    <h2 id="sign-in-title"><%= t('Sign in') %></h2>
    <% if (password && token) { %>
      <div class="tabs" role="tablist" aria-labelledby="sign-in-title">
        <button type="button" role="tab" id="password-tab" aria-controls="password-panel" aria-selected="true"><%= t('With a password') %></button>
        <button type="button" role="tab" id="token-tab" aria-controls="token-panel" aria-selected="false" tabindex="-1"><%= t('With a token') %></button>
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
<body class="alone">
<main>
  <p class="brand"><span aria-hidden="true">{}</span><%= it.siteName %></p>
  <form class="card" action="<%= it.here %>" method="post">
    <h1><%= it.title %></h1>
    <div class="report" role="alert"><% for (const error of it.errors) { %><p><%= error %></p><% } %></div>
    <input type="hidden" name="${CSRF_FIELD}" value="<%= it.csrfToken %>">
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
