import { isDeepStrictEqual } from 'node:util';
import { translate } from '../../core/translate.js';
import type { MaybePromise } from '../../core/types.js';
import { PermissionDenied } from '../../http/exceptions.js';
import { writeJson } from '../../http/renderers/json-writer.js';
import { UploadedFile } from '../../http/uploaded-file.js';
import type { BaseSerializer } from '../base/base-serializer.js';
import { fieldOwnerIn, type FieldOwner } from '../base/field-owner.js';
import { askRead, askWrite, hasPermissions, holdsFor } from '../base/field-permissions.js';
import type { Field } from '../base/field.js';
import { instanceOf, modelPathOf, namedField } from '../base/scope.js';
import { remembered } from '../base/validation-memory.js';
import { ManyRelatedField } from '../relations/many-related-field.js';
import { printField } from '../show/output.js';
import { attempt } from '../support/errors.js';
import { isHtmlInput, readKey } from '../support/html-input.js';
import { isMapping } from '../support/values.js';
import { expectedRows } from './matching.js';

/**
 * The fields that take no input from this request: those that it may not write, and in an update those that it may not
 * read and has left out. It throws the 403 for a change to one of the first kind.
 */
export function lockedFields(serializer: FieldOwner, data: object): MaybePromise<ReadonlySet<Field> | undefined> {
  if (serializer.fieldSet.hasPermissions) return findLocked(serializer, data);
}

async function findLocked(serializer: FieldOwner, data: object): Promise<Set<Field>> {
  const instance = instanceOf(serializer);
  const fields = serializer.fieldSet.all().filter((field) => hasPermissions(field) && !field.readOnly);
  const locked = new Set<Field>();
  for (const field of fields) {
    const mayWrite = await mayDo(askWrite, serializer, field, instance);
    if (mayWrite && (!instance || isSent(field, data))) continue;
    const mayRead = !instance || (await mayDo(askRead, serializer, field, instance));
    if (mayWrite && mayRead) continue;
    // If a right guess at a value that the client cannot read passed, the answer would give the value away.
    if (isSent(field, data) && !(mayRead && (await repeatsValue(serializer, field, data)))) throw refusal(field);
    locked.add(field);
  }
  return locked;
}

/** Asks about all the rows that a list updates at once, so that their lookups share queries. */
function mayDo(
  ask: typeof askRead,
  serializer: FieldOwner,
  field: Field,
  instance: object | undefined,
): MaybePromise<boolean> {
  if (!instance) return holdsFor(ask(serializer, field), undefined);
  const answers = remembered(field, ask, () => new Map<object, Promise<Map<object, boolean>>>());
  if (!answers.has(instance)) {
    const rows = [...new Set([instance, ...expectedRows(serializer)])].filter((row) => !answers.has(row));
    const entry = async (row: object) => [row, await holdsFor(ask(serializer, field), row)] as const;
    const found = Promise.all(rows.map(entry)).then((entries) => new Map(entries));
    for (const row of rows) answers.set(row, found);
  }
  return (answers.get(instance) as Promise<Map<object, boolean>>).then((found) => found.get(instance) === true);
}

/** A form's missing checkbox or list counts as a value elsewhere. Here it is a control that the form did not have. */
function isSent(field: Field, data: object): boolean {
  if (field.getValue(data) === undefined) return false;
  const name = field.wireName;
  const isOwn = (key: string) => key === name || key.startsWith(`${name}.`) || key.startsWith(`${name}[`);
  return !isHtmlInput(data) || [...data.keys()].some(isOwn);
}

async function repeatsValue(serializer: FieldOwner, field: Field, data: object): Promise<boolean> {
  const instance = instanceOf(serializer);
  if (!instance) return isSame(field, field.getValue(data), await valueOfNewRow(field));
  if (field.writeOnly) return false;
  const loaded = remembered(serializer, repeatsValue, () => new Set<object>());
  if (!loaded.has(instance)) {
    const rows = [...new Set([instance, ...expectedRows(serializer)])];
    for (const row of rows) loaded.add(row);
    await rowOwnerOf(serializer).prepareOutput?.(rows);
  }
  return isSame(field, field.getValue(data), await printField(field, shownObject(serializer, instance)));
}

/** The serializer whose instance is the row. That of an embedded object, or with `source: '*'`, shows a part of it. */
function rowOwnerOf(serializer: Field): Field {
  const { parent } = serializer;
  return parent && instanceOf(parent) === instanceOf(serializer) ? rowOwnerOf(parent) : serializer;
}

function shownObject(serializer: Field, row: object): unknown {
  if (rowOwnerOf(serializer) === serializer) return row;
  const outer = shownObject(serializer.parent as Field, row);
  return serializer.sourceAttrs.reduce((value, key) => (isMapping(value) ? readKey(value, key) : {}), outer) ?? {};
}

/** What the field would show of a row that was created without it. */
async function valueOfNewRow(field: Field): Promise<unknown> {
  const { column, toMany } = modelPathOf(field) ?? {};
  const fallback = column?.hasDefault ? column.default : toMany ? [] : null;
  const value = field.default === undefined ? fallback : await field.getDefault();
  return value == null || field.writeOnly ? value : field.toRepresentation(value);
}

/** Whether input says what the output shows, however it is spelt: `'1.5'` is the same as `'1.50'`. */
async function isSame(field: Field, input: unknown, shown: unknown): Promise<boolean> {
  if (shown === undefined || input instanceof UploadedFile) return false;
  if (input === null || shown === null) return input === shown;
  const item = fieldOwnerIn(field);
  if (item) return item === field ? isSameObject(item, input, shown) : isSameList(item, input, shown);
  if (isDeepStrictEqual(input, asJson(shown))) return true;
  const value = await attempt(
    () => field.toInternalValue(input),
    () => undefined,
  );
  if (value == null) return false;
  const [sent, stored] = [asJson(await field.toRepresentation(value)), asJson(shown)];
  const inAnyOrder = (list: unknown) => new Set((list as unknown[]).map((each) => JSON.stringify(each)));
  return field instanceof ManyRelatedField
    ? isDeepStrictEqual(inAnyOrder(sent), inAnyOrder(stored))
    : isDeepStrictEqual(sent, stored);
}

async function isSameObject(serializer: FieldOwner, input: unknown, shown: unknown): Promise<boolean> {
  if (!isMapping(input) || !isMapping(shown)) return false;
  for (const field of serializer.fieldSet.all().filter((each) => isSent(each, input))) {
    const [sent, stored] = [field.getValue(input), readKey(shown, field.wireName)];
    // A read-only key still says which row is meant. Any other read-only value is ignored, as in every write.
    const isKey = modelPathOf(field)?.column?.primary;
    if (field.readOnly ? isKey && String(sent) !== String(stored) : !(await isSame(field, sent, stored))) return false;
  }
  return true;
}

async function isSameList(item: FieldOwner, input: unknown, shown: unknown): Promise<boolean> {
  if (!Array.isArray(input) || !Array.isArray(shown) || input.length !== shown.length) return false;
  for (const [index, each] of input.entries()) if (!(await isSame(item, each, shown[index]))) return false;
  return true;
}

function asJson(value: unknown): unknown {
  return JSON.parse(writeJson(value ?? null));
}

function refusal(field: Field): PermissionDenied {
  const names: (string | number)[] = [];
  for (let holder: Field | undefined = field; holder?.parent; holder = namedField(holder.parent)) {
    names.unshift(holder.wireName);
  }
  const index = (field.root as BaseSerializer).serializerState.itemIndex;
  if (index !== undefined) names.unshift(index);
  const name = names.join('.');
  return new PermissionDenied(translate(field.runtime, 'You do not have permission to change "{name}".', { name }));
}
