export { BrowsableAPIRenderer, type BrowsableAPIOptions } from './browsable-api-renderer.js';
export { authUrls, LoginView, LogoutView } from './sign-in-views.js';
