import { LRUCache } from 'lru-cache';
import type { DataSource, EntityMetadata, ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { verboseName } from '../../core/naming.js';
import { createSlot } from '../../core/slot.js';
import type { AbstractClass } from '../../core/types.js';
import type { Dialect } from '../dialects/dialect.js';
import type { EntityType } from '../types.js';
import type { ColumnMetadata, Row } from '../values/typeorm-metadata.js';
import { Column } from './column.js';
import { schemaOf } from './property.js';
import { referencedBy, Relation } from './relation.js';

/** Where a dotted path leads. `model.findPath()` gives it. */
export interface ModelPath {
  /** The relations that it goes through, in order. */
  readonly relations: readonly Relation[]; /** The column at its end. Undefined if it ends at the last relation. */
  readonly column: Column | undefined;
  /** Whether any step is a to-many relation. */
  readonly toMany: boolean;
  /** Whether any step is hidden. */
  readonly hidden: boolean;
}

/** @internal A `@RelationId()` property. */
export interface RelationId {
  readonly name: string;
  readonly relation: Relation;
  /** What narrows the related rows. TypeORM takes none for a foreign key. */
  readonly condition:
    { readonly alias: string | undefined; apply(builder: SelectQueryBuilder<ObjectLiteral>): unknown } | undefined;
}

export interface OrderTerm {
  readonly path: string;
  readonly descending: boolean;
  /** Without it, NULLs come where the database puts them. */
  readonly nulls?: 'first' | 'last' | undefined;
}

/** The model that an entity was read with. It is kept if it has no class or a lazy relation, or with several data sources. */
export const origins = createSlot<Model>();

/** The models of one data source. */
export class Models {
  private readonly described = new WeakMap<EntityMetadata, Model>();
  private count = 0;
  /** Whether this is the app's only data source, so that its entities need no note of their origin. */
  alone = false;

  constructor(
    readonly dataSource: DataSource,
    readonly dialect: Dialect,
    /** Called once with each new model. */
    private readonly onDescribed: (model: Model) => void,
  ) {}

  of(meta: EntityMetadata): Model {
    let model = this.described.get(meta);
    if (!model) {
      this.described.set(meta, (model = new Model(meta, this, this.count++)));
      model.linkForeignKeys();
      this.onDescribed(model);
    }
    return model;
  }
}

/** A read-only description of an entity, worked out once from TypeORM's metadata. Get it from `queryset.model`. */
export class Model {
  /** The class's name, such as `BookReview`. */
  readonly name: string;
  /** Django's verbose name, such as `book review`. */
  readonly verboseName: string;
  /** @internal Undefined for an `EntitySchema` without a class. */
  readonly entityClass: AbstractClass | undefined;
  /** The columns that are properties, in the order of their declaration. Embedded ones have dotted names. */
  readonly columns: readonly Column[];
  /** The relations that the entity declares, from either side. */
  readonly relations: readonly Relation[];
  /** The columns of the primary key. One may be a foreign key that has no property, and `get()` reads that too. */
  readonly primaryKey: readonly Column[];
  /** @internal The paths of the embedded objects, outer ones first. */
  readonly embeddeds: readonly string[];
  /** @internal The `@RelationId()` properties. Only entities have them, and they cannot be written. */
  readonly relationIds: readonly RelationId[];
  /** The `@DeleteDateColumn()`. If there is one, deleting a row only hides it. */
  readonly deleteDate: Column | undefined;
  /** @internal Every column of the table, foreign keys included. */
  readonly tableColumns: readonly Column[];
  /** @internal */
  readonly dialect: Dialect;
  private readonly byName: ReadonlyMap<string, Column | Relation>;
  /** Relations that lead in a circle allow any number of paths, so only so many are kept. */
  private readonly paths = new LRUCache<string, ModelPath>({ max: 1000 });
  private cachedUniques: (Column | Relation)[][] | undefined;
  private cachedOrdering: OrderTerm[] | undefined;
  private cachedSample: object | undefined;
  /** Under `entitySkipConstructor`, a constructor that throws without arguments is not called again. */
  private needsArguments = false;

  /** @internal */
  constructor(
    /** @internal */
    readonly meta: EntityMetadata,
    /** @internal */
    readonly models: Models,
    /** @internal */
    readonly id: number,
  ) {
    this.dialect = models.dialect;
    this.name = meta.name;
    this.verboseName = verboseName(meta.name);
    this.entityClass = typeof meta.target === 'function' ? (meta.target as AbstractClass) : undefined;
    // Children in single-table inheritance may each declare the same column.
    const distinct = meta.columns.filter((column, index, all) => all.findIndex(sameColumn(column)) === index);
    this.tableColumns = distinct.map((column) => new Column(this, column));
    this.columns = this.tableColumns.filter((column) => !column.meta.isVirtual);
    this.relations = meta.relations.map((relation) => new Relation(this, relation));
    this.byName = new Map([...this.columns, ...this.relations].map((field) => [field.name, field]));
    this.primaryKey = this.tableColumns.filter((column) => column.primary);
    this.embeddeds = meta.allEmbeddeds.map(({ propertyPath }) => propertyPath);
    this.relationIds = meta.relationIds.map(({ propertyName, relation, alias, queryBuilderFactory }) => ({
      name: propertyName,
      condition: queryBuilderFactory && !relation.isWithJoinColumn ? { alias, apply: queryBuilderFactory } : undefined,
      relation: this.relation(relation.propertyPath) as Relation,
    }));
    this.deleteDate = this.columns.find((column) => column.role === 'deleteDate');
  }

  /** What `QuerySet.of()` takes: the class, or else the `EntitySchema`. */
  get entity(): EntityType {
    return (this.entityClass ?? schemaOf(this) ?? this.meta.target) as EntityType;
  }

  /** @internal The groups of fields whose values no two rows share: the key, constraints, unique indexes and one-to-ones. */
  get uniques(): readonly (readonly (Column | Relation)[])[] {
    return (this.cachedUniques ??= this.findUniques());
  }

  /** @internal The entity's `orderBy`, without the key that ends every ordering. */
  get ordering(): readonly OrderTerm[] {
    return (this.cachedOrdering ??= Object.entries(this.meta.orderBy ?? {}).map(([name, order]) => {
      const { order: direction, nulls } = typeof order === 'string' ? { order, nulls: undefined } : order;
      const column = this.tableColumns.find(({ meta }) => meta.databaseName === name);
      return {
        path: this.findPath(name) || !column ? name : column.name,
        descending: direction.toUpperCase() === 'DESC',
        nulls: nulls && (nulls === 'NULLS FIRST' ? 'first' : 'last'),
      };
    }));
  }

  /** A new entity that is never saved, which shows the properties' initializers. */
  get sample(): object {
    return (this.cachedSample ??= this.create());
  }

  /** The column or the relation with this name. */
  field(name: string): Column | Relation | undefined {
    return this.byName.get(name);
  }

  /** The column with this name. Undefined for a relation's name. */
  column(name: string): Column | undefined {
    const field = this.byName.get(name);
    return field?.isRelation ? undefined : field;
  }

  /** The relation with this name. Undefined for a column's name. */
  relation(name: string): Relation | undefined {
    const field = this.byName.get(name);
    return field?.isRelation ? field : undefined;
  }

  /** Follows a path such as `publisher.address.city`. `pk` stands for a single-column key. */
  findPath(path: string): ModelPath | undefined {
    let found = this.paths.get(path);
    if (!found && (found = this.followPath(path))) this.paths.set(path, found);
    return found;
  }

  /** @internal Like `findPath()`, for a path that the developer wrote. */
  path(path: string): ModelPath {
    const found = this.findPath(path);
    if (found) return found;
    const names = [...this.byName.keys()].join(', ');
    throw new ImproperlyConfigured(`${this.name} has no column or relation '${path}'. It has: ${names}.`);
  }

  /** Whether the two describe the same entity, or one inherits from the other. */
  sharesRowsWith(other: Model): boolean {
    const [a, b] = [this.entityClass, other.entityClass];
    if (this === other || this.name === other.name) return true;
    return !!a && !!b && (a.prototype instanceof b || b.prototype instanceof a);
  }

  /** @internal A new entity, as TypeORM makes it. */
  create(loaded = false): Row {
    try {
      return this.noteOrigin(this.meta.create(undefined, { fromDeserializer: loaded || this.needsArguments }) as Row);
    } catch (error) {
      if (loaded || this.needsArguments || this.meta.isAlwaysUsingConstructor) throw error;
      this.needsArguments = true;
      return this.create();
    }
  }

  /** @internal What start-up must say of columns that are not read as TypeORM reads them. */
  disagreements(): string[] {
    return this.columns.flatMap(({ name, meta }) => {
      const problem = this.dialect.values.disagreement?.(meta);
      return problem ? [`${this.name}.${name}: ${problem}`] : [];
    });
  }

  /** @internal An object of the entity's class to hold a key. Its initializers do not run, or they would look loaded. */
  createEmpty(): Row {
    return this.noteOrigin(Object.create((this.entityClass ?? Object).prototype as object) as Row);
  }

  /** @internal The primary key, for work that has to tell rows apart. A view may have none, and its empty key matches every row. */
  requireKey(): readonly Column[] {
    if (this.primaryKey.length > 0) return this.primaryKey;
    throw new ImproperlyConfigured(`${this.name} has no primary key. Mark its unique columns with @PrimaryColumn().`);
  }

  /** @internal The values of an object's primary key. */
  keyOf(object: object): unknown[] {
    return this.requireKey().map((column) => column.get(object));
  }

  /** A text that is equal for objects with equal keys, or `undefined` if the key is not all there. */
  identify(object: object, columns: readonly Column[] = this.primaryKey): string | undefined {
    const parts = [];
    for (const column of columns) {
      const value = column.get(object);
      if (value === undefined || value === null) return undefined;
      parts.push(column.codec.identity(value));
    }
    return parts.length <= 1 ? parts[0] : JSON.stringify(parts);
  }

  /** @internal What `identify()` gives for an object with these values of the primary key. */
  identifyKey(key: readonly unknown[]): string {
    const parts = this.primaryKey.map((column, index) => column.codec.identity(key[index]));
    return parts.length === 1 ? (parts[0] as string) : JSON.stringify(parts);
  }

  /** @internal */
  modelOf(meta: EntityMetadata): Model {
    return this.models.of(meta);
  }

  /** @internal The metadata may be that of a parent or a child in single-table inheritance. */
  columnOf(meta: ColumnMetadata): Column {
    const exact = this.tableColumns.find((column) => sameColumn(meta)(column.meta));
    return exact ?? (this.tableColumns.find((column) => column.meta.databaseName === meta.databaseName) as Column);
  }

  /** @internal Runs once the model is registered, since relations lead back to it. */
  linkForeignKeys(): void {
    for (const column of this.tableColumns) {
      if (!column.meta.referencedColumn) continue;
      // A column that several relations share is that of the one with the fewest columns.
      const [user] = this.relations
        .flatMap((relation) =>
          (relation.hasForeignKey ? relation.meta.joinColumns : [])
            .filter(sameColumn(column.meta))
            .map((meta) => ({ relation, meta })),
        )
        .sort((a, b) => a.relation.meta.joinColumns.length - b.relation.meta.joinColumns.length);
      const { relationMetadata } = column.meta;
      const referencedColumn = user ? referencedBy(user.relation.meta, user.meta) : column.meta.referencedColumn;
      column.relation = user?.relation ?? (relationMetadata && this.relation(relationMetadata.propertyPath));
      column.references = (column.relation?.target ?? this.modelOf(referencedColumn.entityMetadata)).columnOf(
        referencedColumn,
      );
      Object.assign(column, { kind: column.references.kind });
    }
  }

  private noteOrigin(entity: Row): Row {
    if (!this.entityClass || !this.models.alone || this.meta.lazyRelations.length > 0) origins.set(entity, this);
    return entity;
  }

  private followPath(path: string): ModelPath | undefined {
    const field =
      this.byName.get(path) ?? (path === 'pk' && this.primaryKey.length === 1 ? this.primaryKey[0] : undefined);
    if (field?.isRelation) return { relations: [field], column: undefined, toMany: field.toMany, hidden: field.hidden };
    if (field) return { relations: [], column: field, toMany: false, hidden: field.hidden };
    const first = this.relations.find(({ name }) => path.startsWith(`${name}.`));
    const rest = first?.target.findPath(path.slice(first.name.length + 1));
    if (!first || !rest) return undefined;
    const relations = [first, ...rest.relations];
    return { relations, column: rest.column, toMany: first.toMany || rest.toMany, hidden: first.hidden || rest.hidden };
  }

  private findUniques(): (Column | Relation)[][] {
    const { meta } = this;
    const oneToOnes = meta.ownerOneToOneRelations.map(({ joinColumns }) => joinColumns);
    // A partial index says nothing about the rows outside it, so the database alone enforces it.
    const indexes = meta.indices.filter(({ isUnique, where }) => isUnique && !where);
    const groups = [meta.primaryColumns, ...[...meta.uniques, ...indexes].map(({ columns }) => columns), ...oneToOnes];
    const distinct = new Map<string, (Column | Relation)[]>();
    for (const group of groups.filter(({ length }) => length > 0)) {
      const columns = group.map((column) => this.columnOf(column));
      const fields = [...new Set(columns.map((column) => (column.implicit && column.relation) || column))];
      distinct.set(String(fields.map(({ name }) => name).sort()), fields);
    }
    return [...distinct.values()];
  }
}

function sameColumn(a: ColumnMetadata): (b: ColumnMetadata) => boolean {
  return (b) => a.databaseName === b.databaseName && a.propertyName === b.propertyName;
}
