import { fastPaths } from '../../src/core/fast-paths.js';

/** Runs an assertion on the number or the text of statements, which holds only while the fast paths are on. */
export function withFastPaths(assertion) {
  if (Object.values(fastPaths).every(Boolean)) assertion();
}
