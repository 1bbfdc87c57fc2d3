import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { root } from '../../scripts/run.js';

const { exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const entryPoints = Object.entries(exports)
  .filter(([, target]) => target.import)
  .map(([path, target]) => ({ from: `nestjs-drf${path.slice(1)}`, file: join(root, target.import.types) }));

const program = ts.createProgram(
  entryPoints.map(({ file }) => file),
  { module: ts.ModuleKind.NodeNext, types: ['node'] },
);
const checker = program.getTypeChecker();
const original = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
const exportsOf = (file) => checker.getExportsOfModule(checker.getSymbolAtLocation(file));

const published = entryPoints.flatMap(({ from, file }) =>
  exportsOf(program.getSourceFile(file)).map((symbol) => ({ from, alias: symbol, symbol: original(symbol) })),
);

function isHidden(declaration) {
  if (!declaration) return false;
  if (declaration.name && ts.isPrivateIdentifier(declaration.name)) return true;
  return (ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.NonPublicAccessibilityModifier) !== 0;
}

/** The values that the built package exports. `isClass` says that an app can extend one, and `isOpen` that all its members are public. */
export function publicValues() {
  return published
    .filter(
      ({ alias, symbol }) =>
        symbol.flags & ts.SymbolFlags.Value && !alias.declarations.some(ts.isTypeOnlyExportDeclaration),
    )
    .map(({ from, alias: { name }, symbol }) => {
      const [construct] = checker.getTypeOfSymbol(symbol).getConstructSignatures();
      const isClass = construct !== undefined && !isHidden(construct.declaration);
      const members = isClass ? construct.getReturnType().getProperties() : [];
      return { from, name, isClass, isOpen: !members.some(({ valueDeclaration }) => isHidden(valueDeclaration)) };
    });
}

/** The package's own top-level declarations that a node refers to, each with the place that refers to it. */
function* references(node) {
  const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
  const declaration = symbol && original(symbol).declarations?.[0];
  const statement = declaration && ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration;
  if (statement?.parent && ts.isSourceFile(statement.parent) && node.parent !== declaration) {
    if (statement.parent.fileName.startsWith(join(root, 'dist'))) yield { symbol: original(symbol), node };
  }
  for (const child of node.getChildren()) yield* references(child);
}

/** The compiler writes out an alias that its own file does not export, and the members of a base class. */
function needsName({ symbol, node }) {
  if (ts.isExpressionWithTypeArguments(node.parent)) return false;
  if (!(symbol.flags & ts.SymbolFlags.TypeAlias)) return true;
  return exportsOf(symbol.declarations[0].getSourceFile()).includes(symbol);
}

/** The types that public signatures mention and no entry point exports, as `Name in file`. */
export function unnameableTypes() {
  const exported = new Set(published.map(({ symbol }) => symbol));
  const reached = new Set(exported);
  const missing = new Set();
  for (const { declarations } of reached) {
    for (const reference of declarations.flatMap((declaration) => [...references(declaration)])) {
      reached.add(reference.symbol);
      if (!exported.has(reference.symbol) && needsName(reference)) missing.add(reference.symbol);
    }
  }
  const sourceOf = ({ fileName }) => fileName.replace(/.*\/dist\/esm\/(.*)\.d\.ts$/, 'src/$1.ts');
  return [...missing].map(({ name, declarations }) => `${name} in ${sourceOf(declarations[0].getSourceFile())}`);
}

/** The errors in the package's own declarations, which an app sees with `skipLibCheck` off. */
export function declarationErrors() {
  return program
    .getSourceFiles()
    .filter(({ fileName }) => fileName.startsWith(join(root, 'dist')))
    .flatMap((file) => program.getSemanticDiagnostics(file))
    .map(({ file, messageText }) => `${file.fileName}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`);
}
