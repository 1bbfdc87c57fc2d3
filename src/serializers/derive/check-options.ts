import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { hasBuiltInClass } from '../../core/overrides.js';
import { meantName, memberNames } from '../../core/spelling.js';
import type { Field } from '../base/field.js';
import { metaOf } from '../base/meta.js';
import { spellingsOf } from '../base/scope.js';
import { declaredFields } from '../declare/declared-fields.js';
import { ManyRelatedField } from '../relations/many-related-field.js';
import { deriveField, type Derivation } from './field-builder.js';

// An ignored option can leave a field open to clients, so every option must reach a field that takes it.

/** The options that fields do not keep in a property of the same name. */
const UNKEPT_OPTIONS = ['name', 'relations', 'many', 'allowEmpty', 'defaultTimezone'];

/** Checks the keys of one field's `extraKwargs`. A declared field, or a class of the user's, may have any others. */
export function checkExtras({ serializer }: Derivation, name: string, field: Field, extras: object, derived: boolean) {
  if (Object.keys(extras).length === 0) return;
  const item = field instanceof ManyRelatedField ? field.childRelation : field;
  const known = [...memberNames(item), ...UNKEPT_OPTIONS];
  for (const key of Object.keys(extras).filter((option) => !known.includes(option))) {
    const meant = meantName(key, known);
    if (!meant && !(derived && hasBuiltInClass(item))) continue;
    const fix = meant ? `Write ${meant}.` : `It is a ${item.constructor.name}.`;
    throw new ImproperlyConfigured(`${serializer.name}: in extraKwargs, '${name}' has no option ${key}. ${fix}`);
  }
}

/** Checks the names in `readOnlyFields` and `extraKwargs`. Those of fields that a subclass has left out are harmless. */
export function checkOptionNames(derivation: Derivation, fields: ReadonlyMap<string, Field>): void {
  const { serializer: type, scope } = derivation;
  const { extraKwargs = {}, readOnlyFields = [] } = metaOf(type);
  const declared = [...declaredFields(type).values()];
  for (const name of [...readOnlyFields, ...Object.keys(extraKwargs)]) {
    if (fields.has(name) || declared.some((field) => field.name === name || field.property === name)) continue;
    const refuse = (advice: string) =>
      new ImproperlyConfigured(`${type.name}: @Meta's readOnlyFields or extraKwargs name '${name}', which ${advice}`);
    if (!deriveField(derivation, name, extraKwargs[name])) throw refuse('is not a field. Correct the name.');

    const property = scope.model.field(name);
    const sources = property ? spellingsOf(property) : [];
    const [writer] = [...fields].find(([own, field]) => !field.readOnly && sources.includes(field.source || own)) ?? [];
    if (writer) throw refuse(`clients write under another name. Name the field '${writer}'.`);
  }
}
