import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { Model, Relation } from '../../orm/model.js';
import { misdeclared, type Field } from '../base/field.js';
import { scopeOf } from '../base/scope.js';
import type { NestedOptions } from '../classes/nested.js';
import { serializerIn, type Serializer } from '../classes/serializer.js';
import { keyFieldsOf, type KeyField } from '../validate/matching.js';

/** A nested serializer that saves its objects with their parent. */
export interface NestedRelation {
  /** The serializer, or the list around it. */
  readonly field: Field;
  readonly child: Serializer;
  readonly relation: Relation;
  /** The children's foreign key to their parent, if that is what links them. */
  readonly back: Relation | undefined;
  readonly deletesMissing: boolean;
  /** The entity says to leave such rows alone, and the field does not say otherwise. */
  readonly keepsMissing: boolean;
}

export function isWritableNested(field: Field): boolean {
  return (field.fieldOptions as NestedOptions).writable === true && !field.readOnly;
}

export function nestedRelationsOf(model: Model, fields: readonly Field[]): NestedRelation[] {
  return fields.filter(isWritableNested).map((field) => describe(model, field));
}

function describe(model: Model, field: Field): NestedRelation {
  const relation = field.sourceAttrs.length === 1 ? model.relation(field.source) : undefined;
  if (!relation) throw misdeclared(field, `writable needs a source that is one of the relations of ${model.name}.`);
  const child = serializerIn(field);
  if (!child || scopeOf(child)?.model.name !== relation.target.name) {
    throw misdeclared(field, `writable needs a ModelSerializer of ${relation.target.name}.`);
  }
  if (relation.toMany !== (child !== field))
    throw misdeclared(field, `${relation.toMany ? 'set' : 'remove'} many: true.`);
  const { onMissing = 'detach' } = field.fieldOptions as NestedOptions;
  if (onMissing !== 'detach' && onMissing !== 'delete')
    throw misdeclared(field, "set onMissing to 'detach' or 'delete'.");
  const back = relation.inverse?.hasForeignKey ? relation.inverse : undefined;
  const keepsMissing = relation.keepsOrphans && (field.fieldOptions as NestedOptions).onMissing === undefined;
  return { field, child, relation, back, deletesMissing: onMissing === 'delete', keepsMissing };
}

export function requireKeyFields(
  serializer: Field,
  model: Model,
  fields: readonly Field[],
  implied?: Relation,
): KeyField[] {
  const keyFields = keyFieldsOf(model, fields, implied);
  if (keyFields) return keyFields;
  const names = model.primaryKey.map(({ name }) => `'${name}'`).join(' and ');
  throw new ImproperlyConfigured(
    `${serializer.constructor.name}: items are matched to rows by key. Add ${names} to its fields.`,
  );
}
