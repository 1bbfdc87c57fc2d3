import { currentRuntime } from '../core/current-runtime.js';
import type { Runtime } from '../core/runtime.js';
import type { DrfUser } from '../http/request.js';
import { withoutRules } from '../orm/connection/row-rules.js';
import { ModelBackend } from './model-backend.js';
import { type AuthenticationBackend, authenticationSettings, type Credentials } from './settings.js';
import { userTableOf } from './user-table.js';

export function backendsOf(runtime: Runtime): AuthenticationBackend[] {
  const { authenticationBackends = [ModelBackend] } = authenticationSettings.of(runtime);
  return authenticationBackends.map((backend) => runtime.policy<AuthenticationBackend>(backend));
}

/** Stops start-up if passwords cannot be checked. */
export function checkBackends(runtime: Runtime): void {
  if (backendsOf(runtime).some((backend) => backend instanceof ModelBackend)) userTableOf(runtime);
}

/** The active user with this name and password, or `undefined`. */
export async function authenticate(credentials: Credentials): Promise<DrfUser | undefined> {
  // The credentials often come straight from a body, and an object among them would be read as a find condition.
  if (typeof credentials.username !== 'string' || typeof credentials.password !== 'string') return undefined;
  for (const backend of backendsOf(credentials.request?.runtime ?? currentRuntime())) {
    const user = await withoutRules(() => backend.authenticate(credentials));
    if (user) return user;
  }
  return undefined;
}
