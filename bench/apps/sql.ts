// Hand-written SQL through dataSource.query(), which prepares no statement. It validates nothing.
import {
  Body,
  Controller,
  Get,
  Headers,
  NotFoundException,
  Param,
  ParseIntPipe,
  Patch,
  Post,
  UnauthorizedException,
} from '@nestjs/common';
import { DataSource } from 'typeorm';
import { serve } from './serve.js';
import * as sql from './statements.js';

@Controller()
class BookController {
  constructor(private readonly dataSource: DataSource) {}

  @Get('flat')
  flat() {
    return this.page(sql.FLAT);
  }

  @Get('nested')
  nested() {
    return this.page(sql.NESTED);
  }

  @Get('nested/:id')
  async one(@Param('id', ParseIntPipe) id: number) {
    const [book] = await this.dataSource.query(sql.DETAIL, [id]);
    if (!book) throw new NotFoundException();
    return book;
  }

  @Post('flat')
  async create(@Body() body: sql.Input) {
    const [book] = await this.dataSource.query(sql.insert(sql.FLAT), sql.insertedValues(body, null));
    return book;
  }

  @Get('own')
  async own(@Headers('authorization') token: string) {
    return this.page(sql.OWN, sql.OWNED, [await this.userOf(token)]);
  }

  @Post('own')
  async createOwn(@Headers('authorization') token: string, @Body() body: sql.Input) {
    const [book] = await this.dataSource.query(sql.insert(sql.OWN), sql.insertedValues(body, await this.userOf(token)));
    return book;
  }

  @Patch('own/:id')
  async changeOwn(
    @Headers('authorization') token: string,
    @Param('id', ParseIntPipe) id: number,
    @Body() body: sql.Input,
  ) {
    const [[book]] = await this.dataSource.query(sql.CHANGE, [body.pages, id, await this.userOf(token)]);
    if (!book) throw new NotFoundException();
    return book;
  }

  private async userOf(authorization: string): Promise<number> {
    const [user] = await this.dataSource.query(sql.USER, [sql.keyOf(authorization)]);
    if (!user) throw new UnauthorizedException();
    return user.id;
  }

  private async page(columns: string, where = '', values?: unknown[]) {
    const [[{ count }], results] = await Promise.all([
      this.dataSource.query(sql.count(where), values),
      this.dataSource.query(sql.page(columns, where), values),
    ]);
    return { count, results };
  }
}

await serve({ controllers: [BookController] }, [], { isTuned: true });
