import type { EntityMetadata } from 'typeorm';
import { noteStored, storedRows, takeSnapshot } from '../description/changes.js';
import type { Column } from '../description/column.js';
import type { Model, RelationId } from '../description/model.js';
import type { Relation } from '../description/relation.js';
import { noteAllSupplied, noteSupplied } from '../description/supplied.js';
import { hasLoadListeners } from '../listeners.js';
import { entitiesOf, type Selection } from '../selection.js';
import { pathsUnder } from '../sight.js';
import type { Table } from '../sql/table.js';
import type { Row } from '../values/typeorm-metadata.js';

/** For each collector of a plan, the objects read so far. */
export type Collected = Row[][];
export type RowReader = (cells: unknown[], collected: Collected) => Row;
type Step = (object: Row, cells: unknown[], collected: Collected) => void;

/** What is wanted of the rows at one place in a query. */
export interface Wanted {
  /** Without it, only the key. */
  readonly selection: Selection | undefined;
  /** Whether user code will see the rows, whatever the selection says. */
  readonly entity: boolean;
  /** The paths of `selectRelated()` and `prefetchRelated()` from here. Only entities follow them. */
  readonly related: readonly string[];
  /** The eager relations that led here, which are not followed again. */
  readonly trail: readonly string[];
  /** Whether the app's own code named the relation that leads here, or it is eager. */
  readonly asked?: boolean;
  /** Whether the library reads plain rows for its own use, even if the entity has load listeners. */
  readonly bare?: boolean;
}

/** A relation that is loaded by a query of its own, for all the objects of one collector. */
export interface Batch {
  readonly collector: number;
  readonly relation: Relation;
  /** From the query's root. */
  readonly path: string;
  readonly wanted: Wanted;
  /** For a `@RelationId()`: the property that gets the keys. */
  readonly ids?: RelationId;
}

/** Offers one cell that holds all the rows of a to-many relation, with its reader. Without one, they are a batch. */
export type Inliner = (
  table: Table,
  relation: Relation,
  wanted: Wanted,
) => { readonly sql: string; read(cell: unknown): Row[] } | undefined;

export const KEY_ONLY: Wanted = { selection: undefined, entity: true, related: [], trail: [] };

/** What a `@RelationId()` property holds for one related row. */
export function relationIdOf({ primaryKey }: Model, related: object): unknown {
  if (primaryKey.length === 1) return primaryKey[0]?.get(related);
  return Object.fromEntries(primaryKey.map((column) => [column.property, column.get(related)]));
}

/** Works out, once for a query's shape, what to select and how each row of cells becomes an object. */
export class RowPlanner {
  readonly cells: string[] = [];
  /** By a cell's index, the column that it holds. */
  readonly columns: (Column | undefined)[] = [];
  readonly batches: Batch[] = [];
  /** Related objects come before those that hold them. */
  readonly listened: { collector: number; model: Model }[] = [];
  collectors = 0;

  /** `separate` has the paths of to-one relations that are chosen by a queryset, and so cannot be joined. */
  constructor(
    private readonly separate: ReadonlySet<string>,
    private readonly inline?: Inliner,
  ) {}

  /** The index of a selected value. */
  cell(sql: string): number {
    const index = this.cells.indexOf(sql);
    return index >= 0 ? index : this.cells.push(sql) - 1;
  }

  columnCell(table: Table, column: Column): number {
    const index = this.cell(table.model.dialect.expressions.select(table.column(column), column));
    this.columns[index] = column;
    return index;
  }

  reader(table: Table, wanted: Wanted, prefix = ''): RowReader {
    const { model } = table;
    const { selection } = wanted;
    if (!selection)
      return this.assemble(table, model.primaryKey, [], wanted.entity ? () => model.createEmpty() : undefined);
    if (wanted.bare) return this.assemble(table, [...model.primaryKey, ...selection.columns], [], undefined);
    const listened = hasLoadListeners(model);
    const subclasses = model.meta.discriminatorColumn ? model.meta.childEntityMetadatas : [];
    const entity = wanted.entity || selection.entity || listened || subclasses.length > 0;
    const selected = entity ? model.columns.filter((column) => column.selected) : [];
    const columns = new Set([...selected, ...model.primaryKey, ...selection.columns]);
    const steps: [Relation | undefined, Step][] = [];
    const relations = this.relations(model, { ...wanted, entity }, selection);
    for (const [relation, nested] of relations) {
      steps.push([relation, this.relationStep(table, relation, nested, prefix + relation.name, columns)]);
    }
    const supplied = entity
      ? [...relations].map(([relation, { asked = relation.eager }]) => ({ relation, asked }))
      : [];
    if (subclasses.length > 0) {
      // Each class has only some of the relations.
      for (const { relation, asked } of supplied)
        steps.push([relation, (object) => noteSupplied(object, relation, asked)]);
    } else if (supplied.length > 0) {
      steps.push([undefined, (object) => noteAllSupplied(model, object, supplied)]);
    }
    for (const ids of entity ? model.relationIds : []) {
      steps.push([ids.relation, this.relationIdStep(table, ids, columns)]);
    }
    if (listened) steps.push([undefined, this.collect((collector) => this.listened.push({ collector, model }))]);
    const later = steps.map(([, step]) => step);
    const read =
      subclasses.length > 0
        ? this.subclassReader(table, [model.meta, ...subclasses], [...columns], steps)
        : this.assemble(table, [...columns], later, entity ? () => model.create(true) : undefined);
    return entity ? this.remembering(table, [...columns], read) : read;
  }

  /** Lets each entity keep its cells, from which `save()` makes the row again to tell what has changed. */
  private remembering(table: Table, columns: readonly Column[], read: RowReader): RowReader {
    const { model } = table;
    const compound = columns.filter(({ isArray, kind }) => isArray || /^(json|other|duration)$/.test(kind));
    const indexes = compound.map((column) => this.columnCell(table, column));
    // An initializer of a column that is not read may give another value each time.
    const isRepeatable = model.columns.every(
      (column) => columns.includes(column) || column.get(model.sample) === undefined,
    );
    return (cells, collected) => {
      const entity = read(cells, collected);
      // An object that the driver made is the entity's own value, and may be changed in place.
      const isShared = indexes.length > 0 && indexes.some((index) => typeof cells[index] === 'object' && cells[index]);
      if (isShared || !isRepeatable) noteStored(model, entity);
      else storedRows.set(entity, () => takeSnapshot(model, read(cells, [])));
      return entity;
    };
  }

  private relations(model: Model, { entity, related, trail }: Wanted, selection: Selection): Map<Relation, Wanted> {
    const chosen = new Map<Relation, Wanted>();
    for (const relation of model.relations) {
      const id = `${model.id}.${relation.name}`;
      const listed = selection.relations.find((candidate) => candidate.relation.name === relation.name);
      const below = pathsUnder(related, relation.name);
      const named = related.includes(relation.name) || below.length > 0;
      const eager = relation.eager && !trail.includes(id);
      // A lazy relation that held only a key would never load the rest.
      const whole = entity && (named || eager || (listed && relation.lazy));
      if (!listed && !whole && !(entity && relation.hasForeignKey && !relation.lazy)) continue;
      const nested = listed?.selection ?? (whole ? entitiesOf(relation.target) : undefined);
      const asked = named || relation.eager;
      chosen.set(relation, { selection: nested, entity, related: below, trail: eager ? [...trail, id] : trail, asked });
    }
    return chosen;
  }

  private collect(register: (collector: number) => unknown): Step {
    const collector = this.collectors++;
    register(collector);
    return (object, _cells, collected) => void collected[collector]?.push(object);
  }

  private batch(batch: Omit<Batch, 'collector'>, columns: Set<Column>): Step {
    for (const { near } of batch.relation.link.pairs) columns.add(near);
    return this.collect((collector) => this.batches.push({ ...batch, collector }));
  }

  /** Reads a joined row, or `null` if the join found none. */
  private joined(
    table: Table,
    relation: Relation,
    wanted: Wanted,
    path: string,
  ): (cells: unknown[], collected: Collected) => Row | null {
    const target = table.join(relation);
    // Joining the table first makes its key come from its own column, and not also from the parent's foreign key.
    if (wanted.selection) void target.alias;
    const read = this.reader(target, wanted, `${path}.`);
    const key = this.columnCell(target, relation.target.primaryKey[0] as Column);
    return (cells, collected) => (cells[key] === null ? null : read(cells, collected));
  }

  private relationStep(table: Table, relation: Relation, wanted: Wanted, path: string, columns: Set<Column>): Step {
    const inlined = relation.toMany ? this.inline?.(table, relation, wanted) : undefined;
    if (inlined) {
      const cell = this.cell(inlined.sql);
      // A later write or reload of the relation reads these from the object.
      for (const { near } of relation.link.pairs) columns.add(near);
      return (object, cells) => relation.set(object, inlined.read(cells[cell]));
    }
    if (relation.toMany || this.separate.has(path)) return this.batch({ relation, path, wanted }, columns);
    const read = this.joined(table, relation, wanted, path);
    const { name } = relation;
    if (relation.embedded) return (object, cells, collected) => relation.set(object, read(cells, collected));
    return (object, cells, collected) => void (object[name] = read(cells, collected));
  }

  private relationIdStep(table: Table, ids: RelationId, columns: Set<Column>): Step {
    const { name: idProperty, relation, condition } = ids;
    const wanted = { selection: undefined, entity: false, related: [], trail: [] };
    if (relation.toMany || condition) return this.batch({ relation, path: idProperty, wanted, ids }, columns);
    const read = this.joined(table, relation, wanted, idProperty);
    return (object, cells, collected) => {
      const related = read(cells, collected);
      object[idProperty] = related && relationIdOf(relation.target, related);
    };
  }

  /** In single-table inheritance, each row becomes an entity of its own class, with that class's properties. */
  private subclassReader(
    table: Table,
    classes: EntityMetadata[],
    columns: Column[],
    steps: [Relation | undefined, Step][],
  ): RowReader {
    const { model } = table;
    const cell = this.columnCell(table, model.columnOf(model.meta.discriminatorColumn as Column['meta']));
    const readers = new Map<string, RowReader>();
    for (const meta of classes) {
      const subclass = model.modelOf(meta);
      const own = columns.filter((column) => column.implicit || subclass.column(column.name));
      const ownSteps = steps
        .filter(([relation]) => !relation || subclass.relation(relation.name))
        .map(([, step]) => step);
      const read = this.assemble(table, own, ownSteps, () => subclass.create(true));
      readers.set(String(meta.discriminatorValue), read);
    }
    const [fallback] = readers.values();
    return (cells, collected) => ((readers.get(String(cells[cell])) ?? fallback) as RowReader)(cells, collected);
  }

  /** Without `create`, the objects are plain rows. */
  private assemble(
    table: Table,
    columns: readonly Column[],
    later: Step[],
    create: (() => Row) | undefined,
  ): RowReader {
    const plan = columns.map((column) => ({
      column,
      name: column.name,
      cell: this.columnCell(table, column),
      convert: create ? column.codec.read : column.codec.readForPlainRow,
    }));
    const direct = plan.filter(({ column }) => !column.embedded && !column.implicit);
    const nested = plan
      .filter((entry) => !direct.includes(entry))
      .map(
        ({ column, cell, convert }): Step =>
          (object, cells) =>
            column.set(object, convert ? convert(cells[cell]) : cells[cell]),
      );
    const steps = [...nested, ...later];
    return (cells, collected) => {
      const object = create ? create() : ({} as Row);
      for (const { name, cell, convert } of direct) object[name] = convert ? convert(cells[cell]) : cells[cell];
      for (const step of steps) step(object, cells, collected);
      return object;
    };
  }
}
