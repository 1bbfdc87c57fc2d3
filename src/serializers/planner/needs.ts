import type { Column, Model, Relation } from '../../orm/model.js';
import type { Selection } from '../../orm/selection.js';

/** A `Selection` while it is being collected. */
export class Needs {
  /** Whether user code sees these objects. */
  entity = false;
  private readonly columns = new Set<Column>();
  private readonly relations = new Map<Relation, Needs>();

  constructor(readonly model: Model) {}

  addColumn(column: Column): void {
    // Under a collation, a foreign key may spell this key in another way than its own row does.
    if (!column.primary || column.hasCollation) this.columns.add(column);
  }

  /** What the related objects need. It starts as only their keys. */
  addRelation(relation: Relation): Needs {
    let related = this.relations.get(relation);
    if (!related) this.relations.set(relation, (related = new Needs(relation.target)));
    return related;
  }

  /** Asks for whole entities along a dotted path that the app declared in `relations`. */
  addDeclared(path: string): void {
    const { relations, column } = this.model.path(path);
    const last = relations.reduce<Needs>((needs, relation) => needs.addRelation(relation), this);
    this.entity = last.entity = true;
    if (column) last.addColumn(column);
  }

  toSelection(asEntities: boolean): Selection {
    const entity = asEntities || this.entity;
    const relations = [...this.relations].map(([relation, related]) => ({
      relation,
      // The app's code expects whole objects in a loaded list, but knows that a to-one relation may hold only a key.
      selection: related.isOnlyKey && !(entity && relation.toMany) ? undefined : related.toSelection(entity),
    }));
    return { model: this.model, entity, columns: [...this.columns], relations };
  }

  /** A value whose JSON is the same for the same needs, to use as a cache key. */
  shape(): unknown {
    const relations = [...this.relations].map(([{ name }, related]) => [name, related.shape()]);
    return [this.entity, [...this.columns].map(({ name }) => name), relations];
  }

  private get isOnlyKey(): boolean {
    return !this.entity && this.columns.size === 0 && this.relations.size === 0;
  }
}
