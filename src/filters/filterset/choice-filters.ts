import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { translateLabel } from '../../core/translate.js';
import type { MaybePromise } from '../../core/types.js';
import { allOf, anyOf, type Condition } from '../../orm/conditions.js';
import { labelChoices, type LabelledChoice } from '../../orm/description/choices.js';
import type { ModelChoices } from '../../orm/model-field.js';
import type { JsonSchema, SchemaParameter } from '../../policy/parameters.js';
import type { FilterChoice, FilterControl } from '../base-filter-backend.js';
import { isListLookup } from '../lookups.js';
import { Filter } from './filter.js';
import type { FilterOptions } from './filter-options.js';

export interface SelectFilterOptions extends FilterOptions {
  /** Adds a choice with this label for rows that have no value. */
  nullLabel?: string;
  /** What clients send for that choice: `null` unless given. */
  nullValue?: string;
  /** For a filter that takes several values: a row must match all of them, not just one. */
  conjoined?: boolean;
}

export interface ChoiceFilterOptions extends SelectFilterOptions {
  /** Values, `[value, label]` pairs, or an object from value to label. They are the column's unless given. */
  choices?: ModelChoices;
}

export const INVALID_CHOICE = 'Select a valid choice. {value} is not one of the available choices.';

/** What filters with a list of options share: the choice for no value, and taking several at once. */
export abstract class SelectFilter<Value, Options extends SelectFilterOptions> extends Filter<Value | null, Options> {
  /** Whether clients may repeat the parameter. */
  protected readonly multiple: boolean = false;

  /** @internal The options to show, or `undefined` where there are too many. */
  protected abstract listChoices(): MaybePromise<FilterChoice[] | undefined>;

  /** @internal */
  protected abstract readMany(texts: readonly string[]): MaybePromise<(Value | null)[]>;

  /** @internal */
  override readParameter(): MaybePromise<unknown> {
    if (!this.multiple) return super.readParameter();
    const texts = this.request.queryParams.getList(this.binding.parameter);
    this.binding.checkCount(texts);
    return texts.length > 0 ? this.readMany([...new Set(texts)]) : undefined;
  }

  /** @internal */
  override describeParameters(): SchemaParameter[] {
    const parameters = super.describeParameters();
    if (!this.multiple) return parameters;
    return parameters.map((parameter) => ({
      ...parameter,
      schema: { type: 'array', items: this.getValueSchema() },
      explode: true,
    }));
  }

  /** @internal */
  override async describeControls(): Promise<FilterControl[]> {
    const controls = await super.describeControls();
    const listed =
      isListLookup(this.binding.expression.lookup) && !this.multiple ? undefined : await this.listChoices();
    const all = this.multiple && { values: this.request.queryParams.getList(this.binding.parameter) };
    const select = listed && {
      type: 'select' as const,
      choices: [...this.nullChoices, ...listed],
      ...(this.multiple && { multiple: true }),
    };
    return controls.map((control) => ({ ...control, ...all, ...select }));
  }

  /** @internal The option for rows with no value, if there is one. */
  protected get nullChoices(): FilterChoice[] {
    const { nullLabel } = this.options;
    return nullLabel === undefined
      ? []
      : [{ value: this.nullText as string, label: translateLabel(this.binding.runtime, nullLabel) }];
  }

  /** @internal What clients send to ask for rows with no value, if they may. */
  protected get nullText(): string | undefined {
    return this.options.nullLabel === undefined ? undefined : (this.options.nullValue ?? 'null');
  }

  /** @internal */
  protected override conditionFor(value: unknown): Condition {
    if (!this.multiple) return super.conditionFor(value);
    const lookup = this.binding.expression.lookup === 'in' ? 'exact' : this.binding.expression.lookup;
    if (lookup === 'exact' && !this.options.conjoined) return this.binding.compare('in', value);
    const conditions = (value as unknown[]).map((item) => this.binding.compare(lookup, item));
    return this.options.conjoined ? allOf(conditions) : anyOf(conditions);
  }
}

/** One of the values that a `ChoiceFilter` accepts. */
export type ChoiceFilterValue = string | number | boolean;

/** One of a fixed list of values. */
export class ChoiceFilter extends SelectFilter<ChoiceFilterValue, ChoiceFilterOptions> {
  toInternalValue(text: string): ChoiceFilterValue | null {
    if (text === this.nullText) return null;
    const choice = this.pairs().find(([value]) => String(value) === text);
    return choice ? choice[0] : this.fail('invalid_choice', INVALID_CHOICE, { value: text });
  }

  /** @internal */
  override checkDeclaration(): void {
    super.checkDeclaration();
    if (!this.options.choices && (this.binding.knownTarget ?? this.options.method) && this.pairs().length === 0) {
      throw new ImproperlyConfigured(`${this.binding.where} has no choices. Give it some, or put them on the column.`);
    }
  }

  /** @internal */
  protected readMany(texts: readonly string[]): (ChoiceFilterValue | null)[] {
    return texts.map((text) => this.toInternalValue(text));
  }

  /** @internal */
  protected listChoices(): FilterChoice[] {
    return this.pairs().map(([value, label]) => ({
      value: String(value),
      label: translateLabel(this.binding.runtime, label),
    }));
  }

  protected override getValueSchema(): JsonSchema {
    const values = [...this.pairs().map(([value]) => value), ...(this.nullText === undefined ? [] : [this.nullText])];
    if (values.length === 0) return { type: 'string' };
    return values.every(Number.isInteger)
      ? { type: 'integer', enum: values }
      : { type: 'string', enum: values.map(String) };
  }

  private pairs(): LabelledChoice[] {
    const { choices } = this.options;
    const column = this.binding.knownTarget?.column;
    if (!choices) return column?.choices ?? [];
    // What a method or a date's part compares need not be of the column's type.
    return labelChoices(choices, this.options.method || this.binding.expression.transform ? undefined : column);
  }
}

/** Any of a fixed list of values: `?status=draft&status=retired`. */
export class MultipleChoiceFilter extends ChoiceFilter {
  protected override readonly multiple = true;
}
