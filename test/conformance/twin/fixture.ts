import { readFileSync } from 'node:fs';
import type { DataSource, EntityManager, EntityMetadata } from 'typeorm';
import { dialect } from './database.js';

type Row = Record<string, unknown>;

const fixture = JSON.parse(readFileSync(new URL('../fixture.json', import.meta.url), 'utf8')) as Record<string, Row[]>;

/** Puts the database back to fixture.json. */
export async function loadFixture(dataSource: DataSource) {
  const models = Object.keys(fixture).map((name) => dataSource.getMetadata(name));
  const junctions = dataSource.entityMetadatas.filter((model) => model.isJunction);
  await dataSource.transaction(async (manager) => {
    for (const { tableName } of [...junctions, ...models.toReversed()]) await manager.query(`DELETE FROM ${tableName}`);
    for (const model of models) await insert(manager, model, fixture[model.name] ?? []);
  });
  for (const { tableName, primaryColumns } of models) {
    if (primaryColumns[0]?.generationStrategy === 'increment') await dataSource.query(restartIds(tableName));
  }
}

function restartIds(table: string) {
  const highest = `(SELECT max(id) FROM ${table})`;
  return {
    sqlite: `UPDATE sqlite_sequence SET seq = ${highest} WHERE name = '${table}'`,
    postgres: `SELECT setval(pg_get_serial_sequence('${table}', 'id'), ${highest})`,
    mariadb: `ALTER TABLE ${table} AUTO_INCREMENT = 1`,
  }[dialect];
}

async function insert(manager: EntityManager, model: EntityMetadata, given: Row[]) {
  // On SQLite, Django stores a UUID without its dashes.
  const isDashless = model.primaryColumns[0]?.length === '32';
  const rows: Row[] = isDashless ? given.map((row) => ({ ...row, id: String(row.id).replaceAll('-', '') })) : given;
  // With the columns named, TypeORM writes the fixture's own ids.
  const columns = model.columns.map((column) => column.propertyPath);
  const entities = rows.map((row) => toEntity(model, row));
  await manager
    .createQueryBuilder()
    .insert()
    .into(model.target, columns)
    .values(entities)
    .updateEntity(false)
    .execute();
  for (const { propertyName } of model.ownerManyToManyRelations) {
    for (const row of rows) {
      await manager.createQueryBuilder().relation(model.target, propertyName).of(row.id).add(row[propertyName]);
    }
  }
}

function toEntity(model: EntityMetadata, row: Row) {
  const values = model.columns.map(({ propertyName, databaseName, relationMetadata }) => {
    const value = row[relationMetadata ? propertyName : databaseName];
    const isTime = typeof value === 'string' && /^\d{4}-.*Z$/.test(value);
    return [propertyName, isTime ? new Date(value) : relationMetadata && value ? { id: value } : value];
  });
  // The fixture has no times for tokens.
  return { created: new Date(), ...Object.fromEntries(values.filter(([, value]) => value !== undefined)) };
}
