import { chain, inTurn } from '../../core/maybe-promise.js';
import type { MaybePromise } from '../../core/types.js';
import type { Column, Relation } from '../../orm/model.js';
import { mayHide, showsNone, withHiddenRow } from '../../orm/reads/hidden-links.js';
import type { Field } from '../fields/field.js';
import { parseKey } from '../relations/key-values.js';
import type { Serializer } from '../serializer.js';
import { expectedRows } from './matching.js';
import { instanceOf, scopeOf, type ModelScope } from './scope.js';
import { remembered } from './validation-memory.js';

function isEmptyInput(field: Field, relation: Relation, data: object): boolean {
  const input = field.getValue(data);
  // Where an empty list is allowed, it leaves the hidden links by itself.
  if (relation.toMany)
    return (field as { allowEmpty?: boolean }).allowEmpty === false && Array.isArray(input) && input.length === 0;
  return input === undefined ? field.default === null : input === null || input === '';
}

function repeatsKey(field: Field, column: Column, data: object, instance: object): boolean {
  const [input, stored] = [field.getValue(data), column.get(instance)];
  const key = input == null || stored == null ? undefined : parseKey(column, input);
  return key !== undefined && column.codec.identity(key) === column.codec.identity(stored);
}

/** One query answers for all the rows that a list updates. */
function hasHiddenRow(serializer: Serializer, relation: Relation, instance: object): Promise<boolean> {
  const answers = remembered(serializer.root, relation, () => new Map<object, Promise<Set<object>>>());
  if (!answers.has(instance)) {
    const rows = [...new Set([instance, ...expectedRows(serializer)])].filter((row) => !answers.has(row));
    const { database } = scopeOf(serializer) as ModelScope;
    const hidden = withHiddenRow(database, relation, rows).then((found) => new Set(found));
    for (const row of rows) answers.set(row, hidden);
  }
  return (answers.get(instance) as Promise<Set<object>>).then((hidden) => hidden.has(instance));
}

/**
 * The fields whose input only repeats what a read shows of a link to a hidden row: null or an empty list for the
 * relation, or the key in its id column. Taken as a change, null would cut the link and the others would be refused.
 */
export function unchangedLinks(serializer: Serializer, data: object): MaybePromise<ReadonlySet<Field> | undefined> {
  const instance = instanceOf(serializer);
  const scope = instance && scopeOf(serializer);
  if (!scope?.model.relations.some((relation) => mayHide(relation, instance as object))) return undefined;
  const row = instance as object;
  if (scope.model.identify(row) === undefined) return undefined;
  const unchanged = new Set<Field>();
  const checked = inTurn(serializer.fieldSet.all(), (field) => {
    const property = field.readOnly ? undefined : scope.model.field(scope.prefix + field.source);
    const relation = property?.isRelation ? property : property?.relation;
    if (!property || !relation || !mayHide(relation, row) || !showsNone(relation, row)) return;
    if (!(property.isRelation ? isEmptyInput(field, property, data) : repeatsKey(field, property, data, row))) return;
    return hasHiddenRow(serializer, relation, row).then((hidden) => hidden && unchanged.add(field));
  });
  return chain(checked, () => unchanged);
}
