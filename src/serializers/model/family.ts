import type { Model } from '../../orm/model.js';
import type { Field } from '../fields/field.js';
import type { Matcher } from './matching.js';
import type { NestedRelation } from './nested-relations.js';
import { remembered } from './validation-memory.js';

/** What a writable nested serializer knows of the parent whose input is being validated. */
export interface Family {
  nested?: NestedRelation;
  /** The parent's present children. */
  matcher?: Matcher;
  /** The parent's row, or a stand-in if it is new. */
  parent?: object;
  /** The keys of the children that are deleted before the others are written, so that their unique values are free. */
  leaving?: ReadonlySet<string | undefined>;
  /** The fields whose value is the parent, or its key, whatever the input says. */
  readonly parentFields: Field[];
  /** For the raw items of all parents that exist: which one each belongs to. */
  readonly parentsOfItems: WeakMap<object, object>;
}

const standIns = new WeakMap<object, number>();
let count = 0;

export function familyOf(child: Field): Family {
  return remembered<Family>(child, familyOf, () => ({ parentFields: [], parentsOfItems: new WeakMap() }));
}

/** Takes the place of a parent that has no row yet, so that its children can be told from another's. */
export function standInFor(model: Model): object {
  const standIn = model.createEmpty();
  standIns.set(standIn, ++count);
  return standIn;
}

export function standInNumber(value: unknown): number | undefined {
  return standIns.get(value as object);
}

/** A serializer's fields, and the link to its parent if it is nested and has no field for that. */
export function withParentFields(serializer: Field, fields: readonly Field[]): readonly Field[] {
  return serializer.parent ? [...new Set([...fields, ...familyOf(serializer).parentFields])] : fields;
}

export function isParentField(field: Field): boolean {
  return field.parent?.parent !== undefined && familyOf(field.parent).parentFields.includes(field);
}

/** The value of a field that links a child to its parent: the present parent, or that of a raw `item`. */
export function parentValue(field: Field, item?: object): unknown {
  const family = familyOf(field.parent as Field);
  const parent = item ? family.parentsOfItems.get(item) : family.parent;
  const idColumn = family.nested?.back?.idColumn;
  return parent && !standIns.has(parent) && idColumn?.name === field.source ? idColumn.references?.get(parent) : parent;
}
