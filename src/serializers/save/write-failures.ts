import { verboseName, wireName } from '../../core/naming.js';
import type { ErrorDetail } from '../../http/error-detail.js';
import { ValidationError } from '../../http/exceptions.js';
import { IntegrityError } from '../../orm/errors.js';
import type { Model } from '../../orm/model.js';
import { validateInput, type BaseSerializer } from '../base/base-serializer.js';
import type { Field } from '../base/field.js';
import { scopeOf, spellingsOf, type ModelScope } from '../base/scope.js';
import { nonFieldErrors } from '../base/serializer-errors.js';
import { forgetValidation } from '../base/validation-memory.js';
import type { Serializer } from '../classes/serializer.js';
import { detailFor, type SerializerErrors } from '../support/errors.js';
import { modelMessages } from '../support/messages.js';
import { UniqueTogetherValidator } from '../validators/unique-together-validator.js';
import { UniqueValidator, translateNames } from '../validators/unique-validator.js';
import { writePlanOf } from './write-plan.js';

/**
 * The error to answer a failed write with. If another request took a unique value, or deleted a related row, since
 * the input was validated, then validating it again gives the very error that a later request would get.
 */
export async function explainFailure(serializer: Serializer, error: unknown): Promise<unknown> {
  if (!(error instanceof IntegrityError)) return error;
  await serializer.serializerState.checkDeferredKeys?.({});
  // A child that a parallel request has added, and that cannot be without its parent, fails as `notNull`.
  const isLeftOut = error.kind === 'notNull' && writePlanOf(serializer).nested.length > 0;
  if (error.kind !== 'unique' && error.kind !== 'foreignKey' && !isLeftOut) return error;
  forgetValidation(serializer.root);
  const again = await validateInput(serializer.root as BaseSerializer);
  const errors = again.errors ?? (error.kind === 'unique' ? duplicateErrors(serializer, error) : undefined);
  return errors ? new ValidationError(errors) : error;
}

/** Reports a duplicate that validation cannot see: a value from `save()` or a listener, or a row after its snapshot. */
function duplicateErrors(serializer: Serializer, error: IntegrityError): SerializerErrors | undefined {
  const { model } = scopeOf(serializer) as ModelScope;
  const { columns } = error;
  if (columns.length === 0 || error.entity !== model.name) return undefined;
  const fields = columns.map((name) => fieldFor(serializer, model, name));
  const [only] = fields;
  if (columns.length === 1) {
    const detail = singleError(serializer, model, only, columns[0] as string);
    return only && !only.readOnly && !serializer.parent
      ? { [only.wireName]: [detail] }
      : nonFieldErrors(serializer, [detail]);
  }
  const covers = (validator: unknown) =>
    validator instanceof UniqueTogetherValidator &&
    validator.fields.length === fields.length &&
    validator.fieldsOf(serializer).every((field) => fields.includes(field));
  const validator = serializer.validators.find(covers) as UniqueTogetherValidator | undefined;
  const names = columns.map((name, at) => fields[at]?.wireName ?? wireName(serializer.runtime, name)).join(', ');
  const general = detailFor(serializer, modelMessages.unique.together, 'unique', { field_names: names });
  return nonFieldErrors(serializer, [validator?.errorFor(serializer) ?? general]);
}

function singleError(serializer: Serializer, model: Model, field: Field | undefined, name: string): ErrorDetail {
  const validator = field?.validators.find((candidate) => candidate instanceof UniqueValidator);
  if (field && validator) return validator.errorFor(field);
  const params = { model_name: model.verboseName, field_label: model.field(name)?.options.label ?? verboseName(name) };
  return detailFor(serializer, modelMessages.unique.column, 'unique', translateNames(serializer.runtime, params));
}

function fieldFor(serializer: Serializer, model: Model, name: string): Field | undefined {
  const property = model.field(name);
  const matching = serializer.fieldSet.all().filter(({ source }) => property && spellingsOf(property).includes(source));
  return matching.find((field) => !field.readOnly) ?? matching[0];
}
