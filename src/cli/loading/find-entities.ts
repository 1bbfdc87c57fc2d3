import { readdirSync, realpathSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { EntitySchema, getMetadataArgsStorage } from 'typeorm';
import { className, Names, safeClassName, sortedBy, wordsOf } from '../code/names.js';
import type { Export } from '../code/source-file.js';
import { isIdentifier } from '../code/syntax.js';
import { Failure } from '../failure.js';
import type { Project } from '../project.js';
import type { EntityClass } from '../resources/models.js';
import type { Run } from '../run.js';
import { compile } from './compile.js';
import { runModules } from './run-modules.js';

export interface Found extends Export {
  entityClass: EntityClass;
  /** Whether one of the named files exports it. The others are only what its relations lead to. */
  named: boolean;
}

function filesAt(given: string, { cwd }: Project): string[] {
  const stats = statSync(resolve(cwd, given), { throwIfNoEntry: false });
  if (!stats) throw new Failure(`There is no file ${given}.`);
  const path = realpathSync(resolve(cwd, given));
  if (!stats.isDirectory()) {
    if (/(?<!\.d)\.[cm]?[jt]s$/.test(path)) return [path];
    throw new Failure(`${given} is no TypeScript source. For a database, use inspectdb.`);
  }
  const names = readdirSync(path, { recursive: true, encoding: 'utf8' });
  const files = names.filter((name) => /\.entity\.[cm]?ts$/.test(name) && !name.includes('node_modules'));
  if (files.length === 0) throw new Failure(`${given} has no *.entity.ts file. Name the files that export entities.`);
  return files.map((name) => join(path, name));
}

/** The entities that the files export, and those that they import. */
export function findEntities(given: readonly string[], run: Run): Found[] {
  const paths = [...new Set(given.flatMap((each) => filesAt(each, run.project)))].sort();
  run.progress(`Loading ${paths.length === 1 ? run.project.show(paths[0] as string) : `${paths.length} files`}`);
  const compiled = compile(paths, run.project);
  const modules = runModules(paths, compiled, run.project);
  const targets = new Set<unknown>(getMetadataArgsStorage().tables.map(({ target }) => target));
  const named = new Set(paths.flatMap((path) => Object.values(modules.get(path) ?? {})));

  const found = new Map<unknown, Found>();
  const names = new Names();
  // The file that declares an entity comes before one that only exports it again.
  for (const [path, exports] of sortedBy(
    modules,
    ([each]) => `${compiled.entityFiles.includes(each) ? 0 : 1}${each}`,
  )) {
    for (const [exported, value] of sortedBy(Object.entries(exports), ([name]) => name)) {
      if (value instanceof EntitySchema && paths.includes(path))
        run.skip(exported, 'it is an EntitySchema, and not a class');
      if (!targets.has(value) || found.has(value) || !isIdentifier(exported)) continue;
      const entityClass = value as EntityClass;
      const own = exported === 'default' ? className(wordsOf(entityClass.name)) : exported;
      const local = names.claim(/^\p{Ll}/u.test(own) ? className(wordsOf(own)) : safeClassName(own));
      found.set(value, { path, exported, local, entityClass, named: named.has(value) });
    }
  }
  return sortedBy(found.values(), ({ local }) => local);
}
