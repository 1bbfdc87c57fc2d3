import { createSlot } from '../core/slot.js';
import type { Model } from './description/model.js';
import type { Relation } from './description/relation.js';
import { allRowsOf, type QueryState } from './query-state.js';
import type { EntityType } from './types.js';

type Shown = Pick<QueryState, 'prefetches' | 'related' | 'annotations'> & { readonly entity: EntityType | undefined };

const NO_ANNOTATIONS: QueryState['annotations'] = new Map();

/** The rest of each path that leads through the given one. */
export function pathsUnder(paths: Iterable<string>, name: string): string[] {
  return [...paths].filter((path) => path.startsWith(`${name}.`)).map((path) => path.slice(name.length + 1));
}

/**
 * What a queryset shows with each of its rows: which related rows, and which computed values. An entity keeps the sight
 * that it was read with, so a later load of a relation, and a change to its links, stay within the same rows.
 */
export class Sight {
  private readonly inner = new Map<string, Sight | undefined>();

  private constructor(private readonly shown: Shown) {}

  /** Undefined for a queryset that shows its rows as any other would. */
  static of(shown: Shown): Sight | undefined {
    return shown.prefetches.size + shown.annotations.size + shown.related.length > 0 ? new Sight(shown) : undefined;
  }

  get prefetches(): QueryState['prefetches'] {
    return this.shown.prefetches;
  }

  /** The paths of the relations that are loaded with each row. */
  get related(): readonly string[] {
    return this.shown.related;
  }

  /** A subclass's annotations may name fields that the model does not have. */
  annotationsOf({ meta, entity: own }: Model): QueryState['annotations'] {
    const { entity, annotations } = this.shown;
    const applies = entity === own || entity === meta.target || meta.inheritanceTree.includes(entity as never);
    return applies ? annotations : NO_ANNOTATIONS;
  }

  /** Whether a queryset chooses the rows of this relation. */
  narrows(relation: Relation): boolean {
    return this.prefetches.has(relation.name);
  }

  /** Whether one chooses the rows of this relation, or of any relation that is reached through it. */
  reaches(relation: Relation): boolean {
    return this.narrows(relation) || this.under(relation.name) !== undefined;
  }

  /** The sight of the rows at the end of a path. */
  under(path: string): Sight | undefined {
    if (!this.inner.has(path)) {
      const { entity, annotations = NO_ANNOTATIONS, related = [] } = this.prefetches.get(path) ?? {};
      this.inner.set(path, Sight.of({ entity, annotations, related, prefetches: this.prefetchesUnder(path) }));
    }
    return this.inner.get(path);
  }

  /** The rows in sight of a relation that lies at the end of `path`. */
  static rowsOf(sight: Sight | undefined, relation: Relation, path = relation.name): QueryState {
    const state = sight?.prefetches.get(path) ?? allRowsOf(relation.target);
    return sight?.prefetches.size ? { ...state, prefetches: sight.prefetchesUnder(path) } : state;
  }

  private prefetchesUnder(path: string): QueryState['prefetches'] {
    const { prefetches } = this;
    const deeper = pathsUnder(prefetches.keys(), path).map(
      (rest) => [rest, prefetches.get(`${path}.${rest}`) as QueryState] as const,
    );
    return new Map([...(prefetches.get(path)?.prefetches ?? []), ...deeper]);
  }
}

/** The sight that each object was read with. */
export const sights = createSlot<Sight>();

/** Gives a sight to an object that has none of its own. */
export function lendSight(object: object, sight: Sight | undefined): void {
  if (sight && !sights.get(object)) sights.set(object, sight);
}

/** Objects that share a sight can be served by one query. */
export function groupBySight<T extends object>(objects: readonly T[]): Map<Sight | undefined, T[]> {
  const groups = new Map<Sight | undefined, T[]>();
  for (const object of objects) {
    const sight = sights.get(object);
    const group = groups.get(sight);
    if (group) group.push(object);
    else groups.set(sight, [object]);
  }
  return groups;
}
