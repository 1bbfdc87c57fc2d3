import type { Schema } from '../database/read-schema.js';
import { someNames } from '../output/some-names.js';
import type { Run } from '../run.js';
import type { EntityPlan } from './plan.js';

/** Says which columns have lost their PostgreSQL domain, in the summary and beside each property. */
export function noteDomains(entities: readonly EntityPlan[], { domains }: Schema, run: Run): void {
  const columnsByDomain = new Map<string, string[]>();
  for (const entity of entities) {
    for (const { table, column, domain, base } of domains.filter(({ table }) => table === entity.table.name)) {
      const property = entity.properties.find(({ name }) => name === entity.propertyOf.get(column));
      if (!property) continue;
      property.comment =
        `${property.comment ?? ''} Its type is the domain ${domain}, whose rules only the database knows.`.trim();
      const title = `${domain} (${base})`;
      columnsByDomain.set(title, [...(columnsByDomain.get(title) ?? []), `${table}.${column}`]);
    }
  }
  if (columnsByDomain.size === 0) return;
  const lines = [...columnsByDomain].map(([title, columns]) => `\n    ${title}: ${someNames(columns)}`);
  run.notes.push(
    `These domains are mapped as their base types. Copy their checks and defaults to the fields:${lines.join('')}`,
  );
}
