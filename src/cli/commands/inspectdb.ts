import { resolve } from 'node:path';
import { QueryFailedError } from 'typeorm';
import { Code, quote } from '../code/syntax.js';
import { type Address, parseAddress } from '../database/address.js';
import { connect, type Connection } from '../database/connection.js';
import { readSchema } from '../database/read-schema.js';
import { buildClasses } from '../entities/build-classes.js';
import { type Choice, chooseTables } from '../entities/choose-tables.js';
import { protectTables } from '../entities/compare.js';
import { findDjango, isAccessTable } from '../entities/django.js';
import { noteDomains } from '../entities/domains.js';
import { planLabels } from '../entities/labels.js';
import { planEntities } from '../entities/plan-entities.js';
import type { EntityPlan, Planning } from '../entities/plan.js';
import { printEntity } from '../entities/print-entity.js';
import { Failure, messageOf } from '../failure.js';
import { deliver, nothingToDo } from '../output/deliver.js';
import type { Api } from '../resources/api.js';
import { Layout } from '../resources/layout.js';
import { describeEntities, type EntityClass } from '../resources/models.js';
import { type Candidate, planResources } from '../resources/resource.js';
import type { OutputOptions, Run } from '../run.js';

export interface InspectOptions extends OutputOptions, Choice {
  schema?: string;
  cascade: boolean;
}

const DJANGO_NOTE =
  "Django's tables do not record default, blank, choices or validators. Copy those from the models, or clients must send every value.";
const CASCADE_NOTE =
  'Nor do they record on_delete. Deleting a row now DELETES the rows that require it, and clears optional references.\n' +
  '  Take onDelete off each relation that Django protects, or run this again with --no-cascade.';

function databaseOptions({ type, shown, target }: Address, { django }: Planning): Api['database'] {
  const from = (variable: string) => new Code(`process.env.${variable} ?? ${quote(shown)}`);
  if (type === 'better-sqlite3') return { type, database: from('DATABASE_FILE'), fileMustExist: true };
  const url = from('DATABASE_URL');
  if (type === 'postgres') return { type, url, installExtensions: false };
  // TypeORM drops the parameters of a MySQL URL, such as ssl. Django stores times in UTC.
  const extra = new URL(target).search ? { uri: url } : undefined;
  return { type, url, extra, ...(django && { timezone: 'Z', dateStrings: ['DATE'] }) };
}

function accountsOf(entities: readonly EntityPlan[], { django }: Planning): Api['django'] {
  if (!django) return undefined;
  const user = entities.find(({ table }) => table === django.user);
  const name = ['username', 'email'].find((column) => user?.propertyOf.has(column));
  return {
    user: name && user?.propertyOf.has('password') ? user : undefined,
    usernameField: name === 'email' ? name : undefined,
  };
}

async function describe(entities: readonly EntityPlan[], { dataSource, django }: Planning): Promise<Candidate[]> {
  buildClasses(entities);
  const classes = entities.map(({ built }) => built as EntityClass);
  const models = await describeEntities(dataSource, classes).catch((error: unknown) => {
    throw new Failure(`TypeORM refuses the entities: ${messageOf(error)}\nLeave that table out with --exclude.`);
  });
  return entities.map((entity) => ({
    entity,
    model: models.of(dataSource.getMetadata(entity.built as EntityClass)),
    order: entity.properties.map(({ name }) => name),
    staffOnly: isAccessTable(entity.table, django),
    unmapped: entity.unmapped,
  }));
}

async function inspect(run: Run, connection: Connection, options: InspectOptions): Promise<void> {
  const { address, dataSource } = connection;
  const schema = await readSchema(connection, options.schema, run.progress);
  const django = await findDjango(connection, schema);
  const planning: Planning = { run, dataSource, django, schema: options.schema, cascade: options.cascade };
  const layout = new Layout(resolve(run.project.cwd, options.out));
  const entities = planEntities(chooseTables(schema, options, planning), layout, planning);
  if (entities.length === 0) throw nothingToDo(run, `${address.shown} has no table to map.`);

  const candidates = await describe(entities, planning);
  if (!django) run.progress('Comparing the entities with the tables');
  await protectTables(entities, schema, connection, planning);
  const resources = planResources(candidates, layout, !!options.readOnly, run);
  if (resources.length === 0) throw nothingToDo(run, `${address.shown} has no table to serve.`);
  noteDomains(entities, schema, run);
  planLabels(entities, resources, run);
  if (django && !options.readOnly) run.notes.push(DJANGO_NOTE, ...(options.cascade ? [CASCADE_NOTE] : []));

  const api: Api = {
    layout,
    entities: candidates,
    resources,
    database: databaseOptions(address, planning),
    ownsDatabase: true,
    scratch: false,
    snakeCase: !!django,
    hasTokens: entities.some(({ token }) => token),
    django: accountsOf(entities, planning),
  };
  const steps = address.hasSecret ? ['Set DATABASE_URL to the whole URL. The files have it without its secrets.'] : [];
  await deliver(api, run, options, { files: entities.map(printEntity), steps });
}

export async function inspectdb(run: Run, database: string, options: InspectOptions): Promise<void> {
  const address = parseAddress(database, run.project);
  run.progress(`Reading ${address.shown}`);
  const connection = await connect(address, run.project);
  try {
    await inspect(run, connection, options);
  } catch (error) {
    throw error instanceof QueryFailedError ? new Failure(`Cannot read ${address.shown}: ${error.message}`) : error;
  } finally {
    await connection.close();
  }
}
