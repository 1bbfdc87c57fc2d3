import { createHash } from 'node:crypto';
import { type AbridgedPosition, isDigest } from '../orm/reads/abridged-position.js';

/** A place in an ordered list, and the way to go from it. */
export interface Cursor {
  readonly reverse: boolean;
  /** The sort values of the row to go on from, as the database writes them. Without any, the end of the list. */
  readonly position?: AbridgedPosition | undefined;
}

/*
 * Clients store cursors, so every release reads what any earlier one issued. A new layout takes a new version.
 *
 * Version 1 is base64url of the JSON array [1, direction, check, ...position]. The direction is 'n' (next) or 'p'
 * (previous). The check ties the rest to the ordering, so a cursor that was damaged, or made for another ordering, is
 * refused. It is no signature: anyone can compute it, so the position is still checked against the columns.
 *
 * Version 2 is the same, but a value that is too long for a URL is `[digest]`. Only such a cursor has this version.
 */

function checkOf(ordering: readonly string[], direction: string, position: readonly unknown[]): string {
  return createHash('sha256')
    .update(JSON.stringify([ordering, direction, position]))
    .digest('base64url')
    .slice(0, 8);
}

/** `ordering` is what the list was asked to sort by, as property paths with `-` before those that descend. */
export function encodeCursor({ reverse, position = [] }: Cursor, ordering: readonly string[]): string {
  const direction = reverse ? 'p' : 'n';
  const parts = [position.some(isDigest) ? 2 : 1, direction, checkOf(ordering, direction, position), ...position];
  return Buffer.from(JSON.stringify(parts)).toString('base64url');
}

function parseArray(text: string): unknown[] {
  try {
    const parsed: unknown = JSON.parse(Buffer.from(text, 'base64url').toString());
    return Array.isArray(parsed) ? parsed : [];
  } catch {
    return [];
  }
}

/** Gives `undefined` for any text that `encodeCursor()` would not have written for this ordering. */
export function decodeCursor(text: string, ordering: readonly string[]): Cursor | undefined {
  const [, direction, , ...position] = parseArray(text);
  if (!position.every((value) => value === null || typeof value !== 'object' || isDigest(value))) return undefined;
  const cursor = { reverse: direction === 'p', ...(position.length > 0 && { position: position as AbridgedPosition }) };
  return encodeCursor(cursor, ordering) === text ? cursor : undefined;
}
