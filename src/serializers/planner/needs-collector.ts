import { fastPaths } from '../../core/fast-paths.js';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { hasBuiltInClass, isOverridden } from '../../core/overrides.js';
import type { AbstractClass } from '../../core/types.js';
import type { Column, Model } from '../../orm/model.js';
import { fieldOwnerIn, type FieldOwner } from '../base/field-owner.js';
import { pathOf, type Field } from '../base/field.js';
import { metaOf } from '../base/meta.js';
import { ManyRelatedField } from '../relations/many-related-field.js';
import { RelatedField } from '../relations/related-field.js';
import type { Needs } from './needs.js';

/** Follows each field's source through the model, and notes the columns and relations that it meets. */
export class NeedsCollector {
  open = false;
  readonly extraSources = new Set<string>();
  /** The serializer classes that are being followed. */
  private readonly trail: unknown[] = [];

  constructor(private readonly root: Needs) {}

  /** `prefix` is the path of the embedded object that the serializer shows, with a dot after it. */
  addSerializer(serializer: FieldOwner, needs: Needs, prefix: string): void {
    if (this.trail.includes(serializer.constructor)) {
      // The serializer nests itself, so the data decides the depth. Each level is loaded after the one above it.
      this.open = this.root.entity = needs.entity = true;
      return;
    }
    const { relations = [], listSerializerClass } = metaOf(serializer.constructor as AbstractClass);
    if (listSerializerClass || isOverridden(serializer, 'toRepresentation')) needs.entity = true;
    for (const path of relations) addDeclared(serializer.constructor.name, needs, prefix + path);
    this.trail.push(serializer.constructor);
    for (const field of serializer.fieldSet.readable()) this.addField(field, needs, prefix);
    this.trail.pop();
  }

  private addField(field: Field, needs: Needs, prefix: string): void {
    for (const path of field.fieldOptions.relations ?? []) addDeclared(pathOf(field), needs, prefix + path);
    const seesRow = isOverridden(field, 'getAttribute') || field.fieldRules?.toPlain || field.readPermissionClasses;
    if (seesRow) needs.entity = true;
    this.follow(field.sourceAttrs, needs, prefix, field);
  }

  /** Without a `field`, the value at the end is shown as it is. */
  private follow(source: readonly string[], needs: Needs, prefix: string, field: Field | undefined): void {
    const [step, ...rest] = source;
    if (step === undefined) return this.addObject(field, needs, prefix);
    const { model } = needs;
    const name = prefix + step;
    const found = model.field(name);
    if (found?.isRelation) {
      const related = needs.addRelation(found);
      if (found.toMany && rest.length > 0) related.entity = true;
      else this.follow(rest, related, '', field);
    } else if (found) {
      needs.addColumn(found);
      if (found.kind === 'datetime' && (rest.length > 0 || !printsDatetimeText(field, found))) needs.entity = true;
      if (field && fieldOwnerIn(field)) this.open = true;
    } else if (model.embeddeds.includes(name)) {
      this.follow(rest, needs, `${name}.`, field);
    } else {
      if (needs === this.root && !prefix && !isComputed(model, step)) this.extraSources.add(step);
      else needs.entity = true;
      if (field && fieldOwnerIn(field)) this.open = true;
    }
  }

  /** A field whose value is a row, a list of rows or an embedded object. */
  private addObject(field: Field | undefined, needs: Needs, prefix: string): void {
    const nested = field && fieldOwnerIn(field);
    const item = field instanceof ManyRelatedField ? field.childRelation : field;
    if (field && field !== (nested ?? item) && !hasBuiltInClass(field)) needs.entity = true;
    if (nested) return this.addSerializer(nested, needs, prefix);
    const known = item instanceof RelatedField && item.relatedModel && !isOverridden(item, 'toRepresentation');
    const path = known ? item.shownPath() : undefined;
    if (path === undefined) needs.entity = true;
    else if (path !== 'pk') this.follow(path.split('.'), needs, '', undefined);
  }
}

function addDeclared(declarer: string, needs: Needs, path: string): void {
  if (!needs.model.findPath(path)) {
    throw new ImproperlyConfigured(
      `${declarer}: its relations name '${path}', which ${needs.model.name} does not have.`,
    );
  }
  needs.addDeclared(path);
}

/** Whether the entity's own code gives this property: a getter, a method or an initializer. */
function isComputed({ sample, relationIds }: Model, name: string): boolean {
  const own = Object.getOwnPropertyDescriptor(sample, name);
  if (relationIds.some((id) => id.name === name)) return true;
  return own ? own.get !== undefined || own.value !== undefined : name in sample;
}

/** A plain row may hold a datetime as text. Only the built-in `DateTimeField` prints that as it would the `Date`. */
function printsDatetimeText(field: Field | undefined, column: Column): boolean {
  if (column.hasTransformer) return true;
  return (
    fastPaths.datetimeText && field !== undefined && hasBuiltInClass(field) && field.describeField().type === 'datetime'
  );
}
