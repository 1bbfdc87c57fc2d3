import { ImproperlyConfigured } from '../../core/improperly-configured.js';
import type { Model, ModelPath } from '../description/model.js';
import type { Names } from './frame.js';
import type { Expression } from './term.js';

/** A name of a row was used where there are only groups or totals. */
export class NotGrouped extends ImproperlyConfigured {
  constructor(name: string) {
    super(`'${name}' has a value for each row. Group by it, put it in an aggregate, or give it to annotate().`);
  }
}

/** Where a name starts from, and the transforms and the lookup that follow. */
export type Named = { readonly rest: readonly string[] } & (
  | { readonly annotation: Expression; readonly path?: undefined }
  | { readonly annotation?: undefined; readonly path: ModelPath }
);

function findStart(names: Names, model: Model, parts: readonly string[]): Named | undefined {
  for (let length = parts.length; length > 0; length--) {
    const [start, rest] = [parts.slice(0, length), parts.slice(length)];
    const [joined, dotted] = [start.join('__'), start.join('.')];
    const annotation = names.annotation(joined) ?? names.annotation(dotted);
    if (annotation) return { annotation, rest };
    const path = names.closed ? undefined : (model.findPath(joined) ?? model.findPath(dotted));
    if (path) return { path, rest };
  }
  return undefined;
}

/** Reads a name such as `publisher__founded__year__gte`. Its longest start that is a path or an annotation counts. */
export function resolveName(names: Names, model: Model, name: string): Named {
  const found = findStart(names, model, name.split('__')) ?? findStart(names, model, name.split(/__|\./));
  const endsAtRelation = found?.path && !found.path.column;
  // After a relation can come a lookup, but no dotted name.
  if (found && !(endsAtRelation && found.rest.length > 0 && !name.includes('__'))) return found;
  if (names.closed) throw new NotGrouped(name);
  return { path: model.path(name), rest: [] };
}
