import type { DataSource, EntityMetadata } from 'typeorm';

export type ColumnMetadata = EntityMetadata['columns'][number];
export type RelationMetadata = EntityMetadata['relations'][number];
export type EmbeddedMetadata = EntityMetadata['embeddeds'][number];

/** An entity, a plain row or an embedded object, read by property name. */
export type Row = Record<string, unknown>;

/** Whether a value is one of TypeORM's objects. `instanceof` fails when two copies of the package are loaded. */
export function isTypeorm(value: unknown, ...names: string[]): boolean {
  const mark = (value as Row | null | undefined)?.['@instanceof'];
  return typeof mark === 'symbol' && names.includes(mark.description as string);
}

export function isDataSource(value: unknown): value is DataSource {
  // A provider may be a proxy that answers or throws for any property.
  return (
    typeof value === 'object' && value !== null && Object.hasOwn(value, '@instanceof') && isTypeorm(value, 'DataSource')
  );
}
