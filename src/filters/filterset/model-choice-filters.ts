import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { isClass } from '../../core/spelling.js';
import type { DrfRequest } from '../../http/request.js';
import { type Condition, lookup } from '../../orm/conditions.js';
import { DataAccess } from '../../orm/data-access.js';
import { databaseFor } from '../../orm/databases.js';
import type { Column } from '../../orm/model.js';
import { QuerySet } from '../../orm/query-set.js';
import type { EntityType } from '../../orm/types.js';
import type { JsonSchema } from '../../policy/parameters.js';
import type { FilterChoice } from '../base-filter-backend.js';
import { checkNoNul } from '../client-text.js';
import { requireTarget } from '../field-target.js';
import { INVALID_CHOICE, SelectFilter, type SelectFilterOptions } from './choice-filters.js';

export interface ModelChoiceFilterOptions<E extends object> extends SelectFilterOptions {
  /** The rows that may be named: all of the relation's unless given. Any other gets the 400 of one that does not exist. */
  queryset?: EntityType<E> | QuerySet<E> | ((request: DrfRequest) => QuerySet<E>);
  /** The unique column by which clients name a row. It is the key unless given. */
  toFieldName?: string;
}

/** With more rows than this, a browsable page shows a text input in place of a select. */
const MAX_LISTED = 200;

/** One row of another entity, by its key. The filter's value is that entity. */
export class ModelChoiceFilter<E extends object = object> extends SelectFilter<E, ModelChoiceFilterOptions<E>> {
  async toInternalValue(text: string): Promise<E | null> {
    if (text === this.nullText) return null;
    checkNoNul(this.binding.runtime, text);
    const [row] = await this.findRows([text.trim()]);
    return (
      row ?? this.fail('invalid_choice', 'Select a valid choice. That choice is not one of the available choices.')
    );
  }

  /** @internal */
  override checkDeclaration(): void {
    super.checkDeclaration();
    const { queryset, method } = this.options;
    if (!queryset && (this.binding.knownTarget ?? method) && !this.binding.knownTarget?.relation) {
      throw new ImproperlyConfigured(`${this.binding.where} is not on a relation. Give it a queryset.`);
    }
    const rows = this.fixedRows();
    if (rows) this.namingColumn(rows);
  }

  /** @internal Checks all the keys in one query. */
  protected async readMany(texts: readonly string[]): Promise<(E | null)[]> {
    const keys = texts.filter((text) => text !== this.nullText);
    const column = this.namingColumn(this.rows());
    for (const key of keys) {
      checkNoNul(this.binding.runtime, key);
      if (column.parseKey(key) === undefined && !/^-?\d+$/.test(key)) {
        this.fail('invalid_pk_value', '“{pk}” is not a valid value.', { pk: key });
      }
    }
    const rows = await this.findRows(keys);
    const found = new Set(rows.map((row) => String(column.get(row))));
    const missing = keys.find((key) => !found.has(key));
    if (missing !== undefined) this.fail('invalid_choice', INVALID_CHOICE, { value: missing });
    return keys.length < texts.length ? [...rows, null] : rows;
  }

  /** @internal */
  protected override conditionFor(value: unknown): Condition {
    const { relation, column } = this.binding.target;
    const compared = relation && column ? column : this.namingColumn(this.rows());
    const keyOf = (row: unknown) => row && compared.get(row as object);
    return super.conditionFor(Array.isArray(value) ? value.map(keyOf) : keyOf(value));
  }

  /** @internal Only rows that the developer chose are listed: those of the whole table may be another tenant's. */
  protected async listChoices(): Promise<FilterChoice[] | undefined> {
    if (!this.options.queryset) return undefined;
    const queryset = this.rows();
    const rows = await queryset.slice(0, MAX_LISTED + 1).toArray();
    if (rows.length > MAX_LISTED) return undefined;
    const column = this.namingColumn(queryset);
    return rows.map((row) => {
      const value = String(column.get(row));
      return { value, label: row.toString === Object.prototype.toString ? value : String(row) };
    });
  }

  protected override getValueSchema(): JsonSchema {
    const rows = this.fixedRows() ?? this.relatedRows();
    const kind = rows && this.nullText === undefined ? this.namingColumn(rows).kind : undefined;
    if (kind === 'integer' || kind === 'bigint') return { type: 'integer' };
    return kind === 'uuid' ? { type: 'string', format: 'uuid' } : { type: 'string' };
  }

  private async findRows(texts: readonly string[]): Promise<E[]> {
    const queryset = this.rows();
    const column = this.namingColumn(queryset);
    const keys = texts.map((text) => column.parseKey(text)).filter((key) => key !== undefined);
    return keys.length > 0 ? queryset.where(lookup(column.name, 'in', keys)).toArray() : [];
  }

  private rows(): QuerySet<E> {
    const choose = this.options.queryset as (request: DrfRequest) => QuerySet<E>;
    return this.fixedRows() ?? this.place(choose(this.request));
  }

  /** Unless they name a data source, the rows are in that of the queryset that is filtered. */
  private place(rows: QuerySet<E>): QuerySet<E> {
    const { runtime, scope } = this.binding.context;
    const dataSource = scope?.model.models.dataSource;
    return new DataAccess(runtime, dataSource && databaseFor(runtime, dataSource)).place(rows);
  }

  /** The rows, unless they depend on the request. */
  private fixedRows(): QuerySet<E> | undefined {
    const { queryset } = this.options;
    if (!queryset) return this.relatedRows();
    if (QuerySet.is(queryset)) return this.place(queryset as QuerySet<E>);
    if (typeof queryset === 'function' && !isClass(queryset)) return undefined;
    return this.place(QuerySet.of(queryset as EntityType<E>));
  }

  private relatedRows(): QuerySet<E> | undefined {
    const target = this.binding.knownTarget?.relation?.target;
    return target && (QuerySet.ofModel(target, this.binding.runtime) as QuerySet<E>);
  }

  private namingColumn(queryset: QuerySet<E>): Column {
    const referenced = this.binding.knownTarget?.relation ? this.binding.knownTarget.column?.name : undefined;
    const { column } = requireTarget(queryset, this.options.toFieldName ?? referenced ?? 'pk', this.binding.where);
    if (column) return column;
    throw new ImproperlyConfigured(`${this.binding.where}: set toFieldName to a column of ${queryset.model.name}.`);
  }
}

/** Any of several rows of another entity: `?authors=1&authors=4`. The filter's value is a list of entities. */
export class ModelMultipleChoiceFilter<E extends object = object> extends ModelChoiceFilter<E> {
  protected override readonly multiple = true;
}
