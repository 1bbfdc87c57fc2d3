#!/usr/bin/env node
import { createRequire } from 'node:module';
import { runProgram } from './program.js';

// The program is built only as an ES module, so it may use import.meta.
const { version } = createRequire(import.meta.url)('../../../package.json') as { version: string };

// A reader that stops early, such as head, must not end the run.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

const status = await runProgram(process.argv.slice(2), {
  version,
  cwd: process.cwd(),
  env: process.env,
  out: (text) => process.stdout.write(text),
  err: (text) => process.stderr.write(text),
});

// A file that the app's entities import may have left a timer or a socket open.
process.stdout.write('', () => process.stderr.write('', () => process.exit(status)));
