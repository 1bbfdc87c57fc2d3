// The endpoints of the scaling checks. With VIEWSETS, it also serves that many more viewsets, each with its own serializer.
import { Controller } from '@nestjs/common';
import {
  BulkCreateModelMixin,
  compose,
  CsvExportMixin,
  CursorPagination,
  DrfModule,
  LimitOffsetPagination,
  Meta,
  ModelSerializer,
  ModelViewSetController,
  ReadOnlyModelViewSet,
} from 'nestjs-drf';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { Book } from './entities.js';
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
}

@Controller('bulk')
class BulkController extends compose(FlatController, BulkCreateModelMixin) {}

function viewset(index: number) {
  @Meta({ model: Book, fields: '__all__' })
  class BookSerializer extends ModelSerializer<Book> {}

  @Controller(`books-${index}`)
  class BookController extends ModelViewSetController<Book> {
    override queryset = Book;
    override serializerClass = BookSerializer;
  }
  return BookController;
}

const more = Array.from({ length: Number(process.env.VIEWSETS ?? 0) }, (_, index) => viewset(index));

await serve(
  {
    imports: [DrfModule.forRoot({ defaultPaginationClass: LimitOffsetPagination, pageSize: 100 })],
    controllers: [FlatController, NestedController, EventController, BulkController, ...more],
  },
  [Event],
);
