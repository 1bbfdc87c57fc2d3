import { isOverridden } from '../../core/overrides.js';
import { ValidationError } from '../../http/exceptions.js';
import type { Choice } from '../../serializers/base/field-description.js';
import { modelSerializerSettings } from '../../serializers/settings.js';
import type { RelatedField } from '../../serializers/relations/related-field.js';
import type { PageContext } from '../page-context.js';
import type { Control } from './control.js';
import { textOf } from './input-types.js';
import { MANY_OPTIONS, optionsFor } from './options.js';

/** How many rows a picker lists when it cannot list them all, and how many a search finds. */
export const SHORT_LIST = 50;

interface Picker {
  readonly control: Control;
  readonly path: string;
  readonly chosen: readonly unknown[];
}

/** Whether the app has overridden how the field finds a row. Its code may create the row, or run a query for each. */
function findsRowsItself(field: RelatedField): boolean {
  const methods = ['toInternalValue', 'getObject'] as (keyof RelatedField)[];
  return methods.some((method) => method in field && isOverridden(field, method));
}

/** The labels of some values, in one query. A value outside the field's scope gets none. */
export async function labelsOf(field: RelatedField, values: readonly unknown[]): Promise<Map<string, string>> {
  const labels = new Map<string, string>();
  if (values.length === 0 || findsRowsItself(field)) return labels;
  await field.prepareInput(values);
  for (const value of values) {
    try {
      labels.set(textOf(value), field.displayValue((await field.toInternalValue(value)) as object));
    } catch (error) {
      if (!(error instanceof ValidationError)) throw error;
    }
  }
  return labels;
}

/** The rows to list: all of them, or the first few if there are too many. */
export async function firstChoices(
  field: RelatedField,
  isRepeated: boolean,
): Promise<{ choices: Choice[]; hasMore: boolean }> {
  const cutoff = field.htmlCutoff ?? modelSerializerSettings.of(field.runtime).htmlSelectCutoff;
  const short = Math.min(cutoff, SHORT_LIST);
  const limit = isRepeated ? short : cutoff;
  const choices = await field.getChoices(limit + 1);
  const hasMore = choices.length > limit;
  return { choices: hasMore ? choices.slice(0, short) : choices, hasMore };
}

/** The relation pickers of one form. They are filled together, so that the items of a list share their queries. */
export class Pickers {
  private readonly byField = new Map<RelatedField, Picker[]>();

  add(field: RelatedField, picker: Picker): void {
    picker.control.options = optionsFor([], picker.chosen);
    this.byField.set(field, [...(this.byField.get(field) ?? []), picker]);
  }

  async fill(pageContext: PageContext): Promise<void> {
    for (const [field, pickers] of this.byField) {
      await pageContext.optional(`the choices of ${pickers[0]?.path}`, async () => {
        const { choices, hasMore } = await firstChoices(field, pickers.length > 1);
        const listed = new Set(choices.map(({ value }) => textOf(value)));
        const unlisted = pickers.flatMap(({ chosen }) => chosen).filter((value) => !listed.has(textOf(value)));
        const labels = await labelsOf(field, unlisted);
        for (const { control, path, chosen } of pickers) {
          control.options = optionsFor(choices, chosen, labels);
          if (hasMore || choices.length > MANY_OPTIONS) control.search = hasMore ? { path } : {};
        }
      });
    }
  }
}
