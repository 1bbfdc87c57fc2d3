import { fastPaths } from '../../core/fast-paths.js';
import { hasBuiltInClass, isOverridden } from '../../core/overrides.js';
import type { AbstractClass, MaybePromise } from '../../core/types.js';
import { copyFor } from '../base/copy.js';
import type { FieldList, FieldOwner } from '../base/field-owner.js';
import { hasPermissions } from '../base/field-permissions.js';
import type { Field, Fields } from '../base/field.js';
import { closeForcedFields } from '../base/forced-fields.js';
import { isScalar } from '../base/scalar-fields.js';
import { guardedPrinter } from '../show/guarded-printer.js';
import type { Representation } from '../show/output.js';
import { compilePrinter, type Printer } from '../show/printer.js';
import { checkFields } from './checks.js';
import { layoutOf, type Layout } from './layout.js';
import { fieldRuleBookOf } from './rule-book.js';

/**
 * One serializer object's fields. They are copies of its class's, made only when needed, so that each finds this
 * request's context through its `parent`.
 */
export class FieldSet implements FieldList {
  hasChosenValidators = false;
  /** Whether the request's row scopes force values on the entity. It is known once `all()` has run. */
  hasForcedValues = false;
  private cachedLayout: Layout | undefined = undefined;
  private copies: Map<Field, Field> | undefined = undefined;
  /** Set once user code has had a chance to change the fields. */
  private edited: Fields | undefined = undefined;
  private listed: readonly Field[] | undefined = undefined;
  private shown: readonly Field[] | undefined = undefined;
  private printer: Printer | undefined = undefined;
  private wrap: ((print: Printer) => Printer) | undefined = undefined;

  constructor(private readonly owner: FieldOwner) {}

  get layout(): Layout {
    return (this.cachedLayout ??= layoutOf(this.owner.constructor as AbstractClass, this.owner.runtime));
  }

  get isEdited(): boolean {
    return this.edited !== undefined || isOverridden(this.owner, 'getFields');
  }

  get cacheKey(): Layout | undefined {
    return this.edited === undefined && this.layout.isFixed ? this.layout : undefined;
  }

  get hasPermissions(): boolean {
    return this.isEdited ? this.all().some(hasPermissions) : this.layout.hasPermissions;
  }

  /** The class's fields, by name. */
  declared(): Fields {
    return Object.fromEntries(this.layout.fields.map((field) => [field.fieldName, this.copyOf(field)]));
  }

  /** The fields for user code, which may change them: what was worked out from them is dropped. */
  editable(): Fields {
    this.listed = this.shown = this.printer = undefined;
    const fields = (this.edited ??= this.owner.getFields());
    for (const name of Object.keys(fields)) {
      const field = fields[name] as Field;
      if (field.parent === this.owner && field.fieldName === name) continue;
      // The object may be a constant that other requests use too.
      const own = field.parent ? field.copyField() : field;
      own.bind(name, this.owner);
      fields[name] = own;
    }
    return fields;
  }

  all(): readonly Field[] {
    if (this.listed) return this.listed;
    const { isEdited } = this;
    const fields = isEdited ? Object.values(this.editable()) : this.layout.fields.map((field) => this.copyOf(field));
    if (isEdited) checkFields(this.owner, fields);
    if (isEdited) fieldRuleBookOf(this.owner.runtime).checkDeclared(this.owner, fields);
    this.hasForcedValues = closeForcedFields(this.owner, fields);
    return (this.listed = fields);
  }

  readable(): readonly Field[] {
    if (this.shown) return this.shown;
    const shown = this.isEdited
      ? this.all().filter((field) => !field.writeOnly)
      : this.layout.readable.map((field) => this.forOutput(field));
    return (this.shown = shown);
  }

  print(instance: unknown): MaybePromise<Representation> {
    return (this.printer ?? this.makePrinter())(instance);
  }

  /** Puts the library's own code around each `print()`. Unlike an override, it leaves the query plan as it is. */
  wrapPrinter(wrap: (print: Printer) => Printer): void {
    this.wrap = wrap;
    this.printer = undefined;
  }

  /** Gives a copy of the serializer the changes that were made to this one's fields. */
  copyEditsTo(other: FieldSet): void {
    if (!this.edited || isOverridden(this.owner, 'getFields')) return;
    other.edited = Object.fromEntries(this.all().map((field) => [field.fieldName, copyFor(field, other.owner)]));
  }

  private makePrinter(): Printer {
    const fields = this.readable();
    const print = this.hasPermissions
      ? guardedPrinter(this.owner, fields)
      : (this.isEdited ? compilePrinter(fields) : this.layout.printerFactory)(fields);
    return (this.printer = this.wrap ? this.wrap(print) : print);
  }

  private forOutput(field: Field): Field {
    if (fastPaths.sharedFields && isShareable(field)) return field;
    if (fastPaths.sharedNestedFields && isPlainNesting(field)) return withParent(field, this.owner);
    return this.copyOf(field);
  }

  private copyOf(field: Field): Field {
    this.copies ??= new Map();
    let copy = this.copies.get(field);
    if (!copy) this.copies.set(field, (copy = copyFor(field, this.owner)));
    return copy;
  }
}

function isShareable(field: Field): boolean {
  return isScalar(field) && field.default === undefined;
}

/** Whether the field is a serializer, or a list of one, whose output runs none of the app's code, as under `depth`. */
function isPlainNesting(field: Field): boolean {
  if (!hasBuiltInClass(field) || field.default !== undefined || field.fieldRules) return false;
  const { many, child, fieldSet } = field as Field & { many?: boolean; child?: Field; fieldSet?: FieldSet };
  if (many && child) return isPlainNesting(child);
  // A shared nested serializer has no request to ask permissions about.
  return fieldSet?.isEdited === false && !fieldSet.hasPermissions && fieldSet.readable().every(isShareable);
}

/** The result shares all with the original but its parent, through which it finds the request's database. */
function withParent(field: Field, parent: Field): Field {
  const copy = Object.create(field) as Field & { child?: Field };
  copy.parent = parent;
  if (copy.child) copy.child = withParent(copy.child, copy);
  return copy;
}
