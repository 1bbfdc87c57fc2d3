import { Controller } from '@nestjs/common';
import { Meta, ModelSerializer, ModelViewSetController, ReadOnlyModelViewSet } from 'nestjs-drf';
import { Book } from './entities.js';

export const COLUMNS = ['id', 'title', 'isbn', 'price', 'pages', 'status', 'in_stock', 'added'] as const;

@Meta({ model: Book, fields: [...COLUMNS, 'publisher'] })
export class FlatSerializer extends ModelSerializer<Book> {}

@Meta({ model: Book, fields: [...COLUMNS, 'publisher', 'authors'], depth: 1 })
export class NestedSerializer extends ModelSerializer<Book> {}

@Controller('flat')
export class FlatController extends ModelViewSetController<Book> {
  override queryset = Book;
  override serializerClass = FlatSerializer;
}

@Controller('nested')
export class NestedController extends ReadOnlyModelViewSet<Book> {
  override queryset = Book;
  override serializerClass = NestedSerializer;
}
