import { resolve } from 'node:path';
import { DataSource, type DataSourceOptions } from 'typeorm';
import { sortedBy } from '../code/names.js';
import { Code } from '../code/syntax.js';
import { type DatabaseType, DRIVERS } from '../database/address.js';
import { Failure, messageOf } from '../failure.js';
import { findEntities, type Found } from '../loading/find-entities.js';
import { deliver, nothingToDo } from '../output/deliver.js';
import type { Api } from '../resources/api.js';
import { earlierApi } from '../resources/earlier-api.js';
import { Layout } from '../resources/layout.js';
import { describeEntities } from '../resources/models.js';
import { type Candidate, planResources } from '../resources/resource.js';
import type { OutputOptions, Run } from '../run.js';

const TYPES: DatabaseType[] = ['better-sqlite3', 'postgres', 'mysql', 'mariadb'];

/** Whether an entity holds SQL that SQLite may not run, although it knows the types. */
function hasOwnSql({ entityMetadatas }: DataSource): boolean {
  const isPortable = (sql: unknown) =>
    /^(current_(timestamp|date|time)|datetime\('now'\)|'[^']*'|[\d.]+)$/i.test(String(sql));
  return entityMetadatas.some(
    ({ columns, checks, expression }) =>
      checks.length > 0 ||
      !!expression ||
      columns.some(
        (column) =>
          column.collation ||
          column.asExpression ||
          (typeof column.default === 'function' && !isPortable(column.default())),
      ),
  );
}

/** Entities do not say which database they are for. This takes the first that accepts them, of those with a driver. */
async function describe(found: readonly Found[], run: Run): Promise<{ type: DatabaseType; entities: Candidate[] }> {
  const classes = found.map(({ entityClass }) => entityClass);
  const errors: Error[] = [];
  const hasServerDriver = run.project.has(DRIVERS.postgres) || run.project.has(DRIVERS.mysql);
  let onSqlite;
  for (const type of sortedBy(TYPES, (each) => (run.project.has(DRIVERS[each]) ? '0' : '1'))) {
    // It never connects, so it needs no real driver.
    const dataSource = new DataSource({ type, database: 'unused', driver: { unused: true } } as DataSourceOptions);
    try {
      const models = await describeEntities(dataSource, classes);
      const entities = found.map((entity) => ({
        entity,
        model: models.of(dataSource.getMetadata(entity.entityClass)),
      }));
      if (type !== 'better-sqlite3' || !hasServerDriver || !hasOwnSql(dataSource)) return { type, entities };
      onSqlite = { type, entities };
    } catch (error) {
      errors.push(error as Error);
    }
  }
  if (onSqlite) return onSqlite;
  const error = errors.find(({ name }) => name !== 'DataTypeNotSupportedError') ?? errors[0];
  const advice = /metadata for .* was not found/.test(messageOf(error))
    ? "\nName that entity's file too, and export its class."
    : '';
  throw new Failure(`TypeORM refuses the entities: ${messageOf(error)}${advice}`);
}

export async function generate(run: Run, paths: readonly string[], options: OutputOptions): Promise<void> {
  const found = findEntities(paths, run);
  if (!found.some(({ named }) => named))
    throw nothingToDo(run, `No class with @Entity() is exported by ${paths.join(', ')}.`);
  const { type, entities } = await describe(found, run);
  const layout = new Layout(resolve(run.project.cwd, options.out));
  const wanted = entities.filter((_, index) => found[index]?.named);
  const resources = planResources(wanted, layout, !!options.readOnly, run);
  if (resources.length === 0) throw nothingToDo(run, 'There is no entity to serve.');

  const earlier = earlierApi(layout, resources, !!options.force);
  const scratch = earlier?.scratch ?? type === 'better-sqlite3';
  const database = scratch
    ? { type, database: ':memory:', synchronize: true }
    : { type, url: new Code('process.env.DATABASE_URL') };
  const api: Api = {
    layout,
    entities,
    resources,
    database,
    ownsDatabase: false,
    scratch,
    snakeCase: false,
    hasTokens: false,
    ...earlier,
  };
  const steps = [
    ...(run.project.has(DRIVERS[type]) ? [] : [`Run: npm install ${DRIVERS[type]}`]),
    ...(scratch ? [] : ['For the specs, set DATABASE_URL to a database that has the tables. They change no row.']),
  ];
  await deliver(api, run, options, { steps: earlier ? [] : steps, addsToApi: !!earlier });
}
