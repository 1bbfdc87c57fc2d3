import { fastPaths } from '../../src/core/fast-paths.js';

/** Runs an assertion on the number or the text of statements, which holds only while the fast paths are on. */
export function withFastPaths(assertion) {
  if (Object.values(fastPaths).every(Boolean)) assertion();
}

/** Runs work with one fast path on or off, to compare the two. */
export async function withFastPath(name, isOn, work) {
  const before = fastPaths[name];
  fastPaths[name] = isOn;
  try {
    return await work();
  } finally {
    fastPaths[name] = before;
  }
}
