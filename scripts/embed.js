// Bundles the pages' script and styles into a module of two strings. The library then reads no file of its own, and so
// works in either build and inside an app's bundle.
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { root } from './run.js';

const folder = join(root, 'src/browsable');

function bundle(entry) {
  const options = { absWorkingDir: folder, bundle: true, format: 'iife', target: 'es2022', write: false };
  return JSON.stringify(buildSync({ ...options, entryPoints: [entry] }).outputFiles[0].text);
}

/** The build calls it, and so does jest before it runs any spec. */
export default function embed() {
  const file = join(folder, 'embedded.ts');
  const source = [
    '// Written by scripts/embed.js, from script/ and styles/.',
    `export const SCRIPT_TEXT: string = ${bundle('script/main.ts')};`,
    `export const STYLES_TEXT: string = ${bundle('styles/index.css')};`,
    '',
  ].join('\n');
  if (existsSync(file) && readFileSync(file, 'utf8') === source) return;
  // Another run of jest may be reading the file.
  writeFileSync(`${file}.${process.pid}`, source);
  renameSync(`${file}.${process.pid}`, file);
}
