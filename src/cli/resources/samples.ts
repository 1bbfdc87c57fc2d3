import { getMetadataStorage } from 'class-validator';
import type { Column } from '../../orm/description/column.js';
import type { Model } from '../../orm/description/model.js';
import type { Export } from '../code/source-file.js';
import { Code, quote } from '../code/syntax.js';
import { isNeeded } from './fields.js';
import type { Candidate } from './resource.js';

/** A row that a spec can insert. Its values may name the rows before it. */
export interface SampleRow {
  entity: Export;
  variable: string;
  values: Record<string, unknown>;
}

const FIXED: Record<string, unknown> = {
  boolean: true,
  float: 0.5,
  date: '2024-03-01',
  time: '10:00:00',
  datetime: new Code("new Date('2024-03-01T10:00:00Z')"),
};

function sampleValue(column: Column, number: number): unknown {
  const { kind, length, precision, scale } = column;
  if (column.hasTransformer) return undefined;
  if (column.isArray) return column.typeName === 'simple-array' ? new Code("['1'] as never") : undefined;
  // Only the app knows the shape of its JSON.
  if (kind === 'json') return new Code('{ sample: 1 } as never');
  const choice = column.choices?.[0]?.[0];
  // The property's type may be an enum that the spec does not import.
  if (choice !== undefined) return new Code(`${typeof choice === 'string' ? quote(choice) : choice} as never`);
  if (kind === 'string' || kind === 'text') return `sample${number}`.slice(-(length ?? 0));
  if (kind === 'uuid') return `00000000-0000-4000-8000-${String(number).padStart(12, '0')}`;
  if (kind === 'integer') return number;
  if (kind !== 'bigint' && kind !== 'decimal') return FIXED[kind];
  const value = precision !== undefined && precision === scale ? 0 : number;
  const declared: unknown = Reflect.getMetadata('design:type', column.holder?.prototype as object, column.property);
  return declared === Number ? value : String(value);
}

/** `address.city` becomes a member of the object `address`. */
function nested(values: Record<string, unknown>): Record<string, unknown> {
  const root: Record<string, unknown> = {};
  for (const [path, value] of Object.entries(values)) {
    const names = path.split('.');
    const last = names.pop() as string;
    names.reduce((holder, name) => (holder[name] ??= {}) as typeof root, root)[last] = value;
  }
  return root;
}

/** A row of the entity, after those that it needs. Undefined if the entity has rules that made-up values may break. */
export function sampleRows(model: Model, entities: readonly Candidate[]): SampleRow[] | undefined {
  const rows: SampleRow[] = [];
  const add = (each: Model, depth: number): string | undefined => {
    const { checks, listeners, treeType, tableType } = each.meta;
    const entity = entities.find((candidate) => candidate.model === each)?.entity;
    if (!entity || depth > 5 || checks.length > 0 || listeners.length > 0 || treeType || tableType === 'view') return;
    const values: Record<string, unknown> = {};
    const needed = each.tableColumns.filter(isNeeded);
    for (const relation of each.relations.filter(({ foreignKey }) => foreignKey.some((c) => needed.includes(c)))) {
      const isPlain = relation.foreignKey.length === 1 && !relation.lazy && !relation.embedded;
      const parent = isPlain ? add(relation.target, depth + 1) : undefined;
      values[relation.name] = parent && new Code(parent);
    }
    for (const column of needed) if (!column.relation) values[column.name] = sampleValue(column, rows.length + 1);
    if (Object.values(values).includes(undefined)) return;
    const variable = `parent${rows.length + 1}`;
    rows.push({ entity, variable, values: nested(values) });
    return variable;
  };
  return add(model, 0) ? rows : undefined;
}

/** Whether the API would take a sample row's values from a client too. */
export function passesValidation(model: Model): boolean {
  const rules = getMetadataStorage().getTargetValidationMetadatas(model.entityClass as never, '', true, false);
  const needsLinks = model.relations.some(({ owning, toMany, options }) => owning && toMany && !options.blank);
  return rules.length === 0 && !needsLinks && model.columns.every(({ options }) => !options.kind);
}
