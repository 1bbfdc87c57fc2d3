import { translate } from '../../core/translate.js';
import { ErrorDetail } from '../../http/error-detail.js';
import { invalid } from '../errors.js';
import type { Field } from '../fields/field.js';
import type { Attrs } from './changes.js';
import { ForeignKeyField } from './foreign-key-field.js';
import { modelMessages } from './messages.js';

/** Where clients can write a relation both by itself and by its id column, either of the two is enough. */
export function pairIdColumns(fields: ReadonlyMap<string, Field>): void {
  for (const id of fields.values()) {
    if (!(id instanceof ForeignKeyField) || id.readOnly) continue;
    const [, relation] = [...fields].find(([name, field]) => id.isTwin(field, field.source || name)) ?? [];
    if (!relation) continue;
    id.eitherRequired = id.required && relation.required;
    id.required = relation.required = false;
  }
}

/** Leaves one value for each pair. A client that sends back what it read, with one of the two changed, means that one. */
export function reconcileIdColumns(ids: readonly ForeignKeyField[], attrs: Attrs, instance: object | undefined): void {
  for (const id of ids) {
    const { twin: relation, column } = id;
    if (!relation) continue;
    const [key, related] = [attrs[id.source], attrs[relation.source] as object | null | undefined];
    if (key === undefined && related === undefined && id.eitherRequired && !id.root.partial) {
      throw invalid({ [relation.wireName]: [relation.errorDetail('required')] });
    }
    if (key === undefined || related === undefined) continue;
    const identify = (value: unknown) => (value == null ? value : column.codec.identity(value));
    const [byKey, byRelation] = [identify(key), identify(related && column.references?.get(related))];
    const current = instance && identify(column.get(instance));
    if (byKey === byRelation) continue;
    if (byKey === current) delete attrs[id.source];
    else if (byRelation === current) delete attrs[relation.source];
    else {
      const text = translate(id.runtime, modelMessages.disagrees, { field_name: relation.wireName });
      throw invalid({ [id.wireName]: [new ErrorDetail(text, 'invalid')] });
    }
  }
}
