import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { Choice, FieldDescription } from '../base/field-description.js';
import type { FieldOptions } from '../base/field-options.js';
import { Field } from '../base/field.js';
import { formChoices } from '../base/form-input.js';
import { checkChosenItems } from '../base/list-input.js';
import type { HtmlInput } from '../support/html-input.js';
import { messages, type ErrorMessages } from '../support/messages.js';
import { display } from '../support/values.js';
import { listChoices, type Choices } from './choices.js';
import { builtInField } from './field-decorator.js';

export interface ChoiceFieldOptions extends FieldOptions {
  choices: Choices;
  /** Whether `''` is valid. */
  allowBlank?: boolean;
}

/** The JSON type that all the values have, if they share one. */
export function jsonTypeOf(choices: readonly Choice[]): FieldDescription['jsonType'] {
  const values = choices.map(({ value }) => value).filter((value) => value !== null);
  if (values.length > 0 && values.every(Number.isInteger)) return 'integer';
  return (['string', 'number', 'boolean'] as const).find((type) => values.every((value) => typeof value === type));
}

export class ChoiceFieldClass extends Field {
  static override defaultErrorMessages: ErrorMessages = messages.choice;
  allowBlank: boolean;
  /** @internal */
  private listed: readonly Choice[] = [];
  /** @internal */
  private byText = new Map<string, unknown>();

  constructor(options: ChoiceFieldOptions) {
    super(options);
    if (!options?.choices) throw new ImproperlyConfigured(`A ${new.target.name} needs the choices option.`);
    this.allowBlank = options.allowBlank ?? false;
    this.choices = options.choices;
  }

  /** Assign it in `getFields()` to vary the choices by request. */
  get choices(): readonly Choice[] {
    return this.listed;
  }

  set choices(choices: Choices) {
    this.listed = listChoices(choices);
    this.byText = new Map(this.listed.map(({ value }) => [String(value), value]));
    // Django's forms spell the two in this way.
    for (const { value } of this.listed)
      if (typeof value === 'boolean') this.byText.set(value ? 'True' : 'False', value);
  }

  override toInternalValue(data: unknown): unknown {
    if (data === '' && this.allowBlank) return '';
    const text = display(data);
    return this.byText.has(text) ? this.byText.get(text) : this.fail('invalid_choice', { input: text });
  }

  override toRepresentation(value: unknown): unknown {
    return this.byText.get(typeof value === 'string' ? value : String(value)) ?? value;
  }

  override describeField(): FieldDescription {
    return { type: 'choice', jsonType: jsonTypeOf(this.listed), allowBlank: this.allowBlank, choices: this.listed };
  }
}

/** One of a set of values. They are matched as text, so that a form's `'1'` chooses `1`. */
export const ChoiceField = builtInField(ChoiceFieldClass, { scalar: true });
export type ChoiceField = ChoiceFieldClass;

export interface MultipleChoiceFieldOptions extends ChoiceFieldOptions {
  /** Whether choosing nothing is valid. True by default. */
  allowEmpty?: boolean;
}

export class MultipleChoiceFieldClass extends ChoiceField {
  static override defaultErrorMessages: ErrorMessages = messages.multipleChoice;
  allowEmpty: boolean;

  constructor(options: MultipleChoiceFieldOptions) {
    super(options);
    this.allowEmpty = options.allowEmpty ?? true;
  }

  override toInternalValue(data: unknown): unknown[] {
    return [...new Set(checkChosenItems(this, data).map((item) => super.toInternalValue(item)))];
  }

  override toRepresentation(values: Iterable<unknown>): unknown[] {
    return [...new Set(Array.from(values, (value) => super.toRepresentation(value)))];
  }

  override describeField(): FieldDescription {
    return { ...super.describeField(), type: 'multiple choice', jsonType: 'array', allowEmpty: this.allowEmpty };
  }

  /** @internal */
  protected override getFormValue(form: HtmlInput): unknown {
    return formChoices(this, form);
  }
}

/** Any number of a set of values. Its value is an array without repeats. */
export const MultipleChoiceField = builtInField(MultipleChoiceFieldClass, { scalar: true });
export type MultipleChoiceField = MultipleChoiceFieldClass;
