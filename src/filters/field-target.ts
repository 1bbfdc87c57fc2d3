import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { camelCase, capitalize, verboseName, wireName } from '../core/naming.js';
import type { Runtime } from '../core/runtime.js';
import type { Column, ColumnKind, Model, Relation } from '../orm/model.js';

/** The names that a list can be filtered or sorted by. */
export interface FieldScope {
  readonly model: Model;
  readonly annotations: ReadonlyMap<
    string,
    { readonly kind: ColumnKind | undefined; readonly column?: Column | undefined; readonly isInStoredUnits?: boolean }
  >;
  /** At start-up: whether code that needs a request may add further annotations. */
  readonly open?: boolean;
}

/** What a name such as `publisher__name` stands for: a column, a relation or an annotation. */
export interface FieldTarget {
  /** Dotted, as querysets take it. */
  readonly path: string;
  /** For a relation, its target's key. For an annotation, the column whose transformer reads it. */
  readonly column?: Column | undefined;
  /** Set where the path ends at a relation. */
  readonly relation?: Relation | undefined;
  readonly kind: ColumnKind | undefined;
  readonly toMany: boolean;
  /** Whether the path has a step with `select: false` or `@Exclude()`. */
  readonly hidden?: boolean;
}

/** Reads a queryset's names once, since it works them out each time that it is asked. */
export function scopeOf({ model, annotations }: FieldScope): FieldScope {
  return { model, annotations };
}

export function dotted(name: string): string {
  return name.replaceAll('__', '.');
}

export function findTarget(scope: FieldScope, name: string): FieldTarget | undefined {
  const annotation = scope.annotations.get(name);
  if (annotation) return { path: name, column: annotation.column, kind: annotation.kind, toMany: false };
  const path = dotted(name);
  const found = scope.model.findPath(path);
  if (!found) return undefined;
  const relation = found.column ? undefined : found.relations.at(-1);
  const column = found.column ?? relation?.foreignKey[0]?.references ?? relation?.target.primaryKey[0];
  return { path, column, relation, kind: column?.kind, toMany: found.toMany, hidden: found.hidden };
}

/** Like `findTarget()`, for a name that the developer wrote. `where` names the class and the property. */
export function requireTarget(scope: FieldScope, name: string, where: string): FieldTarget {
  const target = findTarget(scope, name);
  if (target) return target;
  if (scope.open && !dotted(name).includes('.')) return { path: name, kind: undefined, toMany: false };
  const { model, annotations } = scope;
  const known = [...model.columns, ...model.relations].map((field) => field.name).concat([...annotations.keys()]);
  const fix = findTarget(scope, camelCase(name))
    ? `Use the property's name, '${camelCase(name)}'.`
    : `It has: ${known.join(', ')}. If this is an annotation, put it on the view's queryset.`;
  throw new ImproperlyConfigured(`${where} names '${name}', which ${model.name} does not have. ${fix}`);
}

/** The fields that `'__all__'` stands for. A hidden one is never among them, since a filter would give it away. */
export function visibleFields(model: Model): (Column | Relation)[] {
  return [...model.columns, ...model.relations.filter(({ owning }) => owning)].filter(
    (field) => !field.hidden && (field.isRelation || !field.relation?.hidden),
  );
}

/** Whether the databases can compare and sort the target's values. */
export function isScalar({ kind, column }: Pick<FieldTarget, 'kind' | 'column'>): boolean {
  return !column?.isArray && kind !== 'json' && kind !== 'binary' && kind !== 'other';
}

/** A field's name in a query string: `publisher.foundedIn` becomes `publisher__founded_in` under snake_case. */
export function parameterName(runtime: Runtime, name: string): string {
  return wireName(runtime, name).replaceAll('.', '__');
}

export function labelOf(name: string, target?: FieldTarget): string {
  const own = target?.path.includes('.') ? undefined : (target?.relation ?? target?.column)?.options.label;
  return own ?? capitalize(verboseName(dotted(name).replaceAll('.', ' ')));
}
