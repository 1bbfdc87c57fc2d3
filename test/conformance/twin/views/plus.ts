// What the reference app does not have: bulk, ETags, sparse fields, CSV, nested routes and nested writes.

import {
  BulkModelMixin,
  compose,
  ConditionalRequestMixin,
  CsvExportMixin,
  Meta,
  ModelSerializer,
  ModelViewSet,
  Nested,
  NestedRouteMixin,
  QuerySet,
  SparseFieldsMixin,
} from 'nestjs-drf';
import { Book, Publisher } from '../models.js';
import { AuthorSerializer, BookSerializer } from '../serializers.js';
import { PublisherViewSet } from './sets.js';

@Meta({ model: Publisher, fields: ['id', 'slug', 'name'] })
class PublisherSummarySerializer extends ModelSerializer<Publisher> {}

export class PlusBookViewSet extends compose(
  ModelViewSet<Book>,
  BulkModelMixin,
  ConditionalRequestMixin,
  SparseFieldsMixin,
  CsvExportMixin,
) {
  override queryset = QuerySet.of(Book);
  override serializerClass = BookSerializer;
  override expandableFields = { publisher: PublisherSummarySerializer, authors: AuthorSerializer };
}

export class PublisherBookViewSet extends compose(PlusBookViewSet, NestedRouteMixin) {
  override parentViewSet = PublisherViewSet;
}

@Meta({ model: Book, fields: ['id', 'title', 'isbn', 'price', 'pages'] })
class ImprintBookSerializer extends ModelSerializer<Book> {}

@Meta({ model: Publisher, fields: ['id', 'slug', 'name', 'books'] })
class ImprintSerializer extends ModelSerializer<Publisher> {
  @Nested(() => ImprintBookSerializer, { many: true, writable: true }) books!: Book[];
}

export class ImprintViewSet extends ModelViewSet<Publisher> {
  override queryset = QuerySet.of(Publisher);
  override serializerClass = ImprintSerializer;
}
