import { ImproperlyConfigured } from '../core/improperly-configured.js';
import type { Column } from './description/column.js';
import type { Model } from './description/model.js';
import type { Relation } from './description/relation.js';

/**
 * What an output needs from a model. Make one once and keep it unchanged: SQL and row readers are cached by its
 * identity.
 */
export interface Selection {
  readonly model: Model;
  /**
   * Whether user code will see the rows. They are then real entities, here and below, with every column that TypeORM
   * selects and each owning to-one relation at least by key. Otherwise they may be plain rows: objects with the
   * key and what is listed, where a datetime is a `Date` or the text that DRF prints for it in UTC.
   */
  readonly entity: boolean;
  /** For entities, only the columns with `select: false` need listing. */
  readonly columns: readonly Column[];
  readonly relations: readonly SelectedRelation[];
}

export interface SelectedRelation {
  readonly relation: Relation;
  /** Without it, the related objects need only their primary key. */
  readonly selection?: Selection | undefined;
}

/** A selection of real entities, with only the columns and relations that they always have. */
export function entitiesOf(model: Model): Selection {
  return { model, entity: true, columns: [], relations: [] };
}

/** Everything that either selection needs. */
export function mergeSelections(a: Selection, b: Selection): Selection {
  const relations = new Map<string, SelectedRelation>();
  for (const { relation, selection } of [...a.relations, ...b.relations]) {
    const earlier = relations.get(relation.name)?.selection;
    const merged = earlier && selection ? mergeSelections(earlier, selection) : (earlier ?? selection);
    relations.set(relation.name, { relation, selection: merged });
  }
  const columns = [...new Set([...a.columns, ...b.columns])];
  return { model: a.model, entity: a.entity || b.entity, columns, relations: [...relations.values()] };
}

/** Real entities with the relations on these dotted paths. A path may end in a column with `select: false`. */
export function selectionOfPaths(model: Model, paths: readonly string[]): Selection {
  return paths.reduce((merged, path) => {
    if (typeof path !== 'string') throw new ImproperlyConfigured(`Name a relation of ${model.name} with a string.`);
    const { relations, column } = model.path(path);
    const last = { ...entitiesOf(relations.at(-1)?.target ?? model), columns: column ? [column] : [] };
    const selection = relations.reduceRight<Selection>(
      (nested, relation) => ({ ...entitiesOf(relation.model), relations: [{ relation, selection: nested }] }),
      last,
    );
    return mergeSelections(merged, selection);
  }, entitiesOf(model));
}
