import type { QParts } from './lookup-types.js';
import { copyConditions } from './where.js';

/**
 * Joins conditions, to any depth: `Q.or({ status: 'draft' }, Q.not({ tags: { code: 'old' } }))`. Inside `filter()` the
 * compiler knows the entity. Elsewhere, name it to have the conditions checked: `Q.or<Book>(…)`.
 */
export class Q<in E = unknown> {
  /** Carries the entity's type. It is never set. */
  declare readonly conditionOn?: (row: E) => void;

  private constructor(
    readonly connector: 'and' | 'or' | 'not',
    readonly parts: readonly unknown[],
  ) {}

  /** Holds if all of the conditions do, and so also if there are none. */
  static and<E = unknown>(...conditions: QParts<E>): Q<E> {
    return new Q('and', flatten('and', conditions));
  }

  /** Holds if any of the conditions does, and so never if there are none. */
  static or<E = unknown>(...conditions: QParts<E>): Q<E> {
    return new Q('or', flatten('or', conditions));
  }

  /** Holds for every row that the condition leaves out, also where it meets NULL. */
  static not<E = unknown>(condition: QParts<E>[number]): Q<E> {
    return new Q('not', [copyConditions(condition, 'Q.not()')]);
  }
}

/** A loop that adds one condition at a time would otherwise nest them deeper than a database allows. */
function flatten(connector: 'and' | 'or', conditions: readonly unknown[]): unknown[] {
  return conditions.flatMap((part) =>
    part instanceof Q && part.connector === connector ? part.parts : [copyConditions(part, `Q.${connector}()`)],
  );
}
