// Pagination, search, ordering and filters.

import {
  BooleanFilter,
  CharFilter,
  CursorPagination,
  DjangoFilterBackend,
  FilterSet,
  LimitOffsetPagination,
  ListAPIView,
  NumberFilter,
  OrderingFilter,
  PageNumberPagination,
  QuerySet,
  SearchFilter,
} from 'nestjs-drf';
import { LessThanOrEqual, MoreThan } from 'typeorm';
import { Book } from '../models.js';
import { BookTitleSerializer } from '../serializers.js';

class Pages extends PageNumberPagination {
  override pageSize = 4;
  override pageSizeQueryParam = 'size';
  override maxPageSize = 10;
}

class Offsets extends LimitOffsetPagination {
  override defaultLimit = 4;
  override maxLimit = 10;
}

class Cursors extends CursorPagination {
  override pageSize = 5;
  override ordering = '-added';
}

class BookListView extends ListAPIView<Book> {
  override queryset = QuerySet.of(Book);
  override serializerClass = BookTitleSerializer;
}

export class PageView extends BookListView {
  override paginationClass = Pages;
  override filterBackends = [SearchFilter, OrderingFilter];
  override searchFields = ['title', '=isbn', '^publisher__name', 'authors__name'];
  override orderingFields = ['id', 'title', 'price', 'pages'];
}

export class OffsetView extends BookListView {
  override paginationClass = Offsets;
}

export class CursorView extends BookListView {
  override paginationClass = Cursors;
}

export class FilterView extends BookListView {
  override filterBackends = [DjangoFilterBackend];
  override filtersetFields = {
    title: ['exact', 'iexact', 'icontains', 'istartswith', 'iendswith'],
    price: ['exact', 'gt', 'gte', 'lt', 'lte', 'range'],
    pages: ['exact', 'in'],
    status: ['exact', 'in'],
    inStock: ['exact'],
    released: ['exact', 'gte', 'year', 'isnull'],
    added: ['gte', 'lt', 'date'],
    publisher: ['exact', 'isnull'],
    publisher__slug: ['exact'],
    authors: ['exact'],
  };
}

class BookFilterSet extends FilterSet<Book> {
  cheaperThan = new NumberFilter({ fieldName: 'price', lookupExpr: 'lt' });
  notStatus = new CharFilter({ fieldName: 'status', exclude: true });
  long = new BooleanFilter({ method: 'filterLong' });

  filterLong(queryset: QuerySet<Book>, _name: string, value: boolean) {
    return queryset.filter({ pages: value ? MoreThan(400) : LessThanOrEqual(400) });
  }
}

export class FilterSetView extends BookListView {
  override filterBackends = [DjangoFilterBackend];
  override filtersetClass = BookFilterSet;
}
