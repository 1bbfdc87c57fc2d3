import { chain } from '../../core/maybe-promise.js';
import { markBuiltIn } from '../../core/overrides.js';
import type { Column } from '../../orm/model.js';
import { acceptKey } from '../../orm/writes/scoped-links.js';
import type { FieldOwner } from '../base/field-owner.js';
import type { Field } from '../base/field.js';
import { markScalar } from '../base/scalar-fields.js';
import { scopeOf } from '../base/scope.js';
import { printKey } from './key-values.js';
import { PrimaryKeyRelatedField, type PrimaryKeyRelatedFieldOptions } from './primary-key-related-field.js';
import type { Rows } from './queryset-option.js';
import { RelatedField } from './related-field.js';

/** A relation's own id column, such as `publisherId`. Its row is checked like the relation's, and its value is the key. */
export class ForeignKeyField extends PrimaryKeyRelatedField {
  readonly column: Column;
  /** Whether the input must have this field or its twin. */
  eitherRequired = false;

  constructor(options: PrimaryKeyRelatedFieldOptions & { column: Column }) {
    super(options);
    this.column = options.column;
  }

  /** The serializer's writable field for the relation itself, if it has one. */
  get twin(): RelatedField | undefined {
    const fields = (this.parent as FieldOwner).fieldSet.all();
    return fields.find((field) => this.isTwin(field, field.source)) as RelatedField | undefined;
  }

  isTwin(field: Field, source: string): boolean {
    return field instanceof RelatedField && !field.readOnly && source === this.column.relation?.property;
  }

  /** The id column must not be a way around the queryset of the relation's field. */
  override getQueryset(): Rows {
    const ownChoice = this.queryset !== (this.fieldOptions as { derivedQueryset?: unknown }).derivedQueryset;
    return (ownChoice ? undefined : this.twin?.getQueryset()) ?? super.getQueryset();
  }

  override toInternalValue(data: unknown): unknown {
    return chain(super.toInternalValue(data), (row) => {
      const key = this.referenced.get(row as object);
      const { database, model } = scopeOf(this.parent) ?? {};
      const column = database?.rules && model?.column(this.column.name)?.references;
      if (column) acceptKey(database, column, key);
      return key;
    });
  }

  override toRepresentation(key: unknown): unknown {
    // A form's choices are rows.
    const { entityClass } = this.referenced.model;
    const mayBeRow = this.column.hasTransformer && entityClass ? key instanceof entityClass : typeof key === 'object';
    const value = mayBeRow ? this.referenced.get(key as object) : undefined;
    return value === undefined ? printKey(this.column, key) : printKey(this.referenced, value);
  }

  protected override lookupPath(): string {
    return this.referenced.name;
  }

  private get referenced(): Column {
    return this.column.references as Column;
  }
}
markScalar(markBuiltIn(ForeignKeyField));
