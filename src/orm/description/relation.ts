import type { ColumnMetadata, RelationMetadata, Row } from '../values/typeorm-metadata.js';
import type { Column } from './column.js';
import type { Model } from './model.js';
import { EntityProperty } from './property.js';
import { peek } from './tripwires.js';

/** TypeORM's name for a relation, as seen from the entity that has the property. */
export type RelationKind = 'many-to-one' | 'one-to-one' | 'one-to-many' | 'many-to-many';

/** Two columns that are equal in joined rows. `near` is on the side that the join starts from. */
export interface JoinPair {
  readonly near: Column;
  readonly far: Column;
}

/** How a relation's rows are joined. Through a junction, `pairs` lead to it and `onward` from it. */
export interface Link {
  readonly pairs: readonly JoinPair[];
  readonly junction?: { readonly model: Model; readonly onward: readonly JoinPair[] };
}

/** Older versions of TypeORM note only one target on a column that two relations share. The constraint has each. */
export function referencedBy(relation: RelationMetadata, column: ColumnMetadata): ColumnMetadata {
  const constraint = relation.isManyToMany ? undefined : relation.foreignKeys[0];
  return (constraint?.referencedColumns[constraint.columns.indexOf(column)] ??
    column.referencedColumn) as ColumnMetadata;
}

/** One side of a relation between two entities. */
export class Relation extends EntityProperty {
  /** Tells a relation from a column in what `model.field()` gives. */
  readonly isRelation = true;
  /** Which of TypeORM's decorators declares it. */
  readonly kind: RelationKind;
  /** Whether it holds a list. */
  readonly toMany: boolean;
  /** Whether this is the side with the foreign key or the `@JoinTable()`: the side that Django declares. */
  readonly owning: boolean;
  /** Whether this entity's own table has the foreign key. */
  readonly hasForeignKey: boolean;
  /** @internal Its property is a promise. `get()` gives what has been loaded. */
  readonly lazy: boolean;
  /** @internal */
  readonly eager: boolean;
  /** `@Exclude()`, or a foreign key that is hidden. Never show, filter or sort by it unless it is named. */
  readonly hidden: boolean;
  private cachedLink: Link | undefined;
  private cachedOwnKey: readonly Column[] | undefined;

  /** @internal */
  constructor(
    model: Model,
    /** @internal */
    readonly meta: RelationMetadata,
  ) {
    super(model, meta);
    this.kind = meta.relationType;
    this.toMany = meta.isOneToMany || meta.isManyToMany;
    this.owning = meta.isOwning;
    this.hasForeignKey = this.owning && !this.toMany;
    this.lazy = meta.isLazy;
    this.eager = meta.isEager;
    this.hidden = this.excluded || (this.hasForeignKey && meta.joinColumns.some((column) => !column.isSelect));
  }

  /** The model of the related entity. */
  get target(): Model {
    return this.model.modelOf(this.meta.inverseEntityMetadata);
  }

  /** @internal The other side, if the target declares it. */
  get inverse(): Relation | undefined {
    const inverse = this.meta.inverseRelation;
    return inverse && this.target.relation(inverse.propertyPath);
  }

  /** @internal Whether setting the list leaves the rows that it no longer has as they are: `orphanedRowAction: 'disable'`. */
  get keepsOrphans(): boolean {
    return this.meta.isOneToMany && this.meta.inverseRelation?.orphanedRowAction === 'disable';
  }

  /** The foreign key's columns in this entity's table. */
  get foreignKey(): readonly Column[] {
    return this.hasForeignKey ? this.link.pairs.map(({ near }) => near) : [];
  }

  /** The entity's own property for the foreign key, such as `publisherId` beside `publisher`. */
  get idColumn(): Column | undefined {
    const [column, ...others] = this.foreignKey;
    return column && !column.implicit && others.length === 0 ? column : undefined;
  }

  /**
   * @internal The columns of the foreign key that setting or clearing the relation may change. The others belong to the
   * row: they are another relation's too, or cannot be empty although this relation can.
   */
  get ownKey(): readonly Column[] {
    return (this.cachedOwnKey ??= this.findOwnKey());
  }

  /** Whether the related row may be missing. It is false only for a foreign key whose columns are all NOT NULL. */
  get nullable(): boolean {
    return !this.hasForeignKey || this.foreignKey.some((column) => column.nullable);
  }

  /** @internal */
  get link(): Link {
    return (this.cachedLink ??= this.findLink());
  }

  /** What is loaded: an object, `null` or a list. `undefined` means that it is not loaded. It never starts a query. */
  get(object: object): object | null | undefined {
    const container = this.embedded ? this.container(object) : (object as Row);
    if (!container) return undefined;
    const loaded = this.lazy && this.hasLazyAccessor(container) ? `__${this.property}__` : this.property;
    return peek(container, loaded) as object | null | undefined;
  }

  /** @internal Sets what is loaded. With `undefined`, the relation is loaded again when it is next needed. */
  set(object: object, value: unknown): void {
    const container = this.ensureContainer(object);
    container[this.property] = value;
    if (this.lazy && value === undefined) delete container[`__has_${this.property}__`];
  }

  private hasLazyAccessor(container: object): boolean {
    return !Object.prototype.propertyIsEnumerable.call(container, this.property);
  }

  private findOwnKey(): readonly Column[] {
    const { foreignKey, model } = this;
    if (foreignKey.length < 2) return foreignKey;
    const others = model.relations.filter((other) => !foreignKey.every((column) => other.foreignKey.includes(column)));
    const clearable = this.nullable ? foreignKey.filter((column) => column.nullable) : foreignKey;
    const unshared = clearable.filter((column) => !others.some((other) => other.foreignKey.includes(column)));
    return unshared.length > 0 ? unshared : clearable;
  }

  private findLink(): Link {
    const { meta, model, target } = this;
    const owner = meta.isOwning ? meta : (meta.inverseRelation as RelationMetadata);
    const toKey = (from: Model, to: Model) => (column: ColumnMetadata) => ({
      near: from.columnOf(column),
      far: to.columnOf(referencedBy(owner, column)),
    });
    const reversed = ({ near, far }: JoinPair): JoinPair => ({ near: far, far: near });
    if (this.hasForeignKey) return { pairs: meta.joinColumns.map(toKey(model, target)) };
    if (!meta.isManyToMany) return { pairs: owner.joinColumns.map(toKey(target, model)).map(reversed) };
    const junction = model.modelOf(owner.junctionEntityMetadata as Model['meta']);
    const [ours, theirs] = meta.isOwning
      ? [owner.joinColumns, owner.inverseJoinColumns]
      : [owner.inverseJoinColumns, owner.joinColumns];
    return {
      pairs: ours.map(toKey(junction, model)).map(reversed),
      junction: { model: junction, onward: theirs.map(toKey(junction, target)) },
    };
  }
}
