// A controller as Nest's manual teaches it: a repository, ValidationPipe and ClassSerializerInterceptor.
import {
  Body,
  ClassSerializerInterceptor,
  Controller,
  Get,
  NotFoundException,
  Param,
  ParseIntPipe,
  Patch,
  Post,
  Req,
  UseGuards,
  UseInterceptors,
  ValidationPipe,
} from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Repository } from 'typeorm';
import { CreateBookDto, UpdateBookDto } from './create-book.dto.js';
import { Book } from './entities.js';
import { serve } from './serve.js';
import { type SignedIn, Token, TokenGuard } from './token.guard.js';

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

const withLength = (book: Book) => Object.assign(book, { is_long: book.pages > 400 });

@Controller('own')
@UseGuards(TokenGuard)
@UseInterceptors(ClassSerializerInterceptor)
class OwnController {
  constructor(@InjectRepository(Book) private readonly books: Repository<Book>) {}

  @Get()
  async list(@Req() request: SignedIn) {
    const [books, count] = await this.owned(request).orderBy('book.id').limit(100).getManyAndCount();
    return { count, results: books.map(withLength) };
  }

  @Post()
  async create(@Req() { user }: SignedIn, @Body(new ValidationPipe({ whitelist: true })) body: CreateBookDto) {
    return withLength(await this.books.save(this.books.create({ ...body, owner: user })));
  }

  @Patch(':id')
  async change(
    @Req() request: SignedIn,
    @Param('id', ParseIntPipe) id: number,
    @Body(new ValidationPipe({ whitelist: true })) body: UpdateBookDto,
  ) {
    const book = await this.owned(request).andWhere({ id }).getOne();
    if (!book) throw new NotFoundException();
    return withLength(await this.books.save(this.books.merge(book, body)));
  }

  /** find() would join the owner's table for this condition. */
  private owned({ user }: SignedIn) {
    return this.books.createQueryBuilder('book').where('book.owner = :owner', { owner: user.id });
  }
}

await serve({ controllers: [BookController, OwnController] }, [Token], { isTuned: true });
