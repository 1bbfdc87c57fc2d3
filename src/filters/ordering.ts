import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { type FieldScope, type FieldTarget, isScalar, requireTarget } from './field-target.js';
import type { ViewOrdering } from './filter-view.js';

export function orderingList(ordering: ViewOrdering | undefined): string[] | undefined {
  return typeof ordering === 'string' ? [ordering] : ordering && [...ordering];
}

/** Whether each row has one value for the target, and the databases can compare it. */
export function isSortable(target: FieldTarget): boolean {
  // Other bytes may be long, and their order means nothing.
  return !target.toMany && (isScalar(target) || (target.kind === 'binary' && target.column?.primary === true));
}

export function requireSortable(scope: FieldScope, name: string, where: string): void {
  if (isSortable(requireTarget(scope, name, where))) return;
  throw new ImproperlyConfigured(
    `${where} names '${name}', which has no single value to sort by. Annotate the queryset with one, and name that.`,
  );
}

/** Stops start-up for an ordering that names what the list cannot be sorted by. */
export function checkOrdering(scope: FieldScope, ordering: ViewOrdering | undefined, where: string): void {
  for (const term of orderingList(ordering) ?? []) {
    const name = term.replace(/^-/, '');
    // A composite key is sorted part by part.
    if (name !== 'pk' || scope.model.primaryKey.length < 2) requireSortable(scope, name, where);
  }
}
