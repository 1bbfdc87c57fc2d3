// Compiles every TypeScript example of the manual, and checks its links.
//   check.js [--built] [PAGE...]     --built compiles against dist/ rather than src/
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { root, tsc } from '../../scripts/run.js';
import { examplesOf } from './examples.js';

const named = process.argv.slice(2).filter((argument) => argument !== '--built');
const manual = readdirSync(join(root, 'docs')).filter((name) => name.endsWith('.md'));
const pages = (named.length ? named : ['README.md', 'CONTRIBUTING.md', ...manual.map((name) => `docs/${name}`)]).map(
  (page) => resolve(root, page),
);

function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

/** Puts the prelude's classes in every example's scope. An example's own class of the same name hides one. */
function globals(prelude) {
  const names = [...readFileSync(prelude, 'utf8').matchAll(/^export class (\w+)/gm)].map(([, name]) => name);
  const lines = names.map((name) => `const ${name}: typeof prelude.${name}; type ${name} = prelude.${name};`);
  return `import * as prelude from '../../test/docs/prelude.js';\ndeclare global {\n${lines.join('\n')}\n}\n`;
}

function compiles() {
  mkdirSync(join(root, 'build'), { recursive: true });
  const folder = mkdtempSync(join(root, 'build/docs-'));
  for (const page of pages) {
    for (const { code, line, path } of examplesOf(page)) {
      // The padding makes the compiler's line numbers those of the page.
      write(join(folder, basename(page), path ?? `line-${line}.ts`), '\n'.repeat(line) + code);
    }
  }
  write(join(folder, 'globals.ts'), globals(join(root, 'test/docs/prelude.ts')));
  const compilerOptions = {
    types: ['node', 'jest'],
    moduleDetection: 'force',
    noUncheckedIndexedAccess: false,
    isolatedModules: false,
    ...(process.argv.includes('--built') && { paths: {} }),
  };
  write(
    join(folder, 'tsconfig.json'),
    JSON.stringify({ extends: '../../tsconfig.json', compilerOptions, include: ['.'] }),
  );
  const passed = tsc('-p', folder);
  rmSync(folder, { recursive: true });
  return passed;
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
