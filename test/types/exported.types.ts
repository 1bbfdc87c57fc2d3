// What an app exports without writing its type. declarations.js has the compiler write each one out.
import {
  APIView,
  apiView,
  AuthToken,
  BulkModelMixin,
  CharField,
  compose,
  ConditionalRequestMixin,
  CsvExportMixin,
  DecimalField,
  DefaultRouter,
  type DrfRequest,
  type EntityType,
  Field,
  fieldDecorator,
  type GenericAPIView,
  type GenericViewClass,
  IsAdminUser,
  IsAuthenticated,
  ListField,
  type MixinBase,
  ModelSerializer,
  ModelViewSet,
  NestedRouteMixin,
  or,
  PageNumberPagination,
  path,
  PrimaryKeyRelatedField,
  QuerySet,
  RestoreModelMixin,
  type Serializer,
  serializerFor,
  SerializerPerActionMixin,
  SparseFieldsMixin,
  ViewSetMixin,
} from 'nestjs-drf';

export class Shelf {
  code!: string;
  books!: Book[];
}

export class Book {
  id!: number;
  title!: string;
  shelf!: Shelf;
}

export class Bulk extends compose(ModelViewSet<Book>, BulkModelMixin) {}

export class Called extends BulkModelMixin(ModelViewSet<Book>) {}

export class Plain extends ViewSetMixin(APIView) {}

export class AllStock extends compose(
  ModelViewSet<Book>,
  BulkModelMixin,
  ConditionalRequestMixin,
  CsvExportMixin,
  NestedRouteMixin,
  RestoreModelMixin,
  SerializerPerActionMixin,
  SparseFieldsMixin,
) {}

export const Titled = <B extends MixinBase<GenericAPIView<Book>>>(Base: B) => {
  abstract class WithTitle extends Base {
    override getQueryset() {
      return super.getQueryset().exclude({ title: '' });
    }

    titles() {
      return this.getQueryset().values('title', 'shelf.code');
    }
  }
  return WithTitle;
};

export const Counting = <B extends GenericViewClass>(Base: B) => {
  abstract class WithCount extends BulkModelMixin(Base) {
    count = 0;
  }
  return WithCount;
};

export const Named =
  (label: string) =>
  <B extends MixinBase<APIView>>(Base: B) => {
    abstract class WithName extends Base {
      override getViewName() {
        return label;
      }
    }
    return WithName;
  };

export class Mixed extends compose(ModelViewSet<Book>, Titled, Counting, SparseFieldsMixin, Named('Books')) {}

export const viewSetOf = <E extends object>(entity: EntityType<E>) => {
  return class extends compose(ModelViewSet<E>, BulkModelMixin) {
    override queryset = QuerySet.of(entity);
  };
};

export class Made extends viewSetOf(Book) {}

export const Stamped = <B extends MixinBase<Serializer>>(Base: B) => {
  abstract class WithStamp extends Base {
    override getFields() {
      return super.getFields();
    }
  }
  return WithStamp;
};

export class BookSerializer extends compose(ModelSerializer<Book>, Stamped) {}

export const serializerOf = <E extends object>() => {
  return class extends ModelSerializer<E> {};
};

export class ShelfSerializer extends serializerOf<Shelf>() {}

export class DtoSerializer extends serializerFor(Book) {}

/** A paginator has protected members, so its mixin says what it returns. */
export function Short<B extends MixinBase<PageNumberPagination>>(Base: B): B {
  abstract class ShortPages extends Base {
    override pageSize = 5;
  }
  return ShortPages;
}

export class Pages extends Short(PageNumberPagination) {}

export class Token extends AuthToken(() => Shelf) {}

export const ColorField = fieldDecorator(
  class extends Field {
    override toRepresentation(value: unknown) {
      return String(value);
    }
  },
);

export const CodeField = fieldDecorator(class extends CharField {});

export const MoneyField = fieldDecorator(class extends DecimalField {});

export const OwnKeyField = fieldDecorator(class extends PrimaryKeyRelatedField {});

export const fields = {
  color: new ColorField(),
  words: new ListField({ child: new CharField() }),
  shelf: new PrimaryKeyRelatedField({ queryset: Shelf }),
};

export const list = BookSerializer.manyInit({ instance: [] });
export const books = QuerySet.of(Book).filter({ title: 'Salt Road' }).prefetchRelated('shelf.books');
export const rows = books.values('id', 'shelf.code');
export const first = () => books.first();
export const permission = or(IsAdminUser, IsAuthenticated);
export const hello = apiView(['GET'], (request: DrfRequest) => ({ method: request.method }));
export const view = Bulk.asView({ get: 'list' });
export const router = new DefaultRouter();
export const urls = [path('hello/', hello), path('books/', view)];
