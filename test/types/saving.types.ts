import {
  AggregateModelMixin,
  CharFilter,
  compose,
  FilterSet,
  LookupChoiceFilter,
  ModelViewSet,
  NumberFilter,
  QuerySet,
  TypedChoiceFilter,
  type DrfRequest,
} from 'nestjs-drf';

class Book {
  id!: number;
  title!: string;
  size!: { width: number };
  editor!: Book | null;
}

declare const book: Book;
const books = QuerySet.of(Book);

export const saved: Promise<Book> = books.save(book, { fields: ['title', 'size.width'] });
export const count: Promise<number> = books.bulkUpdate([book, { id: 1, editor: 2 }], ['editor']);
export const stored: Promise<Book[]> = books.bulkCreate([{ title: 'A' }], {
  updateConflicts: true,
  uniqueFields: ['pk'],
  updateFields: ['title'],
});
// An entity needs no annotation to be saved through a queryset that has one.
void books.annotate(({ length }) => ({ letters: length('title') })).save(book);
// @ts-expect-error There is no such field.
void books.save(book, { fields: ['titel'] });
// @ts-expect-error There is no such field.
void books.bulkUpdate([book], ['titel']);
// @ts-expect-error The value has another type.
void books.bulkUpdate([{ id: 1, title: 2 }], ['title']);
// @ts-expect-error There is no such field.
void books.bulkCreate([], { updateConflicts: true, uniqueFields: ['isbn'], updateFields: ['title'] });

export class BookFilters extends FilterSet<Book> {
  static override meta = {
    fields: ['title'],
    filterOverrides: { string: { filterClass: CharFilter, extra: () => ({ lookupExpr: 'icontains' }) } },
  };

  id = new LookupChoiceFilter({ filterClass: NumberFilter, lookupChoices: ['lt', ['gt', 'Above']] });
  width = new TypedChoiceFilter({ fieldName: 'size__width', choices: ['1', '2'], coerce: Number });
}

export class BookViewSet extends compose(ModelViewSet<Book>, AggregateModelMixin) {
  override groupFields = ['title'];
  override aggregateFields = { id: ['max'] };

  override async prepareQueryset(request: DrfRequest) {
    await request.loadBody();
  }
}
