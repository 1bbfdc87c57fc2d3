import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import { root } from '../../scripts/run.js';

/** `nest build` visits each node of the declarations, which TypeScript cannot do for all that it can write. */
const visitAll = (context) => (file) => {
  const visit = (node) => ts.visitEachChild(node, visit, context);
  try {
    return visit(file);
  } catch (cause) {
    throw new Error(`nest build would fail on ${file.fileName}. Write its mixins as arrow functions.`, { cause });
  }
};

/** Does what `nest build` does, but keeps no output. */
function builds(folder) {
  const { options, fileNames, errors } = ts.getParsedCommandLineOfConfigFile(join(folder, 'tsconfig.json'), {}, ts.sys);
  const program = ts.createProgram(fileNames, options);
  const diagnostics = [...errors, ...ts.getPreEmitDiagnostics(program)];
  if (diagnostics.length > 0) {
    const host = { getCurrentDirectory: () => folder, getCanonicalFileName: String, getNewLine: () => '\n' };
    console.error(ts.formatDiagnostics(diagnostics, host));
    return false;
  }
  return !program.emit(undefined, () => {}, undefined, true, { afterDeclarations: [visitAll] }).emitSkipped;
}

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
    compilerOptions: { rootDir: root, incremental: false, ...compilerOptions },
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
    return builds(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
