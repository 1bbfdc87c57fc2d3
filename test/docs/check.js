// Compiles every TypeScript example of the manual as part of an app from the Nest CLI, and checks the manual's links.
//   check.js [--built] [PAGE...]     --built takes dist/ as it is, rather than build it first
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { root } from '../../scripts/run.js';
import { compilesAsApp } from '../types/cli-app.js';
import { exportAll } from '../types/export-all.js';
import { examplesOf } from './examples.js';

if (!process.argv.includes('--built')) await import('../../scripts/build.js');

const named = process.argv.slice(2).filter((argument) => argument !== '--built');
const manual = readdirSync(join(root, 'docs')).filter((name) => name.endsWith('.md'));
const pages = (named.length ? named : ['README.md', 'CONTRIBUTING.md', ...manual.map((name) => `docs/${name}`)]).map(
  (page) => resolve(root, page),
);

/** Puts the prelude's classes in every example's scope. An example's own class of the same name hides one. */
function globals(prelude) {
  const names = [...prelude.matchAll(/^export class (\w+)/gm)].map(([, name]) => name);
  const lines = names.map((name) => `const ${name}: typeof prelude.${name}; type ${name} = prelude.${name};`);
  return `import * as prelude from './prelude.js';\ndeclare global {\n${lines.join('\n')}\n}\n`;
}

function compiles() {
  const prelude = readFileSync(join(root, 'test/docs/prelude.ts'), 'utf8');
  const files = { 'prelude.ts': prelude, 'globals.ts': globals(prelude) };
  for (const page of pages) {
    for (const { code, line, path } of examplesOf(page)) {
      // The padding makes the compiler's line numbers those of the page.
      files[join(basename(page), path ?? `line-${line}.ts`)] = '\n'.repeat(line) + exportAll(code);
    }
  }
  // A reader's app may have either setting of noImplicitOverride, and this is the one that refuses more.
  return compilesAsApp(files, { compilerOptions: { noImplicitOverride: true } });
}

const prose = (page) => readFileSync(page, 'utf8').replace(/^ *```.*?^ *```$/gms, '');

function anchors(page) {
  return [...prose(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

function brokenLinks(page) {
  const links = prose(page)
    .replace(/`[^`\n]*`/g, '')
    .matchAll(/\]\((?![a-z]+:)([^)#]*)(?:#([^)]*))?\)/g);
  return [...links]
    .filter(([, file, anchor]) => {
      const target = file ? resolve(dirname(page), file) : page;
      return !existsSync(target) || (anchor && !anchors(target).includes(anchor));
    })
    .map(([link]) => `${relative(root, page)}: broken link ${link.slice(1)}`);
}

const broken = pages.flatMap(brokenLinks);
for (const message of broken) console.error(message);
process.exitCode = compiles() && broken.length === 0 ? 0 : 1;
