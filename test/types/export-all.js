import ts from 'typescript';

/** Adds a line that exports a file's other top-level classes, functions and variables, so that each gets a declaration. */
export function exportAll(code) {
  const { statements } = ts.createSourceFile('example.ts', code, ts.ScriptTarget.Latest);
  const names = statements
    .filter(({ modifiers }) => !modifiers?.some(({ kind }) => kind === ts.SyntaxKind.ExportKeyword))
    .flatMap((statement) => {
      if (ts.isVariableStatement(statement)) return statement.declarationList.declarations.flatMap(boundNames);
      return ts.isClassDeclaration(statement) || ts.isFunctionDeclaration(statement) ? [statement.name.text] : [];
    });
  return `${code}\nexport { ${[...new Set(names)].join(', ')} };\n`;
}

/** The variables of a declaration, which may take an object or an array apart. */
function boundNames({ name }) {
  if (!name) return [];
  return ts.isIdentifier(name) ? [name.text] : name.elements.flatMap(boundNames);
}
