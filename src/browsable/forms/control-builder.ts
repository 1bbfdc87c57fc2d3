import { translateLabel } from '../../core/translate.js';
import { writeJson } from '../../http/renderers/json-writer.js';
import { descriptionOf, type Field } from '../../serializers/base/field.js';
import { ListField } from '../../serializers/fields/list-field.js';
import { isHtmlInput, readKey } from '../../serializers/support/html-input.js';
import { ListSerializer } from '../../serializers/classes/list-serializer.js';
import type { RelatedField } from '../../serializers/relations/related-field.js';
import { Serializer } from '../../serializers/classes/serializer.js';
import { serializerSettings } from '../../serializers/settings.js';
import { isMapping } from '../../serializers/support/values.js';
import type { Control } from './control.js';
import { ErrorShares, messagesIn } from './errors.js';
import { isRecursive, isSecret, isWritable, relationIn } from './field-kinds.js';
import { textOf } from './input-types.js';
import { fillChooser, fillJson, fillLeaf } from './leaf-controls.js';
import { chosenIn, MAX_CHOSEN } from './options.js';
import type { Pickers } from './pickers.js';
import { startingValue } from './raw-content.js';

/** A longer list is edited as JSON. */
const MAX_ITEMS = 100;
/** Once a form has this many controls and chosen values, every list is edited as JSON, since nested lists multiply. */
const MAX_CONTROLS = 5000;

/** Where a field stands in its form, and what it shows there. */
interface Place {
  /** The field's name in form data. */
  readonly name: string;
  /** The keys that lead to the field, without the indexes of lists. */
  readonly path: string;
  /** What is stored, or what was just sent and refused. */
  readonly value: unknown;
  readonly errors: unknown;
  /** Whether its object is yet to be made, so that it starts with its default. */
  readonly isNew?: boolean;
}

const join = (outer: string, key: string) => (outer ? `${outer}.${key}` : key);

export function valueIn(holder: unknown, field: Field): unknown {
  if (isHtmlInput(holder)) return field.getValue(holder);
  return isMapping(holder) ? readKey(holder, field.wireName) : undefined;
}

/** The JSON for an empty control. A field that has no value and needs none is left out, so that defaults apply. */
function emptyOf(field: Field, value: unknown): string | undefined {
  if (field.fieldName && (isSecret(field) || (!field.required && value === undefined))) return undefined;
  const { allowBlank } = field as { allowBlank?: boolean };
  return field.allowNull && (!allowBlank || value === null) ? 'null' : '""';
}

/** A serializer may write out as an object a relation that it reads as a key. */
function keyOf(value: unknown): unknown {
  return isMapping(value) ? (value.id ?? value.pk ?? value.url ?? value) : value;
}

/** Turns a serializer's fields into a form's controls. */
export class ControlBuilder {
  private count = 0;
  private chosenCount = 0;

  /** Without `pickers`, a relation is typed in, and no row is listed. */
  constructor(
    private readonly formId: string,
    private readonly pickers: Pickers | undefined,
  ) {}

  /** The controls of an object, and the errors that belong to none of them. */
  members(serializer: Serializer, { name, path, value, errors }: Place): { children: Control[]; errors: string[] } {
    const shares = this.share(serializer, errors);
    const children = serializer.fieldSet.all().flatMap((field) => {
      const key = field.wireName;
      const place = { name: join(name, key), path: join(path, key), value: valueIn(value, field), errors: undefined };
      if (isWritable(field)) return [this.build(field, { ...place, errors: shares.take(key), isNew: value == null })];
      // A nested object is recognised by its key, which is read-only.
      const isCarried = serializer.parent && !isSecret(field) && place.value != null && typeof place.value !== 'object';
      if (!isCarried) return [];
      return [
        {
          ...this.baseControl(field, place),
          kind: 'hidden' as const,
          text: textOf(place.value),
          original: writeJson(place.value),
        },
      ];
    });
    return { children, errors: shares.rest() };
  }

  private get isFull(): boolean {
    return this.count + this.chosenCount > MAX_CONTROLS;
  }

  private build(field: Field, given: Place): Control {
    const known = isSecret(field) ? undefined : given.value;
    const place = { ...given, value: given.isNew ? startingValue(field) : known };
    const control = this.baseControl(field, place);
    const relation = relationIn(field);
    if (relation) this.fillRelation(control, field, relation, place);
    else if (field instanceof Serializer) this.fillGroup(control, field, place);
    else if (field instanceof ListSerializer || field instanceof ListField) this.fillList(control, field, place);
    else fillLeaf(control, field, descriptionOf(field), place.value);
    const isText = control.kind === 'input' || control.kind === 'textarea';
    if (isText && known != null && known !== '') control.original = writeJson(known);
    return control;
  }

  private baseControl(field: Field, { name, value, errors }: Place): Control {
    return {
      kind: 'input',
      id: `${this.formId}-${this.count++}`,
      key: field.wireName,
      name,
      label: translateLabel(
        field.runtime,
        field.fieldName ? (field.label ?? field.wireName) : (field.parent?.label ?? ''),
      ),
      help: field.fieldName ? translateLabel(field.runtime, field.helpText) : undefined,
      required: field.required && field.fieldName !== '',
      errors: messagesIn(errors),
      text: '',
      empty: emptyOf(field, value),
    };
  }

  private fillRelation(control: Control, field: Field, relation: RelatedField, { path, value }: Place): void {
    const several = relation !== field;
    const chosen = chosenIn(value, several).map(keyOf);
    const fits = !several || (chosen.length <= MAX_CHOSEN && !this.isFull);
    if (this.pickers && fits && field.style?.baseTemplate !== 'input.html') {
      this.chosenCount += chosen.length;
      fillChooser(control, field, several, value);
      this.pickers.add(relation, { control, path, chosen });
    } else if (several) {
      fillJson(control, field, chosen);
      control.empty &&= '[]';
    } else {
      fillLeaf(control, field, descriptionOf(field), chosen[0]);
    }
  }

  private fillGroup(control: Control, serializer: Serializer, place: Place): void {
    if (isRecursive(serializer)) return fillJson(control, serializer, place.value);
    const optional = serializer.fieldName !== '' && (serializer.allowNull || !serializer.required);
    Object.assign(control, this.members(serializer, place), {
      kind: 'group',
      optional,
      checked: !optional || place.value != null,
    });
    if (!serializer.allowNull) control.empty = undefined;
  }

  private fillList(control: Control, field: ListSerializer | ListField, { name, path, value, errors }: Place): void {
    const items: unknown[] = Array.isArray(value) ? value : [];
    if (control.empty && (value !== null || !field.allowNull)) control.empty = '[]';
    if (items.length > MAX_ITEMS || this.isFull) return fillJson(control, field, items);
    const shares = this.share(field, errors);
    control.kind = 'list';
    control.children = items.map((item, index) =>
      this.build(field.child, { name: `${name}[${index}]`, path, value: item, errors: shares.take(String(index)) }),
    );
    control.item = this.build(field.child, { name: `${name}[]`, path, value: undefined, errors: undefined });
    control.errors = shares.rest();
  }

  private share(field: Field, errors: unknown): ErrorShares {
    return new ErrorShares(errors, [serializerSettings.of(field.runtime).nonFieldErrorsKey, 'detail']);
  }
}
