import type { TableColumn } from 'typeorm';
import type { ColumnMetadata } from '../../orm/values/typeorm-metadata.js';
import { Code, quote } from '../code/syntax.js';
import { isMysql, kindOfColumn } from './column-types.js';
import type { Planning } from './plan.js';

function literalOf(column: TableColumn, sql: string): unknown {
  const text = /^'([^'\\]*)'$/.exec(sql)?.[1];
  const bare = text ?? sql;
  const kind = column.isArray || column.type === 'set' ? 'other' : kindOfColumn(column);
  if (kind === 'boolean') return /^(true|1)$/i.test(bare) || (/^(false|0)$/i.test(bare) ? false : undefined);
  if (kind === 'integer' || kind === 'float') return String(Number(bare)) === bare ? Number(bare) : undefined;
  if (kind === 'decimal' || kind === 'bigint') return /^-?\d+(\.\d+)?$/.test(bare) ? bare : undefined;
  return kind === 'string' || kind === 'text' || kind === 'enum' ? text : undefined;
}

/** The `default` option: a plain value where TypeORM would spell that as the table does, and otherwise the SQL. */
export function defaultOf(column: TableColumn, planning: Planning): unknown {
  if (column.default === undefined || column.default === null) return undefined;
  const sql = String(column.default);
  if (/^null$/i.test(sql)) return undefined;
  const value = literalOf(column, sql);
  const meta = { type: column.type, scale: column.scale, default: value } as unknown as ColumnMetadata;
  const spelt = value === undefined ? undefined : planning.dataSource.driver.normalizeDefault(meta);
  if (spelt === sql || (isMysql(planning) && (spelt === `'${sql}'` || `'${spelt}'` === sql))) return value;
  return new Code(`() => ${quote(sql)}`, () => sql);
}
