// What a client may group by and ask for, from a view's `groupFields` and `aggregateFields`.
import { ImproperlyConfigured } from '../../../core/improperly-configured.js';
import type { Runtime } from '../../../core/runtime.js';
import {
  findTarget,
  isScalar,
  parameterName,
  requireTarget,
  type FieldScope,
  type FieldTarget,
} from '../../../filters/field-target.js';
import { hasPart } from '../../../filters/lookups.js';
import { TRANSFORMS, type Transform } from '../../../orm/conditions.js';

const FUNCTIONS = ['sum', 'avg', 'min', 'max', 'count'] as const;

export type AggregateName = (typeof FUNCTIONS)[number];

/** Fields with every aggregate that suits their type, or each field with its own: `{ stock: ['sum', 'max'] }`. */
export type AggregateFields = readonly string[] | Readonly<Record<string, readonly string[]>>;

/** A field, or a part of a date, to group by. */
export interface GroupOffer {
  readonly target: FieldTarget;
  readonly part?: Transform | undefined;
}

/** A value for each group. Without a target, the number of its rows. */
export interface ValueOffer {
  readonly target?: FieldTarget;
  readonly fn: AggregateName;
}

function functionsFor(target: FieldTarget, { annotations }: FieldScope): readonly AggregateName[] {
  const { kind, column, relation } = target;
  if (relation || !isScalar(target) || /^(boolean|uuid|enum|ip)$/.test(kind ?? '')) return ['count'];
  // The database would add up the stored values, which a transformer may have scaled or encrypted.
  const isTransformed = column ? column.hasTransformer : annotations.get(target.path)?.isInStoredUnits;
  const adds = !isTransformed && /^(integer|bigint|float|decimal|duration)$/.test(kind ?? 'float');
  return adds ? FUNCTIONS : ['min', 'max', 'count'];
}

/** Bytes are one value where they are a key, or a transformer's form of something else, such as a UUID. */
function canGroupBy(target: FieldTarget): boolean {
  const { kind, column, relation } = target;
  if ((relation?.target.primaryKey.length ?? 1) > 1) return false;
  if (kind !== 'binary' || !column || column.isArray) return isScalar(target);
  return Boolean(relation ?? column.references) || column.primary || column.hasTransformer;
}

/** The offers of one view, by the names that clients use. */
export class Offers {
  readonly groups = new Map<string, GroupOffer>();
  readonly values = new Map<string, ValueOffer>([['count', { fn: 'count' }]]);

  /** With `owner`, a wrong name throws. Otherwise it is left out, as an annotation that only some requests add. */
  constructor(
    private readonly runtime: Runtime,
    private readonly scope: FieldScope,
    { groupFields, aggregateFields }: { groupFields: readonly string[]; aggregateFields: AggregateFields },
    private readonly owner?: string,
  ) {
    for (const name of groupFields) this.addGroups(name);
    const entries: [string, readonly string[] | undefined][] = Array.isArray(aggregateFields)
      ? (aggregateFields as readonly string[]).map((name) => [name, undefined])
      : Object.entries(aggregateFields);
    for (const [name, functions] of entries) this.addValues(name, functions);
    const clash = [...this.groups.keys()].find((name) => this.values.has(name));
    if (clash)
      this.refuse('groupFields', `names '${clash}', which is also a value's name. Group by an annotation of it.`);
  }

  private refuse(property: string, advice: string): void {
    if (this.owner) throw new ImproperlyConfigured(`${this.owner}.${property} ${advice}`);
  }

  private find(name: string, property: string): FieldTarget | undefined {
    return this.owner ? requireTarget(this.scope, name, `${this.owner}.${property}`) : findTarget(this.scope, name);
  }

  private addGroups(entry: string): void {
    const [, start = '', last] = /^(.+)__(\w+?)$/.exec(entry) ?? [];
    const only = findTarget(this.scope, entry) ? undefined : TRANSFORMS.find((part) => part === last);
    const name = only ? start : entry;
    const target = this.find(name, 'groupFields');
    if (!target) return;
    if (!canGroupBy(target))
      return this.refuse('groupFields', `names '${name}', which has no single value to group by.`);
    if (only && !hasPart(target.kind, only))
      return this.refuse('groupFields', `asks for the ${only} of '${name}', which has none.`);
    const parameter = parameterName(this.runtime, name);
    if (!only) this.groups.set(parameter, { target });
    const parts = only
      ? [only]
      : TRANSFORMS.filter((part) => target.kind && !target.relation && hasPart(target.kind, part));
    for (const part of parts) this.groups.set(`${parameter}__${part}`, { target, part });
  }

  private addValues(name: string, listed: readonly string[] | undefined): void {
    const target = this.find(name, 'aggregateFields');
    if (!target) return;
    const suitable = functionsFor(target, this.scope);
    for (const wanted of [listed ?? suitable].flat()) {
      const fn = suitable.find((item) => item === wanted);
      if (fn) this.values.set(`${parameterName(this.runtime, name)}__${fn}`, { target, fn });
      else this.refuse('aggregateFields', `asks for '${wanted}' of '${name}'. Choose from: ${suitable.join(', ')}.`);
    }
  }
}
