import { isDeepStrictEqual } from 'node:util';
import type { ObjectLiteral } from 'typeorm';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { isOverridden, markBuiltIn } from '../../core/overrides.js';
import { reportMistake } from '../../core/strict-checks.js';
import type { MaybePromise } from '../../core/types.js';
import { findDatabase } from '../../orm/databases.js';
import type { Model, Relation } from '../../orm/model.js';
import type { QuerySet } from '../../orm/query-set.js';
import { mergeSelections, selectionOfPaths } from '../../orm/selection.js';
import type { EntityType } from '../../orm/types.js';
import { makeField } from '../base/copy.js';
import { relationsBeyond } from '../base/declared-relations.js';
import type { Choice } from '../base/field-description.js';
import type { FieldOptions } from '../base/field-options.js';
import { Field, misdeclared, pathOf } from '../base/field.js';
import { otherKeys } from '../base/form-input.js';
import { modelPathOf, namedField } from '../base/scope.js';
import { remembered } from '../base/validation-memory.js';
import { modelSerializerSettings } from '../settings.js';
import { FormPart, type HtmlInput } from '../support/html-input.js';
import { keyKindOf, printKey } from './key-values.js';
import { ManyRelatedField } from './many-related-field.js';
import { isChooser, resolveQueryset, type QuerysetOption, type Rows } from './queryset-option.js';
import { RowFinder } from './row-finder.js';
import { RowKey } from './row-key.js';

export interface RelatedFieldOptions extends FieldOptions {
  /** The rows that the input may name. Any other gets the same error as one that does not exist. */
  queryset?: QuerysetOption;
  /** Makes the field a list of related objects. */
  many?: boolean;
  /** With `many`: whether an empty list is valid. */
  allowEmpty?: boolean;
  /** The most rows that a form offers. */
  htmlCutoff?: number;
}

type RelatedFieldClass = new (options: RelatedFieldOptions) => RelatedField;

/** The class whose list item is being made. Its constructor may pass `many` again, which must then be ignored. */
let makingItemOf: RelatedFieldClass | undefined;

function listOf(type: RelatedFieldClass, options: RelatedFieldOptions): ManyRelatedField {
  const { many, source, default: fallback, validators, ...forItem } = options;
  const childRelation = makeField(() => {
    makingItemOf = type;
    try {
      return new type(forItem);
    } finally {
      makingItemOf = undefined;
    }
  });
  return new ManyRelatedField({ ...options, childRelation });
}

/**
 * Shows a related object, and finds one from the input. For a form of your own, extend it with `toRepresentation()`,
 * and with a `toInternalValue()` that looks in `this.getQueryset()`.
 */
export class RelatedField<Entity extends object = ObjectLiteral> extends Field {
  declare queryset: QuerysetOption | undefined;
  declare htmlCutoff: number | undefined;
  /** @internal The related model, where it is known before any request. */
  declare relatedModel: Model | undefined;

  constructor(options: RelatedFieldOptions = {}) {
    super(options);
    if (options.many && new.target !== makingItemOf) return listOf(new.target, options) as never;
    this.queryset = options.queryset;
    this.htmlCutoff = options.htmlCutoff;
    this.relatedModel = undefined;
  }

  /** The rows that the input may name. Override it, or give `queryset` as a function, to follow the request. */
  getQueryset(): QuerySet<Entity> {
    return resolveQueryset(this.queryset, this) as QuerySet<Entity>;
  }

  /** What a form offers: each row's representation, and its `displayValue()`. */
  async getChoices(
    cutoff = this.htmlCutoff ?? modelSerializerSettings.of(this.runtime).htmlSelectCutoff,
  ): Promise<Choice[]> {
    if (!hasQueryset(this)) return [];
    const rows = await this.shownRows(this.getQueryset() as Rows)
      .slice(0, cutoff)
      .toArray();
    const values = await Promise.all(rows.map((row) => this.toRepresentation(row)));
    return rows.map((row, index) => ({ value: values[index], label: this.displayValue(row as Entity) }));
  }

  /** The text by which a form lists a row: its `toString()`, or else its class and key. */
  displayValue(instance: Entity): string {
    const { toString } = instance;
    if (toString !== Object.prototype.toString && toString.call(instance) !== '[object Object]')
      return String(instance);
    const model = this.modelOf(instance);
    return `${model.name} object (${model.primaryKey.map((column) => String(printKey(column, column.get(instance)))).join(', ')})`;
  }

  override runValidation(data: unknown): unknown {
    return super.runValidation(data === '' ? null : data);
  }

  /** @internal */
  protected override getFormValue(form: HtmlInput): unknown {
    const value = super.getFormValue(form);
    return this.fromFormValue(value === undefined ? otherKeys(this, form) : value);
  }

  /** @internal The input that a form's text, or its keys under one name, stand for. */
  fromFormValue(value: unknown): unknown {
    return value instanceof FormPart ? value.unreadable() : value;
  }

  /** @internal The name on the related model whose value the output shows. Without one, it needs the whole entity. */
  shownPath(): string | undefined {
    return undefined;
  }

  /** @internal The values of `lookupPath()`'s columns that an input names. None if no row can have them. */
  protected keyIn(_data: unknown, _key: RowKey): unknown[] | undefined {
    return undefined;
  }

  /** @internal */
  override prepareInput(inputs: readonly unknown[]): MaybePromise<void> {
    if (inputs.length < 2 || !this.lookupPath()) return;
    let finder: RowFinder;
    try {
      finder = this.finder();
    } catch {
      // A queryset may depend on an item's own instance, which is not set yet. A real fault shows with the item.
      return;
    }
    return finder.load(inputs.map((data) => this.keyIn(data, finder.key)).filter((key) => key !== undefined));
  }

  /** @internal The name on the related model by which the input finds a row. */
  protected lookupPath(): string | undefined {
    return undefined;
  }

  /** @internal The rows that an input names: none, one, or two if there are several. */
  protected findRows(data: unknown): MaybePromise<readonly object[]> {
    const finder = this.finder();
    const key = this.keyIn(data, finder.key);
    return key ? finder.find(key) : [];
  }

  /** @internal The rows that were read are kept for as long as the queryset stays the same. */
  protected finder(): RowFinder {
    const queryset = this.getQueryset() as Rows;
    const last = remembered<{ queryset?: Rows; finder?: RowFinder }>(this, RelatedField, () => ({}));
    if (last.finder && isDeepStrictEqual(queryset, last.queryset)) return last.finder;
    const rows = resolveQueryset(queryset, this);
    last.queryset = queryset;
    const [shown, declared] = [this.shownRows(rows), relationsBeyond(this)];
    const beyond = declared.length > 0 && selectionOfPaths(rows.model, declared);
    const loaded = beyond ? shown.withSelection(mergeSelections(beyond, shown.state.selection ?? beyond)) : shown;
    return (last.finder = new RowFinder(loaded, RowKey.of(rows.model, [this.lookupPath() as string])));
  }

  /** @internal The model of a related object. */
  protected modelOf(instance: object): Model {
    const entity = instance.constructor as EntityType<ObjectLiteral>;
    const model = this.relatedModel ?? findDatabase(this.runtime, entity)?.findModel(entity);
    if (model) return model;
    if (hasQueryset(this)) return this.getQueryset().model;
    throw new ImproperlyConfigured(`${pathOf(this)} was given an object that is not an entity. Correct its source.`);
  }

  /** @internal */
  checkField(): void {
    const { readOnly } = namedField(this);
    if (!readOnly && !hasQueryset(this)) {
      throw misdeclared(this, 'give it a queryset, or set readOnly: true.');
    }
    if (this.relatedModel) return;
    const path = modelPathOf(this);
    checkKeyTransformers(this, path?.column?.relation ?? path?.relations.at(-1));
    const target = path?.column ? path.column.relation?.target : path?.relations.at(-1)?.target;
    const fixed = this.queryset && !isChooser(this.queryset) ? resolveQueryset(this.queryset, this) : undefined;
    fixed?.check();
    this.relatedModel = fixed?.model ?? target;
    if (target && this.relatedModel && !target.sharesRowsWith(this.relatedModel)) {
      throw misdeclared(this, `give it a queryset of ${target.name}, not of ${this.relatedModel.name}.`);
    }
    const name = readOnly ? undefined : this.lookupPath();
    if (name && name !== 'pk' && this.relatedModel && !this.relatedModel.findPath(name)) {
      throw misdeclared(this, `${this.relatedModel.name} has no column '${name}' to look rows up by.`);
    }
  }

  /** @internal Entities that have what `toRepresentation()` reads, which may be hidden or behind a relation. */
  private shownRows(queryset: Rows): Rows {
    const name = this.lookupPath();
    const path = name === undefined || name === 'pk' ? undefined : queryset.model.findPath(name);
    if (!path || (path.relations.length === 0 && !path.hidden)) return queryset;
    const { selection } = RowKey.of(queryset.model, [name as string]);
    return queryset.withSelection(mergeSelections(selection, { ...selection, entity: true }));
  }
}
markBuiltIn(RelatedField);

function hasQueryset(field: RelatedField<object>): boolean {
  return Boolean(field.queryset) || isOverridden(field, 'getQueryset');
}

/** TypeORM converts a foreign key that has a property by that property's transformer alone. */
function checkKeyTransformers(field: Field, relation: Relation | undefined): void {
  for (const { near, far } of relation?.hasForeignKey ? relation.link.pairs : []) {
    if (near.implicit || near.hasTransformer || !far.hasTransformer) continue;
    if (far.held?.form === 'alike' || /^(integer|bigint)$/.test(keyKindOf(far))) continue;
    reportMistake(
      field.runtime,
      `${near.model.name}.${near.name} refers to ${far.model.name}.${far.name}, which has a transformer. Give it the same one.`,
    );
  }
}
