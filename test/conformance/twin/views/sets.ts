// Viewsets: routed, bound by hand, and with extra actions.

import {
  Action,
  compose,
  CreateModelMixin,
  type DrfRequest,
  DrfResponse,
  ExtendSchema,
  GenericViewSet,
  type Kwargs,
  ListModelMixin,
  ModelViewSet,
  QueryDict,
  QuerySet,
  ReadOnlyModelViewSet,
  RetrieveModelMixin,
  status,
  ViewSet,
} from 'nestjs-drf';
import { Author, Book, Publisher, Student, Tag } from '../models.js';
import * as serializers from '../serializers.js';

const ONE_OR_MANY = { anyOf: [serializers.StudentSerializer, [serializers.StudentSerializer]] };

export class StudentViewSet extends ModelViewSet<Student> {
  override queryset = QuerySet.of(Student);
  override serializerClass = serializers.StudentSerializer;

  @ExtendSchema({ request: ONE_OR_MANY, response: ONE_OR_MANY })
  override async create(request: DrfRequest) {
    const serializer = this.getSerializer({ data: request.data, many: Array.isArray(request.data) });
    await serializer.isValid({ raiseException: true });
    await serializer.save({ creator: request.user ?? null });
    return new DrfResponse(serializer.data, { status: status.HTTP_201_CREATED });
  }
}

export class BookViewSet extends ModelViewSet<Book> {
  override queryset = QuerySet.of(Book);
  override serializerClass = serializers.BookSerializer;

  override getSerializerClass() {
    return this.action === 'latest' ? serializers.BookTitleSerializer : this.serializerClass;
  }

  override async performDestroy(book: Book) {
    if (book.status === 'published') await this.objects(Book).filter({ id: book.id }).update({ status: 'retired' });
    else await super.performDestroy(book);
  }

  @Action({ detail: false })
  @ExtendSchema({ response: [serializers.BookTitleSerializer] })
  latest() {
    const books = this.getQueryset().orderBy('-id').slice(0, 3);
    return new DrfResponse(this.getSerializer({ instance: books, many: true }).data);
  }

  @Action({ detail: true, methods: ['put', 'post'], urlPath: 'set-price' })
  async setPrice(request: DrfRequest) {
    const data = {
      price: (request.data instanceof QueryDict ? request.data.get('price') : request.data?.price) ?? null,
    };
    const serializer = this.getSerializer({ instance: await this.getObject(), data, partial: true });
    await serializer.isValid({ raiseException: true });
    await serializer.save();
    return new DrfResponse({ price: (await serializer.data).price });
  }

  @Action({ detail: true, mapping: { delete: 'wipe' } })
  about(_request: DrfRequest, { pk }: Kwargs) {
    return new DrfResponse({
      action: this.action,
      detail: this.detail,
      basename: this.basename,
      kwargs: this.kwargs,
      link: this.reverseAction('set-price', { args: [pk!] }),
    });
  }

  async wipe() {
    const { id } = await this.getObject();
    await this.objects(Book).filter({ id }).update({ summary: '' });
    return new DrfResponse({ action: this.action });
  }
}

export class AuthorViewSet extends ReadOnlyModelViewSet<Author> {
  override queryset = QuerySet.of(Author);
  override serializerClass = serializers.AuthorSerializer;
}

export class TagViewSet extends compose(GenericViewSet<Tag>, CreateModelMixin, ListModelMixin, RetrieveModelMixin) {
  override queryset = QuerySet.of(Tag);
  override serializerClass = serializers.TagSerializer;
}

export class PublisherViewSet extends ModelViewSet<Publisher> {
  override queryset = QuerySet.of(Publisher);
  override serializerClass = serializers.PublisherSerializer;
  override lookupField = 'slug';
}

export class CatalogueViewSet extends ModelViewSet<Book> {
  override queryset = QuerySet.of(Book);
  override serializerClass = serializers.CatalogueSerializer;
}

export class DeepBookViewSet extends ReadOnlyModelViewSet<Book> {
  override queryset = QuerySet.of(Book);
  override serializerClass = serializers.DeepBookSerializer;
  override lookupValueRegex = '\\d+';
}

export class ColourViewSet extends ViewSet {
  list() {
    return new DrfResponse(['red', 'green']);
  }

  retrieve(_request: DrfRequest, { pk }: Kwargs) {
    return new DrfResponse({ colour: pk });
  }
}

export class HandBoundViewSet extends GenericViewSet<Student> {
  override queryset = QuerySet.of(Student);
  override serializerClass = serializers.StudentSerializer;

  async oldest() {
    const student = await this.getQueryset().orderBy('-age', 'id').first();
    return new DrfResponse({ action: this.action, name: student?.name });
  }

  async age(_request: DrfRequest, { pk }: Kwargs) {
    return new DrfResponse({ action: this.action, pk, age: (await this.getObject()).age });
  }

  async birthday() {
    const student = await this.getObject();
    student.age += 1;
    await this.manager.save(student);
    return new DrfResponse({ action: this.action, age: student.age });
  }
}
