import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { isClass } from '../../core/spelling.js';
import type { DrfRequest } from '../../http/request.js';
import { anyOf, type Condition, lookup } from '../../orm/conditions.js';
import { DataAccess } from '../../orm/data-access.js';
import { databaseFor } from '../../orm/databases.js';
import type { Column } from '../../orm/model.js';
import { QuerySet } from '../../orm/query-set.js';
import type { EntityType } from '../../orm/types.js';
import type { JsonSchema } from '../../policy/parameters.js';
import type { FieldDescription } from '../../serializers/base/field-description.js';
import { joinKey, keyCondition, keyTextOf, parseKeyText } from '../../serializers/relations/key-text.js';
import { describeKey, keyKindOf, printKey } from '../../serializers/relations/key-values.js';
import type { FilterChoice, FilterControl, FilteredRelation } from '../base-filter-backend.js';
import { checkNoNul } from '../client-text.js';
import { requireTarget } from '../field-target.js';
import { isListLookup } from '../lookups.js';
import { INVALID_CHOICE, SelectFilter, type SelectFilterOptions } from './choice-filters.js';

export interface ModelChoiceFilterOptions<E extends object> extends SelectFilterOptions {
  /** The rows that may be named: all of the relation's unless given. Any other gets the 400 of one that does not exist. */
  queryset?: EntityType<E> | QuerySet<E> | ((request: DrfRequest) => QuerySet<E>);
  /** The unique column by which clients name a row. It is the key unless given. */
  toFieldName?: string;
}

/** With more rows than this, a control has no `choices`, and a browsable page lists and searches them by itself. */
const MAX_LISTED = 200;

/** One row of another entity, by its key. The filter's value is that entity. */
export class ModelChoiceFilter<E extends object = object> extends SelectFilter<E, ModelChoiceFilterOptions<E>> {
  async toInternalValue(text: string): Promise<E | null> {
    if (text === this.nullText) return null;
    checkNoNul(this.binding.runtime, text);
    // A text key may itself start or end with a space.
    const [exact] = text === text.trim() ? [] : await this.findRows([text]);
    const row = exact ?? (await this.findRows([text.trim()]))[0];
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
    if (rows) this.namingColumns(rows);
  }

  /** @internal Checks all the keys in one query. */
  protected async readMany(texts: readonly string[]): Promise<(E | null)[]> {
    const keys = texts.filter((text) => text !== this.nullText);
    const columns = this.namingColumns(this.rows());
    for (const key of keys) {
      checkNoNul(this.binding.runtime, key);
      if (parseKeyText(columns, key) === undefined && !/^-?\d+$/.test(key)) {
        this.fail('invalid_pk_value', '“{pk}” is not a valid value.', { pk: key });
      }
    }
    const rows = await this.findRows(keys);
    const found = new Set(rows.map((row) => keyTextOf(columns, row)));
    // As in Django, a key must be spelt as it is shown. Only an instant may be given in another zone.
    const shown = (text: string) => {
      const key = columns.some((column) => keyKindOf(column) === 'datetime') && parseKeyText(columns, text);
      return key ? joinKey(columns.map((column, at) => printKey(column, key[at]))) : text;
    };
    const missing = keys.find((key) => !found.has(shown(key)));
    if (missing !== undefined) this.fail('invalid_choice', INVALID_CHOICE, { value: missing });
    return keys.length < texts.length ? [...rows, null] : rows;
  }

  /** @internal */
  protected override conditionFor(value: unknown): Condition {
    const { relation, column } = this.binding.target;
    const comparesRows = /^(exact|in)$/.test(this.binding.expression.lookup) && !this.binding.expression.transform;
    if (comparesRows && relation?.target.sharesRowsWith(this.rows().model)) return super.conditionFor(value);
    const compared = relation && column ? column : (this.namingColumns(this.rows())[0] as Column);
    const keyOf = (row: unknown) => row && compared.get(row as object);
    return super.conditionFor(Array.isArray(value) ? value.map(keyOf) : keyOf(value));
  }

  /** @internal */
  override async describeControls(): Promise<FilterControl[]> {
    const describeRelation = (): FilteredRelation => {
      const rows = this.rows();
      const target = this.binding.knownTarget;
      return {
        rows: rows as QuerySet<object>,
        isChosen: this.options.queryset !== undefined,
        column: this.namingColumns(rows)[0] as Column,
        path: target?.relation && target.path,
        multiple: this.multiple,
        otherChoices: this.nullChoices,
      };
    };
    const isJoined = isListLookup(this.binding.expression.lookup) && !this.multiple;
    // A picker names its rows by one column, so a composite key is typed in.
    const isComposite =
      (this.binding.knownTarget?.relation?.target.primaryKey.length ?? 1) > 1 && !this.options.toFieldName;
    const controls = await super.describeControls();
    return controls.map((control) =>
      control.choices || isJoined || isComposite ? control : { ...control, describeRelation },
    );
  }

  /** @internal Only rows that the developer chose are listed: those of the whole table may be another tenant's. */
  protected async listChoices(): Promise<FilterChoice[] | undefined> {
    if (!this.options.queryset) return undefined;
    const queryset = this.rows();
    const rows = await queryset.slice(0, MAX_LISTED + 1).toArray();
    if (rows.length > MAX_LISTED) return undefined;
    const columns = this.namingColumns(queryset);
    return rows.map((row) => {
      const value = keyTextOf(columns, row);
      return { value, label: row.toString === Object.prototype.toString ? value : String(row) };
    });
  }

  protected override getValueSchema(): JsonSchema {
    const rows = this.fixedRows() ?? this.relatedRows();
    const [column, ...others] = rows && this.nullText === undefined ? this.namingColumns(rows) : [];
    const { jsonType = 'string', format } =
      column && others.length === 0 ? describeKey(column) : ({} as FieldDescription);
    return format ? { type: jsonType, format } : { type: jsonType };
  }

  private async findRows(texts: readonly string[]): Promise<E[]> {
    const queryset = this.rows();
    const columns = this.namingColumns(queryset);
    const keys = texts.map((text) => parseKeyText(columns, text)).filter((key) => key !== undefined);
    const [only, ...others] = columns as [Column, ...Column[]];
    const condition =
      others.length === 0
        ? lookup(
            only.name,
            'in',
            keys.map(([value]) => value),
          )
        : anyOf(keys.map((key) => keyCondition(queryset.model, columns, key)));
    return keys.length > 0 ? queryset.where(condition).toArray() : [];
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

  private namingColumns(queryset: QuerySet<E>): readonly Column[] {
    const { primaryKey } = queryset.model;
    const width = this.binding.knownTarget?.relation?.foreignKey.length || primaryKey.length;
    if (width > 1 && this.options.toFieldName === undefined) return primaryKey;
    const referenced = this.binding.knownTarget?.relation ? this.binding.knownTarget.column?.name : undefined;
    const { column } = requireTarget(queryset, this.options.toFieldName ?? referenced ?? 'pk', this.binding.where);
    if (column) return [column];
    throw new ImproperlyConfigured(`${this.binding.where}: set toFieldName to a column of ${queryset.model.name}.`);
  }
}

/** Any of several rows of another entity: `?authors=1&authors=4`. The filter's value is a list of entities. */
export class ModelMultipleChoiceFilter<E extends object = object> extends ModelChoiceFilter<E> {
  protected override readonly multiple = true;
}
