// @dataui/crud, on the newest Nest and TypeORM that it supports. Its packages are installed in this folder alone.
import { Crud, CrudAuth, type CrudController } from '@dataui/crud';
import { TypeOrmCrudService } from '@dataui/crud-typeorm';
import { type CallHandler, Controller, Injectable, UseGuards, UseInterceptors } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { map } from 'rxjs';
import { Repository } from 'typeorm';
import { CreateBookDto, UpdateBookDto } from '../apps/create-book.dto.js';
import { type Account, Book } from '../apps/entities.js';
import { serve } from '../apps/serve.js';
import { Token, TokenGuard } from '../apps/token.guard.js';

@Injectable()
class BookService extends TypeOrmCrudService<Book> {
  constructor(@InjectRepository(Book) books: Repository<Book>) {
    super(books);
  }
}

const query = { alwaysPaginate: true, limit: 100, sort: [{ field: 'id', order: 'ASC' as const }] };

@Crud({
  model: { type: Book },
  dto: { create: CreateBookDto },
  query,
  // Otherwise it reads the new row again.
  routes: { createOneBase: { returnShallow: true } },
})
@Controller('flat')
class FlatController implements CrudController<Book> {
  constructor(public service: BookService) {}
}

@Crud({ model: { type: Book }, query: { ...query, join: { publisher: { eager: true }, authors: { eager: true } } } })
@Controller('nested')
class NestedController implements CrudController<Book> {
  constructor(public service: BookService) {}
}

function addLength(answer: Book | { data: Book[] }) {
  for (const book of 'data' in answer ? answer.data : [answer]) Object.assign(book, { is_long: book.pages > 400 });
  return answer;
}

@Crud({
  model: { type: Book },
  dto: { create: CreateBookDto, update: UpdateBookDto },
  query,
  routes: { createOneBase: { returnShallow: true }, updateOneBase: { returnShallow: true } },
})
@CrudAuth({
  property: 'user',
  filter: ({ id }: Account) => ({ 'Book.owner': id }),
  persist: (owner: Account) => ({ owner }),
})
@Controller('own')
@UseGuards(TokenGuard)
@UseInterceptors({ intercept: (_context: unknown, next: CallHandler) => next.handle().pipe(map(addLength)) })
class OwnController implements CrudController<Book> {
  constructor(public service: BookService) {}
}

const controllers = [FlatController, NestedController, OwnController];
void serve({ controllers, providers: [BookService] }, [Token], { isTuned: true });
