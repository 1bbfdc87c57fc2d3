import type { DataSource } from 'typeorm';
import { Models } from '../../orm/description/model.js';
import type { Dialect } from '../../orm/dialects/dialect.js';
import { createDialect } from '../../orm/dialects/index.js';

export type EntityClass = abstract new () => object;

/** Has TypeORM check the entities, which needs no connection. Gives the library's own description of them. */
export async function describeEntities(dataSource: DataSource, entities: readonly EntityClass[]): Promise<Models> {
  dataSource.setOptions({ entities: [...entities] });
  await (dataSource as unknown as { buildMetadatas(): Promise<void> }).buildMetadatas();
  return new Models(dataSource, createDialect(dataSource) as Dialect, () => {});
}
