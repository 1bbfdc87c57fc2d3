import type { QueryRunner } from 'typeorm';
import type { Database } from '../database.js';
import type { Model } from '../description/model.js';
import type { Relation } from '../description/relation.js';
import type { LinksSubscriber } from '../link-subscribers.js';
import { concreteMetadata, listensTo } from '../listeners.js';
import { loadSelection } from '../reads/load-selection.js';
import { entitiesOf } from '../selection.js';

export type Pair = readonly [entity: object, related: object];

/** The pairs as changes to the entities on one of their sides. */
function bySide(model: Model, side: 0 | 1, pairs: Record<'added' | 'removed', readonly Pair[]>) {
  const changes = new Map<unknown, { entity: object; added: object[]; removed: object[] }>();
  for (const kind of ['added', 'removed'] as const) {
    for (const pair of pairs[kind]) {
      const id = model.identify(pair[side]);
      if (!changes.has(id)) changes.set(id, { entity: pair[side], added: [], removed: [] });
      changes.get(id)?.[kind].push(pair[1 - side] as object);
    }
  }
  return [...changes.values()];
}

/** Tells the subscribers of a change to a junction table, before and after it is written. It needs a transaction. */
export async function announceLinks(
  db: Database,
  relation: Relation,
  pairs: Record<'added' | 'removed', readonly Pair[]>,
  write: () => Promise<void>,
): Promise<void> {
  const { dataSource } = db;
  const all = (dataSource.subscribers as LinksSubscriber[]).filter((it) => it.beforeLinksChange || it.afterLinksChange);
  if (all.length === 0) return write();
  const { model, target, inverse } = relation;
  const sides = [
    ...bySide(model, 0, pairs).map((change) => ({ change, model, name: relation.name, owning: relation.owning })),
    ...bySide(target, 1, pairs).map((change) => ({
      change,
      model: target,
      name: inverse?.name,
      owning: !relation.owning,
    })),
  ];
  const calls = all.flatMap((subscriber) => {
    const heard = sides.filter((side) => listensTo(subscriber, concreteMetadata(side.model, side.change.entity)));
    // One that listens to both sides hears of each link once.
    const owners = heard.filter(({ owning }) => owning);
    return (owners.length > 0 ? owners : heard).map((side) => ({ subscriber, ...side }));
  });
  if (calls.length === 0) return write();
  const related = [...pairs.added, ...pairs.removed].map(([, row]) => row);
  await loadSelection(db, related, entitiesOf(target));
  const queryRunner = db.runner as QueryRunner;
  const tell = async (hook: 'beforeLinksChange' | 'afterLinksChange') => {
    for (const { subscriber, change, name } of calls)
      await subscriber[hook]?.({ ...change, relation: name, manager: queryRunner.manager, queryRunner, dataSource });
  };
  await tell('beforeLinksChange');
  await write();
  await tell('afterLinksChange');
}
