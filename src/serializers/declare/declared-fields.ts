import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { AbstractClass } from '../../core/types.js';
import { makeField } from '../base/copy.js';
import type { Field } from '../base/field.js';
import { metaOf } from '../base/meta.js';
import { decoratedProperties } from '../fields/declarations.js';
import { rulesOf, sampleOf, transformerRegistry } from '../registries/registries.js';
import { applyRules } from '../rules/apply-rules.js';
import { inferField, isNested, type Undeclared } from '../rules/infer-field.js';

type Nest = Undeclared['nest'];

/** A serializer class makes its own nested serializers, since their classes are in a folder above this one. */
type NestingClass = AbstractClass & { nestedField(...args: [...Parameters<Nest>, groups?: readonly string[]]): Field };

/** What the decorators on one property of a serializer, or of its DTO, say. */
export interface Declaration {
  readonly name: string;
  readonly property: string;
  /** Whether it says which field it is. If not, it only adds rules to a field that follows from a model. */
  readonly explicit: boolean;
  /** Whether class-transformer's `@Exclude()` hides it altogether. */
  readonly excluded: boolean;
  /** A new, unbound field with the property's rules, or `derived` with those rules added. */
  build(derived?: Field): Field;
}

/** The declarations of a serializer class by field name: its DTO's, then its ancestors', then its own. */
export function declaredFields(type: AbstractClass): Map<string, Declaration> {
  const { dto } = metaOf(type);
  const owners = dto ? [dto, type] : [type];
  const makers = new Map<string, (() => Field) | undefined>();
  for (const owner of owners) {
    for (const [property, make] of propertiesOf(owner)) makers.set(property, make ?? makers.get(property));
  }
  const declarations = [...makers].map(([property, make]) => declare(type, owners, property, make));
  return new Map(declarations.map((declaration) => [declaration.name, declaration]));
}

/** A class's decorated properties. Those with only `@Expose()` take their place from the class's own order. */
function propertiesOf(owner: AbstractClass): [string, (() => Field) | undefined][] {
  const decorated = decoratedProperties(owner);
  const exposed = transformerRegistry.getExposedMetadatas(owner).map(({ propertyName }) => propertyName);
  const names = [...new Set([...decorated.keys(), ...exposed])];
  if (names.length > decorated.size) {
    const order = [...Object.keys(sampleOf(owner) ?? {}), ...exposed, ...names];
    names.sort((a, b) => order.indexOf(a) - order.indexOf(b));
  }
  return names.map((name) => [name, decorated.get(name)]);
}

function isExcluded(owner: AbstractClass, property: string): boolean {
  const exclusion = transformerRegistry.findExcludeMetadata(owner, property);
  if (exclusion) return !exclusion.options?.toClassOnly === !exclusion.options?.toPlainOnly;
  return (
    transformerRegistry.getStrategy(owner) === 'excludeAll' && !transformerRegistry.findExposeMetadata(owner, property)
  );
}

/** Whether `@Exclude()` hides a model's property for which a serializer declares nothing else. */
export function hidesUndeclared(type: AbstractClass, property: string): boolean {
  const { dto } = metaOf(type);
  // An `@Exclude()` on the DTO's class hides only the DTO's own properties.
  if (dto && transformerRegistry.findExcludeMetadata(dto, property) && isExcluded(dto, property)) return true;
  return isExcluded(type, property);
}

function declare(type: AbstractClass, owners: AbstractClass[], property: string, make?: () => Field): Declaration {
  const { groups } = metaOf(type);
  const rules = owners.flatMap((owner) => rulesOf(owner, property, groups));
  const owner = owners.find((candidate) => propertiesOf(candidate).some(([name]) => name === property)) ?? type;
  const nest: Nest = (nested, options) => (type as NestingClass).nestedField(nested, options, groups);
  const create = () =>
    located(owner, property, () => makeField(make ?? (() => inferField({ owner, property, rules, nest }))));
  return {
    name: (make && create().fieldOptions.name) ?? property,
    property,
    explicit: make !== undefined || isNested(rules),
    excluded: owners.some((candidate) => isExcluded(candidate, property)),
    build(derived) {
      const field = derived ?? create();
      for (const each of owners) applyRules(field, each, property, { derived: derived !== undefined, groups });
      if (this.name !== property) field.fieldRules = { ...field.fieldRules, property };
      return field;
    },
  };
}

/** Adds the class and the property to a field constructor's error, since it does not know where it was declared. */
function located(owner: AbstractClass, property: string, make: () => Field): Field {
  try {
    return make();
  } catch (error) {
    if (!(error instanceof ImproperlyConfigured) || error.message.startsWith(owner.name)) throw error;
    throw new ImproperlyConfigured(`${owner.name}.${property}: ${error.message}`, { cause: error });
  }
}

/** The fields of a serializer that has no model, narrowed by its `@Meta`. */
export function plainFields(type: AbstractClass): Map<string, Field> {
  const meta = metaOf(type);
  if (meta.model || meta.extraKwargs || meta.depth) {
    throw new ImproperlyConfigured(
      `${type.name}: model, extraKwargs and depth in @Meta need a ModelSerializer. Extend that.`,
    );
  }
  if (meta.fields && meta.exclude) {
    throw new ImproperlyConfigured(`${type.name}: give @Meta fields or exclude, and exclude only fields that it has.`);
  }
  const all = [...declaredFields(type).values()];
  const find = (wanted: string): Declaration => {
    const found = all.find(({ name, property }) => name === wanted || property === wanted);
    if (found) return found;
    throw new ImproperlyConfigured(
      `${type.name}: @Meta names '${wanted}', which is not a field. Decorate the property.`,
    );
  };
  const [hidden, readOnly] = [meta.exclude?.map(find), meta.readOnlyFields?.map(find)];
  const shown =
    typeof meta.fields === 'object'
      ? meta.fields.map(find)
      : all.filter((one) => !one.excluded && !hidden?.includes(one));
  return new Map(
    shown.map((declaration) => {
      const field = declaration.build();
      if (readOnly?.includes(declaration)) Object.assign(field, { readOnly: true, required: false });
      return [declaration.name, field];
    }),
  );
}
