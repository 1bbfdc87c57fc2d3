import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { root, tsc } from '../../scripts/run.js';

/**
 * Checks files, given by path, as those of an app from the Nest CLI, and says whether they compile.
 *
 * The app gets a copy of the built package in its own `node_modules`. Through a link or `paths`, the compiler could name
 * the package's inner files in the app's declarations, which it cannot do for a user.
 */
export function compilesAsApp(files, { type = 'module', compilerOptions } = {}) {
  mkdirSync(join(root, 'build'), { recursive: true });
  const folder = mkdtempSync(join(root, 'build/app-'));
  const tsconfig = {
    extends: join(root, 'test/package/app/tsconfig.json'),
    compilerOptions: { rootDir: root, noEmit: true, incremental: false, ...compilerOptions },
  };
  const settings = { 'package.json': JSON.stringify({ type }), 'tsconfig.json': JSON.stringify(tsconfig) };
  try {
    for (const [path, text] of Object.entries({ ...files, ...settings })) {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      writeFileSync(join(folder, path), text);
    }
    for (const path of ['package.json', 'dist']) {
      cpSync(join(root, path), join(folder, 'node_modules/nestjs-drf', path), { recursive: true });
    }
    return tsc('-p', folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
