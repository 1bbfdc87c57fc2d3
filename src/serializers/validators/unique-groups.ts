import type { Column, Model, Relation } from '../../orm/model.js';
import type { Field } from '../base/field.js';
import { isForcedField } from '../base/forced-fields.js';
import { spellingsOf } from '../base/scope.js';
import { serializerIn, type Serializer } from '../classes/serializer.js';
import { isParentField } from '../nested/parent-state.js';
import { rowsOf } from '../relations/queryset-option.js';
import { withImpliedFields } from './unique-inputs.js';
import { UniqueTogetherValidator } from './unique-together-validator.js';

type Member = Column | Relation;

function groupsOf(model: Model): (readonly Member[])[] {
  return model.uniques.filter((group) => group.length > 1);
}

/** As in DRF, a field of a unique group takes its column's default, so that the group can be checked, or is required. */
export function requireUniqueMembers(
  model: Model,
  fields: ReadonlyMap<string, Field>,
  isOpen: (name: string) => boolean,
): void {
  const named = [...fields];
  for (const group of groupsOf(model)) {
    const found = group.map((member) =>
      named.find(([name, field]) => spellingsOf(member).includes(field.source || name)),
    );
    if (found.includes(undefined)) continue;
    for (const [index, member] of group.entries()) {
      const [name, field] = found[index] as [string, Field];
      if (field.readOnly || field.default !== undefined || !isOpen(name)) continue;
      const hasDefault = !member.isRelation && member.hasDefault;
      if (!hasDefault && member.nullable) field.default = null;
      field.required = !hasDefault && !member.nullable;
    }
  }
}

/** A validator for each constraint on several columns, all of which the serializer writes or has a default for. */
export function uniqueTogetherValidators(model: Model, serializer: Serializer): UniqueTogetherValidator[] {
  const groups = groupsOf(model);
  if (groups.length === 0) return [];
  const usable = withImpliedFields(serializer).filter(
    (field) =>
      isParentField(field) ||
      isForcedField(field) ||
      ((!field.readOnly || field.default !== undefined) && !serializerIn(field)),
  );
  return groups.flatMap((group) => {
    const names = group.map((member) => usable.find(({ source }) => spellingsOf(member).includes(source))?.fieldName);
    if (names.includes(undefined)) return [];
    const validator = new UniqueTogetherValidator({ queryset: rowsOf(model), fields: names as string[] });
    validator.enforced = true;
    return [validator];
  });
}
