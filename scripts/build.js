// Builds dist/ twice. Jest cannot require() an ES module on Node 20, so ESM and CommonJS apps each need their own copy.
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root, tsc } from './run.js';

const COMMONJS = ['--module', 'commonjs', '--moduleResolution', 'bundler', '--outDir', 'dist/cjs', '--noCheck'];

rmSync(join(root, 'dist'), { recursive: true, force: true });
if (!tsc('-p', 'tsconfig.build.json') || !tsc('-p', 'tsconfig.build.json', ...COMMONJS)) process.exit(1);
writeFileSync(join(root, 'dist/cjs/package.json'), '{ "type": "commonjs" }\n');
