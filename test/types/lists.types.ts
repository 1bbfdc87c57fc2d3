import {
  BaseFilterBackend,
  CharFilter,
  CursorPagination,
  DjangoFilterBackend,
  type DrfRequest,
  Filter,
  FilterSet,
  ListAPIView,
  ModelChoiceFilter,
  NumberFilter,
  PageNumberPagination,
  QuerySet,
} from 'nestjs-drf';

class Shelf {
  id!: number;
  slug!: string;
}

class Book {
  id!: number;
  pages!: number;
  shelf!: Shelf;
}

class PagesFilter extends Filter<number> {
  toInternalValue(text: string) {
    return Number(text) || this.fail('invalid', 'Enter a number of pages.');
  }

  override filter(books: QuerySet<Book>, pages: number) {
    return books.filter({ pages });
  }
}

class BookFilters extends FilterSet<Book> {
  static override meta = { fields: '__all__', exclude: ['id'] };

  pages = new PagesFilter();
  shelf = new ModelChoiceFilter({ queryset: (request) => QuerySet.of(Shelf).filter({ slug: request.path }) });
  // @ts-expect-error The option is lookupExpr.
  short = new NumberFilter({ lookup_expr: 'lt' });
  // @ts-expect-error Only choice filters take choices.
  title = new CharFilter({ choices: ['a'] });

  override filterQueryset(books: QuerySet<Book>) {
    // @ts-expect-error A book has no such property.
    return super.filterQueryset(books.filter({ page: 1 }));
  }
}

class ThickBooks extends BaseFilterBackend {
  filterQueryset(_request: DrfRequest, books: QuerySet<Book>) {
    return books.exclude({ pages: 1 });
  }
}

class Uncounted extends PageNumberPagination {
  override counting = false;
  override pageSize = null;
}

export class Feed extends CursorPagination {
  override ordering = ['-pages', 'id'];
}

export class BookList extends ListAPIView<Book> {
  override filterBackends = [DjangoFilterBackend, ThickBooks];
  override paginationClass = Uncounted;
  override filtersetClass = BookFilters;
  override orderingFields = ['id', ['pages', 'Length']];
}

export class EveryField extends ListAPIView<Book> {
  override orderingFields = '__all__';
  // @ts-expect-error It is no filter set.
  override filtersetClass = Shelf;
}

export async function page(request: DrfRequest): Promise<Book[] | undefined> {
  return new Uncounted().paginateQueryset(await new BookFilters().apply(request, QuerySet.of(Book)), request);
}
