export type ModelChoiceValue = string | number | boolean;

/** Values, `[value, label]` pairs, or an object from value to label. */
export type ModelChoices =
  readonly (ModelChoiceValue | readonly ModelChoiceValue[])[] | Readonly<Record<string, string | number>>;

/** What Django's model fields say and a TypeORM column cannot. */
export interface ModelFieldOptions {
  /** Whether the value may be left out, or be empty text or an empty list. */
  blank?: boolean;
  /** The only values allowed. An enum of strings is recognised only if the column's `enum` or `default` is of it. */
  choices?: ModelChoices;
  /** The name that people see. */
  label?: string;
  /** A sentence for forms, OPTIONS and OpenAPI. */
  helpText?: string;
  /** With `false`, serializers show the value and never take it. */
  editable?: boolean;
  /** What a text column holds. A `uuid` in a column of length 32 is stored without dashes, as Django stores it. */
  kind?: 'email' | 'slug' | 'url' | 'uuid' | 'ip' | 'file' | 'image';
  /** For a file or an image: the folder within the storage. */
  uploadTo?: string;
}

const declared = new WeakMap<object, Map<string | symbol, ModelFieldOptions>>();

/**
 * Put it on an entity's column or relation, for serializers and filters to derive from. For an `EntitySchema` without
 * a class, call it: `ModelField({ blank: true })(BookSchema, 'summary')`.
 */
export function ModelField(options: ModelFieldOptions): PropertyDecorator {
  return (target, property) => {
    const properties = declared.get(target) ?? new Map<string | symbol, ModelFieldOptions>();
    declared.set(target, properties.set(property, { ...properties.get(property), ...options }));
  };
}

/** @internal The options on a property of a prototype or a schema, over those that it inherits. */
export function modelFieldOptions(holder: object | null | undefined, property: string): ModelFieldOptions {
  if (!holder) return {};
  const inherited = modelFieldOptions(Object.getPrototypeOf(holder) as object | null, property);
  return { ...inherited, ...declared.get(holder)?.get(property) };
}
