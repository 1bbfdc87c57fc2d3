import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';

export const root = join(import.meta.dirname, '../..');

/** Runs one of the installed commands. It fails with what the command printed. */
export function run(command, ...args) {
  return promisify(execFile)(process.execPath, [join(root, 'node_modules', command), ...args]).catch((error) => {
    throw new Error(`${error.stdout}${error.stderr}`);
  });
}
