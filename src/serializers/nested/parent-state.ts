import type { Model } from '../../orm/model.js';
import type { Field } from '../base/field.js';
import { remembered } from '../base/validation-memory.js';
import type { Matcher } from '../validate/matching.js';
import type { NestedRelation } from './nested-relations.js';

/** What a writable nested serializer knows of the parent whose input is being validated. */
export interface ParentState {
  nested?: NestedRelation;
  /** The parent's present children. */
  matcher?: Matcher;
  /** The parent's row, or a placeholder if the parent is new. */
  parent?: object;
  /** The keys of the children that are deleted before the others are written, so that their unique values are free. */
  leaving?: ReadonlySet<string | undefined>;
  /** The fields whose value is the parent, or its key, whatever the input says. */
  readonly parentFields: Field[];
  /** The existing parent that each raw item belongs to. */
  readonly parentsOfItems: WeakMap<object, object>;
}

const placeholders = new WeakMap<object, number>();
let count = 0;

export function parentStateOf(child: Field): ParentState {
  return remembered<ParentState>(child, parentStateOf, () => ({ parentFields: [], parentsOfItems: new WeakMap() }));
}

/** Makes an object to represent a parent that has no row yet, so that its children can be told from another's. */
export function placeholderFor(model: Model): object {
  const placeholder = model.createEmpty();
  placeholders.set(placeholder, ++count);
  return placeholder;
}

export function placeholderNumber(value: unknown): number | undefined {
  return placeholders.get(value as object);
}

/** A serializer's fields, and the link to its parent if it is nested and has no field for that. */
export function withParentFields(serializer: Field, fields: readonly Field[]): readonly Field[] {
  return serializer.parent ? [...new Set([...fields, ...parentStateOf(serializer).parentFields])] : fields;
}

export function isParentField(field: Field): boolean {
  return field.parent?.parent !== undefined && parentStateOf(field.parent).parentFields.includes(field);
}

/** The value of a field that links a child to its parent: the present parent, or that of a raw `item`. */
export function parentValue(field: Field, item?: object): unknown {
  const state = parentStateOf(field.parent as Field);
  const parent = item ? state.parentsOfItems.get(item) : state.parent;
  const idColumn = state.nested?.back?.idColumn;
  return parent && !placeholders.has(parent) && idColumn?.name === field.source
    ? idColumn.references?.get(parent)
    : parent;
}
