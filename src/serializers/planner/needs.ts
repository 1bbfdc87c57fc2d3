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
    if (!column.primary) this.columns.add(column);
  }

  /** What the related objects need. It starts as only their keys. */
  addRelation(relation: Relation): Needs {
    let related = this.relations.get(relation);
    if (!related) this.relations.set(relation, (related = new Needs(relation.target)));
    return related;
  }

  /** Real entities along a dotted path that user code declared. */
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
      // User code expects whole objects in a list that is there, but knows that a to-one may be only a key.
      selection: related.isOnlyKey && !(entity && relation.toMany) ? undefined : related.toSelection(entity),
    }));
    return { model: this.model, entity, columns: [...this.columns], relations };
  }

  /** Equal for equal needs. */
  shape(): unknown {
    const relations = [...this.relations].map(([{ name }, related]) => [name, related.shape()]);
    return [this.entity, [...this.columns].map(({ name }) => name), relations];
  }

  private get isOnlyKey(): boolean {
    return !this.entity && this.columns.size === 0 && this.relations.size === 0;
  }
}
