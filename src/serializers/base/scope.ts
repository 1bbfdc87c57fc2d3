import type { Database } from '../../orm/database.js';
import type { Column, Model, ModelPath, Relation } from '../../orm/model.js';
import type { Field } from './field.js';

/** The part of an entity that a serializer's sources start from. */
export interface ModelScope {
  readonly database: Database;
  readonly model: Model;
  /** Empty for the entity itself, or the path of an embedded object with a dot after it. */
  readonly prefix: string;
}

/** The scope of a serializer that derives its fields from an entity. */
export function scopeOf(serializer: Field | undefined): ModelScope | undefined {
  return (serializer as { modelScope?(): ModelScope } | undefined)?.modelScope?.();
}

/** The field that a serializer knows by name: this one, or the list that it is the item of. */
export function namedField(field: Field): Field {
  return field.fieldName === '' && field.parent ? namedField(field.parent) : field;
}

/** The column or relation that a field's source names, if its serializer has a model. */
export function modelPathOf(field: Field): ModelPath | undefined {
  const { parent, sourceAttrs } = namedField(field);
  const scope = scopeOf(parent);
  return sourceAttrs.length > 0 ? scope?.model.findPath(scope.prefix + sourceAttrs.join('.')) : undefined;
}

/** The row that this serializer's input updates. An embedded object and `source: '*'` belong to their parent's. */
export function instanceOf(serializer: Field | undefined): object | undefined {
  if (!serializer) return undefined;
  const isPart = serializer.source === '*' || Boolean(scopeOf(serializer)?.prefix);
  if (isPart && serializer.parent) return instanceOf(serializer.parent);
  return (serializer as { instance?: object | null }).instance ?? undefined;
}

/** The names under which a serializer may write a member: a relation and its id column are the same. */
export function spellingsOf(member: Column | Relation): string[] {
  const twin = member.isRelation ? member.idColumn : member.relation?.ownKey.includes(member) && member.relation;
  return twin ? [member.name, twin.name] : [member.name];
}
