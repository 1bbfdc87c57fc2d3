import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import { isPlainObject } from '../../core/plain-object.js';
import type { DrfRequest } from '../../http/request.js';
import type { Column } from '../description/column.js';
import type { Model } from '../description/model.js';
import type { Relation } from '../description/relation.js';
import { assign } from '../writes/assign.js';
import type { RowScope } from './row-scope.js';

/** One value that a scope forces. It may be `undefined`, which is an error only once a row is created. */
export interface Forced {
  readonly scope: RowScope;
  readonly field: Column | Relation;
  readonly value: unknown;
}

function entriesOf(scope: RowScope, model: Model, values: object, prefix = ''): Forced[] {
  return Object.entries(values).flatMap(([key, value]: [string, unknown]) => {
    const field = model.field(prefix + key);
    if (field) return [{ scope, field, value }];
    if (model.embeddeds.includes(prefix + key) && typeof value === 'object' && value)
      return entriesOf(scope, model, value, `${prefix}${key}.`);
    throw new ImproperlyConfigured(
      `${scope.constructor.name}.getForcedValues() names '${prefix}${key}', which ${model.name} does not have.`,
    );
  });
}

export function askForced(scope: RowScope, request: DrfRequest, model: Model): Forced[] {
  if (!scope.getForcedValues) return [];
  const values: unknown = scope.getForcedValues(request);
  if (isPlainObject(values)) return entriesOf(scope, model, values as object);
  Promise.resolve(values).catch(() => {});
  throw new ImproperlyConfigured(
    `${scope.constructor.name}.getForcedValues() must return an object of values, and cannot be async.`,
  );
}

/** The values for a new row. Each must be there, and scopes that force the same column must agree. */
export function valuesForNewRow(model: Model, all: readonly Forced[]): Map<Column | Relation, unknown> {
  const claims = new Map<Column, { name: string; identity: unknown }>();
  for (const { scope, field, value } of all) {
    const { name } = scope.constructor;
    if (value === undefined) {
      throw new ImproperlyConfigured(
        `${name}.getForcedValues() gives undefined for '${field.name}'. Give null, or refuse the request.`,
      );
    }
    const holder = model.createEmpty();
    for (const column of assign(model, holder, { [field.name]: value }).columns) {
      const stored = column.get(holder);
      const identity = stored === null ? null : column.codec.identity(stored);
      const earlier = claims.get(column);
      if (earlier && earlier.identity !== identity)
        throw new ImproperlyConfigured(`${earlier.name} and ${name} force different values on '${field.name}'.`);
      claims.set(column, { name, identity });
    }
  }
  return new Map(all.map(({ field, value }) => [field, value]));
}
