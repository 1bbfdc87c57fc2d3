import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { reportMistake } from '../../core/strict-checks.js';
import type { Field } from '../base/field.js';
import { metaOf } from '../base/meta.js';
import { declaredFields } from '../declare/declared-fields.js';
import { applyExclusion } from '../rules/apply-rules.js';
import { pairIdColumns } from '../validate/id-columns.js';
import { requireUniqueMembers } from '../validators/unique-groups.js';
import { checkExtras, checkOptionNames } from './check-options.js';
import { deriveField, type Derivation } from './field-builder.js';
import { fieldNames } from './field-names.js';
import type { AnyOptions } from './field-recipe.js';

const MAX_DEPTH = 10;

/** A model serializer's fields: those that it declares, and for its other names those that follow from the entity. */
export function buildModelFields(derivation: Derivation, leading: readonly string[]): Map<string, Field> {
  const { serializer: type, scope, depth } = derivation;
  const refuse = (advice: string) => new ImproperlyConfigured(`${type.name}: ${advice}`);
  if (!Number.isInteger(depth) || depth < 0 || depth > MAX_DEPTH)
    throw refuse(`set depth to a number from 0 to ${MAX_DEPTH}.`);
  const { fields: listed, extraKwargs = {}, readOnlyFields = [], validators, dto } = metaOf(type);
  if (!Array.isArray(readOnlyFields)) throw refuse("@Meta's readOnlyFields must be a list of names.");
  const declared = declaredFields(type);
  const fields = new Map<string, Field>();
  for (const name of fieldNames(type, scope, leading)) {
    const declaration = declared.get(name);
    const spellings = [name, declaration?.property ?? name];
    const readOnly = spellings.some((spelling) => readOnlyFields.includes(spelling));
    const given = spellings.find((spelling) => Object.hasOwn(extraKwargs, spelling));
    const extras: AnyOptions = { ...(given && extraKwargs[given]), ...(readOnly && { readOnly }) };
    const derived = declaration?.explicit ? undefined : deriveField(derivation, name, extras);
    const field = declaration ? declaration.build(derived) : derived;
    if (!field) throw refuse(unknownField(derivation, name));
    if (!declaration) for (const owner of dto ? [dto, type] : [type]) applyExclusion(field, owner, name);
    if (!derived && readOnly && !field.readOnly) {
      reportMistake(
        scope.database.runtime,
        `${type.name}: '${name}' is declared as writable, and readOnlyFields drops its input, which DRF would write. ` +
          `Remove it from readOnlyFields, and to keep it read-only, give it readOnly: true in its decorator or in extraKwargs.`,
      );
    }
    // DRF silently ignores these two for a declared field, which leaves it open to clients. Here they apply.
    if (!derived && extras.readOnly) Object.assign(field, { readOnly: true, required: false });
    if (!derived && extras.writeOnly) field.writeOnly = true;
    if (extras.readPermissionClasses) field.readPermissionClasses = extras.readPermissionClasses;
    if (extras.writePermissionClasses) field.writePermissionClasses = extras.writePermissionClasses;
    // A hidden column, such as a password, is shown only if `fields` lists it or it has a field decorator.
    const unasked = derived && typeof listed !== 'object' && !field.readOnly && extras.writeOnly === undefined;
    if (unasked && scope.model.field(name)?.hidden) field.writeOnly = true;
    checkExtras(derivation, name, field, extras, derived !== undefined);
    fields.set(name, field);
  }
  checkOptionNames(derivation, fields);
  const isOpen = (name: string) => !declared.get(name)?.explicit && extraKwargs[name]?.required === undefined;
  if (!validators) requireUniqueMembers(scope.model, fields, isOpen);
  pairIdColumns(fields);
  return fields;
}

function unknownField({ scope: { model } }: Derivation, name: string): string {
  const names = [...model.columns, ...model.relations].map((property) => property.name).join(', ');
  return (
    `'${name}' is not a field of ${model.name}, which has: ${names}. Correct the name, or declare the field on the ` +
    `serializer, as in @ReadOnlyField() ${name}!: string.`
  );
}
