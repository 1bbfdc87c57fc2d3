import {
  type EntityRelation,
  ErrorDetail,
  type Field,
  type GenericAPIView,
  HiddenField,
  ManyRelatedField,
  type MaybePromise,
  PrimaryKeyRelatedField,
  RelatedField,
  type Serializer,
  ValidationError,
} from '../../base.js';
import { chain, rowsOf, serializerIn, translate } from '../../extensions/index.js';
import { extraMessages } from '../messages.js';

/** The parent that the URL names, and whether the input makes new rows under it. */
export interface Placement {
  readonly view: GenericAPIView;
  readonly relation: EntityRelation;
  readonly parent: object;
  readonly isNew: boolean;
}

function fieldsFor(serializer: Serializer, relation: EntityRelation): Field[] {
  const names = [relation.name, relation.idColumn?.name];
  return Object.values(serializer.fields).filter(({ sourceAttrs }) => sourceAttrs[0] && names.includes(sourceAttrs[0]));
}

/** Tells OPTIONS, OpenAPI and the forms that clients need not send the parent. */
export function describeParentFields(serializer: Serializer, relation: EntityRelation): void {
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
  // A writable related field must have a queryset, although this one looks nothing up.
  if (field instanceof RelatedField && field.readOnly) field.queryset ??= relation.target.entity;
  field.readOnly = false;
  field.prepareInput = undefined;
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
function choiceCheck(field: Field, { view, parent, isNew }: Placement): () => MaybePromise<void> {
  if (!isNew || field.readOnly || !(field instanceof RelatedField)) return () => {};
  let isChoice: boolean | undefined;
  const check = () => {
    if (isChoice) return;
    const key = [new PrimaryKeyRelatedField({ queryset: field.getQueryset() }).toRepresentation(parent)]
      .flat()
      .join(', ');
    const text = translate(field, extraMessages.parentNotAChoice, { pk_value: key });
    throw new ValidationError([new ErrorDetail(text, 'does_not_exist')]);
  };
  // One query answers for all the items of a list.
  const lookUp = async () => {
    isChoice = (await rowsOf(view).findAgain(parent, field.getQueryset())) !== undefined;
    check();
  };
  return () => (isChoice === undefined ? lookUp() : check());
}
