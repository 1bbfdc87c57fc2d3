import { isOverridden } from '../../core/overrides.js';
import type { AbstractClass, MaybePromise } from '../../core/types.js';
import { loadPaths } from '../../orm/shortcuts.js';
import { pathsUnder } from '../../orm/sight.js';
import type { FieldOwner } from './field-owner.js';
import type { Field } from './field.js';
import { validateHookOf } from './hooks.js';
import { metaOf } from './meta.js';
import { namedField, scopeOf } from './scope.js';

/** The `relations` of a serializer and of its fields, if it has code that may read them while it validates or saves. */
export function relationsForInput(serializer: FieldOwner): string[] {
  const { relations = [], validators } = metaOf(serializer.constructor as AbstractClass);
  const fields = serializer.fieldSet.all();
  if (relations.length === 0 && !fields.some(({ fieldOptions }) => fieldOptions.relations)) return [];
  const hasCode =
    validators !== undefined ||
    isOverridden(serializer, 'validate', 'create', 'update', 'save', 'toInternalValue', 'getValidators') ||
    fields.some((field) => validateHookOf(serializer, field));
  return hasCode ? [...relations, ...fields.flatMap(({ fieldOptions }) => fieldOptions.relations ?? [])] : [];
}

/** Loads those relations for the rows that the serializer is about to update. */
export function loadForInput(serializer: FieldOwner, rows: readonly object[]): MaybePromise<void> {
  const paths = rows.length > 0 ? relationsForInput(serializer) : [];
  if (paths.length === 0) return;
  const prefix = scopeOf(serializer)?.prefix ?? '';
  const whole = paths.map((path) => prefix + path);
  return loadPaths(serializer.runtime, rows, whole);
}

/** The parts of those paths that lie beyond a related field, for the rows that its input names. */
export function relationsBeyond(field: Field): string[] {
  const { parent, source } = namedField(field);
  return parent && 'fieldSet' in parent ? pathsUnder(relationsForInput(parent as FieldOwner), source) : [];
}
