import {
  BooleanField,
  CharField,
  ChoiceField,
  CurrentUserDefault,
  DateField,
  DateTimeField,
  DecimalField,
  DictField,
  DurationField,
  EmailField,
  FileField,
  FloatField,
  HiddenField,
  HyperlinkedModelSerializer,
  IntegerField,
  IPAddressField,
  JSONField,
  ListField,
  Meta,
  ModelSerializer,
  MultipleChoiceField,
  Nested,
  PrimaryKeyRelatedField,
  QuerySet,
  ReadOnlyField,
  RegexField,
  Serializer,
  SerializerMethodField,
  SlugField,
  SlugRelatedField,
  StringRelatedField,
  TimeField,
  UniqueTogetherValidator,
  type UploadedFile,
  URLField,
  UUIDField,
  ValidationError,
} from 'nestjs-drf';
import { User } from './auth.js';
import { Author, Book, Publisher, Review, Student, Tag, Workspace } from './models.js';

const PLAIN_TIME = '%Y-%m-%d %H:%M:%S';

@Meta({
  model: Student,
  fields: ['id', 'name', 'age', 'grade', 'createTime', 'updateTime', 'creator'],
  readOnlyFields: ['creator'],
})
export class StudentSerializer extends ModelSerializer<Student> {
  @DateTimeField({ format: PLAIN_TIME, readOnly: true }) createTime!: Date;
}

@Meta({ model: Author, fields: '__all__' })
export class AuthorSerializer extends ModelSerializer<Author> {}

@Meta({ model: Tag, fields: '__all__' })
export class TagSerializer extends ModelSerializer<Tag> {}

@Meta({ model: Book, fields: '__all__' })
export class BookSerializer extends ModelSerializer<Book> {}

@Meta({ model: Book, fields: ['id', 'title'] })
export class BookTitleSerializer extends ModelSerializer<Book> {}

@Meta({
  model: Publisher,
  fields: ['url', 'slug', 'name', 'books'],
  extraKwargs: { url: { lookupField: 'slug' }, books: { required: false } },
})
export class PublisherSerializer extends HyperlinkedModelSerializer<Publisher> {}

@Meta({ model: Book, exclude: ['summary', 'added'], depth: 1 })
export class DeepBookSerializer extends ModelSerializer<Book> {}

@Meta({
  model: Review,
  fields: ['id', 'book', 'rating', 'text', 'user', 'username'],
  validators: [new UniqueTogetherValidator({ queryset: QuerySet.of(Review), fields: ['book', 'user'] })],
})
export class ReviewSerializer extends ModelSerializer<Review> {
  @HiddenField({ default: new CurrentUserDefault() }) user!: User;
  @CharField({ source: 'user.username', readOnly: true }) username!: string;
}

/** Every way to show or write a relation, and the validation hooks. */
@Meta({
  model: Book,
  // prettier-ignore
  fields: [
    'id', 'name', 'isbn', 'price', 'pages', 'status', 'released', 'publisher',
    'publisherName', 'authors', 'authorIds', 'byline', 'reviews', 'isLong',
  ],
  extraKwargs: { price: { minValue: 0 }, isbn: { minLength: 10, writeOnly: true } },
})
export class CatalogueSerializer extends ModelSerializer<Book> {
  @CharField({ source: 'title', maxLength: 50 })
  name!: string;

  @SlugRelatedField({ slugField: 'slug', queryset: QuerySet.of(Publisher), allowNull: true })
  publisher!: Publisher | null;

  @CharField({ source: 'publisher.name', readOnly: true, allowNull: true })
  publisherName!: string | null;

  @Nested(() => AuthorSerializer, { many: true, readOnly: true })
  authors!: Author[];

  @PrimaryKeyRelatedField({
    source: 'authors',
    many: true,
    writeOnly: true,
    queryset: QuerySet.of(Author).exclude({ email: '' }),
  })
  authorIds!: Author[];

  @StringRelatedField({ source: 'authors', many: true, readOnly: true })
  byline!: string[];

  @Nested(() => ReviewSerializer, { many: true, readOnly: true })
  reviews!: Review[];

  @SerializerMethodField()
  isLong!: boolean;

  getIsLong(book: Book) {
    return book.pages > 400;
  }

  validateName(value: string) {
    if (value.toLowerCase().includes('draft')) throw new ValidationError('A title cannot say draft.');
    return value.toUpperCase();
  }

  override validate(attrs: Partial<Book>) {
    if (attrs.status === 'published' && !attrs.released) {
      throw new ValidationError({ released: 'A published book needs a date.' });
    }
    if (Number(attrs.price) === 0) throw new ValidationError('A book cannot be free.');
    return attrs;
  }
}

@Meta({ model: Workspace, fields: ['id', 'name', 'owner', 'members', 'createdAt'] })
export class WorkspaceSerializer extends ModelSerializer<Workspace> {
  @ReadOnlyField({ source: 'owner.username' })
  owner!: string;

  @PrimaryKeyRelatedField({ many: true, required: false, queryset: QuerySet.of(User).orderBy('id') })
  members!: User[];
}

@Meta({ model: Workspace, fields: ['id', 'name', 'owner', 'members', 'createdAt', 'seenBy'] })
export class StaffWorkspaceSerializer extends WorkspaceSerializer {
  @SerializerMethodField() seenBy!: string;

  getSeenBy() {
    return `${this.context.request?.user?.username}:${this.context.view?.action}`;
  }
}

export class LineSerializer extends Serializer {
  @CharField({ maxLength: 8 }) sku!: string;
  @IntegerField({ minValue: 1, default: 1 }) quantity!: number;
}

export class AddressSerializer extends Serializer {
  @CharField() city!: string;
  @RegexField({ regex: /^\d{5}$/, required: false }) zip?: string;
}

/** Nesting with no model behind it. */
export class OrderSerializer extends Serializer {
  @CharField({ errorMessages: { required: 'Say who is ordering.' } }) customer!: string;
  @BooleanField({ default: false }) gift!: boolean;
  @Nested(() => AddressSerializer) address!: object;
  @Nested(() => AddressSerializer, { required: false, allowNull: true }) billing?: object | null;
  @Nested(() => LineSerializer, { many: true, allowEmpty: false, maxLength: 3 }) lines!: object[];
}

/** One of each field. The view validates it as partial, so a case sends only what it tries. */
export class FieldsSerializer extends Serializer {
  @BooleanField() boolean?: boolean;
  @BooleanField({ allowNull: true }) booleanNull?: boolean | null;
  @CharField({ minLength: 2, maxLength: 5 }) char?: string;
  @CharField({ allowBlank: true, allowNull: true, trimWhitespace: false }) charLoose?: string | null;
  @EmailField() email?: string;
  @RegexField({ regex: /^[a-z]+\d$/ }) regex?: string;
  @SlugField() slug?: string;
  @URLField() url?: string;
  @UUIDField() uuid?: string;
  @IPAddressField() ip?: string;
  @IntegerField({ minValue: -10, maxValue: 1000 }) integer?: number;
  @FloatField({ minValue: -10, maxValue: 1000 }) float?: number;
  @DecimalField({ maxDigits: 5, decimalPlaces: 2 }) decimal?: string;
  @DecimalField({ maxDigits: 30, decimalPlaces: 10 }) decimalWide?: string;
  @DateField() date?: string;
  @DateField({ format: '%d/%m/%Y', inputFormats: ['%d/%m/%Y', 'iso-8601'] }) dateCustom?: string;
  @DateTimeField() datetime?: Date;
  @DateTimeField({ format: PLAIN_TIME }) datetimePlain?: Date;
  @TimeField() time?: string;
  @DurationField() duration?: unknown;
  @ChoiceField({ choices: ['red', 'green'] }) choice?: string;
  @ChoiceField({
    choices: [
      [1, 'One'],
      [2, 'Two'],
    ],
  })
  choiceInt?: number;
  @MultipleChoiceField({ choices: ['a', 'b', 'c'] }) choices?: string[];
  @ListField({ child: new IntegerField(), maxLength: 3 }) list?: number[];
  @DictField({ child: new IntegerField() }) dict?: Record<string, number>;
  @JSONField() json?: unknown;
}

export class UploadSerializer extends Serializer {
  @CharField() title!: string;
  @FileField({ maxLength: 20 }) file!: UploadedFile;
}
