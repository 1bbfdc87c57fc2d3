// The endpoints on which the fast paths are measured.
import { Controller, type INestApplication, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import {
  BulkCreateModelMixin,
  compose,
  CursorPagination,
  DjangoFilterBackend,
  DrfModule,
  LimitOffsetPagination,
  Meta,
  ModelSerializer,
  OrderingFilter,
  ReadOnlyModelViewSet,
  SerializerMethodField,
} from 'nestjs-drf';
import { Column, CreateDateColumn, DataSource, Entity, Index, PrimaryGeneratedColumn, UpdateDateColumn } from 'typeorm';
import { Account, Author, Book, Publisher } from './entities.js';
import { COLUMNS, FlatController, NestedController } from './viewsets.js';

/** Its datetimes have TypeORM's default type, which has no zone. */
@Entity('bench_sale')
@Index(['created'])
class Sale {
  @PrimaryGeneratedColumn() id!: number;
  @Column('text') name!: string;
  @Column('numeric', { precision: 8, scale: 2 }) amount!: string;
  @CreateDateColumn() created!: Date;
  @UpdateDateColumn() updated!: Date;
}

@Meta({ model: Sale, fields: '__all__' })
class SaleSerializer extends ModelSerializer<Sale> {}

@Controller('sales')
class SaleController extends ReadOnlyModelViewSet<Sale> {
  override queryset = Sale;
  override serializerClass = SaleSerializer;
  override paginationClass = Object.assign(new CursorPagination(), {
    ordering: '-created',
    pageSizeQueryParam: 'size',
  });
}

@Controller('bulk')
class BulkController extends compose(FlatController, BulkCreateModelMixin) {}

@Meta({ model: Book, fields: [...COLUMNS, 'publisher', 'authors'], extraKwargs: { authors: { allowEmpty: true } } })
class LinkedSerializer extends ModelSerializer<Book> {}

@Controller('linked')
class LinkedController extends FlatController {
  override serializerClass = LinkedSerializer;
}

@Meta({ model: Book, fields: [...COLUMNS, 'is_long'] })
class MethodSerializer extends ModelSerializer<Book> {
  @SerializerMethodField({ methodName: 'isLong' }) is_long!: boolean;

  isLong(book: Book) {
    return book.pages > 400;
  }
}

@Controller('entities')
class EntityController extends FlatController {
  override serializerClass = MethodSerializer;
}

@Controller('filtered')
class FilteredController extends FlatController {
  override filterBackends = [DjangoFilterBackend, OrderingFilter];
  override filtersetFields = {
    id: ['in'],
    title: ['exact', 'icontains'],
    status: ['exact'],
    price: ['lt', 'gte'],
    added: ['lt', 'gte'],
    publisher: ['exact'],
  };
  override ordering = ['-added', 'title'];
}

const SQLITE_ROWS = `
  WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1000)
  INSERT INTO bench_sale SELECT i, 'Sale ' || i, i / 100.0, datetime(i, 'unixepoch'), datetime(i, 'unixepoch') FROM n`;

/** Starts one more app on a free port. On SQLite it has only sales, 1,000 of them. */
export async function start(sqlite: boolean): Promise<INestApplication> {
  const books = [
    FlatController,
    NestedController,
    BulkController,
    LinkedController,
    EntityController,
    FilteredController,
  ];
  const database = sqlite
    ? { type: 'better-sqlite3' as const, database: ':memory:', synchronize: true, entities: [Sale] }
    : { type: 'postgres' as const, url: process.env.DATABASE_URL, entities: [Account, Author, Book, Publisher, Sale] };

  @Module({
    imports: [
      TypeOrmModule.forRoot(database),
      DrfModule.forRoot({ defaultPaginationClass: LimitOffsetPagination, pageSize: 100 }),
    ],
    controllers: [SaleController, ...(sqlite ? [] : books)],
  })
  class AppModule {}

  const app = await NestFactory.create(AppModule, { logger: ['error'], forceCloseConnections: true });
  if (sqlite) await app.get(DataSource).query(SQLITE_ROWS);
  await app.listen(0, '127.0.0.1');
  return app;
}
