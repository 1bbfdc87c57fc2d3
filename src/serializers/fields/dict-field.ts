import { types } from 'node:util';
import { chain } from '../../core/maybe-promise.js';
import type { MaybePromise } from '../../core/types.js';
import type { FieldDescription } from '../base/field-description.js';
import { checkReadable, formObject } from '../base/form-input.js';
import { validateItems } from '../base/list-input.js';
import { printItems } from '../show/output.js';
import { entriesOfPart, FormPart, isHtmlInput, type HtmlInput } from '../support/html-input.js';
import { messages, type ErrorMessages } from '../support/messages.js';
import { isMapping, typeName } from '../support/values.js';
import { ContainerField } from './container-field.js';
import { builtInField } from './field-decorator.js';
import { checkStorable } from './json-field.js';

type Entries = [key: string, value: unknown][];

function entriesOf(data: unknown): Entries | undefined {
  if (data instanceof FormPart) {
    const entries = entriesOfPart(data);
    return Array.isArray(entries) ? entries : undefined;
  }
  if (isHtmlInput(data)) return Array.from(data.keys(), (key) => [key, data.get(key)]);
  if (types.isMap(data)) return Array.from(data, ([key, value]) => [String(key), value]);
  return isMapping(data) ? Object.entries(data) : undefined;
}

/** `Object.fromEntries()` makes own properties, even of a key such as `__proto__`. */
function withValues(entries: Entries, values: readonly unknown[]): Record<string, unknown> {
  return Object.fromEntries(entries.map(([key], index) => [key, values[index]]));
}

export class DictFieldClass extends ContainerField {
  static override defaultErrorMessages: ErrorMessages = { ...messages.char, ...messages.dict };

  override toInternalValue(data: unknown): MaybePromise<Record<string, unknown>> {
    if (data instanceof FormPart) checkReadable(this, entriesOfPart(data));
    const entries = entriesOf(data) ?? this.fail('not_a_dict', { input_type: typeName(data) });
    this.checkSize(entries.length);
    for (const [key] of entries) checkStorable(this, key);
    const values = validateItems(
      this,
      entries,
      ([, value]) => this.child.runValidation(value ?? null),
      (byIndex) =>
        Object.fromEntries(Object.entries(byIndex).map(([index, errors]) => [entries[Number(index)]?.[0], errors])),
    );
    return chain(values, (valid) => withValues(entries, valid));
  }

  override toRepresentation(value: object): MaybePromise<Record<string, unknown>> {
    const entries = entriesOf(value) ?? [];
    const items = entries.map(([, item]) => item);
    return chain(printItems(this.child, items), (values) => withValues(entries, values));
  }

  override getInitial(): unknown {
    return super.getInitial() ?? {};
  }

  override describeField(): FieldDescription {
    return { type: 'nested object', jsonType: 'object', allowEmpty: this.allowEmpty };
  }

  /** @internal A form spells an empty dictionary as the bare name. */
  protected override getFormValue(form: HtmlInput): unknown {
    return formObject(this, form) ?? (form.get(this.wireName) === undefined ? undefined : {});
  }

  /** @internal */
  protected itemsIn(value: unknown): unknown[] | undefined {
    return entriesOf(value)?.map(([, item]) => item);
  }
}

/** An object with any keys, whose values are validated and written by its `child`. */
export const DictField = builtInField(DictFieldClass);
export type DictField = DictFieldClass;
