import { getObjectOr404, Q, QuerySet, type Duration, type Expressions, type Where } from 'nestjs-drf';
import { MoreThan } from 'typeorm';

class Tag {
  code!: string;
}

class Publisher {
  id!: number;
  name!: string;
  founded!: string | null;
  books!: Book[];
}

class Review {
  id!: number;
  rating!: number;
  book!: Book;
}

class Book {
  id!: number;
  title!: string;
  status!: 'draft' | 'published';
  price!: string;
  pages!: number;
  sold!: number | null;
  inStock!: boolean;
  released!: string | null;
  added!: Date;
  props!: Record<string, unknown>;
  cover!: { colour: string; size: { width: number } } | null;
  words!: string[];
  publisher!: Publisher | null;
  tags!: Tag[];
  reviews!: Review[];
}

const books = QuerySet.of(Book);
const reviews = QuerySet.of(Review);
declare const publisher: Publisher;

books.filter({ title__icontains: 'a_b', released__year__gte: 2020, props__colour: 'red', tags: { code__iexact: 'x' } });
books.filter({ added__date__month__in: [1, 2], added__gt: new Date(), price__range: [1, '2.50'], pk__in: [1, '2'] });
books.filter({ publisher__name__startswith: 'N', publisher__founded__year: 1990, publisher__in: [publisher, 2] });
books.filter({ reviews__isnull: true, reviews__book__title: 'x', title__unaccent__icontains: 'e', title__search: 'x' });
books.filter({ cover__colour: 'red', cover__size__width__gt: 2, props__has_key: 'a', words__overlap: ['a'] });
books.exclude({ status__in: ['draft'], pages: MoreThan(1), id__in: reviews.subquery('book.id'), words__len: 2 });
void getObjectOr404(Book, { title__iexact: 'x' });
// @ts-expect-error There is no such lookup.
books.filter({ title__icontians: 'x' });
// @ts-expect-error Nor such a property.
books.filter({ titel__icontains: 'x' });
// @ts-expect-error Nor further in.
books.filter({ tags: { cdoe__iexact: 'x' } });
// @ts-expect-error Nor after a step.
books.filter({ publisher__nmae: 'x' });
// @ts-expect-error Pages are a number.
books.filter({ pages__gt: 'many' });
// @ts-expect-error A number has no year.
books.filter({ pages__year: 2020 });
// @ts-expect-error A year is a number.
books.filter({ released__year__gte: 'last' });
// @ts-expect-error Also after another part.
books.filter({ added__date__month__in: ['May'] });
// @ts-expect-error And after a step.
books.filter({ publisher__id__gt: 'one' });
// @ts-expect-error This takes text.
books.filter({ title__icontains: 5 });
// @ts-expect-error This takes a list.
books.filter({ id__in: 1 });
// @ts-expect-error There is no such status.
books.filter({ status__in: ['lost'] });
// @ts-expect-error This takes a boolean.
books.filter({ sold__isnull: 'yes' });
// @ts-expect-error A lookup beside it does not excuse a wrong value.
books.filter({ pages__gt: 1, title: true });

books.filter(Q.or({ status: 'draft' }, Q.and({ pages__gt: 400 }, Q.not({ tags: { code: 'old' } }))));
books.filter({ reviews: Q.or({ rating: 1 }, { rating__gte: 5 }) });
books.filter(Q.or(...['a', 'b'].map((word) => ({ title__icontains: word }))));
books.filter(Q.and(...['a', 'b'].map((word) => Q.or({ title__icontains: word }, { tags: { code: word } }))));
export const unchecked = Q.or({ status: 'draft' }, Q.not({ pages__gt: 1 }));
export const checked = Q.and<Book>({ status: 'draft' }, unchecked);
export const declared: Where<Book> = [checked, { pages__lt: 5 }];
books.filter(unchecked).exclude(checked).filter(declared);
// @ts-expect-error The names are checked at any depth.
books.filter(Q.or({ status: 'draft' }, Q.and({ pages__gt: 400 }, Q.not({ tags: { cdoe: 'old' } }))));
// @ts-expect-error And the values.
books.filter(Q.not({ pages__gt: 'many' }));
// @ts-expect-error This one is about books.
reviews.filter(checked);

books.filter(({ field }) => ({ sold__gt: field('pages'), title: field('publisher.name') }));
books.filter(({ exists, outerRef }) => Q.not(exists(reviews.filter({ book: outerRef('pk') }))));
books.orderBy(({ lower, desc }) => [desc('released', { nulls: 'last' }), lower('title')], '-added__year');
// @ts-expect-error There is no such path.
books.filter(({ field }) => ({ sold__gt: field('pgaes') }));
// @ts-expect-error Months have no fixed length.
books.annotate((e) => ({ due: e.add('added', e.timedelta({ days: 1, months: 1 })) }));
// @ts-expect-error Text goes in value().
books.annotate(({ concat }) => ({ label: concat('title', ' - ') }));

export const doubled = ({ multiply }: Expressions<Book>) => multiply('pages', 2);

export async function expressions(): Promise<unknown[]> {
  const row: {
    twice: number;
    cost: string;
    left: number | null;
    sales: number;
    label: string;
    size: 'long' | 'short';
    month: Date;
    due: Date;
    reissue: string | null;
    year: number | null;
    best: number | null;
    total: number;
    codes: string[];
    more: number;
  } = await books
    .annotate((e) => ({
      twice: doubled(e),
      cost: e.multiply('price', 'pages'),
      left: e.subtract('pages', 'sold'),
      sales: e.coalesce('sold', 0),
      label: e.concat('title', e.value(' by '), e.lower('publisher.name')),
      size: e.case(e.when({ pages__gt: 400 }, e.value('long')), { default: e.value('short') }),
      month: e.trunc('added', 'month'),
      due: e.add('added', e.timedelta({ days: 'pages', hours: 2 })),
      reissue: e.add('released', e.timedelta({ weeks: 52 })),
      year: e.extract('released', 'year'),
      best: e.subquery(reviews.filter({ book: e.outerRef('pk') }).orderBy('-rating'), 'rating'),
      total: e.subquery(reviews, ({ count }) => count()),
      codes: e.arrayAgg('tags.code'),
      good: e.sum('reviews.rating', { where: { rating__gt: 3 }, distinct: true }),
    }))
    .annotate(({ add }) => ({ more: add('twice', 1) }))
    .filter({ more__gt: 2 })
    .get();
  await books.update(({ add, field }) => ({ pages: add(field('pages'), 1), price: add('price', 1) }));
  await books.update(({ value }) => ({ status: value('draft'), sold: null, pages: () => 'pages + 1' }));
  // @ts-expect-error A truth is no title.
  await books.update(({ matches }) => ({ title: matches({ inStock: true }) }));
  // @ts-expect-error Nor is a text a number.
  await books.update(({ lower }) => ({ inStock: lower('title') }));
  // @ts-expect-error These conditions are about reviews.
  books.annotate(({ sum }) => ({ good: sum('reviews.rating', { where: { pages__gt: 3 } }) }));
  return [row];
}

export const byStatus = books
  .groupBy('status', 'publisher', 'added__year')
  .annotate(({ count, sum }) => ({ n: count('id'), long: sum('pages', { where: { pages__gt: 400 } }) }))
  .annotate(({ divide, max }) => ({ share: divide('long', 'n'), dearest: max('price') }));

export async function groups(): Promise<unknown[]> {
  const rows: {
    status: 'draft' | 'published';
    publisher: number | null;
    added__year: number;
    n: number;
    long: number | null;
    share: number | null;
    dearest: string | null;
  }[] = await byStatus.filter({ n__gt: 2 }).orderBy('-n').toArray();
  // @ts-expect-error A group has no title.
  byStatus.orderBy('title');
  // @ts-expect-error There is no such key.
  books.groupBy('stauts');
  // @ts-expect-error A count is a number.
  byStatus.filter({ n__gt: 'two' });
  return rows;
}

books.filter({ publisher__pk: 1, reviews__pk__in: [1, 2], words__0: 'a', words__1__icontains: 'b' });
// @ts-expect-error The items are text.
books.filter({ words__0: true });
// @ts-expect-error A title has no items.
books.filter({ title__0: 'a' });

export async function lengthsOfTime(week: Duration): Promise<unknown[]> {
  const aged = books.annotate(({ difference, now, cast, field }) => ({
    age: difference(now(), 'added'),
    wait: difference('released', 'added'),
    start: cast('released', 'datetime'),
    word: field('words__0'),
  }));
  const row: { age: Duration; wait: Duration | null; start: Date | null; word: string | null } = await aged
    .filter({ age__gt: week, wait__range: [week, '30 00:00:00'] })
    .filter(({ timedelta }) => ({ wait__lte: timedelta({ days: 3 }) }))
    .orderBy('-age')
    .get();
  const totals: { mean: Duration | null; all: Duration | null; pages: number | null } = await aged.aggregate(
    ({ avg, sum }) => ({ mean: avg('age'), all: sum('wait', { where: { pages__gt: 1 } }), pages: avg('pages') }),
  );
  return [row, totals];
}
