import type { Runtime } from '../../core/runtime.js';
import type { Model } from '../../orm/model.js';
import type { FieldPermissions } from '../base/field-options.js';
import { hasPermissions } from '../base/field-permissions.js';
import { misdeclared, type Field } from '../base/field.js';
import { scopeOf, spellingsOf } from '../base/scope.js';

const OPTIONS = ['readPermissionClasses', 'writePermissionClasses'] as const;

export type PermissionOption = (typeof OPTIONS)[number];

/** A field that not everyone may read, or write, and what it stands for in an entity. */
export interface FieldRule {
  readonly field: Field;
  readonly permissions: FieldPermissions;
  /** Undefined for a serializer without one. */
  readonly model: Model | undefined;
  /** From the model to the field's source. */
  readonly path: string;
}

/** The permissions on the fields of an app's serializer classes. */
class FieldRuleBook {
  readonly readRules: FieldRule[] = [];
  readonly writeRules: FieldRule[] = [];
  /** Each list once, with the first field that has it. Fields with equal lists share one, and so share its verdict. */
  readonly lists = new Map<FieldPermissions, Field>();
  /** Start-up sets it, for the fields that only a request brings to light. It throws if one gets around a rule. */
  checkLate: ((owner: Field, fields: readonly Field[]) => void) | undefined;
  /** The same for rules that come late. It throws if a field or a filter that start-up passed gets around one. */
  checkAgain: ((owner: Field) => void) | undefined;
  /** By class, the options that its fields declare, as `name option`. An empty list leaves no trace on the field. */
  private readonly declared = new WeakMap<object, Set<string>>();

  /** Takes in the fields of one class. */
  add(owner: Field, fields: readonly Field[]): void {
    for (const field of fields) checkItem(field);
    const declared = new Set<string>();
    this.declared.set(owner.constructor, declared);
    for (const field of fields.filter(hasPermissions)) {
      for (const option of OPTIONS) {
        if (field[option]) declared.add(`${field.fieldName} ${option}`);
        field[option] = this.shared(field, option);
      }
    }
    for (const field of fields.filter(hasPermissions)) {
      checkTwins(field, fields);
      const { readPermissionClasses: read, writePermissionClasses: write } = field;
      const scope = scopeOf(owner);
      const place = { field, model: scope?.model, path: (scope?.prefix ?? '') + field.sourceAttrs.join('.') };
      if (read) this.readRules.push({ ...place, permissions: read });
      if (write) this.writeRules.push({ ...place, permissions: write });
    }
  }

  /** Whether the app has said who may use a field, if only with an empty list. */
  declares(field: Field, option: PermissionOption): boolean {
    const ofClass = field.parent && this.declared.get(field.parent.constructor);
    return field[option] !== undefined || (ofClass?.has(`${field.fieldName} ${option}`) ?? false);
  }

  /** Filters go by the classes, so they would know nothing of a rule that only some requests' fields have. */
  checkDeclared(owner: Field, fields: readonly Field[]): void {
    const stray = fields.find(({ readPermissionClasses: list }) => list?.length && !this.lists.has(list));
    if (stray)
      throw misdeclared(stray, 'declare readPermissionClasses on the class or in extraKwargs, not in getFields().');
    if (this.lists.size > 0) this.checkLate?.(owner, fields);
  }

  private shared(field: Field, option: PermissionOption): FieldPermissions | undefined {
    const given = field[option];
    if (given === undefined) return undefined;
    if (!Array.isArray(given) || given.some((permission) => !permission)) {
      throw misdeclared(field, `make ${option} a list of permissions. If it is one, is there an import cycle?`);
    }
    if (given.length === 0) return undefined;
    const isEqual = (list: FieldPermissions) =>
      list.length === given.length && list.every((permission, index) => permission === given[index]);
    const list = [...this.lists.keys()].find(isEqual) ?? given;
    if (!this.lists.has(list)) this.lists.set(list, field);
    return list;
  }
}

const createBook = () => new FieldRuleBook();

export function fieldRuleBookOf(runtime: Runtime): FieldRuleBook {
  return runtime.shared(createBook);
}

/** Only a field with a name is asked about, so a rule on a list's item alone would be ignored. */
function checkItem(field: Field): void {
  for (let item = (field as { child?: Field }).child; item; item = (item as { child?: Field }).child) {
    const { fieldOptions } = item;
    const option = OPTIONS.find((name) => fieldOptions[name] && !field.fieldOptions[name]);
    if (option) throw misdeclared(field, `move ${option} from its child to the field itself.`);
  }
}

/** A second field for the same value would be a way around the rule. */
function checkTwins(field: Field, fields: readonly Field[]): void {
  const scope = scopeOf(field.parent);
  const property = scope?.prefix ? undefined : scope?.model.field(field.source);
  const sources = property ? spellingsOf(property) : field.source === '*' ? [] : [field.source];
  for (const twin of fields.filter(({ source }) => sources.includes(source))) {
    if (field.writePermissionClasses && !twin.writePermissionClasses && !twin.readOnly) {
      throw misdeclared(twin, `it writes what ${field.fieldName} does. Give it writePermissionClasses too.`);
    }
    // With the same source, the other field may well show a masked form.
    if (field.readPermissionClasses && !twin.readPermissionClasses && !twin.writeOnly && twin.source !== field.source) {
      throw misdeclared(twin, `it shows what ${field.fieldName} does. Give it readPermissionClasses too.`);
    }
  }
}
