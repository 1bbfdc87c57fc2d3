import {
  Action,
  BooleanFilter,
  BulkModelMixin,
  compose,
  ConditionalRequestMixin,
  CsvExportMixin,
  DateFromToRangeFilter,
  DrfResponse,
  ExtendSchema,
  FilterSet,
  IsAdminUser,
  ModelViewSet,
  QuerySet,
  RangeFilter,
  ReadOnlyModelViewSet,
  SparseFieldsMixin,
} from 'nestjs-drf';
import { MoreThan } from 'typeorm';
import { RecordsCreator } from '../audited.js';
import { ChangeAllMixin } from '../change-all.js';
import { Author, Book, Publisher } from './entities.js';
import { AuthorSerializer, BookSerializer, PublisherSerializer } from './serializers.js';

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
) {
  override description = 'Anyone can read the books, and members can change them.';
  override queryset = QuerySet.of(Book);
  override serializerClass = BookSerializer;
  override expandableFields = { publisher: PublisherSerializer };
  override filtersetClass = BookFilters;
  override searchFields = ['title', '=isbn', '^publisher__name', 'authors__name'];
  override orderingFields = ['id', 'title', 'isbn', 'price', 'pages', 'status', 'released', 'publisher'];

  @Action({ detail: true, methods: ['post'], permissionClasses: [IsAdminUser] })
  @ExtendSchema({ request: null, response: BookSerializer })
  async publish() {
    const book = await this.getObject();
    const data = { status: 'published', released: book.released ?? new Date().toISOString().slice(0, 10) };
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
