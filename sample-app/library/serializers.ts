import { Matches, MinLength } from 'class-validator';
import {
  gettext,
  HyperlinkedModelSerializer,
  IntegerField,
  Meta,
  ModelSerializer,
  Serializer,
  serializerFor,
  SerializerMethodField,
  StringRelatedField,
  ValidationError,
} from 'nestjs-drf';
import { Author, Book, Publisher } from './entities.js';

@Meta({
  model: Book,
  // prettier-ignore
  fields: [
    'id', 'title', 'isbn', 'price', 'pages', 'isLong', 'status', 'released', 'cover',
    'publisher', 'authors', 'byline', 'creator', 'createTime',
  ],
  extraKwargs: { price: { minValue: 0 } },
})
export class BookSerializer extends ModelSerializer<Book> {
  // class-validator adds rules to the fields that come from the columns.
  @MinLength(3) title!: string;
  @Matches(/^\d{13}$/, { message: 'An ISBN has 13 digits.' }) isbn!: string;

  @StringRelatedField({ source: 'authors', many: true }) byline!: string[];
  @SerializerMethodField() isLong!: boolean;

  getIsLong(book: Book) {
    return book.pages > 400;
  }

  override validate(attrs: Partial<Book>) {
    const { status, released } = { ...this.instance, ...attrs };
    if (status === 'published' && !released)
      throw new ValidationError({ released: [gettext('A published book needs a date.')] });
    return attrs;
  }
}

export class DiscountSerializer extends Serializer {
  @IntegerField({ minValue: 1, maxValue: 90, initial: 10 }) percent!: number;
}

/** Made this way, its `data` has a type for each field. */
export class AuthorSerializer extends serializerFor({ model: Author, fields: ['id', 'name', 'born', 'bookCount'] }) {
  /** The view's queryset annotates it. */
  @IntegerField({ readOnly: true, default: 0 }) bookCount!: number;
}

@Meta({ model: Publisher, fields: ['url', 'id', 'slug', 'name', 'books'], readOnlyFields: ['books'] })
export class PublisherSerializer extends HyperlinkedModelSerializer<Publisher> {}
