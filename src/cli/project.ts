import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative, sep } from 'node:path';
import { Failure, messageOf } from './failure.js';

/** The first of these that exists in the folder or above it. */
export function findUp(folder: string, name: string): string | undefined {
  if (existsSync(join(folder, name))) return join(folder, name);
  return dirname(folder) === folder ? undefined : findUp(dirname(folder), name);
}

/** The app that the program runs in. Drivers, TypeScript and Prettier are the app's own. */
export class Project {
  constructor(readonly cwd: string) {}

  has(name: string): boolean {
    try {
      return !!createRequire(join(this.cwd, 'package.json')).resolve(name);
    } catch {
      // It may have no entry for require().
      return !!findUp(this.cwd, join('node_modules', name, 'package.json'));
    }
  }

  load<T>(name: string, purpose: string): T {
    if (!this.has(name)) throw new Failure(`${purpose} needs the package ${name}. Run: npm install ${name}`);
    return createRequire(join(this.cwd, 'package.json'))(name) as T;
  }

  /** What a relative import ends in, for files in the folder. Under CommonJS, jest cannot follow `.js` to a `.ts` file. */
  importSuffix(folder: string): '.js' | '' {
    const manifest = findUp(folder, 'package.json');
    try {
      const { type } = manifest
        ? (JSON.parse(readFileSync(manifest, 'utf8')) as { type?: string })
        : { type: 'module' };
      return type === 'module' ? '.js' : '';
    } catch (error) {
      throw new Failure(`${manifest} cannot be read: ${messageOf(error)}`);
    }
  }

  /** A path as the user would type it. */
  show(path: string): string {
    return relative(this.cwd, path).replaceAll(sep, '/') || '.';
  }
}
