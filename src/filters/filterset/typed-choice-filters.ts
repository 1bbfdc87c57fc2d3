import { ValidationError } from '../../http/exceptions.js';
import { ChoiceFilter, INVALID_CHOICE, type ChoiceFilterOptions, type ChoiceFilterValue } from './choice-filters.js';

export interface TypedChoiceFilterOptions extends ChoiceFilterOptions {
  /** Makes the value to filter by from the text of a valid choice. If it throws, the choice is refused. */
  coerce?: (text: string) => unknown;
}

/** One of a fixed list of choices, which a function turns into the value to filter by. */
export class TypedChoiceFilter extends ChoiceFilter {
  declare readonly options: TypedChoiceFilterOptions;

  constructor(options?: TypedChoiceFilterOptions) {
    super(options);
  }

  override toInternalValue(text: string): ChoiceFilterValue | null {
    const choice = super.toInternalValue(text);
    const { coerce } = this.options;
    if (choice === null || !coerce) return choice;
    try {
      return coerce(text) as ChoiceFilterValue;
    } catch (error) {
      if (error instanceof ValidationError) throw error;
      return this.fail('invalid_choice', INVALID_CHOICE, { value: text });
    }
  }
}

/** Any of a fixed list of choices, each turned into a value by a function. */
export class TypedMultipleChoiceFilter extends TypedChoiceFilter {
  protected override readonly multiple = true;
}
