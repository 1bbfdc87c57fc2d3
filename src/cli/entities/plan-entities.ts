import { join } from 'node:path';
import type { Table, TableColumn } from 'typeorm';
import { className, Names, propertyName, singular, wordsOf } from '../code/names.js';
import type { Layout } from '../resources/layout.js';
import type { Chosen } from './choose-tables.js';
import { columnProblem, typeOptions } from './column-types.js';
import { planColumn } from './columns.js';
import { planConstraints } from './constraints.js';
import { splitName } from './django.js';
import { findReferences, impliesColumn, type Reference } from './foreign-keys.js';
import { EntityPlan, type Planning, type PropertyPlan } from './plan.js';
import { nameReference, planLink, planReference } from './relations.js';

/** Tables that would share a short name all keep their long ones. Django's names are singular already. */
function nameEntities({ possible, entities }: Chosen, layout: Layout, { django }: Planning): Map<string, EntityPlan> {
  const short = ({ name }: Table) => className(django ? splitName(name, django).model : singular(wordsOf(name)));
  const long = ({ name }: Table) => className(django ? Object.values(splitName(name, django)).flat() : wordsOf(name));
  const shortNames = possible.map(short);
  const names = new Names();
  const plans = possible.map((table, index) => {
    const wanted = shortNames[index] as string;
    const isShared = shortNames.indexOf(wanted) !== shortNames.lastIndexOf(wanted);
    const name = names.claim(isShared ? long(table) : wanted);
    const { folder, stem } = layout.placeOf(name);
    return new EntityPlan(table, name, join(folder, `${stem}.entity.ts`));
  });
  return new Map(plans.filter(({ table }) => entities.includes(table)).map((plan) => [plan.table.name, plan]));
}

function planToken(entities: ReadonlyMap<string, EntityPlan>, planning: Planning): void {
  const [token, user] = [planning.django?.token, planning.django?.user].map(
    (table) => table && entities.get(table.name),
  );
  if (!token || !user) return;
  const { type, precision } = typeOptions(token.table.findColumnByName('created') as TableColumn, planning);
  token.token = { user, args: [user.thunk, { created: { type, precision } }] };
}

function leaveOut(entity: EntityPlan, column: TableColumn, problem: string, { run }: Planning): void {
  run.skip(`The column ${entity.table.name}.${column.name}`, problem);
  entity.comments.push(`The column ${column.name} is left out: ${problem}.`);
  if (!column.isNullable && column.default === undefined && !column.generatedType) entity.unmapped.push(column.name);
}

/** Columns get their names first, then relations. Gives the relations' names. */
function nameProperties(
  entity: EntityPlan,
  references: readonly Reference[],
  planning: Planning,
): [Reference, string][] {
  const own = references.filter(({ from }) => from === entity);
  const implied = own.filter((reference) => impliesColumn(reference, references));
  for (const column of entity.table.columns) {
    const problem = columnProblem(column, planning);
    if (problem) leaveOut(entity, column, problem, planning);
    else if (!implied.some(({ key }) => key.columnNames[0] === column.name)) {
      entity.propertyOf.set(column.name, entity.names.claim(propertyName(wordsOf(column.name), !!planning.django)));
    }
  }
  return own.map((reference) => {
    const name = nameReference(reference, planning);
    if (implied.includes(reference)) entity.propertyOf.set(reference.key.columnNames[0] as string, name);
    return [reference, name];
  });
}

export function planEntities(chosen: Chosen, layout: Layout, planning: Planning): EntityPlan[] {
  const entities = nameEntities(chosen, layout, planning);
  planToken(entities, planning);
  const plain = [...entities.values()].filter(({ token }) => !token);
  const references = findReferences(entities, planning);
  const named = plain.flatMap((entity) => nameProperties(entity, references, planning));
  for (const link of chosen.links) planLink(link, entities, planning);
  const sides = named.map(([reference, name]) => ({
    ...reference,
    ...planReference(reference, name, references, planning),
  }));

  for (const entity of plain) {
    const { table, propertyOf } = entity;
    const own = sides.filter(({ from }) => from === entity);
    const inOrder = table.columns.flatMap((column): PropertyPlan[] => {
      const relations = own.filter(({ key }) => key.columnNames.at(-1) === column.name).map(({ owning }) => owning);
      const property = propertyOf.get(column.name);
      const hasOwn = property !== undefined && !relations.some(({ name }) => name === property);
      return hasOwn ? [planColumn(entity, column, planning), ...relations] : relations;
    });
    entity.properties.unshift(...inOrder);
    entity.properties.push(...sides.filter(({ to }) => to === entity).map(({ reverse }) => reverse));
    entity.decorators.push(...planConstraints(entity, references, planning));
  }
  for (const { options, table } of entities.values()) {
    const withoutRowid = table.withoutRowid || undefined;
    Object.assign(options, { schema: planning.schema, comment: table.comment || undefined, withoutRowid });
  }
  return [...entities.values()];
}
