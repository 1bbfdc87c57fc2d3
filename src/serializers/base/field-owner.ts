import type { Field, Fields } from './field.js';

/** The fields of one serializer object, as the steps that only read them see them. */
export interface FieldList {
  /** Whether they may differ from the fields of the class. */
  readonly isEdited: boolean;
  /** A key under which to cache what follows from the fields, nested ones included. Undefined if they may vary. */
  readonly cacheKey: object | undefined;
  /** Whether one of these fields has permissions. Those of nested serializers do not count. */
  readonly hasPermissions: boolean;
  /** Every field, in order. */
  all(): readonly Field[];
  /** The fields of the output. Do not change them: other requests may share some. */
  readable(): readonly Field[];
}

/** What the folders below `classes/` need of a `Serializer`. */
export interface FieldOwner extends Field {
  instance: unknown;
  readonly fieldSet: FieldList;
  buildFields(): Map<string, Field>;
  getFields(): Fields;
}

/** The serializer that a field is, or holds as its item. */
export function fieldOwnerIn(field: Field): FieldOwner | undefined {
  if ('buildFields' in field) return field as FieldOwner;
  const { child } = field as { child?: Field };
  return child && fieldOwnerIn(child);
}
