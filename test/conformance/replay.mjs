#!/usr/bin/env node
// Replays case files against a server and compares each answer with the recorded one.
//   replay.mjs URL FILE...            compare; exit 1 if any case differs
//   replay.mjs --record URL FILE...   store the server's answers in the files
import { writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { readCases, reset, runCase } from './compare.mjs';

const record = process.argv.includes('--record');
const [base, ...files] = process.argv.slice(2).filter((argument) => argument !== '--record');

let [passed, failed] = [0, 0];
await reset(base);
for (const file of files) {
  const cases = readCases(file);
  for (const testCase of cases) {
    const difference = await runCase(base, testCase, record);
    if (difference) console.log(`FAIL ${basename(file)}: ${testCase.name}\n    ${difference}`);
    if (difference) failed++;
    else passed++;
    if (testCase.writes) await reset(base);
  }
  if (record) writeFileSync(file, cases.map((testCase) => `${JSON.stringify(testCase)}\n`).join(''));
}
console.log(`${passed} passed, ${failed} failed`);
process.exitCode = failed || !passed ? 1 : 0;
