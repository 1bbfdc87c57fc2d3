import { chain } from '../../core/maybe-promise.js';
import type { Column, ColumnKind } from '../../orm/model.js';
import type { Field } from '../base/field.js';
import { BooleanField } from '../fields/boolean-field.js';
import { CharField } from '../fields/char-field.js';
import { DateTimeField } from '../fields/date-time-field.js';
import { FloatField } from '../fields/float-field.js';
import { ListField } from '../fields/list-field.js';
import type { FieldClass, Recipe } from './field-recipe.js';

const TEXT: readonly ColumnKind[] = ['string', 'text', 'uuid', 'enum', 'ip', 'binary'];
const NUMERIC: readonly ColumnKind[] = ['integer', 'float'];

/**
 * A transformer may change a value's type, or only how it is stored, as encryption does. The property's declared type
 * tells which: a plain one gets its own field, and any other the column's, with the transformer between them.
 */
export function adaptToTransformer(column: Column, recipe: Recipe): Recipe {
  if (!column.hasTransformer) return recipe;
  const { kind, isArray } = column;
  const converted = () => ({ ...recipe, type: throughTransformer(recipe.type, column) });
  const plain = (type: FieldClass, fits: boolean) => (fits && !isArray ? recipe : { type, options: {} });
  switch (declaredTypeOf(column)) {
    case 'String':
      return kind === 'binary' || kind === 'json'
        ? plain(CharField, false)
        : NUMERIC.includes(kind)
          ? converted()
          : recipe;
    case 'Number':
      return kind === 'decimal' || kind === 'bigint'
        ? converted()
        : plain(FloatField, NUMERIC.includes(kind) || kind === 'enum');
    case 'Boolean':
      return plain(BooleanField, kind === 'boolean');
    case 'Date':
      return kind === 'date' ? converted() : plain(DateTimeField, kind === 'datetime');
    case 'Array':
      return isArray || kind === 'json' ? recipe : plain(ListField, false);
    case 'Object':
      return TEXT.includes(kind) || kind === 'json' ? recipe : converted();
    default:
      return converted();
  }
}

/** The compiler records `Object` for a union or an interface, and nothing for an `EntitySchema`. */
function declaredTypeOf({ holder, property }: Column): string {
  const type =
    holder && (Reflect.getMetadata('design:type', holder.prototype as object, property) as { name?: string });
  return type?.name ?? 'Object';
}

function throughTransformer(type: FieldClass, column: Column): FieldClass {
  class Transformed extends (type as typeof Field) {
    readonly toEntityValue = (value: unknown) => column.fromDatabaseValue(value);

    override runValidation(data: unknown): unknown {
      return chain(super.runValidation(data), (value) =>
        data == null || value == null ? value : this.toEntityValue(value),
      );
    }

    override toRepresentation(value: unknown): unknown {
      const stored = column.toDatabaseValue(value);
      return stored == null ? null : super.toRepresentation(stored);
    }
  }
  return Object.defineProperty(Transformed, 'name', { value: type.name });
}
