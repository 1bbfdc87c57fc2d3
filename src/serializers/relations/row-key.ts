import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { Column, Model, Relation } from '../../orm/model.js';
import { mergeSelections, type Selection } from '../../orm/selection.js';

/** One column by which rows are looked up. */
export interface KeyPart {
  /** What a condition calls it. */
  readonly path: string;
  /** The to-one relations that lead to it. */
  readonly relations: readonly Relation[];
  readonly column: Column;
  /** Which of the key's names it belongs to. */
  readonly member: number;
  /** Whether that name is a relation, so that its value is an object with this column. */
  readonly ofRelated: boolean;
}

const keys = new WeakMap<Model, Map<string, RowKey>>();

/** The columns behind some names of a model. A relation stands for the related row's key, and `pk` for the model's. */
export class RowKey {
  readonly parts: readonly KeyPart[];
  /** Reads no more than these columns and the primary key. */
  readonly selection: Selection;

  private constructor(model: Model, names: readonly string[]) {
    this.parts = names.flatMap((name, member) => partsOf(model, name, member));
    this.selection = this.parts.map((part) => selectionOf(model, part)).reduce(mergeSelections);
  }

  static of(model: Model, names: readonly string[]): RowKey {
    let known = keys.get(model);
    if (!known) keys.set(model, (known = new Map<string, RowKey>()));
    const id = names.join();
    let key = known.get(id);
    if (!key) known.set(id, (key = new RowKey(model, names)));
    return key;
  }

  /** The parts' values on a row. */
  read(row: object): unknown[] {
    return this.parts.map((part) => readPart(part, row));
  }

  /** The parts' values, from one value for each name. */
  fromMembers(values: readonly unknown[]): unknown[] {
    return this.parts.map(({ member, ofRelated, column }) => {
      const value = values[member];
      return ofRelated && typeof value === 'object' && value !== null ? column.get(value) : value;
    });
  }

  /** A text that is equal for equal values. */
  identify(values: readonly unknown[]): string {
    const texts = this.parts.map(({ column }, index) =>
      values[index] == null ? null : column.codec.identity(values[index]),
    );
    return texts.length === 1 && texts[0] !== null ? `=${texts[0]}` : JSON.stringify(texts);
  }
}

function readPart({ relations, column }: KeyPart, row: object): unknown {
  let holder: object | null | undefined = row;
  for (const relation of relations) holder = holder && relation.get(holder);
  return holder && column.get(holder);
}

function partsOf(model: Model, name: string, member: number): KeyPart[] {
  const { relations, column, toMany } =
    name === 'pk' ? { relations: [], column: undefined, toMany: false } : model.path(name);
  if (toMany) throw new ImproperlyConfigured(`${model.name}.${name} is a list, so it cannot identify a row.`);
  if (column) return [{ path: name, relations, column, member, ofRelated: false }];
  const last = relations.at(-1);
  const { primaryKey } = last?.target ?? model;
  return primaryKey.map((part) => ({
    path: last && primaryKey.length === 1 ? name : [...relations.map((step) => step.name), pathTo(part)].join('.'),
    relations,
    column: part,
    member,
    ofRelated: last !== undefined,
  }));
}

function pathTo(column: Column): string {
  const { implicit, relation, references } = column;
  if (!implicit || !relation || !references) return column.name;
  return references.primary && relation.foreignKey.length === 1
    ? relation.name
    : `${relation.name}.${pathTo(references)}`;
}

function selectionOf(model: Model, { relations, column, ofRelated }: KeyPart): Selection {
  const empty = (of: Model): Selection => ({ model: of, entity: false, columns: [], relations: [] });
  const last = { ...empty(relations.at(-1)?.target ?? model), columns: column.primary ? [] : [column] };
  const nested = relations.reduceRight<Selection | undefined>(
    (selection, relation) => ({ ...empty(relation.model), relations: [{ relation, selection }] }),
    ofRelated ? undefined : last,
  );
  return nested ?? last;
}
