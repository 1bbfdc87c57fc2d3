import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { AbstractClass } from '../../core/types.js';
import type { Column, Relation } from '../../orm/model.js';
import { metaOf } from '../base/meta.js';
import type { ModelScope } from '../base/scope.js';
import { declaredFields, hidesUndeclared } from '../declare/declared-fields.js';

/** The names under `'__all__'`, but for the key: columns, then foreign keys, then the many-to-many that it owns. */
export function visibleNames({ model, prefix }: ModelScope): string[] {
  const own = (property: Column | Relation) => property.name.startsWith(prefix) && !property.hidden;
  const columns = model.columns.filter((column) => own(column) && !isIdColumn(column));
  const relations = model.relations.filter((relation) => own(relation) && relation.owning);
  const ordered = [
    ...columns,
    ...relations.filter(({ toMany }) => !toMany),
    ...relations.filter(({ toMany }) => toMany),
  ];
  return [...new Set(ordered.map(({ name }) => name.slice(prefix.length).split('.')[0] as string))];
}

/** As in Django, a foreign key is one field. Its id column shows only where it is named. */
function isIdColumn(column: Column): boolean {
  return column.relation?.idColumn === column;
}

/** The primary key's fields. */
export function keyNames({ model }: ModelScope): string[] {
  const parts = model.primaryKey.map(
    (column) => ((column.implicit || isIdColumn(column)) && column.relation) || column,
  );
  return parts.filter(({ hidden }) => !hidden).map(({ name }) => name.split('.')[0] as string);
}

/** The names of a serializer's fields, in order. `leading` are those that come first under `'__all__'`. */
export function fieldNames(type: AbstractClass, scope: ModelScope, leading: readonly string[]): string[] {
  const { fields, exclude } = metaOf(type);
  const refuse = (advice: string) => new ImproperlyConfigured(`${type.name}: ${advice}`);
  if (fields !== undefined && exclude !== undefined) {
    throw refuse(
      "give @Meta either fields or exclude. A subclass can exclude only names that are in its parent's fields.",
    );
  }
  if (fields === undefined && exclude === undefined) throw refuse("give @Meta a list of fields, or fields: '__all__'.");
  if (!Array.isArray(fields === '__all__' ? [] : (fields ?? exclude))) {
    throw refuse(`@Meta's ${exclude ? 'exclude' : "fields, unless '__all__',"} must be a list of names.`);
  }
  const declared = [...declaredFields(type).values()];
  const nameOf = (given: string) => declared.find(({ property }) => property === given)?.name ?? given;
  const inherited = declaredFields(Object.getPrototypeOf(type) as AbstractClass);
  const own = declared.filter(({ name, excluded }) => !excluded && !inherited.has(name)).map(({ name }) => name);
  if (typeof fields === 'object') {
    const names = [...new Set(fields.map(nameOf))];
    const unlisted = own.find((name) => !names.includes(name));
    if (unlisted && !metaOf(type).dto)
      throw refuse(`'${unlisted}' is declared on the class. Add it to @Meta's fields.`);
    return names;
  }
  const visible = visibleNames(scope);
  // A property that only adds rules to a column keeps the column's place.
  const added = declared.filter(({ name, explicit }) => explicit || !visible.includes(name));
  const all = [...new Set([...leading, ...added.map(({ name }) => name), ...visible])];
  const leftOut = (exclude ?? []).map(nameOf);
  for (const name of leftOut) {
    if (own.includes(name)) throw refuse(`'${name}' is both declared and excluded. Remove one of the two.`);
    if (!all.includes(name) && !scope.model.field(name))
      throw refuse(`exclude names '${name}', which ${scope.model.name} does not have.`);
  }
  const excluded = all.filter(
    (name) => declared.find((field) => field.name === name)?.excluded ?? hidesUndeclared(type, name),
  );
  // The id column and its relation are one value, so hiding either hides both.
  const twins = leftOut
    .map((name) => scope.model.column(name))
    .map((column) => column && isIdColumn(column) && column.relation?.name);
  return all.filter((name) => !leftOut.includes(name) && !excluded.includes(name) && !twins.includes(name));
}
