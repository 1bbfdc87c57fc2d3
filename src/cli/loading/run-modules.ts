import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as typeorm from 'typeorm';
import * as library from '../../index.js';
import { Failure, messageOf } from '../failure.js';
import type { Project } from '../project.js';
import type { Compiled } from './compile.js';

export type Exports = Record<string, unknown>;

/** The entities must record their decorators in the copies that this program reads, whichever build they would get. */
const SHARED = new Map<string, object>([
  ['nestjs-drf', library],
  ['typeorm', typeorm],
]);

/** Runs the files and what they import. Gives the exports of each of the app's files, by its path. */
export function runModules(paths: readonly string[], compiled: Compiled, project: Project): Map<string, Exports> {
  const modules = new Map<string, { exports: Exports }>();

  function load(path: string): Exports {
    const known = modules.get(path);
    if (known) return known.exports;
    const module = { exports: {} };
    modules.set(path, module);
    const require = (specifier: string): unknown => {
      if (SHARED.has(specifier)) return SHARED.get(specifier);
      const source = compiled.resolve(specifier, path);
      return source ? load(source) : createRequire(path)(specifier);
    };
    const __importMeta = { url: pathToFileURL(path).href, filename: path, dirname: dirname(path) };
    const scope = {
      exports: module.exports,
      module,
      require,
      __filename: path,
      __dirname: dirname(path),
      __importMeta,
    };
    try {
      // The block lets an ES module declare a __dirname or a require of its own.
      new Function(...Object.keys(scope), `'use strict';{${compiled.codeOf(path)}\n}`)(...Object.values(scope));
    } catch (error) {
      if (error instanceof Failure) throw error;
      throw new Failure(`${project.show(path)} cannot be loaded: ${messageOf(error).split('\n')[0]}`);
    }
    return module.exports;
  }

  for (const path of [...paths, ...compiled.entityFiles]) load(path);
  return new Map([...modules].map(([path, { exports }]) => [path, exports]));
}
