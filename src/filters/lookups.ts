import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { type Lookup, LOOKUPS, type Transform, TRANSFORMS } from '../orm/conditions.js';
import { isTextLookup } from '../orm/lookups.js';
import type { ColumnKind } from '../orm/model.js';

/** A lookup as developers write it, such as `year__gte`, in its parts. */
export interface LookupExpression {
  readonly lookup: Lookup;
  readonly transform?: Transform | undefined;
  /** The transform before that one, as in `date__year`. It changes nothing, since a date's year is its datetime's. */
  readonly via?: Transform | undefined;
  /** Whether accents are taken off both sides first, as in `unaccent__icontains`. */
  readonly unaccents?: boolean;
}

export { isTextLookup };

const CLOCK_PARTS: readonly Transform[] = ['hour', 'minute', 'second'];

export function isPatternLookup(name: Lookup): boolean {
  return name === 'regex' || name === 'iregex';
}

/** Whether the lookup takes values joined by commas. */
export function isListLookup(name: Lookup): boolean {
  return name === 'in' || name === 'range';
}

export function parseLookup(expression: string, where: string): LookupExpression {
  const parts = expression.split('__');
  const after = parts.slice(1).join('__') || 'exact';
  if (parts[0] === 'unaccent' && (after === 'exact' || isTextLookup(after)))
    return { ...parseLookup(after, where), unaccents: true };
  const [first, second] = parts.map((part) => TRANSFORMS.find((name) => name === part));
  const isChain = (first === 'date' || first === 'time') && second !== undefined && hasPart(first, second);
  const [via, transform] = isChain ? [first, second] : [undefined, first];
  const rest = parts.slice(isChain ? 2 : first ? 1 : 0).join('__') || 'exact';
  const lookup = LOOKUPS.find((name) => name === rest);
  if (lookup) return { lookup, transform, via };
  throw new ImproperlyConfigured(
    `${where} has the lookup '${expression}'. Use one of ${LOOKUPS.join(', ')}, ` +
      `or a part of a date with or without one: ${TRANSFORMS.join(', ')}. After date or time may come a part of it, and before a text lookup unaccent.`,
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
