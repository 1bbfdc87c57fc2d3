import type { Table } from 'typeorm';
import type { Schema } from '../database/read-schema.js';
import { Failure } from '../failure.js';
import { someNames } from '../output/some-names.js';
import { columnProblem } from './column-types.js';
import { findLinks, type LinkTable, uniqueGroups } from './links.js';
import type { Planning } from './plan.js';

const BOOKKEEPING = new RegExp(
  '^(django_(migrations|content_type|session|admin_log|cache\\w*)|typeorm_metadata|query-result-cache|' +
    '_prisma_migrations|(schema|knex)_migrations(_lock)?|flyway_schema_history|alembic_version|spatial_ref_sys)$',
);

export interface Choice {
  tables?: string[];
  exclude?: string[];
}

export interface Chosen {
  /** Every table that could be an entity. Names are made from all of them, so that a choice changes none. */
  possible: Table[];
  entities: Table[];
  links: LinkTable[];
}

function matcher(option: string, patterns: readonly string[], { listed }: Schema): (name: string) => boolean {
  const expressions = patterns.map((pattern) => {
    const expression = new RegExp(`^${pattern.replace(/[$()+.?[\\\]^{|}]/g, '\\$&').replaceAll('*', '.*')}$`, 's');
    if (listed.some(({ name }) => expression.test(name))) return expression;
    const some = listed.slice(0, 30).map(({ name }) => name);
    throw new Failure(
      `${option}: no table matches '${pattern}'. There are: ${some.join(', ')}${listed[30] ? ', …' : '.'}`,
    );
  });
  return (name) => expressions.some((expression) => expression.test(name));
}

function isBookkeeping({ name, columns }: Table): boolean {
  return (
    BOOKKEEPING.test(name) || (/migrations$/.test(name) && String(columns.map((c) => c.name)) === 'id,timestamp,name')
  );
}

/** Without a primary key, unique columns that are never NULL tell the rows apart as well. */
function adoptKey(table: Table): void {
  const columnsOf = (names: string[]) => table.columns.filter(({ name }) => names.includes(name));
  const group = uniqueGroups(table).find((names) => columnsOf(names).every(({ isNullable }) => !isNullable));
  for (const column of columnsOf(group ?? [])) column.isPrimary = true;
}

function keyProblem(table: Table, planning: Planning): string | undefined {
  if (table.primaryColumns.length === 0) adoptKey(table);
  if (table.primaryColumns.length === 0) return 'it has no primary key, so no URL could name a row';
  const odd = table.primaryColumns.map((column) => columnProblem(column, planning)).find(Boolean);
  return odd && `its key cannot be mapped, as ${odd}`;
}

export function chooseTables(schema: Schema, choice: Choice, planning: Planning): Chosen {
  const { run, django } = planning;
  const isNamed = choice.tables ? matcher('--tables', choice.tables, schema) : () => true;
  const isExcluded = matcher('--exclude', choice.exclude ?? [], schema);
  // Without these two nobody could sign in.
  const isAccount = (name: string) => !!django?.token && [django.token.name, django.user?.name].includes(name);
  const isWanted = (name: string) => (isNamed(name) || isAccount(name)) && !isExcluded(name);

  const problems = new Map(schema.listed.map(({ name, problem }) => [name, problem]));
  const own = schema.tables.filter((table) => !isBookkeeping(table));
  for (const table of schema.tables.filter(isBookkeeping)) problems.set(table.name, "it is a framework's bookkeeping");
  const allLinks = findLinks(own);
  const others = own.filter((table) => !allLinks.some((link) => link.table === table));
  for (const table of others) problems.set(table.name, keyProblem(table, planning));

  const possible = others.filter(({ name }) => !problems.get(name));
  const entities = possible.filter(({ name }) => isWanted(name));
  const links = allLinks.filter(({ table, owner, other }) => {
    const missing = [owner, other].find((key) => !entities.some(({ name }) => name === key.referencedTableName));
    if (missing) problems.set(table.name, `it links to ${missing.referencedTableName}, which has no entity`);
    return !missing && !isExcluded(table.name);
  });

  const namesByProblem = new Map<string, string[]>();
  for (const [name, problem] of problems) {
    if (problem && isWanted(name)) namesByProblem.set(problem, [...(namesByProblem.get(problem) ?? []), name]);
  }
  for (const [problem, names] of namesByProblem) run.skip(someNames(names), problem);
  return { possible, entities, links };
}
