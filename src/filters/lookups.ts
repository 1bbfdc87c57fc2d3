import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { type Lookup, LOOKUPS, type Transform, TRANSFORMS } from '../orm/conditions.js';
import type { ColumnKind } from '../orm/model.js';

/** A lookup as developers write it, such as `year__gte`, in its parts. */
export interface LookupExpression {
  readonly lookup: Lookup;
  readonly transform?: Transform | undefined;
}

type TextLookup = 'iexact' | `${'' | 'i'}${'contains' | 'startswith' | 'endswith' | 'regex'}`;

const TEXT_LOOKUP = /^(iexact|i?contains|i?startswith|i?endswith|i?regex)$/;
const CLOCK_PARTS: readonly Transform[] = ['hour', 'minute', 'second'];

/** Whether the lookup reads any column as text. */
export function isTextLookup(name: string): name is TextLookup {
  return TEXT_LOOKUP.test(name);
}

export function isPatternLookup(name: Lookup): boolean {
  return name === 'regex' || name === 'iregex';
}

/** Whether the lookup takes values joined by commas. */
export function isListLookup(name: Lookup): boolean {
  return name === 'in' || name === 'range';
}

export function parseLookup(expression: string, where: string): LookupExpression {
  const parts = expression.split('__');
  const transform = TRANSFORMS.find((name) => name === parts[0]);
  const rest = parts.slice(transform ? 1 : 0).join('__') || 'exact';
  const lookup = LOOKUPS.find((name) => name === rest);
  if (lookup) return { lookup, transform };
  throw new ImproperlyConfigured(
    `${where} has the lookup '${expression}'. Use one of ${LOOKUPS.join(', ')}, ` +
      `or a part of a date with or without one: ${TRANSFORMS.join(', ')}.`,
  );
}

/** Whether values of this kind have that part, such as a year. An annotation of unknown kind is assumed to have it. */
export function hasPart(kind: ColumnKind | undefined, transform: Transform): boolean {
  if (kind === undefined || kind === 'datetime') return true;
  if (CLOCK_PARTS.includes(transform)) return kind === 'time';
  return kind === 'date' && transform !== 'date' && transform !== 'time';
}

/** The kind of what is compared, once a transform has taken its part. */
export function comparedKind(kind: ColumnKind | undefined, transform: Transform | undefined): ColumnKind | undefined {
  if (!transform) return kind;
  return transform === 'date' || transform === 'time' ? transform : 'integer';
}
