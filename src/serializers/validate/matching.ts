import { chain, isPromise } from '../../core/maybe-promise.js';
import { isOverridden } from '../../core/overrides.js';
import type { MessageParams } from '../../core/translate.js';
import type { Column, Model, Relation } from '../../orm/model.js';
import type { Attrs, Change } from '../base/changes.js';
import type { FieldOwner } from '../base/field-owner.js';
import type { Field } from '../base/field.js';
import { instanceOf, scopeOf, type ModelScope } from '../base/scope.js';
import { remembered } from '../base/validation-memory.js';
import { displayKey, parseKey } from '../relations/key-values.js';
import { attempt, detailFor, invalid } from '../support/errors.js';
import { messages, modelMessages } from '../support/messages.js';
import { isMapping } from '../support/values.js';

/** A field that holds one column of the primary key. */
export interface KeyField {
  readonly field: Field;
  readonly column: Column;
}

/** The fields by which an item names its row, or none if one is missing. `implied` gives the rest of the key. */
export function keyFieldsOf(model: Model, fields: readonly Field[], implied?: Relation): KeyField[] | undefined {
  const found = model.primaryKey
    .filter((column) => !implied || column.relation !== implied)
    .map((column) => ({
      column,
      field: fields.find(({ source }) => source === column.name || source === column.relation?.name),
    }));
  return found.every(({ field }) => field) ? (found as KeyField[]) : undefined;
}

/** The existing rows that a serializer's items may update, and which of them an item has named. */
export class Matcher {
  readonly claimed = new Set<object>();
  private readonly byKey = new Map<string, object>();

  constructor(
    readonly keyFields: readonly KeyField[],
    readonly rows: readonly object[],
  ) {
    for (const row of rows) this.byKey.set(this.identify(keyFields.map(({ column }) => column.get(row))), row);
  }

  /** An item's key as an entity holds it, or `undefined` if no row can have it. */
  keyOf(item: object): unknown[] | undefined {
    const key = this.keyFields.map(({ field, column }) => convertKey(field, column, field.getValue(item)));
    return key.includes(undefined) ? undefined : key;
  }

  find(item: object): object | undefined {
    const key = this.keyOf(item);
    return key && this.byKey.get(this.identify(key));
  }

  /** The row that an item updates, or `undefined` for a new one. Throws for a key that is not one of the rows'. */
  claim(item: object, allowNew: boolean): object | undefined {
    const absent = this.keyFields.find(({ field }) => isBlank(field.getValue(item)));
    if (absent) return allowNew ? undefined : refuse(absent.field, messages.field.required, 'required');
    const row = this.find(item);
    const { field } = this.keyFields.find((key) => key.field.readOnly) ?? (this.keyFields[0] as KeyField);
    if (row && this.claimed.has(row)) refuse(field, modelMessages.unique.field, 'unique');
    if (row) this.claimed.add(row);
    // Clients choose a writable key. If a row elsewhere has it, the check of its uniqueness refuses it.
    if (row || (allowNew && !field.readOnly)) return row;
    return refuse(field, modelMessages.primaryKey.does_not_exist, 'does_not_exist', {
      pk_value: displayKey(field.getValue(item)),
    });
  }

  private identify(key: readonly unknown[]): string {
    return JSON.stringify(this.keyFields.map(({ column }, index) => column.codec.identity(key[index])));
  }
}

function isBlank(value: unknown): boolean {
  return value == null || value === '';
}

function convertKey(field: Field, column: Column, data: unknown): unknown {
  if (isBlank(data) || typeof data === 'boolean') return undefined;
  const { relation, references } = column;
  // A relation to a composite key is a list of that key's parts.
  if (relation?.name === field.source && Array.isArray(data))
    return parseKey(column, data[relation.target.primaryKey.indexOf(references as Column)]);
  if (!isOverridden(field, 'toInternalValue') || relation) return parseKey(column, data);
  return attempt(
    () => field.toInternalValue(data),
    () => undefined,
  );
}

function refuse(field: Field, text: string, code: string, params?: MessageParams): never {
  throw invalid({ [field.wireName]: [detailFor(field, text, code, params)] });
}

/** Validates one item as an update of `row`, or as a new row. The data of an update gets the row's key. */
export function validateAs(serializer: FieldOwner, row: object | undefined, validate: () => unknown): unknown {
  const { root, instance } = serializer;
  const { partial } = root;
  const restore = () => {
    serializer.instance = instance;
    root.partial = partial;
  };
  serializer.instance = row;
  // A new row needs its required fields and its defaults, also inside a PATCH.
  if (!row) root.partial = false;
  let result: unknown;
  try {
    result = validate();
  } finally {
    if (!isPromise(result)) restore();
  }
  const settled = isPromise(result) ? result.finally(restore) : result;
  return chain(settled, (attrs) =>
    row && isMapping(attrs) ? { ...keyAttrs(serializer, row), ...withoutKey(serializer, attrs) } : attrs,
  );
}

function keyAttrs(serializer: Field, row: object): Attrs {
  const { primaryKey } = (scopeOf(serializer) as ModelScope).model;
  const attrs = {};
  for (const column of primaryKey) column.set(attrs, column.get(row));
  return attrs;
}

/** The data without the primary key, since an item cannot change the key by which it was matched. */
export function withoutKey(serializer: Field, attrs: Attrs): Attrs {
  const rest = { ...attrs };
  for (const column of (scopeOf(serializer) as ModelScope).model.primaryKey) {
    if (!column.embedded) delete rest[column.name];
    if (column.relation && !column.relation.embedded) delete rest[column.relation.name];
  }
  return rest;
}

function candidatesSlot(serializer: Field): { matcher?: Matcher } {
  return remembered(serializer, candidatesSlot, () => ({}));
}

/** Notes all the rows that a serializer's items may update, whichever parent they have, before any is validated. */
export function expectRows(serializer: Field, matcher: Matcher): void {
  candidatesSlot(serializer).matcher = matcher;
}

export function expectedMatcher(serializer: Field): Matcher | undefined {
  return candidatesSlot(serializer).matcher;
}

export function expectedRows(serializer: Field): readonly object[] {
  const instance = instanceOf(serializer);
  return expectedMatcher(serializer)?.rows ?? (instance ? [instance] : []);
}

/** The row that an item will probably update. */
export function foreseenInstance(serializer: Field, item: object): object | undefined {
  return expectedMatcher(serializer)?.find(item);
}

/** Pairs validated items with the rows whose keys they hold. */
export function matchChanges(serializer: Field, rows: readonly object[], items: readonly Attrs[]): Change[] {
  const { model } = scopeOf(serializer) as ModelScope;
  const byKey = new Map(rows.map((row) => [model.identify(row), row]));
  return items.map((attrs) => {
    const key = model.identify(attrs);
    const instance = key === undefined ? undefined : byKey.get(key);
    return { instance, attrs: instance ? withoutKey(serializer, attrs) : attrs };
  });
}
