import { chain } from '../../core/maybe-promise.js';
import { translate } from '../../core/translate.js';
import type { MaybePromise } from '../../core/types.js';
import { ErrorDetail } from '../../http/error-detail.js';
import type { Relation } from '../../orm/model.js';
import { invalid } from '../../serializers/support/errors.js';
import type { Field } from '../../serializers/base/field.js';
import { HiddenField } from '../../serializers/fields/special-fields.js';
import { serializerIn, type Serializer } from '../../serializers/classes/serializer.js';
import { modelMessages } from '../../serializers/support/messages.js';
import { spellingsOf } from '../../serializers/base/scope.js';
import { ManyRelatedField } from '../../serializers/relations/many-related-field.js';
import { resolveQueryset } from '../../serializers/relations/queryset-option.js';
import { RelatedField } from '../../serializers/relations/related-field.js';
import { RowFinder } from '../../serializers/relations/row-finder.js';
import { RowKey } from '../../serializers/relations/row-key.js';

/** The parent that the URL names, and whether the input makes new rows under it. */
export interface Placement {
  readonly relation: Relation;
  readonly parent: object;
  readonly isNew: boolean;
}

function fieldsFor(serializer: Serializer, relation: Relation): Field[] {
  const names = spellingsOf(relation);
  return Object.values(serializer.fields).filter(({ sourceAttrs }) => names.includes(sourceAttrs[0] as string));
}

/** Tells OPTIONS, OpenAPI and the forms that clients need not send the parent. */
export function describeParentFields(serializer: Serializer, relation: Relation): void {
  for (const field of fieldsFor(serializer, relation)) {
    if (field.writeOnly && !relation.toMany) delete serializer.fields[field.fieldName];
    field.required = false;
    if (field instanceof ManyRelatedField) field.allowEmpty = true;
    if (!relation.toMany) field.readOnly = true;
  }
}

/** Makes the validated data have the parent, whatever the input says. Validators and hooks see it there. */
export function fillParentFields(serializer: Serializer, placement: Placement): void {
  const { relation, isNew } = placement;
  const fields = fieldsFor(serializer, relation);
  const takesParent = (field: Field) =>
    field.sourceAttrs.length === 1 && (relation.toMany ? !field.readOnly : !serializerIn(field));
  for (const field of fields) {
    if (takesParent(field)) (relation.toMany ? addParent : fixToParent)(field, placement);
    else field.readOnly = true;
  }
  if (fields.some(takesParent) || (relation.toMany && !isNew)) return;
  const name = Object.hasOwn(serializer.fields, relation.name) ? 'parentObject' : relation.name;
  const hidden = new HiddenField({ source: relation.name, default: null });
  serializer.fields[name] = hidden;
  hidden.getDefault = () => (relation.toMany ? [placement.parent] : placement.parent);
}

function fixToParent(field: Field, placement: Placement): void {
  const { relation, parent } = placement;
  const key = relation.foreignKey[0]?.references?.get(parent) ?? relation.target.identify(parent);
  const value = field.source === relation.name ? parent : key;
  const check = choiceCheck(field, placement);
  // It looks nothing up, so a field that was read-only needs no queryset.
  Object.assign(field, { readOnly: false, prepareInput: undefined, checkField: undefined });
  field.getValue = () => key;
  field.toInternalValue = () => chain(check(), () => value);
  field.runValidation = () => chain(field.toInternalValue(key), () => chain(field.runValidators(value), () => value));
}

function addParent(field: Field, placement: Placement): void {
  const { relation, parent, isNew } = placement;
  const { target } = relation;
  const check = choiceCheck(field instanceof ManyRelatedField ? field.childRelation : field, placement);
  const validate = field.runValidation.bind(field);
  const withParent = (rows: unknown) => {
    if (rows === undefined && !isNew) return undefined;
    const given = (rows ?? []) as object[];
    return given.some((row) => target.identify(row) === target.identify(parent)) ? given : [...given, parent];
  };
  Object.assign(field, { required: false, allowEmpty: true });
  field.runValidation = (data) => chain(check(), () => chain(validate(data), withParent));
}

/** A field's queryset may say where a user can add rows. The URL must not be a way around it. */
function choiceCheck(field: Field, { relation, parent, isNew }: Placement): () => MaybePromise<void> {
  if (!isNew || field.readOnly || !(field instanceof RelatedField)) return () => {};
  const key = RowKey.of(relation.target, ['pk']);
  let finder: RowFinder | undefined;
  return () => {
    finder ??= new RowFinder(resolveQueryset(field.getQueryset(), field), key);
    return chain(finder.find(key.read(parent)), ({ length }) => {
      if (length > 0) return;
      const params = { pk_value: key.read(parent).join(', ') };
      const text = translate(field.runtime, modelMessages.primaryKey.does_not_exist, params);
      throw invalid([new ErrorDetail(text, 'does_not_exist')]);
    });
  };
}
