const BOOK = {
  title: 'A new book',
  isbn: '9781111111111',
  price: '12.50',
  pages: 320,
  status: 'draft',
  in_stock: true,
};
const headers = { authorization: 'Token token1' };

/**
 * What the contenders are compared on. `reach` is the least that our rate should be, as a share of the limit's. Only the
 * library has row scopes, so the others answer the workload that is `scoped` with their condition on the owner.
 */
export const WORKLOADS = [
  { method: 'GET', path: '/flat', reach: 0.85 },
  { method: 'GET', path: '/nested', reach: 0.8 },
  { method: 'GET', path: '/nested/77', reach: 0.85 },
  { method: 'GET', path: '/own', headers, reach: 0.75 },
  { method: 'GET', path: '/own', headers, scoped: true },
  { method: 'PATCH', path: '/own/5', headers, body: { pages: 500 }, nthBody: (n) => ({ pages: n + 1 }), reach: 0.7 },
  { method: 'POST', path: '/flat', reach: 0.75 },
  { method: 'POST', path: '/own', headers, reach: 0.7 },
];

export const label = ({ method, path, scoped }) => `\`${method} ${path}\`${scoped ? ', by a row scope' : ''}`;

export function requestOf({ publisherKey = 'publisher' }, workload) {
  return workload.method === 'POST' ? { ...workload, body: { ...BOOK, [publisherKey]: 7 } } : workload;
}

/** An answer without what each contender spells in its own way: the envelope, the keys, the digits of times and prices. */
export function content(answer, { method }) {
  const rows = answer.results ?? answer.data;
  if (rows) return { count: answer.total ?? answer.count, rows: rows.map((row) => content(row, { method })) };
  const { id, added, price, publisher, publisher_id: key, authors, ...columns } = answer;
  delete columns.owner;
  return {
    ...columns,
    stored: method === 'POST' ? [typeof id, Date.parse(added) > 0] : [id, Date.parse(added)],
    price: Number(price),
    publisher: publisher ?? key,
    authors: authors?.toSorted((a, b) => a.id - b.id),
  };
}
