import type { Model } from '../../orm/model.js';
import type { Attrs } from '../base/changes.js';
import { hasPermissions } from '../base/field-permissions.js';
import type { Field } from '../base/field.js';
import { ForeignKeyField } from '../relations/foreign-key-field.js';
import { detailFor, invalid } from '../support/errors.js';
import { modelMessages } from '../support/messages.js';
import { isMapping } from '../support/values.js';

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

/** The related rows that clients chose in a serializer where they can write the id column too. */
const sentByClient = new WeakSet<object>();

/** Keeps one value for each relation and its id column. If a client sends both and changed only one, that one wins. */
export function reconcileIdColumns(ids: readonly ForeignKeyField[], attrs: Attrs, instance: object | undefined): void {
  for (const id of ids) {
    const { twin: relation, column } = id;
    if (!relation) continue;
    const [key, related] = [attrs[id.source], attrs[relation.source] as object | null | undefined];
    // Validation leaves out both halves of a link to a hidden row that comes back as it was shown.
    const isHidden = instance !== undefined && column.relation?.get(instance) === null;
    const isNeeded = id.eitherRequired && !id.root.partial && !isHidden && !hasPermissions(id);
    if (key === undefined && related === undefined && isNeeded) {
      throw invalid({ [relation.wireName]: [relation.errorDetail('required')] });
    }
    if (related) sentByClient.add(related);
    if (key === undefined || related === undefined) continue;
    const identify = (value: unknown) => (value == null ? value : column.codec.identity(value));
    const [byKey, byRelation] = [identify(key), identify(related && column.references?.get(related))];
    const current = instance && identify(column.get(instance));
    if (byKey === byRelation) continue;
    if (byKey === current) delete attrs[id.source];
    else if (byRelation === current) delete attrs[relation.source];
    else {
      const error = detailFor(id, modelMessages.disagrees, 'invalid', { field_name: relation.wireName });
      throw invalid({ [id.wireName]: [error] });
    }
  }
}

/**
 * Of a relation and its id column, the relation is written. But where the app's own `create()` or `update()` has set the
 * id over the client's choice, as in `super.create({ ...data, ownerId })`, this drops the relation from the data.
 */
export function preferForcedIds(model: Model, writable: readonly ForeignKeyField[], attrs: Attrs): Attrs {
  let kept = attrs;
  for (const relation of model.relations) {
    const [column, related] = [relation.idColumn, attrs[relation.name]];
    if (!column || related === undefined || attrs[column.name] === undefined) continue;
    const names = Object.keys(attrs);
    const isForced = writable.some((field) => field.source === column.name)
      ? sentByClient.has(related as object)
      : names.indexOf(column.name) > names.indexOf(relation.name);
    const given = isMapping(related) ? column.references?.get(related) : related;
    const identify = (value: unknown) => (value == null ? value : column.codec.identity(value));
    if (isForced && identify(given) !== identify(attrs[column.name])) kept = { ...kept, [relation.name]: undefined };
  }
  return kept;
}
