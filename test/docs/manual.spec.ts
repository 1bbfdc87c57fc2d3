import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as main from 'nestjs-drf';
import * as extensions from 'nestjs-drf/extensions';
import * as openapi from 'nestjs-drf/openapi';
import * as testing from 'nestjs-drf/testing';
import { root } from '../../scripts/run.js';
import { defaultSettings } from '../../src/module/drf-settings.js';

const read = (page) => readFileSync(join(root, page), 'utf8');

/** The cells of each table row that starts with code. */
const rowsOf = (page) =>
  [...read(page).matchAll(/^\| (`.*) \|$/gm)].map(([, row]) => row.split(' | ').map((cell) => cell.trim()));

function asCode(value) {
  if (Array.isArray(value)) return `[${value.map(asCode).join(', ')}]`;
  if (typeof value === 'function') return value.name;
  return typeof value === 'string' ? `'${value}'` : JSON.stringify(value);
}

describe('the page of settings', () => {
  const rows = rowsOf('docs/settings.md').map(([name, shown]) => [name.slice(1, -1), shown]);
  const defaults = defaultSettings();

  test('names each setting once, and no other', () => {
    expect(rows.map(([name]) => name).sort()).toEqual(Object.keys(defaults).sort());
  });

  test('shows their defaults', () => {
    const inWords = ([name, shown]) => !shown.startsWith('`') && /^(undefined|function)$/.test(typeof defaults[name]);
    const inCode = rows.filter((row) => !inWords(row));
    expect(inCode).toEqual(inCode.map(([name]) => [name, `\`${asCode(defaults[name])}\``]));
  });
});

test("each class that the page of DRF's names offers is exported", () => {
  const exported = { ...main, ...openapi, ...testing };
  const offered = rowsOf('docs/drf-names.md').flatMap(([theirs, ours]) => {
    const names = (ours.startsWith('The same') ? theirs : ours).matchAll(/`(?:@|new )?([A-Z]\w*[a-z]\w*)/g);
    return ours.startsWith('None') ? [] : [...names].map(([, name]) => name);
  });
  expect(offered.length).toBeGreaterThan(100);
  expect(offered.filter((name) => !(name in exported))).toEqual([]);
});

test("the example of an extension is the sample app's", () => {
  expect(read('docs/extensions.md')).toContain(read('sample-app/change-all.ts'));
});

test('the page on extensions names each value of their entry point', () => {
  const page = read('docs/extensions.md');
  expect(Object.keys(extensions).filter((name) => !new RegExp(`\`@?${name}\\b`).test(page))).toEqual([]);
});

test('the README links to every page', () => {
  const pages = readdirSync(join(root, 'docs')).filter((name) => name.endsWith('.md'));
  expect(pages.filter((name) => !read('README.md').includes(`(docs/${name})`))).toEqual([]);
});

test('the README and the manual lead only to what the package holds', () => {
  const manual = readdirSync(join(root, 'docs')).filter((name) => name.endsWith('.md'));
  const targets = ['README.md', ...manual.map((name) => `docs/${name}`)].flatMap((page) => {
    const prose = read(page).replace(/^ *```.*?^ *```$|`[^`\n]*`/gms, '');
    return Array.from(prose.matchAll(/\]\((?![a-z]+:)([^)#]+)/g), ([, link]) => join(page, '..', link));
  });
  expect(targets.filter((path) => !/^(docs\/|README\.md$|LICENSE$)/.test(path))).toEqual([]);
});
