export { BrowsableAPIRenderer, type BrowsableAPIOptions } from './browsable-api-renderer.js';
export { authUrls, type BaseSessionView, LoginView, LogoutView } from './sign-in-views.js';
