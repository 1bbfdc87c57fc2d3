const book = { title: 'A', isbn: '1', price: '12.50', pages: 1, status: 'draft', in_stock: true, publisher: 7 };
const hundred = (item) => Array.from({ length: 100 }, (_, index) => ({ ...item, publisher: (index % 50) + 1 }));

/**
 * Each fast path, under the request on which it should gain the most.
 * With `skip`, the request is for the 100 rows that follow so many pages.
 */
export const WORKLOADS = [
  {
    name: 'Page of 100',
    path: '/flat',
    paths: ['plainRows', 'compiledPrinter', 'datetimeText', 'nativeJson', 'inlinedCount'],
  },
  { name: 'Page of 100 with a method field', path: '/entities', paths: ['datetimeDigits'] },
  { name: 'Page of 100, datetimes without a zone', path: '/sales', paths: ['fixedUtcZone'] },
  {
    name: 'Nested detail',
    path: '/nested/77',
    paths: [
      'sharedFields',
      'sharedNestedFields',
      'cachedStatements',
      'preparedStatements',
      'inlinedRelations',
      'expressHashTables',
    ],
  },
  {
    name: 'Filtered page of 10',
    path: '/filtered?id__in=1,2,3,4,5,6,7,8,9,10&status=published',
    paths: ['sentFiltersOnly'],
  },
  { name: 'Cursor page at row 90,000', path: '/sales?size=10000', skip: 9, paths: ['keysetRanges'] },
  {
    name: 'Create',
    method: 'POST',
    path: '/flat',
    body: book,
    status: 201,
    paths: ['deferredKeyChecks', 'saveWithoutTransaction', 'singleStatementWrites'],
  },
  {
    name: 'Create, with an empty to-many',
    method: 'POST',
    path: '/linked',
    body: { ...book, authors: [] },
    status: 201,
    paths: ['emptyNewLinks'],
  },
  { name: 'PATCH', method: 'PATCH', path: '/flat/77', body: { pages: 78 }, paths: ['returningRows'] },
  {
    name: 'Create 100',
    method: 'POST',
    path: '/bulk',
    body: hundred(book),
    status: 201,
    paths: ['batchedLookups', 'batchedSaves', 'decimalInputAsIs'],
  },
  {
    name: 'Create 100, all invalid',
    method: 'POST',
    path: '/bulk',
    body: hundred({ ...book, title: '', pages: 'many' }),
    status: 400,
    paths: ['errorsWithoutStack'],
  },
  { name: 'Page of 100 on SQLite', sqlite: true, path: '/sales', paths: ['decimalToFixed'] },
  { name: 'Detail on SQLite', sqlite: true, path: '/sales/77', paths: ['preparedSqliteStatements'] },
];

/** These save the database's time and not the server's, so they are judged by the wall clock. */
export const IN_DATABASE = ['preparedStatements', 'keysetRanges'];
