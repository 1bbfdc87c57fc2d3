// A foreign key of several columns, some of which other fields write too: `desk` on (firmId, deskCode) beside `firm`.
import { wireName } from '../../core/naming.js';
import type { Column, Model, Relation } from '../../orm/model.js';
import type { Attrs } from '../base/changes.js';
import type { Field } from '../base/field.js';
import { detailFor, invalid } from '../support/errors.js';
import { modelMessages } from '../support/messages.js';

function isSame(column: Column, a: unknown, b: unknown): boolean {
  return a == null || b == null ? a == null && b == null : column.codec.identity(a) === column.codec.identity(b);
}

/** The value that the data's row for a relation gives to one column of its foreign key. */
function valueThrough(relation: Relation, column: Column, attrs: Attrs): unknown {
  const related = attrs[relation.name] as object | null | undefined;
  if (related === null) return relation.ownKey.includes(column) ? null : undefined;
  return related && relation.link.pairs.find(({ near }) => near === column)?.far.get(related);
}

/** The value that the data gives to a column, by its own name or through any relation but this one. */
function valueBeside(relation: Relation, column: Column, attrs: Attrs): unknown {
  const others = relation.model.relations.filter((other) => other !== relation && other.foreignKey.includes(column));
  const values = others.map((other) => valueThrough(other, column, attrs));
  return [column.implicit ? undefined : attrs[column.name], ...values].find((value) => value !== undefined);
}

function refuse(field: Field, relation: Relation, column: Column, text: string): never {
  const { name } = column.relation && column.relation !== relation ? column.relation : column;
  const error = detailFor(field, text, 'invalid', { field_name: wireName(field.runtime, name) });
  throw invalid({ [field.wireName]: [error] });
}

function checkKeptColumns(field: Field, relation: Relation, attrs: Attrs, instance: object | undefined): void {
  const { foreignKey, ownKey } = relation;
  const isUntouched =
    attrs[relation.name] === undefined && ownKey.every((own) => valueBeside(relation, own, attrs) === undefined);
  const stays = isUntouched && instance !== undefined && foreignKey.every((column) => column.get(instance) != null);
  for (const column of foreignKey.filter((each) => !ownKey.includes(each))) {
    const [given, stored] = [valueBeside(relation, column, attrs), instance && column.get(instance)];
    const needed = stays ? stored : valueThrough(relation, column, attrs);
    const held = given === undefined ? (stored ?? undefined) : given;
    if (needed !== undefined && held !== undefined && !isSame(column, needed, held))
      refuse(field, relation, column, modelMessages.belongsElsewhere);
  }
}

/** If a client sends both the relation and one of its own columns, and changed only one, that one wins. */
function reconcileOwnColumns(field: Field, relation: Relation, attrs: Attrs, instance: object | undefined): void {
  const through = (column: Column) => valueThrough(relation, column, attrs);
  const isStored = (column: Column, value: unknown) =>
    instance !== undefined && isSame(column, value, column.get(instance));
  const differing = relation.ownKey.filter((column) => {
    const given = column.implicit ? undefined : attrs[column.name];
    return given !== undefined && through(column) !== undefined && !isSame(column, given, through(column));
  });
  const changed = differing.find((column) => !isStored(column, attrs[column.name]));
  if (!changed) for (const { name } of differing) delete attrs[name];
  else if (relation.ownKey.every((column) => isStored(column, through(column)))) delete attrs[relation.name];
  else refuse(field, relation, changed, modelMessages.disagrees);
}

/** Refuses a related row that would change a column which is not its relation's alone. */
export function reconcileSharedKeys(
  model: Model,
  fields: readonly Field[],
  attrs: Attrs,
  instance: object | undefined,
): void {
  for (const field of fields) {
    const relation = model.relation(field.source) as Relation;
    reconcileOwnColumns(field, relation, attrs, instance);
    checkKeptColumns(field, relation, attrs, instance);
  }
}
