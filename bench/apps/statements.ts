// The SQL that the two contenders with hand-written statements share.
const COLUMNS = 'b.id, b.title, b.isbn, b.price::text, b.pages, b.status, b.in_stock, b.added';

export const FLAT = `${COLUMNS}, b.publisher_id AS publisher`;
export const OWN = `${FLAT}, b.pages > 400 AS is_long`;
// One statement with JSON aggregates measures faster here than a join and a second query for the authors. The innermost
// subquery keeps PostgreSQL from scanning all the authors for each book.
export const NESTED = `${COLUMNS},
  (SELECT row_to_json(p) FROM publisher p WHERE p.id = b.publisher_id) AS publisher,
  array_to_json(ARRAY(SELECT (SELECT a FROM author a WHERE a.id = ba.author_id) FROM book_authors ba
    WHERE ba.book_id = b.id ORDER BY ba.author_id)) AS authors`;

export const USER = 'SELECT a.* FROM authtoken_token t JOIN account a ON a.id = t.user_id WHERE t.key = $1';
export const DETAIL = `SELECT ${NESTED} FROM book b WHERE b.id = $1`;
export const CHANGE = `UPDATE book b SET pages = $1 WHERE b.id = $2 AND b.owner_id = $3 RETURNING ${OWN}`;
export const OWNED = 'WHERE b.owner_id = $1';

export const count = (where: string) => `SELECT count(*)::int FROM book b ${where}`;
export const page = (columns: string, where: string) =>
  `SELECT ${columns} FROM book b ${where} ORDER BY b.id LIMIT 100`;
export const insert = (columns: string) =>
  `INSERT INTO book AS b (title, isbn, price, pages, status, in_stock, publisher_id, owner_id)
   VALUES ($1, $2, $3, $4, $5, $6, $7, $8) RETURNING ${columns}`;

export type Input = Record<string, unknown>;

export function insertedValues(book: Input, owner: number | null): unknown[] {
  return [book.title, book.isbn, book.price, book.pages, book.status, book.in_stock, book.publisher, owner];
}

export const keyOf = (authorization = '') => authorization.slice('Token '.length);
