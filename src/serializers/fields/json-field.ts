import { types } from 'node:util';
import type { ErrorDetail } from '../../http/error-detail.js';
import { ParseError } from '../../http/exceptions.js';
import { readJson } from '../../http/parsers/json-reader.js';
import { writeJson } from '../../http/renderers/json-writer.js';
import type { FieldDescription } from '../base/field-description.js';
import type { FieldOptions } from '../base/field-options.js';
import { Field } from '../base/field.js';
import { otherKeys } from '../base/form-input.js';
import { invalid } from '../support/errors.js';
import type { HtmlInput } from '../support/html-input.js';
import { messages, type ErrorMessages } from '../support/messages.js';
import { isNumeric, isPlainObject } from '../support/values.js';
import { checkCharacters } from './char-field.js';
import { builtInField } from './field-decorator.js';

export interface JSONFieldOptions extends FieldOptions {
  /** Reads and writes the JSON as a string. */
  binary?: boolean;
}

/** Marks text from a form, which has to be parsed as JSON. In a JSON body, a string is the value itself. */
class FormText {
  constructor(readonly text: unknown) {}

  toJSON(): unknown {
    return this.text;
  }
}

/** Refuses text with characters that a database's JSON column does not take. */
export function checkStorable(field: Field, text: string): void {
  const errors: ErrorDetail[] = [];
  checkCharacters(field, text, errors);
  if (errors.length > 0) throw invalid(errors);
}

export class JSONFieldClass extends Field {
  static override defaultErrorMessages: ErrorMessages = { ...messages.char, ...messages.json };
  binary: boolean;

  constructor(options: JSONFieldOptions = {}) {
    super(options);
    this.binary = options.binary ?? false;
  }

  override toInternalValue(data: unknown): unknown {
    const value = data instanceof FormText ? this.parse(data.text) : this.binary ? this.parse(data) : data;
    this.checkJson(value);
    return value;
  }

  override toRepresentation(value: unknown): unknown {
    return this.binary ? writeJson(value) : value;
  }

  override describeField(): FieldDescription {
    return { type: 'field', jsonType: this.binary ? 'string' : undefined };
  }

  /** @internal Keys such as `name[count]` are refused, since they would turn every number and boolean into text. */
  protected override getFormValue(form: HtmlInput): unknown {
    const text = form.get(this.wireName) ?? form.get(`${this.wireName}{}`);
    return text === undefined ? otherKeys(this, form)?.unreadable() : new FormText(text);
  }

  /** @internal */
  private parse(text: unknown): unknown {
    if (typeof text !== 'string') this.fail('invalid');
    try {
      return readJson(this.runtime, text);
    } catch (error) {
      if (error instanceof ParseError) this.fail('invalid');
      throw error;
    }
  }

  /** @internal */
  private checkJson(root: unknown): void {
    const containers = new Set<object>();
    const check = (value: unknown) => {
      if (typeof value === 'string') checkStorable(this, value);
      else if (Array.isArray(value) || isPlainObject(value)) containers.add(value as object);
      else if (!isJsonLeaf(value)) this.fail('invalid');
    };
    check(root);
    for (const container of containers) {
      if (!Array.isArray(container)) Object.keys(container).forEach(check);
      (Array.isArray(container) ? container : Object.values(container)).forEach(check);
    }
  }
}

function isJsonLeaf(value: unknown): boolean {
  if (typeof value === 'number') return Number.isFinite(value);
  return value == null || typeof value === 'boolean' || isNumeric(value) || types.isDate(value);
}

/** Any JSON value. A form sends it as JSON text. */
export const JSONField = builtInField(JSONFieldClass, { scalar: true });
export type JSONField = JSONFieldClass;
