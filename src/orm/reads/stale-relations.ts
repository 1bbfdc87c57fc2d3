import { isPlainObject } from '../../core/plain-object.js';
import { plainUsers } from '../../core/request-users.js';
import { createSlot } from '../../core/slot.js';
import type { Model } from '../description/model.js';
import type { Relation } from '../description/relation.js';
import { supplyOf } from '../description/supplied.js';
import type { SelectedRelation, Selection } from '../selection.js';
import { sights } from '../sight.js';
import type { Row } from '../values/typeorm-metadata.js';

/** The entities that a request has written and has not shown since. */
export const unshown = createSlot<'created' | 'changed'>();

type IsWritten = (model: Model, row: object) => boolean;

/** Whether a related object, which was read or made before the write, may differ from what a read would give now. */
function mayDiffer(related: object, { relation, selection }: SelectedRelation, isWritten: IsWritten): boolean {
  const { target } = relation;
  if (target.deleteDate?.get(related)) return true;
  if (!selection) return false;
  if (plainUsers.has(related) || (target.entityClass && isPlainObject(related))) return true;
  if (isWritten(target, related) || target.columns.some(({ meta }) => meta.isVirtualProperty)) return true;
  return selection.relations.some((inner) => {
    const value = inner.relation.get(related);
    if (value === undefined) return false;
    return !inner.relation.hasForeignKey || (value !== null && mayDiffer(value, inner, isWritten));
  });
}

function forget(entity: object, relation: Relation): void {
  const related = relation.get(entity) as object;
  // The entity's own key may lie in the relation.
  const keyHolder = relation.foreignKey.some(({ primary }) => primary) ? relation.target.createEmpty() : undefined;
  if (keyHolder) for (const { far } of relation.link.pairs) far.set(keyHolder, far.get(related));
  relation.set(entity, keyHolder);
}

/**
 * Drops what a read of these written entities might not give: rows that their sight hides, objects from before the write
 * and, with `computed`, annotations. Loading the selection then brings what the database has.
 */
export function forgetStale(entities: readonly object[], selection: Selection, computed: boolean): void {
  const { model } = selection;
  let keys: Set<string | undefined> | undefined;
  const isWritten: IsWritten = (other, row) =>
    other.meta.tablePath === model.meta.tablePath &&
    (keys ??= new Set(entities.map((entity) => model.identify(entity)))).has(model.identify(row));
  for (const entity of entities) {
    const sight = sights.get(entity);
    if (computed) for (const name of sight?.annotationsOf(model).keys() ?? []) (entity as Row)[name] = undefined;
    for (const selected of selection.relations) {
      const { relation } = selected;
      const related = relation.get(entity);
      if (!related) continue;
      const isOld = relation.hasForeignKey
        ? mayDiffer(related, selected, isWritten)
        : unshown.get(entity) === 'changed' && supplyOf(entity, relation) !== undefined;
      if (isOld || sight?.reaches(relation)) forget(entity, relation);
    }
  }
}
