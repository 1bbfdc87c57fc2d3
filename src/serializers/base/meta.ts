import type { EntitySchema } from 'typeorm';
import type { AbstractClass, Class } from '../../core/types.js';
import { ancestry } from '../registries/registries.js';
import type { FieldOptions, Validator } from './field-options.js';

/** The options of `@Meta`. A subclass inherits each one that it does not give. */
export interface MetaOptions<Entity = object, Name extends string = string> {
  /** The entity from which a `ModelSerializer` derives its fields. */
  model?: AbstractClass<Entity> | EntitySchema<Entity>;
  /** The name of the model's data source, if several hold the entity. */
  dataSource?: string;
  /** A class whose decorated properties are fields of this serializer too. */
  dto?: AbstractClass;
  /** The fields, in the order of the output. */
  fields?: readonly Name[] | '__all__';
  /** The fields to leave out, in place of `fields`. */
  exclude?: readonly Name[];
  readOnlyFields?: readonly Name[];
  /** More options for fields that are derived from the model. */
  extraKwargs?: { readonly [N in Name]?: FieldOptions & Record<string, unknown> };
  /** How many levels of relations are shown as nested objects rather than keys. */
  depth?: number;
  /** Checks of the whole object, which run before `validate()`. They replace those derived from the model. */
  validators?: readonly Validator[];
  /** The `ListSerializer` subclass that `many: true` makes. */
  listSerializerClass?: Class;
  /** The relations that an overridden `toRepresentation()` reads, such as `'publisher.country'`. They get loaded. */
  relations?: readonly string[];
  /** The class-validator groups whose rules apply, besides the rules that have no group. */
  groups?: readonly string[];
}

/** The names that neither the entity nor the serializer has. Those typed only as `string` are left to start-up. */
export type UnknownFieldNames<Name extends string, Entity, Serializer> = string extends Name
  ? never
  : Exclude<
      Name,
      | keyof Entity
      | keyof Serializer
      | (Serializer extends { instance: infer Instance } ? (Instance extends object ? keyof Instance : never) : never)
      | (Serializer extends { validatedData: infer Attrs } ? (Attrs extends object ? keyof Attrs : never) : never)
      | 'url'
      | 'pk'
    >;

/** Accepts a class only if it or the entity has each name. The compiler's error shows the names that neither has. */
export type MetaDecorator<Entity, Name extends string> = <Serializer extends object>(
  target: AbstractClass<Serializer> &
    ([UnknownFieldNames<Name, Entity, Serializer>] extends [never]
      ? unknown
      : { unknownField: UnknownFieldNames<Name, Entity, Serializer> }),
) => void;

const META = Symbol('serializer options');

/** Configures a serializer, as DRF's inner `class Meta` does. */
export function Meta<Entity = object, const Name extends string = never, Dto = object>(
  options: MetaOptions<Entity, Name> & { dto?: AbstractClass<Dto> },
): MetaDecorator<Entity & Dto, Name> {
  return (target) => Reflect.defineMetadata(META, options, target);
}

const merged = new WeakMap<object, MetaOptions>();

/** A serializer class's options, over those of its ancestors. */
export function metaOf(type: AbstractClass): MetaOptions {
  let meta = merged.get(type);
  if (meta) return meta;
  meta = {};
  for (const ancestor of ancestry(type)) {
    const own = Reflect.getOwnMetadata(META, ancestor) as MetaOptions | undefined;
    meta = own ? inherit(meta, own) : meta;
  }
  merged.set(type, meta);
  return meta;
}

/** A subclass's `exclude` narrows what its parent shows; it never brings back a field that the parent hid. */
function inherit(parent: MetaOptions, own: MetaOptions): MetaOptions {
  const meta = { ...parent, ...own };
  if (own.extraKwargs) meta.extraKwargs = keepPermissions(parent.extraKwargs, own.extraKwargs);
  const { fields, exclude } = own;
  if (fields && !exclude) return { ...meta, exclude: undefined };
  if (!exclude || fields) return meta;
  if (typeof parent.fields === 'object') {
    const unlisted = exclude.some((name) => !parent.fields?.includes(name));
    // With both left in place, start-up refuses the class: a misspelt name must not leave the field showing.
    if (unlisted) return meta;
    return { ...meta, fields: parent.fields.filter((name) => !exclude.includes(name)), exclude: undefined };
  }
  return { ...meta, fields: undefined, exclude: [...(parent.exclude ?? []), ...exclude] };
}

type ExtraKwargs = NonNullable<MetaOptions['extraKwargs']>;

/** A subclass's `extraKwargs` replace its parent's, but a field is opened only by giving it other permissions. */
function keepPermissions(parent: ExtraKwargs = {}, own: ExtraKwargs): ExtraKwargs {
  const kept = Object.entries(parent).flatMap(([name, options]) => {
    const permissions = Object.entries(options ?? {}).filter(([key]) => /^(read|write)PermissionClasses$/.test(key));
    return permissions.length > 0 ? [[name, { ...Object.fromEntries(permissions), ...own[name] }] as const] : [];
  });
  return { ...own, ...Object.fromEntries(kept) };
}
