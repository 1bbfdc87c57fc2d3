import { Controller, Module } from '@nestjs/common';
import {
  Action,
  AllowAny,
  APIView,
  apiView,
  compose,
  CreateModelMixin,
  DefaultRouter,
  DestroyModelMixin,
  DrfModule,
  type DrfRequest,
  DrfResponse,
  GenericAPIView,
  GenericViewSet,
  include,
  IsAdminUser,
  IsAuthenticated,
  type Kwargs,
  ListAPIView,
  ListModelMixin,
  Meta,
  type MixinBase,
  ModelSerializer,
  ModelViewSet,
  ModelViewSetController,
  PageNumberPagination,
  path,
  type PermissionClasses,
  QuerySet,
  RetrieveUpdateAPIView,
  type SerializerOptions,
  ViewSet,
} from 'nestjs-drf';
import type { DataSource } from 'typeorm';

declare function expectType<T>(value: T): void;

class Book {
  id!: number;
  title!: string;
  shelf!: Shelf;
}

class Shelf {
  code!: string;
}

@Meta({ model: Book, fields: ['id', 'title'] })
class BookSerializer extends ModelSerializer<Book> {
  shout(): string {
    return 'hey';
  }
}

@Controller('books')
export class Books extends ModelViewSetController<Book> {
  override queryset = QuerySet.of(Book).orderBy('-id');
  override serializerClass = BookSerializer;
  override permissionClasses = [IsAuthenticated];
  override paginationClass = null;
  limit = 3;

  constructor(private readonly dataSource: DataSource) {
    super();
  }

  override getQueryset() {
    // @ts-expect-error A book has no author.
    super.getQueryset().filter({ author: 1 });
    return super.getQueryset().filter({ title: 'x' });
  }

  override async initial(request: DrfRequest) {
    await super.initial(request);
  }

  override async list(request: DrfRequest) {
    const response = await super.list(request);
    response.headers.set('X-Source', this.dataSource.options.type);
    return response;
  }

  override retrieve() {
    return new DrfResponse({});
  }

  override async performCreate(serializer: BookSerializer) {
    expectType<Book>(await serializer.save());
  }

  override performDestroy(book: Book) {
    return super.performDestroy(book);
  }

  @Action({ detail: true, methods: ['post', 'PUT'], permissionClasses: [IsAdminUser], serializerClass: BookSerializer })
  async rename(request: DrfRequest) {
    const book = await this.getObject();
    expectType<string>(book.title);
    await this.load(book, 'shelf');
    // @ts-expect-error It is a column.
    await this.load(book, 'title');
    expectType<string>(this.getSerializer({ instance: book, data: request.data }).shout());
    expectType<Book[]>(await this.getSerializer({ data: [], many: true }).save());
    // @ts-expect-error A list has not the item's methods.
    this.getSerializer({ many: true }).shout();
    expectType<Book[] | undefined>(await this.paginateQueryset(this.getQueryset()));
  }

  @Action<Books>({ detail: false, limit: 5, queryset: QuerySet.of(Book) })
  top() {}

  @Action({ detail: false, queryset: QuerySet.of(Shelf), paginationClass: PageNumberPagination, suffix: 'Shelves' })
  shelves() {}

  // @ts-expect-error detail is required.
  @Action({})
  vague() {}

  // @ts-expect-error The option is misspelt.
  @Action({ detail: true, permissionClass: [AllowAny] })
  open() {}
}

export class Mistaken extends ModelViewSet<Book> {
  // @ts-expect-error The queryset is of another entity.
  override queryset = QuerySet.of(Shelf);
  // @ts-expect-error It is no permission.
  override permissionClasses = [PageNumberPagination];

  // @ts-expect-error It cannot be asynchronous.
  override async getQueryset() {
    return QuerySet.of(Book);
  }

  // @ts-expect-error The object is a book.
  override performDestroy(_shelf: Shelf) {}
}

export class ManyOrOne extends ModelViewSet<Book> {
  override queryset = Book;

  override getSerializer(options?: SerializerOptions) {
    return super.getSerializer({ ...options, many: options?.many ?? Array.isArray(options?.data) });
  }
}

const Titled = <B extends MixinBase<GenericAPIView<Book>>>(Base: B) => {
  abstract class WithTitle extends Base {
    minimum = 1;
    override getQueryset() {
      return super.getQueryset().exclude({ title: '' });
    }
  }
  return WithTitle;
};

export class Composed extends compose(GenericViewSet<Book>, ListModelMixin, Titled, DestroyModelMixin) {
  override queryset = Book;
  override minimum = 2;

  override list(request: DrfRequest, kwargs: Kwargs) {
    return super.list(request, kwargs);
  }

  override getQueryset() {
    // @ts-expect-error The entity is still known after a mixin of the user's.
    return super.getQueryset().filter({ code: 'x' });
  }

  override performDestroy(book: Book) {
    expectType<string | undefined>(this.action);
    // @ts-expect-error CreateModelMixin was not picked.
    this.performCreate(book);
  }
}

// @ts-expect-error The mixin is for books.
compose(GenericViewSet<Shelf>, Titled);
// @ts-expect-error The mixin needs a generic view.
compose(ViewSet, ListModelMixin);

export class Combined extends compose(ListAPIView<Book>, CreateModelMixin) {
  override get(request: DrfRequest) {
    return super.get(request);
  }
  post(request: DrfRequest) {
    return this.create(request);
  }
}

abstract class Secured<E extends object> extends ModelViewSet<E> {
  override permissionClasses: PermissionClasses = [IsAuthenticated];
}

export class Public extends Secured<Book> {
  override permissionClasses = [AllowAny];
}

class Hello extends APIView {
  greeting = 'hello';
  get() {
    return this.greeting;
  }
}

const router = new DefaultRouter().register('books', Books).register('composed', Composed, 'composed');

@Module({
  imports: [
    DrfModule.forRoot({ pageSize: 5 }),
    DrfModule.forRootAsync({ inject: [Shelf], useFactory: async (shelf: Shelf) => ({ timeZone: shelf.code }) }),
  ],
  controllers: [
    ...include('api', router.urls),
    path('a', Hello.asView({ greeting: 'hi', permissionClasses: [AllowAny] })),
    path('b', Books.asView({ get: 'top', post: 'rename' }, { limit: 1 })),
    path('c/<int:pk>', RetrieveUpdateAPIView.asView({ queryset: QuerySet.of(Book), serializerClass: BookSerializer })),
    path(
      'd',
      apiView(['post'], (request, _kwargs, view) =>
        view
          .objects(Book)
          .count()
          .then(() => request.data),
      ),
    ),
  ],
})
export class AppModule {}

// @ts-expect-error There is no such property.
Hello.asView({ greting: 'hi' });
// @ts-expect-error There is no such action.
Books.asView({ get: 'tpo' });
// @ts-expect-error A viewset needs its actions.
Books.asView();
// @ts-expect-error There is no such setting.
DrfModule.forRoot({ page_size: 5 });
