// A field can show or write a column of another entity with no serializer of that entity, and so with none of its rules.
import { hasBuiltInClass } from '../../core/overrides.js';
import type { AbstractClass } from '../../core/types.js';
import { readRulesOf, writeRulesOf } from '../../filters/readable-paths.js';
import type { Model } from '../../orm/model.js';
import { fieldOwnerIn } from '../../serializers/base/field-owner.js';
import { misdeclared, pathOf, type Field } from '../../serializers/base/field.js';
import { scopeOf } from '../../serializers/base/scope.js';
import { layoutOf } from '../../serializers/declare/layout.js';
import { fieldRuleBookOf, type PermissionOption } from '../../serializers/declare/rule-book.js';
import { ManyRelatedField } from '../../serializers/relations/many-related-field.js';
import { RelatedField } from '../../serializers/relations/related-field.js';
import { SlugRelatedField } from '../../serializers/relations/slug-related-field.js';

/** A path that a field uses, from the entity whose serializers have the say about it. */
interface Borrowed {
  readonly model: Model;
  readonly path: string;
  readonly reads: boolean;
  readonly writes: boolean;
}

/** The part of a source that lies beyond its first relation. */
function beyondRelation(field: Field, root: Model, steps: readonly string[]): Borrowed | undefined {
  for (let length = 1; length < steps.length; length++) {
    const model = root.relation(steps.slice(0, length).join('.'))?.target;
    if (model) return { model, path: steps.slice(length).join('.'), reads: !field.writeOnly, writes: !field.readOnly };
  }
}

/** The column in a slug or a link. Input reads it too, since the answer tells whether a row has that value. */
function lookupOf(field: Field, root: Model, steps: readonly string[]): Borrowed | undefined {
  const item = field instanceof ManyRelatedField ? field.childRelation : field;
  if (!(item instanceof RelatedField)) return undefined;
  const path = item.shownPath();
  const model =
    item.relatedModel ?? (steps.length > 0 ? root.findPath(steps.join('.'))?.relations.at(-1)?.target : root);
  const writes = !field.readOnly && item instanceof SlugRelatedField && item.createMissing !== false;
  return model && path && path !== 'pk' ? { model, path, reads: true, writes } : undefined;
}

function checkOption(
  option: PermissionOption,
  root: Model,
  fields: readonly Field[],
  above: readonly string[],
  trail: readonly unknown[],
): void {
  const isRead = option === 'readPermissionClasses';
  for (const field of fields) {
    const { runtime } = field;
    if (fieldRuleBookOf(runtime).declares(field, option)) continue;
    const steps = [...above, ...field.sourceAttrs];
    for (const used of [beyondRelation(field, root, steps), lookupOf(field, root, steps)]) {
      if (!used?.[isRead ? 'reads' : 'writes']) continue;
      const [rule] = (isRead ? readRulesOf : writeRulesOf)(runtime, used.model, used.path);
      if (!rule) continue;
      const harm = `it would ${isRead ? 'show everyone' : 'let everyone write'} what ${pathOf(rule.field)} guards.`;
      throw misdeclared(field, `${harm} Give it ${option} too, or an empty list to leave it open.`);
    }
    // The sources of a nested serializer without an entity go on from this one.
    const nested = fieldOwnerIn(field);
    if (!nested || scopeOf(nested) || trail.includes(nested.constructor)) continue;
    if (isRead ? field.writeOnly : field.readOnly) continue;
    const inner = layoutOf(nested.constructor as AbstractClass, runtime);
    checkOption(option, root, inner.fields, steps, [...trail, nested.constructor]);
  }
}

/** Throws for a field that uses a guarded column of a related entity. `model` is for a serializer that has none. */
export function checkBorrowedColumns(owner: Field, fields: readonly Field[], model?: Model): void {
  const scope = scopeOf(owner);
  const root = scope?.model ?? model;
  if (!root || hasBuiltInClass(owner)) return;
  const above = scope?.prefix.split('.').filter(Boolean) ?? [];
  checkOption('readPermissionClasses', root, fields, above, []);
  checkOption('writePermissionClasses', root, fields, above, []);
}
