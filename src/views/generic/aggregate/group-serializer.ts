import { comparedKind } from '../../../filters/lookups.js';
import type { Column, ColumnKind } from '../../../orm/model.js';
import type { Field, Fields } from '../../../serializers/base/field.js';
import { Serializer } from '../../../serializers/classes/serializer.js';
import { columnRecipe, fieldClassOf } from '../../../serializers/derive/column-fields.js';
import { asReadOnly, type Recipe } from '../../../serializers/derive/field-recipe.js';
import { ReadOnlyField } from '../../../serializers/fields/special-fields.js';
import type { SerializerContext } from '../../../serializers/support/context.js';
import type { GroupOffer, ValueOffer } from './offers.js';

/** One key of the answer: its name for the client, its name in a group, and what it holds. */
export type Output = readonly [name: string, source: string, offer: GroupOffer | ValueOffer];

function recipeOfKind(kind: ColumnKind | undefined, scale?: number): Recipe {
  if (!kind) return { type: ReadOnlyField, options: {} };
  return { type: fieldClassOf(kind), options: kind === 'decimal' ? { decimalPlaces: scale } : {} };
}

/** A value is written as a model serializer would write its column. */
function recipeOf(offer: GroupOffer | ValueOffer): Recipe {
  const { kind, column } = (offer.target ?? {}) as { kind?: ColumnKind; column?: Column };
  const { fn, part } = offer as Partial<GroupOffer & ValueOffer>;
  if (part) return recipeOfKind(comparedKind(kind, part));
  if (fn === 'count') return recipeOfKind('integer');
  if (fn === 'avg') return recipeOfKind(kind === 'duration' ? kind : 'float');
  return column && fn !== 'sum' ? columnRecipe(column, {}) : recipeOfKind(kind, column?.scale);
}

function fieldOf([, source, offer]: Output): Field {
  const { type, options } = recipeOf(offer);
  const { label: _label, helpText: _helpText, ...kept } = asReadOnly(options);
  return new type({ ...kept, source, allowNull: (offer as ValueOffer).fn !== 'count' } as never);
}

/** Writes the groups of one answer. */
export class GroupSerializer extends Serializer {
  declare private outputs?: readonly Output[];

  static of(outputs: readonly Output[], context: SerializerContext): GroupSerializer {
    return Object.assign(new GroupSerializer({ context }), { outputs });
  }

  override getFields(): Fields {
    return Object.fromEntries((this.outputs ?? []).map((output) => [output[0], fieldOf(output)]));
  }
}
