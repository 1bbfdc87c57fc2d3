// Hand-written SQL through dataSource.query(). It validates nothing.
import { Body, Controller, Get, NotFoundException, Param, ParseIntPipe, Post } from '@nestjs/common';
import { DataSource } from 'typeorm';
import { serve } from './serve.js';

const COLUMNS = 'b.id, b.title, b.isbn, b.price, b.pages, b.status, b.in_stock, b.added';
const FLAT = `${COLUMNS}, b.publisher_id AS publisher`;
// One statement with JSON aggregates measures faster here than a join and a second query for the authors. The innermost
// subquery keeps PostgreSQL from scanning all the authors for each book.
const NESTED = `SELECT ${COLUMNS},
  (SELECT row_to_json(p) FROM publisher p WHERE p.id = b.publisher_id) AS publisher,
  array_to_json(ARRAY(SELECT (SELECT a FROM author a WHERE a.id = ba.author_id) FROM book_authors ba
    WHERE ba.book_id = b.id ORDER BY ba.author_id)) AS authors
  FROM book b`;

@Controller()
class BookController {
  constructor(private readonly dataSource: DataSource) {}

  @Get('flat')
  flat() {
    return this.page(`SELECT ${FLAT} FROM book b`);
  }

  @Get('nested')
  nested() {
    return this.page(NESTED);
  }

  @Get('nested/:id')
  async one(@Param('id', ParseIntPipe) id: number) {
    const [book] = await this.dataSource.query(`${NESTED} WHERE b.id = $1`, [id]);
    if (!book) throw new NotFoundException();
    return book;
  }

  @Post('flat')
  async create(@Body() body: Record<string, unknown>) {
    const [book] = await this.dataSource.query(
      `INSERT INTO book AS b (title, isbn, price, pages, status, in_stock, publisher_id)
       VALUES ($1, $2, $3, $4, $5, $6, $7) RETURNING ${FLAT}`,
      [body.title, body.isbn, body.price, body.pages, body.status, body.in_stock, body.publisher],
    );
    return book;
  }

  private async page(select: string) {
    const [[{ count }], results] = await Promise.all([
      this.dataSource.query('SELECT count(*)::int FROM book'),
      this.dataSource.query(`${select} ORDER BY b.id LIMIT 100`),
    ]);
    return { count, results };
  }
}

await serve({ controllers: [BookController] });
