import { noteSupplied, supplyOf } from '../../orm/description/supplied.js';
import { DoesNotExist } from '../../orm/errors.js';
import type { Relation } from '../../orm/model.js';
import { KEY_ONLY } from '../../orm/reads/row-planner.js';
import { entitiesOf } from '../../orm/selection.js';
import { lockRelated, lockRows } from '../../orm/writes/index.js';
import type { Attrs, Change } from '../base/changes.js';
import type { ModelScope } from '../base/scope.js';
import type { NestedRelation } from '../nested/nested-relations.js';
import { childrenOf } from '../nested/nested-validation.js';
import { isPlainObject } from '../support/values.js';
import { matchChanges } from '../validate/matching.js';

/** The changes to one parent's children in one nested relation. */
export interface Branch {
  readonly parent: Change;
  /** An item is a change, or an entity that the developer put in the data. */
  readonly items: readonly (Change | { readonly entity: object })[];
  readonly leftOut: readonly object[];
  /** The children that the app's own code kept out of the parent's list. The input could not name them, so they stay. */
  readonly unseen: readonly object[];
}

export interface Level {
  readonly nested: NestedRelation;
  readonly branches: readonly Branch[];
}

/** A parent's children as validation saw them, and as they are under its lock. */
interface Children {
  readonly validated: readonly object[];
  readonly present: readonly object[];
  readonly unseen: readonly object[];
}

const NO_CHILDREN: Children = { validated: [], present: [], unseen: [] };

/** Compares the locked children with those validated. One in both keeps its object, which a hook may have changed. */
function compare(relation: Relation, parent: object, current: readonly object[]): Children {
  const { target } = relation;
  const validated = childrenOf(relation, parent);
  const known = new Map(validated.map((row) => [target.identify(row), row]));
  const supply = supplyOf(parent, relation);
  const isOwnList = !supply && !relation.hasForeignKey && relation.get(parent) !== undefined;
  const unseen = isOwnList ? current.filter((row) => !known.has(target.identify(row))) : [];
  const present = current.flatMap((row) => known.get(target.identify(row)) ?? (isOwnList ? [] : row));
  // If the write is refused, validation runs again to say why, and has to see these.
  if (!relation.hasForeignKey) relation.set(parent, relation.toMany ? present : (present[0] ?? null));
  if (supply && !relation.hasForeignKey) noteSupplied(parent, relation, supply.asked);
  return { validated, present, unseen };
}

function toBranch({ field, child, relation }: NestedRelation, parent: Change, children: Children): Branch {
  const { validated, present, unseen } = children;
  const { target } = relation;
  const given = [parent.attrs[field.source]].flat().filter((item) => item != null) as Attrs[];
  delete parent.attrs[field.source];
  const matched = matchChanges(child, present, given);
  const named = new Set(validated.map((row) => target.identify(row)));
  if (
    matched.some(({ instance }, at) => !instance && isPlainObject(given[at]) && named.has(target.identify(given[at])))
  )
    throw new DoesNotExist(target.name);
  // An item without a key is the present child, also one that a parallel request has just made.
  const [only] = matched;
  if (relation.kind === 'one-to-one' && validated.length === 0 && only && target.identify(only.attrs) === undefined)
    matched[0] = { instance: only.instance ?? present[0], attrs: only.attrs };
  const kept = new Set(matched.map(({ instance }) => instance));
  const items = given.map((item, at) => (isPlainObject(item) ? (matched[at] as Change) : { entity: item as object }));
  return { parent, items, unseen, leftOut: present.filter((row) => !kept.has(row)) };
}

/**
 * Moves the nested relations' data out of the parents' own. It locks the parents and reads their children again, since
 * a parallel request may have added, moved or deleted some after the input was validated.
 */
export async function takeLevels(
  { database, model }: ModelScope,
  relations: readonly NestedRelation[],
  changes: readonly Change[],
): Promise<Level[]> {
  const instances = changes.flatMap(({ instance }) => instance ?? []);
  const locked = relations.map(({ relation }) => relation);
  const stored = await lockRows(database, model, instances, locked);
  const keysOf = new Map(instances.map((instance, at) => [instance, stored[at] as object]));
  const levels = [];
  for (const nested of relations) {
    const { field, relation } = nested;
    const sent = changes.filter(({ attrs }) => attrs[field.source] !== undefined);
    const parents = sent.flatMap(({ instance }) => instance ?? []);
    const keys = parents.map((parent) => keysOf.get(parent) as object);
    const wanted = { ...KEY_ONLY, selection: entitiesOf(relation.target) };
    const current = await lockRelated(database, relation, parents, wanted, keys);
    const children = new Map(parents.map((parent, at) => [parent, compare(relation, parent, current[at] ?? [])]));
    const branches = sent.map((parent) =>
      toBranch(nested, parent, children.get(parent.instance as object) ?? NO_CHILDREN),
    );
    levels.push({ nested, branches });
  }
  return levels;
}
