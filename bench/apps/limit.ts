// The limit, which works as PostgREST does: a bare pg pool, one prepared statement for a page and its count, and JSON that
// PostgreSQL writes and Node sends unparsed. It validates nothing.
import {
  Body,
  Controller,
  Get,
  Header,
  Headers,
  Module,
  Param,
  Patch,
  Post,
  UnauthorizedException,
} from '@nestjs/common';
import pg from 'pg';
import { listen } from './platform.js';
import * as sql from './statements.js';

const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL });
let statements = 0;

/** Gives a function that runs the statement, prepared, and gives its first row. */
function prepare(text: string) {
  const name = `s${statements++}`;
  return async (values: unknown[] = []) => (await pool.query({ name, text, values })).rows[0];
}

function preparePage(columns: string, where = '') {
  const rows = `array_to_json(ARRAY(SELECT r FROM (${sql.page(columns, where)}) r))`;
  const run = prepare(`SELECT (${sql.count(where)}), ${rows}::text AS results`);
  return async (values?: unknown[]) => {
    const { count, results } = await run(values);
    return `{"count":${count},"results":${results}}`;
  };
}

function prepareRow(statement: string) {
  const run = prepare(`WITH r AS (${statement}) SELECT row_to_json(r)::text AS body FROM r`);
  return async (values: unknown[]): Promise<string> => (await run(values)).body;
}

const findUser = prepare(sql.USER);
const flatPage = preparePage(sql.FLAT);
const nestedPage = preparePage(sql.NESTED);
const ownPage = preparePage(sql.OWN, sql.OWNED);
const detail = prepareRow(sql.DETAIL);
const insertFlat = prepareRow(sql.insert(sql.FLAT));
const insertOwn = prepareRow(sql.insert(sql.OWN));
const change = prepareRow(sql.CHANGE);

async function userOf(authorization: string): Promise<number> {
  const user = await findUser([sql.keyOf(authorization)]);
  if (!user) throw new UnauthorizedException();
  return user.id;
}

const Json = () => Header('Content-Type', 'application/json');

@Controller()
class BookController {
  @Get('flat')
  @Json()
  flat() {
    return flatPage();
  }

  @Get('nested')
  @Json()
  nested() {
    return nestedPage();
  }

  @Get('nested/:id')
  @Json()
  one(@Param('id') id: string) {
    return detail([id]);
  }

  @Post('flat')
  @Json()
  create(@Body() body: sql.Input) {
    return insertFlat(sql.insertedValues(body, null));
  }

  @Get('own')
  @Json()
  async own(@Headers('authorization') token: string) {
    return ownPage([await userOf(token)]);
  }

  @Post('own')
  @Json()
  async createOwn(@Headers('authorization') token: string, @Body() body: sql.Input) {
    return insertOwn(sql.insertedValues(body, await userOf(token)));
  }

  @Patch('own/:id')
  @Json()
  async changeOwn(@Headers('authorization') token: string, @Param('id') id: string, @Body() body: sql.Input) {
    return change([body.pages, id, await userOf(token)]);
  }
}

@Module({ controllers: [BookController] })
class AppModule {}

await listen(AppModule, { isTuned: true });
