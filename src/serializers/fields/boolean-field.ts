import type { FieldDescription } from '../base/field-description.js';
import { Field } from '../base/field.js';
import type { HtmlInput } from '../support/html-input.js';
import { messages, type ErrorMessages } from '../support/messages.js';
import { builtInField } from './field-decorator.js';

const MEANINGS = new Map<unknown, boolean | null>([
  ...[true, 1, '1', 't', 'true', 'y', 'yes', 'on'].map((spelling) => [spelling, true] as const),
  ...[false, 0, '0', 'f', 'false', 'n', 'no', 'off'].map((spelling) => [spelling, false] as const),
  ['', null],
  ['null', null],
]);

/** What a form's text says, such as `on` for a ticked checkbox. */
export function booleanSpeltBy(text: string): boolean | undefined {
  return MEANINGS.get(text.toLowerCase()) ?? undefined;
}

export class BooleanFieldClass extends Field {
  static override defaultErrorMessages: ErrorMessages = messages.boolean;

  override toInternalValue(data: unknown): boolean | null {
    const meaning = this.meaningOf(data);
    return meaning === undefined ? this.fail('invalid', { input: typeof data === 'string' ? data : '' }) : meaning;
  }

  override toRepresentation(value: unknown): boolean | null {
    if (typeof value === 'boolean') return value;
    const meaning = this.meaningOf(value);
    return meaning === undefined ? Boolean(value) : meaning;
  }

  override getInitial(): unknown {
    return super.getInitial() ?? (this.allowNull ? null : false);
  }

  override describeField(): FieldDescription {
    return { type: 'boolean', jsonType: 'boolean' };
  }

  /** @internal A browser does not send a checkbox that is not ticked. */
  protected override getFormValue(form: HtmlInput): unknown {
    if (form.get(this.wireName) !== undefined) return super.getFormValue(form);
    if (this.root.partial || this.default !== undefined) return undefined;
    return this.allowNull ? null : false;
  }

  /** @internal */
  private meaningOf(value: unknown): boolean | null | undefined {
    const meaning = MEANINGS.get(typeof value === 'string' ? value.toLowerCase() : value);
    return meaning === null && !this.allowNull ? undefined : meaning;
  }
}

/** True or false. It also reads `1`, `'yes'`, `'on'` and their opposites. */
export const BooleanField = builtInField(BooleanFieldClass, { scalar: true });
export type BooleanField = BooleanFieldClass;
