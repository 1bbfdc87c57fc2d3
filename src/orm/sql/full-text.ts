import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { computedType } from '../description/codec.js';
import type { FullTextWriter } from '../dialects/functions.js';
import { ormSettings } from '../settings.js';
import type { Binder } from './binder.js';
import type { Table } from './table.js';
import type { Expression, Term } from './term.js';

function engineFor({ dialect }: Binder, { column, shape }: Expression): FullTextWriter {
  const { fullText } = dialect.functions;
  const name = column ? `${column.model.name}.${column.name}` : shape;
  if (!fullText) {
    throw new ImproperlyConfigured(
      `SQLite has no full-text search of an ordinary table, so '${name}' cannot be searched that way. ` +
        `Use icontains, which a search field without '@' does, or use PostgreSQL, MariaDB or MySQL.`,
    );
  }
  const isIndexed = column?.model.meta.indices.some(
    ({ isFulltext, columns }) => isFulltext && columns.length === 1 && columns[0] === column.meta,
  );
  if (!fullText.needsIndex || isIndexed) return fullText;
  throw new ImproperlyConfigured(
    `A full-text search of '${name}' needs a FULLTEXT index on that column alone. Put @Index({ fulltext: true }) on it.`,
  );
}

function prepare(binder: Binder, values: readonly Expression[], text: unknown, needsAll: boolean) {
  if (typeof text !== 'string' || values.length === 0)
    throw new TypeError('A full-text search takes at least one column, and text to look for.');
  const [engine] = values.map((value) => engineFor(binder, value)) as [FullTextWriter];
  const { searchConfig } = ormSettings.of(binder.db.runtime);
  const searched = (value: Expression, table: Table) => ({ sql: value.sql(table), type: value.type });
  return { engine, searchConfig, searched, query: binder.add(engine.query(text.replaceAll('\0', ' '), needsAll)) };
}

/** Holds if the value has all the words of the text, as the database's own engine reads them. */
export function searchTerm(binder: Binder, value: Expression, text: unknown): Term {
  const { engine, searchConfig, searched, query } = prepare(binder, [value], text, true);
  return {
    shape: `${value.shape} search${query}`,
    sql: (table) => engine.matches(searched(value, table), query, searchConfig),
  };
}

export function searchRank(binder: Binder, values: readonly Expression[], text: unknown): Expression {
  const { engine, searchConfig, searched, query } = prepare(binder, values, text, false);
  return {
    shape: `rank${query}(${values.map(({ shape }) => shape).join()})`,
    type: computedType(binder.dialect, 'float'),
    nullable: false,
    sql: (table) =>
      engine.rank(
        values.map((value) => searched(value, table)),
        query,
        searchConfig,
      ),
  };
}
