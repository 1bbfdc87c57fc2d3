import { CharField, Meta, ModelSerializer, OrderingFilter, QuerySet, SerializerMethodField } from 'nestjs-drf';
import { startShelf, startupError, Volume, VolumeList } from './shelf.js';

const sorted = (orderingFields, more = {}) => ({ filterBackends: [OrderingFilter], orderingFields, ...more });
const withCount = QuerySet.of(Volume).annotate(({ count }) => ({ writerCount: count('writers') }));

@Meta({
  model: Volume,
  fields: ['id', 'name', 'pressName', 'price', 'writers', 'extra', 'shout', 'pin'],
  extraKwargs: { price: { writeOnly: true } },
})
class ShownSerializer extends ModelSerializer {
  @CharField({ source: 'title' }) name;
  @CharField({ source: 'press.name', readOnly: true, allowNull: true }) pressName;
  @SerializerMethodField() shout;

  getShout(volume) {
    return volume.title.toUpperCase();
  }
}

class SometimesCounted extends VolumeList {
  filterBackends = [OrderingFilter];
  orderingFields = ['writerCount'];

  getQueryset() {
    if (!this.request.queryParams.has('count')) return super.getQueryset();
    return super.getQueryset().annotate(({ count }) => ({ writerCount: count('writers') }));
  }
}

describe('OrderingFilter', () => {
  let shelf;
  beforeAll(async () => {
    shelf = await startShelf(
      {
        listed: sorted(['price', ['pageCount', 'Length'], 'inStock', 'size__height'], { ordering: '-added' }),
        related: sorted(['press__name'], { queryset: QuerySet.of(Volume).exclude({ press: null }) }),
        all: sorted('__all__', { queryset: withCount }),
        shown: sorted(undefined, { serializerClass: ShownSerializer }),
        named: sorted(['secret']),
        empty: sorted([]),
        sometimes: SometimesCounted,
      },
      { settings: { fieldNaming: 'snake_case', orderingParam: 'sort' } },
    );
  });
  afterAll(() => shelf.close());

  const UNSORTED = [1, 2, 3, 4, 5];

  test.each([
    ['listed', '', [5, 4, 3, 2, 1]],
    ['listed', 'page_count', [4, 2, 1, 5, 3]],
    ['listed', 'price', [2, 4, 1, 3, 5]],
    ['listed', 'price, page_count', [4, 2, 1, 3, 5]],
    ['listed', '-in_stock,-price', [3, 1, 4, 5, 2]],
    ['listed', 'nope,page_count,-page_count', [4, 2, 1, 5, 3]],
    ['listed', '-size__height', UNSORTED],
    ['related', 'press__name', [2, 5, 1, 4]],
    ['all', '-page_count', [3, 5, 1, 2, 4]],
    ['all', 'writer_count', [4, 2, 5, 1, 3]],
    ['shown', 'title', [4, 3, 2, 1, 5]],
    ['named', 'secret', [5, 4, 3, 2, 1]],
    ['sometimes', 'writer_count&count', [4, 2, 5, 1, 3]],
    ['sometimes', 'writer_count', UNSORTED],
  ])('%s sorts by %j', async (view, text, expected) => {
    expect(await shelf.ids(`/${view}?sort=${text}`)).toEqual(expected);
  });

  test.each(['title', 'pageCount', '--price', 'price;DROP TABLE volume', '(SELECT 1)', '__proto__', '?'])(
    'ignores %j, which is not listed',
    async (text) => {
      expect(await shelf.ids(`/listed?sort=${encodeURIComponent(text)}`)).toEqual([5, 4, 3, 2, 1]);
    },
  );

  test.each([
    ['all', 'secret'],
    ['all', 'pin'],
    ['all', '-press__name'],
    ['all', '-writers'],
    ['all', '-extra'],
    ['shown', 'price'],
    ['shown', 'page_count'],
    ['shown', '-writers'],
    ['shown', '-extra'],
    ['shown', 'shout'],
    ['shown', 'pin'],
    ['empty', '-id'],
  ])('%s gives nothing away through %j', async (view, text) => {
    expect(await shelf.ids(`/${view}?sort=${text}`)).toEqual(UNSORTED);
  });
});

test.each([
  [sorted(['prise']), /VolumeList\.orderingFields names 'prise'/],
  [sorted(['writers__lastName']), /has no single value to sort by/],
  [sorted(['extra']), /has no single value to sort by/],
  [sorted('price'), /a list of names, or '__all__'/],
  [sorted(['price'], { ordering: ['-prise'] }), /VolumeList\.ordering names 'prise'/],
])('start-up refuses %j', async (view, message) => {
  expect(await startupError(view)).toMatch(message);
});
