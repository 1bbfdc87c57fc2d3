import { readFileSync } from 'node:fs';

/**
 * The TypeScript blocks of a Markdown page. A block whose first line is a comment such as `// src/book.ts` has that
 * path, so that the page's other blocks can import it.
 */
export function examplesOf(page) {
  const text = readFileSync(page, 'utf8');
  return [...text.matchAll(/^( *)```(?:ts|typescript)\n(.*?)^\1```$/gms)].map((block) => ({
    code: block[2],
    line: text.slice(0, block.index).split('\n').length,
    path: /^\s*\/\/ ([\w./-]+\.ts)\n/.exec(block[2])?.[1],
  }));
}
