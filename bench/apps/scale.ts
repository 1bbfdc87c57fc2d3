// The endpoints of the scaling checks. With VIEWSETS, it also serves that many more viewsets, each with its own serializer.
// With ROW_SCOPES, books and publishers have a row scope.
import { Controller, type INestApplication } from '@nestjs/common';
import {
  Action,
  BulkCreateModelMixin,
  compose,
  CsvExportMixin,
  CursorPagination,
  DrfModule,
  type DrfRequest,
  LimitOffsetPagination,
  Meta,
  ModelSerializer,
  ModelViewSetController,
  type QuerySet,
  ReadOnlyModelViewSet,
  RowScope,
} from 'nestjs-drf';
import { captureQueries } from 'nestjs-drf/testing';
import { Column, Entity, MoreThan, PrimaryGeneratedColumn } from 'typeorm';
import { Book, Publisher } from './entities.js';
import { serve } from './serve.js';
import { FlatController, NestedController } from './viewsets.js';

@Entity('bench_event')
class Event {
  @PrimaryGeneratedColumn() id!: number;
  @Column('text') name!: string;
  @Column('numeric', { precision: 8, scale: 2 }) amount!: string;
  @Column('timestamptz') created!: Date;
}

@Meta({ model: Event, fields: '__all__' })
class EventSerializer extends ModelSerializer<Event> {}

@Controller('events')
class EventController extends compose(ReadOnlyModelViewSet<Event>, CsvExportMixin) {
  override queryset = Event;
  override serializerClass = EventSerializer;
  override paginationClass = Object.assign(new CursorPagination(), {
    ordering: '-created',
    pageSizeQueryParam: 'size',
  });

  /** Gives the first `count` events new amounts, and answers with the number of statements that it took. */
  @Action({ detail: false, methods: ['post'] })
  async reprice(request: DrfRequest) {
    const length = Number(request.queryParams.get('count'));
    const events = Array.from({ length }, (_, index) => ({ id: index + 1, amount: String(Date.now() % (index + 1)) }));
    const queries = await captureQueries(app, () => this.objects(Event).bulkUpdate(events, ['amount']));
    return { statements: queries.length };
  }
}

@Controller('bulk')
class BulkController extends compose(FlatController, BulkCreateModelMixin) {}

/** A scope that leaves every row, so that the answers are the same with it and without. */
function scopeOf(entity: typeof Book | typeof Publisher) {
  return class Scope extends RowScope<{ id: number }> {
    override entity = entity;

    override filterQueryset(_request: DrfRequest, rows: QuerySet<{ id: number }>) {
      return rows.filter({ id: MoreThan(0) });
    }
  };
}

const rowScopes = process.env.ROW_SCOPES ? [scopeOf(Book), scopeOf(Publisher)] : [];

function viewset(index: number) {
  @Meta({ model: Book, exclude: ['owner'] })
  class BookSerializer extends ModelSerializer<Book> {}

  @Controller(`books-${index}`)
  class BookController extends ModelViewSetController<Book> {
    override queryset = Book;
    override serializerClass = BookSerializer;
  }
  return BookController;
}

const more = Array.from({ length: Number(process.env.VIEWSETS ?? 0) }, (_, index) => viewset(index));

const app: INestApplication = await serve(
  {
    imports: [DrfModule.forRoot({ defaultPaginationClass: LimitOffsetPagination, pageSize: 100, rowScopes })],
    controllers: [FlatController, NestedController, EventController, BulkController, ...more],
  },
  [Event],
);
