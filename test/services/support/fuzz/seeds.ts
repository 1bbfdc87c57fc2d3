// The requests that mutation starts from: every recorded step, and some for the routes that have no recording.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { readCases } from '../../../conformance/compare.mjs';

const folder = join(import.meta.dirname, '../../../conformance/cases');
const recorded = readdirSync(folder)
  .filter((name) => name.endsWith('.jsonl'))
  .sort()
  .flatMap((name) => readCases(join(folder, name)).flatMap(({ steps }) => steps));

const plain = (isbn) => ({ title: 'New', isbn, price: '1.50', pages: 10 });
const book = (isbn) => ({ ...plain(isbn), released: '2024-02-29', publisher: 1, authors: [1, 2], tags: ['art'] });
const imprint = (slug, books) => ({ slug, name: 'Imprint', books });

const plusBooks = (list) => [
  ['GET', `${list}?fields=id,title,publisher&expand=publisher`],
  ['GET', `${list}?fields=id,authors.name&expand=authors,publisher`],
  ['GET', `${list}?format=csv&fields=id,title,authors&expand=authors`],
  ['GET', `${list}1/?expand=authors`, undefined, { 'If-None-Match': '"a", W/"b"' }],
  ['POST', `${list}?fields=id`, book('1')],
  ['POST', list, [book('2'), book('3')]],
  [
    'PATCH',
    list,
    [
      { id: 1, price: '2.00', authors: [3] },
      { id: 4, isbn: '4', tags: [] },
    ],
  ],
  ['PATCH', `${list}1/?expand=publisher`, { title: 'Other', publisher: 2 }, { 'If-Match': '*' }],
  ['PUT', `${list}4/`, book('5')],
  ['DELETE', list, [7, 10]],
  ['DELETE', `${list}10/`, undefined, { 'If-Match': '"stale"' }],
];

const unrecorded = [
  ...plusBooks('/plus/books/'),
  ...plusBooks('/plus/publishers/north/books/'),
  ['GET', '/plus/imprints/'],
  ['POST', '/plus/imprints/', imprint('new', [plain('6'), plain('7')])],
  ['PUT', '/plus/imprints/1/', imprint('north', [{ id: 1, ...plain('9780000000001') }, plain('8')])],
  ['PATCH', '/plus/imprints/2/', { books: [{ id: 2, pages: 5 }, { id: 5 }, plain('9')] }],
  ['DELETE', '/plus/imprints/3/'],
].map(([method, path, json, headers]) => ({ method, path, headers, ...(json && { json }) }));

const groups = new Map();
for (const step of [...recorded, ...unrecorded]) {
  const [, first, second] = step.path.split(/[/?.]/);
  const route = ['api', 'plus', 'lists'].includes(first) ? `${first}/${second}` : first;
  // Apart from the refused ones, the few writes that succeed are picked as often as any other kind.
  const isWrite = /^(POST|PUT|PATCH|DELETE)$/.test(step.method) && (step.expect?.status ?? 200) < 300;
  const key = `${route} ${isWrite && step.method}`;
  if (first !== 'reset') groups.set(key, [...(groups.get(key) ?? []), step]);
}

/** In groups, so that a route with few cases is tried as much as one with hundreds. */
export const SEEDS = [...groups.values()];

/** The query parameters that the cases use, by path. */
export const PARAMETERS = new Map();
for (const { path } of [...recorded, ...unrecorded]) {
  const [route, query] = path.split('?');
  if (query) PARAMETERS.set(route, [...(PARAMETERS.get(route) ?? []), ...new URLSearchParams(query)]);
}

/** Routes with many filters and fields get more turns. */
export const WIDE_SEEDS = recorded.filter(({ path }) => /^\/(lists|fields)\//.test(path));
