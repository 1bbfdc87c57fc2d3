import type { Column } from '../../orm/model.js';
import { keyKindOf, parseKey } from '../../serializers/relations/key-values.js';
import { Filter } from './filter.js';

/** Whether a column is a key whose text no filter for the column's own type would read as a URL or a relation does. */
export function needsKeyFilter(column: Column | undefined): boolean {
  if (!column || column.isArray || !(column.primary || column.references || column.unique)) return false;
  const kind = keyKindOf(column);
  const isPlainText = column.held?.form === 'alike' && column.hasCollation;
  return kind === 'binary' || (column.hasTransformer && !isPlainText && /^(string|text|uuid)$/.test(kind));
}

/** A key in its one spelling. The filter's value is the entity's. */
export class KeyFilter extends Filter {
  toInternalValue(text: string): unknown {
    const key = parseKey(this.binding.target.column as Column, text);
    return key ?? this.fail('invalid_pk_value', '“{pk}” is not a valid value.', { pk: text });
  }
}
