import { chain } from '../../core/maybe-promise.js';
import { APIException } from '../../http/exceptions.js';
import { writeJson } from '../../http/renderers/json-writer.js';
import { tried } from '../../orm/description/held-value.js';
import type { Column, ColumnKind } from '../../orm/model.js';
import { parseStoredJson } from '../../orm/values/json.js';
import type { Field } from '../base/field.js';
import { ChoiceField } from '../fields/choice-fields.js';
import { JSONField } from '../fields/json-field.js';
import { ListField } from '../fields/list-field.js';
import { detailFor, invalid } from '../support/errors.js';
import { modelMessages } from '../support/messages.js';
import type { FieldClass, Recipe } from './field-recipe.js';

/** Between the value of a field and that of the entity. */
interface Conversion {
  toEntity(value: unknown): unknown;
  toField(value: unknown): unknown;
}

/**
 * A transformer may change a value's type, or only how it is stored, as encryption does. Clients get the entity's value
 * where that is a plain one, and otherwise the stored one, with the transformer between them.
 */
export function adaptToTransformer(column: Column, recipe: Recipe, fieldFor: (kind: ColumnKind) => FieldClass): Recipe {
  const { held } = column;
  const from = (value: unknown) => column.fromDatabaseValue(value);
  const to = (value: unknown) => column.toDatabaseValue(value);
  const wrapped = (toEntity = from, toField = to) => ({
    ...recipe,
    type: converting(recipe.type, { toEntity, toField }),
  });
  switch (held?.form) {
    case 'plain': {
      if (held.isList)
        return {
          type: ListField,
          options: held.kind === 'json' ? {} : { child: new (fieldFor(held.kind))({} as never) },
        };
      if (recipe.type !== ChoiceField || held.kind === 'boolean') return { type: fieldFor(held.kind), options: {} };
      // The choices may be the entity's values, or the stored ones.
      const isText = typeof column.choices?.[0]?.[0] === 'string';
      return isText === (held.kind === 'string') ? recipe : wrapped();
    }
    case 'wrapped':
      return wrapped();
    case 'jsonText': {
      const toField = (value: unknown) => parseStoredJson(to(value));
      return { type: converting(JSONField, { toEntity: (value) => from(writeJson(value)), toField }), options: {} };
    }
    case 'unknown':
      return wrapped(
        (value) => (typeof tried(() => from(to(value))) === 'string' ? value : from(value)),
        (value) => (typeof value === 'string' ? value : to(value)),
      );
    default:
      return recipe;
  }
}

function converting(type: FieldClass, { toEntity, toField }: Conversion): FieldClass {
  class Transformed extends (type as typeof Field) {
    toEntityValue(value: unknown): unknown {
      try {
        return toEntity(value);
      } catch (error) {
        // The app's class refuses the value. Its message is not written for clients.
        throw error instanceof APIException ? error : invalid([detailFor(this, modelMessages.slug.invalid, 'invalid')]);
      }
    }

    override runValidation(data: unknown): unknown {
      return chain(super.runValidation(data), (value) =>
        data == null || value == null ? value : this.toEntityValue(value),
      );
    }

    override toRepresentation(value: unknown): unknown {
      const shown = toField(value);
      return shown == null ? null : super.toRepresentation(shown);
    }
  }
  return Object.defineProperty(Transformed, 'name', { value: type.name });
}
