// @dataui/crud, on the newest Nest and TypeORM that it supports. Its packages are installed in this folder alone.
import { Crud, type CrudController } from '@dataui/crud';
import { TypeOrmCrudService } from '@dataui/crud-typeorm';
import { Controller, Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Repository } from 'typeorm';
import { CreateBookDto } from '../apps/create-book.dto.js';
import { Book } from '../apps/entities.js';
import { serve } from '../apps/serve.js';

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

void serve({ controllers: [FlatController, NestedController], providers: [BookService] });
