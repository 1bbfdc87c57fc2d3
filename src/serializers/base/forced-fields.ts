import type { Column, Relation } from '../../orm/model.js';
import { rowScopeSettings } from '../../orm/scopes/settings.js';
import { Field } from './field.js';
import { scopeOf, spellingsOf, type ModelScope } from './scope.js';
import { remembered } from './validation-memory.js';

type Attrs = Record<string, unknown>;

const READS = ['GET', 'HEAD', 'OPTIONS'];

function hasScopes({ runtime }: Field): boolean {
  return rowScopeSettings.of(runtime).rowScopes.length > 0;
}

/** The entity of a serializer that takes input, or describes it. A request that only reads is not asked for its values. */
function writtenScope(serializer: Field): ModelScope | undefined {
  if (!hasScopes(serializer)) return undefined;
  const takesInput =
    serializer.root.initialData !== undefined || !READS.includes(serializer.context.request?.method ?? 'GET');
  if (!takesInput) return undefined;
  return (
    scopeOf(serializer) ??
    (serializer.source === '*' && serializer.parent ? writtenScope(serializer.parent) : undefined)
  );
}

/** The properties of a serializer's entity on which the row scopes force a value. */
export function forcedMembersOf(serializer: Field): readonly (Column | Relation)[] {
  const scope = writtenScope(serializer);
  return scope?.database.rules?.forcedFields(scope.model) ?? [];
}

/** Makes the fields read-only that would write a forced value, and says whether there are forced values at all. */
export function closeForcedFields(serializer: Field, fields: readonly Field[]): boolean {
  const names = forcedMembersOf(serializer).flatMap(spellingsOf);
  const prefix = (names.length > 0 && writtenScope(serializer)?.prefix) || '';
  for (const field of names.length > 0 ? fields : []) {
    const source = prefix + field.source;
    if (names.some((name) => source === name || source.startsWith(`${name}.`)))
      Object.assign(field, { readOnly: true, required: false });
  }
  return names.length > 0;
}

/** Whether a field stands for a forced value. */
export function isForcedField({ parent, source, readOnly }: Field): boolean {
  return readOnly && !!parent && forcedMembersOf(parent).some((member) => spellingsOf(member).includes(source));
}

/** A serializer's fields, and one for each forced value that it has none for. A unique group may include that value. */
export function withForcedFields(serializer: Field, fields: readonly Field[]): readonly Field[] {
  const members = forcedMembersOf(serializer);
  if (members.length === 0) return fields;
  const implied = remembered(serializer, withForcedFields, () => new Map<Column | Relation, Field>());
  const missing = members.filter((member) => !fields.some(({ source }) => spellingsOf(member).includes(source)));
  for (const member of missing.filter((each) => !implied.has(each))) {
    const field = new Field({ readOnly: true });
    field.bind(member.name, serializer);
    implied.set(member, field);
  }
  return [...fields, ...missing.map((member) => implied.get(member) as Field)];
}

/** The value that a new row gets in a forced field, which may be the other of a relation and its id column. */
export function forcedValueOf({ parent, source: name }: Field): unknown {
  const { database, model } = scopeOf(parent) as ModelScope;
  const [member, value] =
    [...(database.rules?.forcedValues(model) ?? [])].find(([it]) => spellingsOf(it).includes(name)) ?? [];
  const isRow = member?.isRelation && member.name !== name && typeof value === 'object' && value !== null;
  return isRow ? member.idColumn?.references?.get(value) : value;
}

/** The data for a new row with the forced values, for the app's own `create()`. The library's inserts set them anyway. */
export function withForcedValues(serializer: Field, attrs: Attrs): Attrs {
  if (!hasScopes(serializer)) return attrs;
  const { database, model } = scopeOf(serializer) as ModelScope;
  let result = attrs;
  for (const [member, value] of database.rules?.forcedValues(model) ?? [])
    for (const name of spellingsOf(member))
      result = replaced(result, name.split('.'), name === member.name ? value : undefined);
  return result;
}

function replaced(holder: unknown, [key = '', ...rest]: readonly string[], value: unknown): Attrs {
  const { [key]: inner, ...others } = (holder ?? {}) as Attrs;
  if (rest.length > 0) return { ...others, [key]: replaced(inner, rest, value) };
  return value === undefined ? others : { ...others, [key]: value };
}
