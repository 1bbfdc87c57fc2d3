import {
  Action,
  AggregateModelMixin,
  BooleanFilter,
  BulkModelMixin,
  compose,
  ConditionalRequestMixin,
  CsvExportMixin,
  DateFromToRangeFilter,
  type DrfRequest,
  DrfResponse,
  ExtendSchema,
  FilterSet,
  IsAdminUser,
  ModelViewSet,
  QuerySet,
  RangeFilter,
  ReadOnlyModelViewSet,
  type SearchFieldsOf,
  SparseFieldsMixin,
} from 'nestjs-drf';
import { MoreThan } from 'typeorm';
import { RecordsCreator } from '../audited.js';
import { ChangeAllMixin } from '../change-all.js';
import { Author, Book, Publisher } from './entities.js';
import { AuthorSerializer, BookSerializer, DiscountSerializer, PublisherSerializer } from './serializers.js';

class BookFilters extends FilterSet<Book> {
  static override meta = {
    fields: { status: ['exact'], publisher: ['exact'], authors: ['exact'], title: ['icontains'] },
  };

  price = new RangeFilter();
  released = new DateFromToRangeFilter();
  isLong = new BooleanFilter({ method: 'filterLong' });

  filterLong(books: QuerySet<Book>, _name: string, long: boolean) {
    return long ? books.filter({ pages: MoreThan(400) }) : books.exclude({ pages: MoreThan(400) });
  }
}

export class BookViewSet extends compose(
  ModelViewSet<Book>,
  RecordsCreator,
  BulkModelMixin,
  ChangeAllMixin,
  ConditionalRequestMixin,
  SparseFieldsMixin,
  CsvExportMixin,
  AggregateModelMixin,
) {
  override description = 'Anyone can read the books, and members can change them. Only staff can publish one.';
  override queryset = QuerySet.of(Book);
  override serializerClass = BookSerializer;
  override expandableFields = { publisher: PublisherSerializer };
  override filtersetClass = BookFilters;
  override searchFields: SearchFieldsOf<Book> = ['title', '=isbn', '^publisher__name', 'authors__name'];
  override orderingFields = ['id', 'title', 'isbn', 'price', 'pages', 'status', 'released', 'publisher'];
  override groupFields = ['status', 'publisher__name', 'authors__name', 'released__year'];
  override aggregateFields = { pages: ['sum', 'avg'], price: ['min', 'max'] };

  @Action({ detail: true, methods: ['post'] })
  @ExtendSchema({ request: DiscountSerializer, response: BookSerializer })
  async discount(request: DrfRequest) {
    const book = await this.getObject();
    const discount = new DiscountSerializer({ data: request.data });
    await discount.isValid({ raiseException: true });
    const cents = Math.round(Number(book.price) * (100 - discount.validatedData.percent));
    return this.change(book, { price: (cents / 100).toFixed(2) });
  }

  @Action({ detail: true, methods: ['post'], permissionClasses: [IsAdminUser] })
  @ExtendSchema({ request: null, response: BookSerializer })
  async publish() {
    const book = await this.getObject();
    return this.change(book, { status: 'published', released: book.released ?? new Date().toISOString().slice(0, 10) });
  }

  private async change(book: Book, data: Partial<Book>) {
    const serializer = this.getSerializer({ instance: book, data, partial: true });
    await serializer.isValid({ raiseException: true });
    await serializer.save();
    return new DrfResponse(serializer.data);
  }
}

export class AuthorViewSet extends ModelViewSet<Author> {
  override queryset = QuerySet.of(Author).annotate(({ count }) => ({ bookCount: count('books') }));
  override serializerClass = AuthorSerializer;
  override searchFields = ['name'];
}

export class PublisherViewSet extends ReadOnlyModelViewSet<Publisher> {
  override queryset = QuerySet.of(Publisher);
  override serializerClass = PublisherSerializer;
  override filtersetFields = ['slug'];
}
