import { fastPaths } from '../../core/fast-paths.js';
import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { chain } from '../../core/maybe-promise.js';
import { isOverridden, markBuiltIn } from '../../core/overrides.js';
import type { AbstractClass, MaybePromise } from '../../core/types.js';
import type { Model } from '../../orm/model.js';
import type { EntityType } from '../../orm/types.js';
import { changeAtomically, trackChanges } from '../../orm/writes/index.js';
import type { Attrs as AnyAttrs } from '../base/changes.js';
import { databaseOfSerializer } from '../base/database-access.js';
import type { Validator } from '../base/field-options.js';
import type { Field } from '../base/field.js';
import { withForcedValues } from '../base/forced-fields.js';
import { Meta, metaOf } from '../base/meta.js';
import { instanceOf, namedField, scopeOf, spellingsOf, type ModelScope } from '../base/scope.js';
import { rootErrors } from '../base/serializer-errors.js';
import { Serializer } from '../classes/serializer.js';
import { buildModelFields } from '../derive/build-fields.js';
import type { FieldMapping } from '../derive/column-fields.js';
import { keyNames } from '../derive/field-names.js';
import type { FieldClass } from '../derive/field-recipe.js';
import { isWritableNested } from '../nested/nested-relations.js';
import { beginChildren, expectChildren, validateChild } from '../nested/nested-validation.js';
import { HyperlinkedRelatedField } from '../relations/hyperlinked-fields.js';
import { PrimaryKeyRelatedField } from '../relations/primary-key-related-field.js';
import type { RelatedField } from '../relations/related-field.js';
import { saveOne } from '../save/saving.js';
import { explainFailure } from '../save/write-failures.js';
import { writePlanOf } from '../save/write-plan.js';
import { modelSerializerSettings } from '../settings.js';
import { attempt } from '../support/errors.js';
import { isMapping } from '../support/values.js';
import { reconcileIdColumns } from '../validate/id-columns.js';
import { reconcileSharedKeys } from '../validate/shared-keys.js';
import { uniqueTogetherValidators } from '../validators/unique-groups.js';
import { checkModelSerializer } from './check-model-serializer.js';
import { ModelListSerializer } from './model-list-serializer.js';

/**
 * A serializer whose fields, uniqueness checks, `create()` and `update()` follow from an entity. Name the entity and
 * the fields in `@Meta`. `Attrs` is the validated data, if that is not a part of the entity.
 */
export class ModelSerializer<Entity extends object = object, Attrs = Partial<Entity>> extends Serializer<
  Entity,
  Attrs
> {
  /** The field class for relations. */
  static serializerRelatedField: new (options: never) => RelatedField<object> = PrimaryKeyRelatedField;
  /** Field classes to use in place of the usual ones, by kind of column: `{ decimal: MoneyField }`. */
  static serializerFieldMapping: FieldMapping = {};
  /** @internal */
  static override defaultListClass = ModelListSerializer;

  /** Inserts a row, and links its relations. It never overwrites one that exists. */
  override create(validatedData: Attrs): Promise<Entity> {
    return saveOne(this as Serializer, { instance: undefined, attrs: validatedData as AnyAttrs }) as Promise<Entity>;
  }

  /** Writes the columns and relations that are in the data, and those that were changed on the instance. */
  override update(instance: Entity, validatedData: Attrs): Promise<Entity> {
    return saveOne(this as Serializer, { instance, attrs: validatedData as AnyAttrs }) as Promise<Entity>;
  }

  override runValidation(data: unknown): unknown {
    const { checkDeferredKeys } = this.serializerState;
    if (checkDeferredKeys) {
      return attempt(
        () => super.runValidation(data),
        (errors) => checkDeferredKeys(rootErrors(this, errors)),
      );
    }
    if (!this.parent || !isWritableNested(this)) return super.runValidation(data);
    return validateChild(this as Serializer, data, () => super.runValidation(data));
  }

  override toInternalValue(data: unknown): MaybePromise<Attrs> {
    const { nested, idColumns, wideKeys, fixed } = writePlanOf(this as Serializer);
    if (nested.length + idColumns.length + wideKeys.length + fixed.length === 0 || !isMapping(data))
      return super.toInternalValue(data);
    const converted = chain(beginChildren(this as Serializer, nested, data), () => super.toInternalValue(data));
    return chain(converted, (attrs) => {
      const instance = instanceOf(this);
      if (instance) for (const source of fixed) delete (attrs as AnyAttrs)[source];
      reconcileIdColumns(idColumns, attrs as AnyAttrs, instance);
      if (wideKeys.length > 0) reconcileSharedKeys(this.modelScope().model, wideKeys, attrs as AnyAttrs, instance);
      return attrs;
    });
  }

  /** @internal */
  modelScope(): ModelScope {
    const entity = metaOf(this.constructor as AbstractClass).model as EntityType | undefined;
    if (!entity) {
      throw new ImproperlyConfigured(
        `${this.constructor.name} needs @Meta({ model, fields }). If it has that, a circular import left the model undefined.`,
      );
    }
    const database = databaseOfSerializer(this, entity);
    return { database, model: database.model(entity), prefix: '' };
  }

  /** @internal */
  override buildFields(): Map<string, Field> {
    const type = this.constructor as typeof ModelSerializer;
    const scope = this.modelScope();
    const { depth = 0, groups } = metaOf(type);
    const { urlFieldName } = modelSerializerSettings.of(this.runtime);
    const nestedClass = (model: Model, levels: number) => nestedClassFor(type, scope, model, levels);
    const { serializerRelatedField: relatedField, serializerFieldMapping: mapping } = type;
    const derivation = { serializer: type, scope, depth, groups, urlFieldName, relatedField, mapping, nestedClass };
    return buildModelFields(derivation, this instanceof HyperlinkedModelSerializer ? [urlFieldName] : keyNames(scope));
  }

  /** @internal */
  checkSerializer(): void {
    checkModelSerializer(this as Serializer);
  }

  /** @internal */
  override derivedValidators(): readonly Validator[] {
    if (metaOf(this.constructor as AbstractClass).validators || this.fieldOptions.validators) return [];
    return uniqueTogetherValidators(this.modelScope().model, this as Serializer);
  }

  /** @internal */
  override prepareInput(inputs: readonly unknown[]): MaybePromise<void> {
    const { nested } = writePlanOf(this as Serializer);
    if (this.instance) trackChanges(this.modelScope().model, this.instance);
    return chain(expectChildren(this as Serializer, nested, inputs), () => super.prepareInput(inputs));
  }

  /** @internal A relation passed to `save()` also replaces the client's value for its id column, and the reverse. */
  override addExtra(validated: unknown, extra: object | undefined): unknown {
    const attrs = { ...(validated as AnyAttrs) };
    for (const name of extra ? Object.keys(extra) : []) {
      const property = this.modelScope().model.field(name);
      if (property) for (const spelling of spellingsOf(property)) delete attrs[spelling];
    }
    return Object.assign(attrs, extra);
  }

  /** @internal */
  override addForced(attrs: unknown): unknown {
    return withForcedValues(this as Serializer, attrs as AnyAttrs);
  }

  /** @internal */
  override async wrapSave<T>(work: () => Promise<T>): Promise<T> {
    const { database } = this.modelScope();
    // The built-in methods open a transaction when they need one. Inside an open one, a savepoint keeps it usable.
    const custom = this.parent !== undefined || isOverridden(this, this.instance === undefined ? 'create' : 'update');
    const direct = fastPaths.saveWithoutTransaction && !custom && !database.inTransaction;
    try {
      return await (direct ? work() : changeAtomically(database, work));
    } catch (error) {
      throw await explainFailure(this as Serializer, error);
    }
  }
}
markBuiltIn(ModelSerializer);

/** A `ModelSerializer` that shows a `url` in place of the key, and relations as links. */
export class HyperlinkedModelSerializer<
  Entity extends object = object,
  Attrs = Partial<Entity>,
> extends ModelSerializer<Entity, Attrs> {
  static override serializerRelatedField: new (options: never) => RelatedField<object> = HyperlinkedRelatedField;
}
markBuiltIn(HyperlinkedModelSerializer);

/** The serializer that `depth` uses for a related model. */
function nestedClassFor(
  outer: typeof ModelSerializer,
  { database }: ModelScope,
  model: Model,
  depth: number,
): FieldClass {
  const linked = outer.prototype instanceof HyperlinkedModelSerializer;
  class Nested extends ((linked ? HyperlinkedModelSerializer : ModelSerializer) as typeof ModelSerializer<object>) {
    static override serializerFieldMapping = outer.serializerFieldMapping;

    override modelScope(): ModelScope {
      const own = scopeOf(namedField(this).parent)?.database ?? database;
      return { database: own, model: own.findModel(model.meta.target as EntityType) ?? model, prefix: '' };
    }
  }
  Meta({ fields: '__all__', depth })(Nested);
  markBuiltIn(Nested);
  return Object.defineProperty(Nested, 'name', { value: `Nested${model.name}Serializer` });
}
