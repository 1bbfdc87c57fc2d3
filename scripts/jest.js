import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { root } from './run.js';

/** Runs jest as `npm test` does, and says whether it passed. */
export function jest(args, env = {}) {
  const node = ['--experimental-vm-modules', '--no-warnings=ExperimentalWarning'];
  const options = { cwd: root, stdio: 'inherit', env: { ...process.env, ...env } };
  return (
    spawnSync(process.execPath, [...node, join(root, 'node_modules/jest/bin/jest.js'), ...args], options).status === 0
  );
}
