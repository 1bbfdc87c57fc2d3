import { Injectable } from '@nestjs/common';
import {
  Action,
  BulkModelMixin,
  compose,
  CreateAPIView,
  DefaultRouter,
  ModelViewSet,
  obtainAuthToken,
  path,
  SparseFieldsMixin,
} from 'nestjs-drf';
import { AccessToken, TokenVerifyView } from 'nestjs-drf/jwt';
import { DataSource, QueryRunnerAlreadyReleasedError } from 'typeorm';
import { Book, Customer, Genre } from './entities.js';
import { WithoutDrafts } from './mixins.js';
import { BookSerializer, CustomerSerializer, GenreSerializer, OrderSerializer } from './serializers.js';

@Injectable()
export class BookViewSet extends compose(ModelViewSet<Book>, BulkModelMixin, SparseFieldsMixin, WithoutDrafts) {
  override queryset = Book;
  override serializerClass = BookSerializer;

  constructor(private readonly dataSource: DataSource) {
    super();
  }

  /** Breaks the unique constraint through TypeORM, with no validation before it. */
  @Action({ detail: true, methods: ['post'] })
  async copy() {
    const { title, price } = await this.getObject();
    await this.dataSource.getRepository(Book).insert({ title, price });
  }

  /** Throws what TypeORM throws in a transaction whose connection has broken. */
  @Action({ detail: false })
  released() {
    throw new QueryRunnerAlreadyReleasedError();
  }
}

export class CustomerViewSet extends ModelViewSet<Customer> {
  override queryset = Customer;
  override serializerClass = CustomerSerializer;

  @Action({ detail: true })
  async jwt() {
    return { token: await (await AccessToken.forUser(await this.getObject())).encode() };
  }
}

export class GenreViewSet extends ModelViewSet<Genre> {
  override queryset = Genre;
  override serializerClass = GenreSerializer;
}

export class OrderView extends CreateAPIView {
  override serializerClass = OrderSerializer;
}

export class VerifyView extends TokenVerifyView {}

export const router = new DefaultRouter();
router.register('books', BookViewSet, 'book');
router.register('customers', CustomerViewSet, 'customer');
router.register('genres', GenreViewSet, 'genre');

export const urls = [
  ...router.urls,
  path('orders/', OrderView),
  path('token/', obtainAuthToken),
  path('verify/', VerifyView),
];
