import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { defineSettings } from '../../core/settings.js';
import type { Policy } from '../../core/types.js';
import type { RowScope } from './row-scope.js';

export interface RowScopeSettings {
  /** The rules for which rows a request may see and change. All that are about an entity hold. */
  rowScopes: readonly Policy<RowScope>[];
}

export const rowScopeSettings = defineSettings<RowScopeSettings>({ rowScopes: [] }, ({ rowScopes }) => {
  if (!Array.isArray(rowScopes) || rowScopes.some((scope) => Object(scope) !== scope)) {
    throw new ImproperlyConfigured(
      'DrfModule: set rowScopes to a list of RowScope classes. One that is undefined may come from a circular import.',
    );
  }
});
