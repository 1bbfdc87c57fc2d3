import { createHash } from 'node:crypto';
import type { Position } from '../types.js';

/** Stands for a sort value that is too long to hand out. The value is read from its row again. */
type Digest = readonly [string];

export type AbridgedPosition = readonly (Position[number] | Digest)[];

export function isDigest(value: unknown): value is Digest {
  return Array.isArray(value) && value.length === 1 && typeof value[0] === 'string';
}

function digestOf(value: unknown): Digest {
  return [createHash('sha256').update(String(value)).digest('base64url').slice(0, 16)];
}

/** The position with digests for as many of its longest values as it takes to fit so many bytes of JSON. */
export function abridge(position: Position, maxBytes: number): AbridgedPosition {
  const sizes = position.map((value) => Buffer.byteLength(JSON.stringify(value)));
  const abridged: AbridgedPosition[number][] = [...position];
  while (sizes.reduce((total, size) => total + size, 0) > maxBytes) {
    const longest = sizes.indexOf(Math.max(...sizes));
    abridged[longest] = digestOf(position[longest]);
    sizes[longest] = 0;
  }
  return abridged;
}

/** Whether the position has the values that the digests stand for. */
export function abridgesTo(position: Position, abridged: readonly unknown[]): boolean {
  return abridged.every((value, index) => !isDigest(value) || value[0] === digestOf(position[index])[0]);
}
