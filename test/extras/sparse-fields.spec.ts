import { Controller } from '@nestjs/common';
import fc from 'fast-check';
import {
  compose,
  CursorPagination,
  Meta,
  ModelSerializer,
  ModelViewSet,
  OrderingFilter,
  PageNumberPagination,
  QuerySet,
  SerializerMethodField,
  SparseFieldsMixin,
} from 'nestjs-drf';
import {
  as,
  ChapterSerializer,
  House,
  HouseSerializer,
  startPress,
  Title,
  TitleSerializer,
  Writer,
  WriterSerializer,
} from './press.js';

@Controller('titles')
class Titles extends compose(ModelViewSet, SparseFieldsMixin) {
  override queryset = Title;
  override serializerClass = TitleSerializer;
  override filterBackends = [OrderingFilter];
  override expandableFields = {
    house: HouseSerializer,
    'house.titles': TitleSerializer,
    writers: WriterSerializer,
    chapters: ChapterSerializer,
  };
}

@Controller('paged')
class Paged extends Titles {
  override paginationClass = Object.assign(new PageNumberPagination(), { pageSize: 200 });
  override queryset = QuerySet.of(Title).prefetchRelated('writers', QuerySet.of(Writer).filter({ name: 'Ada' }));
}

@Controller('feed')
class Feed extends Titles {
  override filterBackends = [];
  override paginationClass = Object.assign(new CursorPagination(), { pageSize: 2, ordering: 'name' });
}

@Meta({
  model: Title,
  fields: ['id', 'name', 'house', 'writers', 'byline'],
  extraKwargs: { house: { writeOnly: true } },
})
class CustomSerializer extends ModelSerializer {
  @SerializerMethodField() byline;

  getByline({ writers }) {
    return writers.map(({ name }) => name).join(' & ');
  }
}

@Controller('custom')
class Custom extends Titles {
  override serializerClass = CustomSerializer;
}

class PrivateSerializer extends TitleSerializer {
  override getFields() {
    const fields = super.getFields();
    if (!this.context.request?.user) delete fields.writers;
    return fields;
  }

  override async toRepresentation(title) {
    const shown = await super.toRepresentation(title);
    return { ...shown, name: shown.name.toUpperCase(), extra: true };
  }
}

@Controller('private')
class Private extends Titles {
  override serializerClass = PrivateSerializer;
}

describe('?fields= and ?expand=', () => {
  let press, http, ids, url;

  beforeAll(async () => {
    press = await startPress({
      controllers: [Titles, Paged, Feed, Custom, Private],
      settings: { fieldNaming: 'snake_case' },
    });
    ({ http } = press);
  });
  beforeEach(async () => {
    ids = await press.reset();
    url = `/titles/${ids.salt}/`;
  });
  afterAll(() => press?.close());

  test("choose fields by their names on the wire, in the serializer's order, for one request only", async () => {
    await http
      .get(`${url}?fields=page_count, name&fields=id`)
      .expect(200, `{"id":${ids.salt},"name":"Salt","page_count":100}`);
    const whole = ['id', 'name', 'page_count', 'price', 'house', 'writers'];
    for (const query of ['', '?fields=&expand='])
      expect(Object.keys((await http.get(url + query)).body)).toEqual(whole);
  });

  test('expand relations, and choose fields inside them', async () => {
    await http
      .get(`${url}?expand=house.titles,writers,chapters&fields=house.titles.name,writers,chapters`)
      .expect(200, {
        house: { titles: [{ name: 'Salt' }, { name: 'Moss' }] },
        writers: [
          { id: ids.ada, name: 'Ada' },
          { id: ids.bea, name: 'Bea' },
        ],
        chapters: [],
      });
    await http
      .get(`${url}?expand=house&fields=house,house.slug`)
      .expect(200, { house: { id: ids.north, slug: 'north', titles: [ids.salt, ids.moss] } });
    await press.manager.update(Title, ids.salt, { house: null });
    await http.get(`${url}?expand=house&fields=house.slug`).expect(200, { house: null });
  });

  test("the allow-list applies again where the view's serializer recurs, down to the limit", async () => {
    await http.get(`${url}?expand=house.titles.writers`).expect(200, /"writers":\[\{"id":\d+,"name":"Ada"/);
    await http.get(`${url}?expand=house.titles.house.titles`).expect(400, {
      expand: ['"house.titles.house.titles" is nested too deeply. The limit is 3 levels.'],
    });
  });

  test.each([
    ['fields=nope', 'fields', 'Unknown field "nope". Choose from: id, name, page_count, price, house, writers.'],
    ['fields=secret', 'fields', 'Unknown field "secret". Choose from: id, name, page_count, price, house, writers.'],
    ['fields=writers.pin&expand=writers', 'fields', 'Unknown field "writers.pin". Choose from: id, name.'],
    [
      'fields=house.slug',
      'fields',
      'Unknown field "house.slug". "house" has no fields of its own, or is not expanded.',
    ],
    ['expand=name', 'expand', '"name" cannot be expanded.'],
    ['expand=writers.titles', 'expand', '"writers.titles" cannot be expanded.'],
    ['expand=__proto__', 'expand', '"__proto__" cannot be expanded.'],
  ])('%s is a 400', async (query, parameter, message) => {
    for (const path of [url, '/titles/', '/paged/'])
      await http.get(`${path}?${query}`).expect(400, { [parameter]: [message] });
  });

  test('any text gives an answer or a 400, and never a write-only value', async () => {
    const word = fc.constantFrom(
      'id',
      'house',
      'titles',
      'writers',
      'secret',
      'pin',
      'constructor',
      '.',
      ',',
      ' ',
      '*',
    );
    const text = fc.array(word, { maxLength: 6 }).map((words) => words.join(''));
    const property = fc.asyncProperty(text, text, async (fields, expand) => {
      const answer = await http.get('/titles/').query({ fields, expand });
      expect([200, 400]).toContain(answer.status);
      expect(answer.text).not.toMatch(/hush|"1234"/);
    });
    await fc.assert(property, { seed: 8, numRuns: 80 });
  });

  test('a field that this request is not shown cannot be expanded', async () => {
    await http.get('/custom/?expand=house').expect(400);
    await http.get('/private/?expand=writers').expect(400);
    await http.get('/private/?expand=writers').set(as('ann')).expect(200, /Ada/);
  });

  test("the serializer's own code keeps what it reads", async () => {
    await http.get(`/custom/${ids.salt}/?fields=byline`).expect(200, { byline: 'Ada & Bea' });
    await http.get(`/private/${ids.salt}/?fields=id`).expect(200, { id: ids.salt });
  });

  test.each(['/titles/', '/feed/'])('the SQL of %s reads only what is chosen', async (path) => {
    const queries = await press.queries(() => http.get(`${path}?fields=id,name`).expect(200));
    expect(queries).toHaveLength(1);
    expect(queries[0]).not.toMatch(/price|pageCount|JOIN/);
  });

  test('expansions take the same queries for 5 and 100 rows, and respect a filtered prefetch', async () => {
    const counts = [];
    for (const size of [2, 95]) {
      await press.addTitles(size, ids.south, ids.bea);
      const work = async () =>
        expect((await http.get('/paged/?expand=house,writers,chapters').expect(200)).text).not.toMatch('Bea');
      counts.push((await press.queries(work)).length);
    }
    expect(counts[1]).toBe(counts[0]);
  });

  test('ordering and cursors do not depend on the chosen fields', async () => {
    const { body } = await http.get('/titles/?fields=id&ordering=name');
    expect(body).toEqual([ids.dune, ids.moss, ids.salt].map((id) => ({ id })));
    const first = await http.get('/feed/?fields=id');
    expect((await http.get(first.body.next.slice(press.url.length))).body.results).toEqual([{ id: ids.salt }]);
  });

  test('a write validates and saves as ever, and only its answer is shaped', async () => {
    const query = '?fields=house.slug&expand=house';
    await http
      .post(`/titles/${query}`)
      .send({ house: { slug: 'x' } })
      .expect(400, {
        name: ['This field is required.'],
        house: ['Incorrect type. Expected pk value, received dict.'],
      });
    await http
      .put(url + query)
      .send({ name: 'X', house: ids.south })
      .expect(200, { house: { slug: 'south' } });
    await http.post('/titles/?fields=nope').send({ name: 'Lost' }).expect(400);
    expect(await press.names()).toEqual(['X', 'Moss', 'Dune']);
    expect((await http.options(url + query)).body.actions.PUT).toMatchObject({
      name: { required: true },
      house: { type: 'field' },
    });
  });
});

test.each([
  [{ hous: HouseSerializer }, /Broken.*'hous' is neither/],
  [{ name: HouseSerializer }, /'name' is not a relation/],
  [{ house: WriterSerializer }, /'house' is not a relation to what WriterSerializer shows/],
  [{ house: House }, /give 'house' a serializer class/],
])('start-up refuses the expandable fields %#', async (expandableFields, message) => {
  @Controller('x')
  class Broken extends Titles {
    override expandableFields = expandableFields;
  }
  await expect(startPress({ controllers: [Broken] })).rejects.toThrow(message);
});
