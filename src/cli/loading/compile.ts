import { dirname, resolve } from 'node:path';
import type TS from 'typescript';
import { Failure } from '../failure.js';
import { findUp, type Project } from '../project.js';

/** The app's source files that the entities reach, compiled in memory by the app's own TypeScript. */
export interface Compiled {
  /** Those that seem to declare an entity. One that is imported only as a type would otherwise never be run. */
  readonly entityFiles: readonly string[];
  /** The source file that an import names. Undefined for a package. */
  resolve(specifier: string, from: string): string | undefined;
  /** A file as CommonJS, with decorator metadata. */
  codeOf(path: string): string;
}

function readOptions(ts: typeof TS, folder: string): TS.CompilerOptions {
  const path = findUp(folder, 'tsconfig.json');
  const usual = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.NodeNext };
  if (!path) return usual;
  const fail = ({ messageText }: TS.Diagnostic) => {
    throw new Failure(`${path} cannot be read: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`);
  };
  const host = { ...ts.sys, readDirectory: () => [], onUnRecoverableConfigFileDiagnostic: fail };
  return { target: usual.target, ...ts.getParsedCommandLineOfConfigFile(path, {}, host)?.options };
}

/** `import.meta` becomes a variable, which the loader supplies. */
function withoutImportMeta(ts: typeof TS): TS.TransformerFactory<TS.SourceFile> {
  return (context) => (file) => {
    const visit = (node: TS.Node): TS.Node =>
      ts.isMetaProperty(node) && node.keywordToken === ts.SyntaxKind.ImportKeyword
        ? ts.factory.createIdentifier('__importMeta')
        : ts.visitEachChild(node, visit, context);
    return ts.visitEachChild(file, visit, context);
  };
}

/** It takes a whole program, and not file by file, since the metadata of an imported enum needs its declaration. */
export function compile(paths: readonly string[], project: Project): Compiled {
  const ts = project.load<typeof TS>('typescript', 'Reading entities');
  if (!ts.createProgram)
    throw new Failure(`TypeScript ${ts.version} cannot be called by a program. Install typescript@6.`);
  const options: TS.CompilerOptions = {
    ...readOptions(ts, dirname(paths[0] as string)),
    ...{ experimentalDecorators: true, emitDecoratorMetadata: true, allowJs: true, types: [], importHelpers: false },
    ...{ noEmit: false, noEmitOnError: false, emitDeclarationOnly: false, declaration: false, declarationMap: false },
    ...{ composite: false, incremental: false, sourceMap: false, inlineSourceMap: false, outFile: undefined },
    // Nothing is written there. Without it, the compiler refuses JavaScript, whose output would replace its source.
    outDir: resolve(project.cwd, 'unwritten'),
    rootDir: undefined,
  };
  const program = ts.createProgram(paths, options);
  const own = program
    .getSourceFiles()
    .filter((file) => !file.isDeclarationFile && !program.isSourceFileFromExternalLibrary(file));

  return {
    entityFiles: own
      .filter(({ text }) => /@(\w+\.)?(Child|View)?Entity\(/.test(text))
      .map(({ fileName }) => resolve(fileName)),

    resolve(specifier, from) {
      const found = ts.resolveModuleName(specifier, from, options, ts.sys).resolvedModule?.resolvedFileName;
      return found && !found.endsWith('.json') && own.some(({ fileName }) => fileName === found)
        ? resolve(found)
        : undefined;
    },

    codeOf(path) {
      const file = program.getSourceFile(path) as TS.SourceFile;
      const [fault] = program.getSyntacticDiagnostics(file);
      if (fault) {
        const { line } = file.getLineAndCharacterOfPosition(fault.start);
        throw new Failure(
          `${project.show(path)}:${line + 1}: ${ts.flattenDiagnosticMessageText(fault.messageText, ' ')}`,
        );
      }
      let code = '';
      program.emit(file, (_name, text) => (code = text));
      const compilerOptions = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.CommonJS, esModuleInterop: true };
      const transformers = { before: [withoutImportMeta(ts)] };
      return ts.transpileModule(code, { fileName: 'module.js', compilerOptions, transformers }).outputText;
    },
  };
}
