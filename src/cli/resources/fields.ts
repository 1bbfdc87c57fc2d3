import type { Column } from '../../orm/description/column.js';
import type { Model } from '../../orm/description/model.js';
import type { Relation } from '../../orm/description/relation.js';
import { grantsRights, holdsSessions, isSecret } from './secrets.js';

/** A name in a serializer's `fields`. An embedded object has neither a column nor a relation. */
export interface Field {
  name: string;
  column?: Column;
  relation?: Relation;
}

export interface Fields {
  shown: Field[];
  /** The names that must not be shown. */
  secret: string[];
  /** The columns that only the database uses. */
  internal: string[];
  readOnly: string[];
  /** Columns that an insert needs, and that clients cannot send. */
  missing: string[];
}

export function isSecretColumn(column: Column): boolean {
  if (column.references && column.references !== column) return isSecretColumn(column.references);
  const { name, columns } = column.model;
  if (
    column.primary &&
    /^(string|text|uuid)$/.test(column.kind) &&
    holdsSessions(
      name,
      columns.map((each) => each.name),
    )
  )
    return true;
  return isSecret(column.name, column.kind) || isSecret(column.meta.databaseName, column.kind);
}

/** Whether an insert fails without a value for it. */
export const isNeeded = (column: Column) =>
  !column.nullable && !column.hasDefault && !column.generated && !column.role && column.insertable;

const showsSecret = (relation: Relation) =>
  relation.hidden || (relation.toMany ? relation.target.primaryKey : relation.foreignKey).some(isSecretColumn);

/** Columns and foreign keys in the order of their declaration, then the lists that the entity owns. */
export function chooseFields(model: Model, declared: readonly string[]): Fields {
  const fields: Fields = { shown: [], secret: [], internal: [], readOnly: [], missing: [] };
  const relations = model.relations.filter(({ owning }) => owning);
  const columns = model.columns.filter((column) => !relations.some(({ foreignKey }) => foreignKey.includes(column)));
  const outerName = ({ name }: Column | Relation) => name.split('.')[0] as string;
  const place = (name: string) => (declared.includes(name) ? declared.indexOf(name) : declared.length);
  const names = [...new Set([...columns, ...relations].map(outerName))].sort((a, b) => place(a) - place(b));

  for (const name of names) {
    const [column, relation] = [model.column(name), model.relation(name)];
    const parts = relation ? relation.foreignKey : columns.filter((each) => outerName(each) === name);
    // An embedded object leaves out its hidden columns by itself.
    const isHidden = relation
      ? showsSecret(relation)
      : column?.hidden || parts.some((part) => !part.hidden && isSecretColumn(part));
    if (column?.typeName === 'tsvector' || column?.role === 'deleteDate') {
      fields.internal.push(name);
    } else if (isHidden) {
      fields.secret.push(name);
      if (parts.some(isNeeded)) fields.missing.push(name);
    } else {
      fields.shown.push({ name, column, relation });
      const isRight = grantsRights(model.name, name, column?.kind);
      if (isRight) fields.readOnly.push(name);
      if (parts.some((part) => isNeeded(part) && (part.hidden || isRight))) fields.missing.push(name);
    }
  }
  return fields;
}
