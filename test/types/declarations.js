// Checks that an app with `declaration: true` can export whatever it makes from the built package, as ESM and as CommonJS.
import { readdirSync, readFileSync } from 'node:fs';
import { compilesAsApp } from './cli-app.js';
import { exportAll } from './export-all.js';
import { declarationErrors, publicValues, unnameableTypes } from './public-names.js';

/** TypeScript cannot write out a class with no name if a member is private or protected. These must have no such member. */
const ALWAYS_OPEN = /(View|ViewSet|Controller|Serializer|Field)$/;

/** Exports the value, and for a class an instance, its members, and a mixin without a return type. */
function usesOf({ name, isClass, isOpen }) {
  const uses = [`export const value${name} = ${name};`];
  if (!isClass) return uses;
  uses.push(
    `export const instance${name} = (given: InstanceType<typeof ${name}>) => given;`,
    `export const members${name} = (given: InstanceType<typeof ${name}>) => ({ ...given });`,
  );
  if (!isOpen && !ALWAYS_OPEN.test(name)) return uses;
  return uses.concat(
    `export const mixin${name} = <B extends MixinBase<InstanceType<typeof ${name}>>>(Base: B) => {`,
    '  abstract class Mixed extends Base {}',
    '  return Mixed;',
    '};',
  );
}

const values = publicValues();
const everyExport = [
  "import type { MixinBase } from 'nestjs-drf';",
  ...values.map(({ from, name }) => `import { ${name} } from '${from}';`),
  ...values.flatMap(usesOf),
];
const files = { 'every-export.ts': everyExport.join('\n') };
for (const name of readdirSync(new URL('.', import.meta.url)).filter((name) => name.endsWith('.types.ts'))) {
  files[name] = exportAll(readFileSync(new URL(name, import.meta.url), 'utf8'));
}

const missing = unnameableTypes();
for (const type of missing) console.error(`A public signature mentions ${type}. Export it from src/inferred.ts.`);
const errors = declarationErrors();
for (const error of errors) console.error(error);
const results = ['module', 'commonjs'].map((type) => compilesAsApp(files, { type }));
process.exitCode = missing.length + errors.length === 0 && !results.includes(false) ? 0 : 1;
