// Builds dist/ twice. Jest cannot require() an ES module on Node 20, so ESM and CommonJS apps each need their own copy.
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import embed from './embed.js';
import { root, tsc } from './run.js';

const COMMONJS = ['--module', 'commonjs', '--moduleResolution', 'bundler', '--outDir', 'dist/cjs', '--noCheck'];

embed();
rmSync(join(root, 'dist'), { recursive: true, force: true });
if (!tsc('-p', 'tsconfig.build.json') || !tsc('-p', 'tsconfig.build.json', ...COMMONJS)) process.exit(1);
// Nobody imports the program, so one copy of it is enough.
rmSync(join(root, 'dist/cjs/cli'), { recursive: true });
chmodSync(join(root, 'dist/esm/cli/main.js'), 0o755);
writeFileSync(join(root, 'dist/cjs/package.json'), '{ "type": "commonjs" }\n');
