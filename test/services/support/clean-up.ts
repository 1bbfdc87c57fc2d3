import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

/**
 * Gives a function that takes steps for `hook`, which is `afterEach` or `afterAll`, to run last first. One that fails
 * does not stop the others.
 */
export function cleanUpIn(hook) {
  const steps = [];
  hook(async () => {
    const errors = [];
    while (steps.length > 0)
      await Promise.resolve()
        .then(steps.pop())
        .catch((error) => errors.push(error));
    if (errors.length > 0) throw errors[0];
  }, 120_000);
  return (step) => void steps.push(step);
}

export function temporaryFolder(cleanUp) {
  const folder = mkdtempSync(join(tmpdir(), 'drf-test-'));
  cleanUp(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Waits until the check gives something truthy, and gives that. A check that throws is tried again. */
export async function until(check, timeout = 45_000) {
  let cause;
  for (const end = Date.now() + timeout; Date.now() < end; await sleep(25)) {
    try {
      const result = await check();
      if (result) return result;
    } catch (error) {
      cause = error;
    }
  }
  throw new Error(`This never came true: ${check}\n${cause?.message ?? ''}`);
}
