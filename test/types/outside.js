// Compiles the five mixins and the extras as an app's own files. The built package has no member that is marked
// @internal, so this shows that they need nothing that a user lacks.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../../scripts/run.js';
import { compilesAsApp } from './cli-app.js';

const read = (path) => readFileSync(join(root, 'src', path), 'utf8');

const files = {};
for (const path of readdirSync(join(root, 'src/extras'), { recursive: true }).filter((name) => name.endsWith('.ts'))) {
  files[join('extras', path)] = read(join('extras', path))
    .replace(/'(\.\.\/)+base\.js'/, "'nestjs-drf'")
    .replace(/'(\.\.\/)+extensions\/index\.js'/, "'nestjs-drf/extensions'");
}
files['package.ts'] = "export * from 'nestjs-drf';\nexport * from 'nestjs-drf/extensions';\n";
files['mixins.ts'] = read('views/generic/mixins.ts').replace(/from '\.[^']*'/g, "from './package.js'");

process.exitCode = compilesAsApp(files, { compilerOptions: { strict: true } }) ? 0 : 1;
