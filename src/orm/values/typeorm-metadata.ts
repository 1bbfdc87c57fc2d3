import type { EntityMetadata } from 'typeorm';

export type ColumnMetadata = EntityMetadata['columns'][number];
export type RelationMetadata = EntityMetadata['relations'][number];
export type EmbeddedMetadata = EntityMetadata['embeddeds'][number];

/** An entity, a record or an embedded object, read by property name. */
export type Row = Record<string, unknown>;

/** Whether a value is one of TypeORM's objects. `instanceof` fails when two copies of the package are loaded. */
export function isTypeorm(value: unknown, ...names: string[]): boolean {
  const mark = (value as Row | null | undefined)?.['@instanceof'];
  return typeof mark === 'symbol' && names.includes(mark.description as string);
}
