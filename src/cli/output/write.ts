import { lstatSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { Failure, messageOf } from '../failure.js';
import type { Output } from './format.js';

export type State = 'new' | 'same' | 'different';

export function stateOf({ path, text }: Output): State {
  try {
    if (!lstatSync(path, { throwIfNoEntry: false })) return 'new';
    return readFileSync(path, 'utf8') === text ? 'same' : 'different';
  } catch (error) {
    throw new Failure(`Nothing was written. ${path} cannot be a file: ${messageOf(error)}`);
  }
}

/**
 * Writes all the files or none. It is synchronous, and signals are caught meanwhile, so that nothing ends the program
 * halfway.
 */
export function writeAll(outputs: readonly Output[]): void {
  const undo: (() => void)[] = [];
  const backups: string[] = [];
  const ignore = () => {};
  process.on('SIGINT', ignore).on('SIGTERM', ignore);
  try {
    for (const { path, text } of outputs) {
      const made = mkdirSync(dirname(path), { recursive: true });
      if (made) undo.push(() => rmSync(made, { recursive: true, force: true }));
      if (lstatSync(path, { throwIfNoEntry: false })) {
        const backup = `${path}.${process.pid}~`;
        renameSync(path, backup);
        backups.push(backup);
        undo.push(() => renameSync(backup, path));
      } else {
        undo.push(() => rmSync(path, { force: true }));
      }
      writeFileSync(path, text, { flag: 'wx' });
    }
  } catch (error) {
    for (const step of undo.reverse()) {
      try {
        step();
      } catch {
        // A file that could not be made cannot be removed either, and the other steps must still run.
      }
    }
    throw new Failure(`Nothing was written: ${messageOf(error)}`);
  } finally {
    process.off('SIGINT', ignore).off('SIGTERM', ignore);
  }
  for (const backup of backups) rmSync(backup);
}
