import type { TableForeignKey } from 'typeorm';
import { sortedBy } from '../code/names.js';
import { columnProblem } from './column-types.js';
import { isUnique, sameNames } from './links.js';
import type { EntityPlan, Planning } from './plan.js';

/** A foreign key that becomes a relation. */
export interface Reference {
  from: EntityPlan;
  to: EntityPlan;
  key: TableForeignKey;
  required: boolean;
  /** Whether it closes a circle of required keys. TypeORM allows that only if the column says NOT NULL by itself. */
  circular: boolean;
}

function markCircles(references: readonly Reference[]): void {
  const required = references.filter((reference) => reference.required);
  const [open, done] = [new Set<EntityPlan>(), new Set<EntityPlan>()];
  const visit = (entity: EntityPlan) => {
    if (done.has(entity)) return;
    open.add(entity);
    for (const reference of required.filter(({ from }) => from === entity)) {
      if (open.has(reference.to)) reference.circular = true;
      else visit(reference.to);
    }
    open.delete(entity);
    done.add(entity);
  };
  for (const { from } of required) visit(from);
}

export function findReferences(entities: ReadonlyMap<string, EntityPlan>, planning: Planning): Reference[] {
  const references: Reference[] = [];
  for (const from of entities.values()) {
    const { table } = from;
    const seen: TableForeignKey[] = [];
    for (const key of from.token ? [] : sortedBy(table.foreignKeys, (each) => `${each.columnNames} ${each.name}`)) {
      const to = entities.get(key.referencedTableName);
      const columns = table.columns.filter(({ name }) => key.columnNames.includes(name));
      const plain = (why: string) =>
        planning.run.skip(`The relation of ${table.name}.${key.columnNames.join(', ')}`, `${why}. The column stays`);
      if (!to) plain(`${key.referencedTableName} has no entity`);
      else if (!isUnique(to.table, key.referencedColumnNames)) plain('it refers to columns that are not unique');
      else if (seen.some((other) => sameNames(other.columnNames, key.columnNames))) plain('it is the second on it');
      else if (columns.every((column) => !columnProblem(column, planning))) {
        const required = columns.every(({ isNullable, isPrimary }) => isPrimary || !isNullable);
        references.push({ from, to, key, required, circular: false });
        seen.push(key);
      }
    }
  }
  markCircles(references);
  return references;
}

/** Whether the relation's `@JoinColumn()` says all about its column, which then needs no property. */
export function impliesColumn(reference: Reference, all: readonly Reference[]): boolean {
  const { from, to, key } = reference;
  const [name = '', ...others] = key.columnNames;
  const column = from.table.findColumnByName(name);
  const target = to.table.findColumnByName(key.referencedColumnNames[0] ?? '');
  const isUsedElsewhere = all.some(
    (other) =>
      (other !== reference && other.from === from && other.key.columnNames.includes(name)) ||
      (other.to === from && other.key.referencedColumnNames.includes(name)),
  );
  if (!column || others.length > 0 || reference.circular || isUsedElsewhere) return false;
  const sameComment = (column.comment || '') === (target?.comment || '');
  return !column.isPrimary && !column.generatedType && column.default === undefined && sameComment;
}
