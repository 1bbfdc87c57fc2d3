import { getObjectOr404, load, QuerySet, related } from 'nestjs-drf';
import { EntitySchema, In, MoreThan, Not, type FindOptionsWhere, type Repository } from 'typeorm';

class Author {
  id!: number;
  name!: string;
  books!: Book[];
}

class Book {
  id!: number;
  title!: string;
  price!: string;
  released!: Date | null;
  editor!: Author | null;
  translator!: Promise<Author>;
  authors!: Author[];
  describe(): string {
    return this.title;
  }
}

declare const author: Author;
declare const repository: Repository<Book>;
const books = QuerySet.of(Book);

export const sources: QuerySet<Book>[] = [
  QuerySet.of(repository),
  QuerySet.of(repository.createQueryBuilder('book')),
  QuerySet.of(new EntitySchema<Book>({ name: 'Book', columns: {} })),
  books.annotate(({ count }) => ({ authorCount: count('authors') })),
];

books.filter([{ editor: author }, { authors: author }]).exclude({ released: null, id: Not(In([1])) });
books.filter({ translator: { books: { id: MoreThan(1) } }, editor: 3, authors: QuerySet.of(Author) });
books.filter({ title: QuerySet.of(Author).subquery('name') });
// @ts-expect-error There is no such property.
books.filter({ titel: 'x' });
// @ts-expect-error Nor further in.
books.filter({ editor: { nmae: 'x' } });
// @ts-expect-error A title is text.
books.filter({ title: true });
declare const fromUrl: string | number, typed: FindOptionsWhere<Book>;
books.filter({ id: fromUrl, title: fromUrl }).exclude({ pk: fromUrl }).filter(typed).filter([typed]);
// @ts-expect-error A method is not a column.
books.filter({ describe: 'x' });

books.orderBy('-released', 'editor.name', 'pk').selectRelated('editor').prefetchRelated('authors.books');
books.prefetchRelated('authors', QuerySet.of(Author).orderBy('name'));
// @ts-expect-error There is no such path.
books.orderBy('-editor.nmae');
// @ts-expect-error A column is not a relation.
books.selectRelated('title');
// @ts-expect-error These are not authors.
books.prefetchRelated('authors', books);

export async function results(): Promise<unknown[]> {
  const counted = books.annotate(({ count }) => ({ authorCount: count('authors') }));
  const authorCount: number = (
    await counted
      .filter({ authorCount: MoreThan(1) })
      .orderBy('-authorCount')
      .get()
  ).authorCount;
  const total: string | null = (await books.aggregate(({ sum }) => ({ total: sum('price') }))).total;
  const rows: { title: string; 'editor.name': string | null }[] = await books.values('title', 'editor.name');
  const book: Book = await load(await getObjectOr404(Book, { id: 1 }), 'editor.books');
  await books.create({ title: 'x', editor: null, authors: [author, 2] });
  await related(book, 'authors').add(author, 2);
  // @ts-expect-error Only a to-many relation has rows to add.
  related(book, 'editor');
  // @ts-expect-error There may be no row.
  const first: Book = await books.first();
  // @ts-expect-error A queryset is not a promise of its rows.
  const awaited: Book[] = await books;
  return [authorCount, total, rows, first, awaited];
}
