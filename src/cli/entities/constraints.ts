import type { TableIndex } from 'typeorm';
import { sortedBy } from '../code/names.js';
import type { Reference } from './foreign-keys.js';
import { sameNames } from './links.js';
import type { Decorator, EntityPlan, Planning } from './plan.js';

const byName = <T extends { name?: string }>(items: readonly T[]) => sortedBy(items, ({ name }) => name ?? '');

function indexOptions(index: TableIndex) {
  // Only TypeORM 1 reads an index's method.
  const { type } = index as { type?: string };
  return {
    unique: index.isUnique || undefined,
    spatial: index.isSpatial || undefined,
    fulltext: index.isFulltext || undefined,
    type: type === 'btree' ? undefined : type,
    where: index.where || undefined,
  };
}

/** The class decorators for the table's unique constraints, indexes and checks. */
export function planConstraints(entity: EntityPlan, references: readonly Reference[], planning: Planning): Decorator[] {
  const { table, propertyOf } = entity;
  const propertiesOf = (names: readonly string[]) =>
    names.every((name) => propertyOf.has(name)) ? names.map((name) => propertyOf.get(name)) : undefined;
  // A one-to-one brings its own constraint.
  const isRelations = (names: readonly string[]) =>
    references.some(({ from, key }) => from === entity && sameNames(key.columnNames, names));

  const uniques = byName(table.uniques).flatMap(({ name, columnNames }): Decorator[] => {
    const properties = propertiesOf(columnNames);
    if (!properties || (isRelations(columnNames) && (columnNames.length === 1 || name?.startsWith('REL_')))) return [];
    // A name that TypeORM made up, as it does on SQLite, comes out the same again.
    const isUsual = name === planning.dataSource.namingStrategy.uniqueConstraintName(table, columnNames);
    return [isUsual ? ['Unique', properties] : ['Unique', name, properties]];
  });
  const indexes = byName(table.indices).flatMap((index): Decorator[] => {
    const properties = propertiesOf(index.columnNames);
    if (index.name?.startsWith('REL_') && isRelations(index.columnNames)) return [];
    if (properties) return [['Index', index.name, properties, indexOptions(index)]];
    planning.run.skip(`The index ${index.name} of ${table.name}`, 'it is on an expression. Migrations leave it alone');
    return [['Index', index.name, { synchronize: false }]];
  });
  return [
    ...uniques,
    ...indexes,
    ...byName(table.checks).map(({ name, expression }): Decorator => ['Check', name, expression]),
    ...byName(table.exclusions).map(({ name, expression }): Decorator => ['Exclusion', name, expression]),
  ];
}
