import { createHash } from 'node:crypto';

/** Choices that are the same for the same seed, on any machine. */
export function createRandom(seed) {
  let state = createHash('sha256').update(seed).digest().readUInt32BE() || 1;
  const below = (limit) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.floor(((state >>> 0) / 2 ** 32) * limit);
  };
  const pick = (items) => items[below(items.length)];
  return {
    below,
    pick,
    chance: (percent) => below(100) < percent,
    /** Runs one of the functions. */
    either: (...makers) => pick(makers)(),
    upTo: (most, make) => Array.from({ length: below(most + 1) }, make),
  };
}
