import { PermissionDenied } from '../../http/exceptions.js';
import { rowScopeSettings } from '../../orm/scopes/settings.js';
import { noteListed } from '../../orm/writes/touched-rows.js';
import type { Field } from '../base/field.js';
import { scopeOf } from '../base/scope.js';
import { serializerSettings } from '../settings.js';

/** Makes the 403 for rows that end outside their scope name the items that a list has saved them for. */
export function noteSavedItems(child: Field, rows: readonly object[]): void {
  const { runtime } = child;
  const scope = rowScopeSettings.of(runtime).rowScopes.length > 0 ? scopeOf(child) : undefined;
  if (!scope || !Array.isArray(rows)) return;
  const refuse = (indexes: readonly number[]) => {
    const { detail } = new PermissionDenied();
    const errors = Object.fromEntries(indexes.map((index) => [index, { detail }]));
    const asArray = serializerSettings.of(runtime).listErrors === 'array';
    return new PermissionDenied(asArray ? rows.map((_, index) => errors[index] ?? {}) : errors);
  };
  noteListed(scope.database, scope.model, { rows, refuse });
}
