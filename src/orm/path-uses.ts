import { isExpression } from './annotations.js';
import { Q } from './q.js';
import { subqueryOf, type QueryState, type SubqueryState } from './query-state.js';
import type { EntityType } from './types.js';
import { isConditions } from './where.js';

/** One place where a query looks at a column, a relation or an annotation. */
export interface PathUse {
  /** It may go on past the column, with a lookup's name or a JSON key. */
  readonly path: string;
  /** What the query does with it, to tell one use from another. */
  readonly how: unknown;
  /** The entity of the subquery that the path starts from. Without it, that of the query itself. */
  readonly entity?: EntityType;
  /** Inside `outerRef()`, how many queries further out the path starts. */
  readonly outward?: number;
}

/** The conditions, sort terms, annotations and grouping keys of a queryset. */
function partsOf({ conditions, ordering = [], annotations, grouping }: QueryState): unknown[] {
  const { keys = [], rows } = grouping ?? {};
  const ungrouped = rows ? [...rows.conditions, ...rows.annotations.values(), { paths: keys }] : [];
  return [...conditions, ...ordering, ...annotations.values(), ...ungrouped];
}

/** Finds the uses in all but the parts of one queryset, which a subquery may well be made from. */
class UseFinder {
  private readonly known: ReadonlySet<unknown>;

  constructor(before: QueryState) {
    this.known = new Set(partsOf(before));
  }

  inState(state: QueryState): PathUse[] {
    return this.inNode(partsOf(state));
  }

  private inWhere(where: unknown, prefix = ''): PathUse[] {
    const parts = where instanceof Q ? where.parts : Array.isArray(where) && where.length > 0 ? where : undefined;
    if (parts) return parts.flatMap((each) => this.inWhere(each, prefix));
    if (!isConditions(where)) return [...(prefix ? [{ path: prefix, how: where }] : []), ...this.inValue(where)];
    return Object.entries(where).flatMap(([key, value]) => this.inWhere(value, prefix ? `${prefix}.${key}` : key));
  }

  /** A value may be a subquery, or an expression that names other columns of the row. */
  private inValue(value: unknown): PathUse[] {
    return [value].flat().flatMap((each) => {
      const subquery = subqueryOf(each);
      return subquery ? this.inSubquery(subquery) : isExpression(each) ? this.inNode(each) : [];
    });
  }

  private inSubquery({ state, path }: SubqueryState, selected?: unknown): PathUse[] {
    const uses = [...this.inState(state), ...this.inNode([{ path }, selected])];
    return uses.map(({ outward = 0, ...use }) =>
      outward > 0 ? { ...use, outward: outward - 1 } : { entity: state.entity, ...use },
    );
  }

  /** Takes conditions, sort terms and expressions. It cannot look into raw SQL. */
  private inNode(node: unknown): PathUse[] {
    if (Array.isArray(node)) return node.flatMap((each) => this.inNode(each));
    if (this.known.has(node) || (!isConditions(node) && !isExpression(node))) return [];
    const { path, paths, orderBy, where, value, state, rows, entity, ...parts } = node as Record<string, unknown>;
    if (entity) return [];
    if (rows) return this.inSubquery(subqueryOf(rows) as SubqueryState, parts.of);
    if (parts.fn === 'outerRef')
      return this.inNode(parts.of).map((use) => (use.entity ? use : { ...use, outward: (use.outward ?? 0) + 1 }));
    const named = [path, paths, orderBy].flat().filter((each) => typeof each === 'string');
    // The conditions of an aggregate are about the rows that it goes over, which its path names or leads through.
    const over = (parts.of as { path?: string } | undefined)?.path ?? '';
    const prefixes = new Set([over, over.replace(/\.?[^.]*$/, '')]);
    return [
      ...named.map((name) => ({ path: name.replace(/^-/, ''), how: node })),
      ...(where ? [...prefixes].flatMap((prefix) => this.inWhere(where, prefix)) : []),
      ...(parts.fn === 'case' ? this.inWhere(parts.conditions) : []),
      ...this.inValue(value),
      ...(state ? this.inState(state as QueryState) : []),
      ...this.inNode(Object.values(parts.fn === 'case' ? { operands: parts.operands } : parts)),
    ];
  }
}

/** The paths in the conditions, the ordering and the annotations that one queryset has beyond another. */
export function addedUses(before: QueryState, after: QueryState): PathUse[] {
  return new UseFinder(before).inState(after);
}
