// A controller as Nest's manual teaches it: a repository, ValidationPipe and ClassSerializerInterceptor.
import {
  Body,
  ClassSerializerInterceptor,
  Controller,
  Get,
  NotFoundException,
  Param,
  ParseIntPipe,
  Post,
  UseInterceptors,
  ValidationPipe,
} from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Repository } from 'typeorm';
import { CreateBookDto } from './create-book.dto.js';
import { Book } from './entities.js';
import { serve } from './serve.js';

const relations = { publisher: true, authors: true };

@Controller()
@UseInterceptors(ClassSerializerInterceptor)
class BookController {
  constructor(@InjectRepository(Book) private readonly books: Repository<Book>) {}

  @Get('flat')
  async flat() {
    const [results, count] = await this.books.findAndCount({ order: { id: 'ASC' }, take: 100 });
    return { count, results };
  }

  @Get('nested')
  async nested() {
    // findAndCount() would count over the joins.
    const page = this.books.find({ relations, order: { id: 'ASC' }, take: 100 });
    const [results, count] = await Promise.all([page, this.books.count()]);
    return { count, results };
  }

  @Get('nested/:id')
  async one(@Param('id', ParseIntPipe) id: number) {
    // findOne() would send a second query, for its LIMIT.
    const [book] = await this.books.find({ where: { id }, relations });
    if (!book) throw new NotFoundException();
    return book;
  }

  @Post('flat')
  create(@Body(new ValidationPipe({ whitelist: true })) body: CreateBookDto) {
    return this.books.save(this.books.create(body));
  }
}

await serve({ controllers: [BookController] });
