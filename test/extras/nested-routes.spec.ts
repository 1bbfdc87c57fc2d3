import { Controller } from '@nestjs/common';
import {
  BasePermission,
  BulkModelMixin,
  compose,
  IsAuthenticated,
  Meta,
  ModelSerializer,
  ModelViewSet,
  Nested,
  NestedRouteMixin,
  PrimaryKeyRelatedField,
  QuerySet,
  ReadOnlyModelViewSet,
  RetrieveUpdateAPIView,
  SearchFilter,
  SimpleRouter,
  UserRateThrottle,
} from 'nestjs-drf';
import {
  as,
  Chapter,
  House,
  HouseSerializer,
  OwnRows,
  startPress,
  Title,
  TitleSerializer,
  Writer,
  WriterSerializer,
} from './press.js';

class Houses extends ReadOnlyModelViewSet {
  override queryset = House;
  override serializerClass = HouseSerializer;
  override lookupField = 'slug';
  override filterBackends = [SearchFilter];
  override searchFields = ['slug'];
}

class HouseTitles extends compose(ModelViewSet, NestedRouteMixin, BulkModelMixin) {
  override queryset = Title;
  override serializerClass = TitleSerializer;
  override parentViewSet = Houses;
  override filterBackends = [SearchFilter];
  override searchFields = ['name'];
}

class OwnsRow extends BasePermission {
  override hasObjectPermission(request, _view, row) {
    return row.owner === request.user.name;
  }
}

/** The parents differ in how they keep others out. */
const PARENTS = {
  scoped: class ScopedHouses extends Houses {
    override permissionClasses = [OwnRows];
  },
  checked: class CheckedHouses extends Houses {
    override permissionClasses = [IsAuthenticated, OwnsRow];
    override throttleClasses = [UserRateThrottle];
  },
  prepared: class PreparedHouses extends Houses {
    override async initial(request, kwargs) {
      await super.initial(request, kwargs);
      this.owner = await Promise.resolve(request.user?.name ?? '');
    }

    override getQueryset() {
      return super.getQueryset().filter({ owner: this.owner });
    }
  },
};

@Meta({ model: Title, fields: ['id', 'name'] })
class BareSerializer extends ModelSerializer {}

@Meta({ model: Title, fields: ['id', 'name', 'house'], readOnlyFields: ['house'] })
class ReadOnlySerializer extends ModelSerializer {}

@Meta({ model: Title, fields: ['id', 'name', 'house'] })
class ShownSerializer extends ModelSerializer {
  @Nested(() => HouseSerializer, { readOnly: true }) house;
}

@Meta({ model: Title, fields: ['id', 'name', 'house'] })
class LimitedSerializer extends ModelSerializer {
  @PrimaryKeyRelatedField({ queryset: QuerySet.of(House).filter({ owner: 'ann' }) }) house;

  override validate(attrs) {
    return { ...attrs, name: `${attrs.name} of ${attrs.house.slug}` };
  }
}

const SERIALIZERS = {
  bare: BareSerializer,
  fixed: ReadOnlySerializer,
  shown: ShownSerializer,
  limited: LimitedSerializer,
};

@Meta({ model: Chapter, fields: ['id', 'heading', 'titleId'] })
class KeyedChapterSerializer extends ModelSerializer {}

class Chapters extends compose(ModelViewSet, NestedRouteMixin) {
  override queryset = Chapter;
  override serializerClass = KeyedChapterSerializer;
  override parentViewSet = HouseTitles;
}

class Writers extends ReadOnlyModelViewSet {
  override queryset = Writer;
  override serializerClass = WriterSerializer;
}

class WriterTitles extends HouseTitles {
  override parentViewSet = Writers;
}

class OwnsHouse extends BasePermission {
  override async hasPermission(request, view) {
    return (await view.getParentObject()).owner === request.user?.name;
  }
}

@Controller('plain/:house/:pk')
class PlainTitle extends compose(RetrieveUpdateAPIView, NestedRouteMixin) {
  override serializerClass = TitleSerializer;
  override parentViewSet = Houses;
  override permissionClasses = [OwnsHouse];

  override getQueryset() {
    return this.objects(Title);
  }
}

@Controller('decorated/:house/titles')
class DecoratedTitles extends HouseTitles {}

const variant = (properties) =>
  class Variant extends HouseTitles {
    constructor() {
      super();
      Object.assign(this, properties);
    }
  };

const router = new SimpleRouter()
  .register('houses', Houses)
  .register('houses/<house>/titles', HouseTitles)
  .register('houses/<house>/titles/<title>/chapters', Chapters)
  .register('writers', Writers)
  .register('writers/<writer>/titles', WriterTitles, 'writer-title');
for (const [name, parentViewSet] of Object.entries(PARENTS)) {
  router
    .register(name, parentViewSet, name)
    .register(`${name}/<house>/titles`, variant({ parentViewSet }), `${name}-title`);
}
for (const [name, serializerClass] of Object.entries(SERIALIZERS)) {
  router.register(`${name}/<house>/titles`, variant({ serializerClass }), name);
}

describe('nested routes', () => {
  let press, http, ids;

  beforeAll(async () => {
    const settings = { defaultThrottleRates: { user: '1/day' } };
    press = await startPress({ controllers: [...router.urls, PlainTitle, DecoratedTitles], settings });
    ({ http } = press);
  });
  beforeEach(async () => (ids = await press.reset()));
  afterAll(() => press?.close());

  const namesAt = async (url) => (await http.get(url).expect(200)).body.map(({ name }) => name);
  const NO_HOUSE = { detail: 'No House matches the given query.' };

  test("reach only the parent's rows", async () => {
    expect(await namesAt('/houses/north/titles/')).toEqual(['Salt', 'Moss']);
    for (const verb of ['get', 'patch', 'delete']) await http[verb](`/houses/north/titles/${ids.dune}/`).expect(404);
    await http
      .patch('/houses/north/titles/')
      .send([{ id: ids.dune, name: 'X' }])
      .expect(400);
    await http.delete('/houses/north/titles/').send([ids.dune]).expect(400);
    expect(await namesAt('/houses/south/titles/')).toEqual(['Dune']);
  });

  test('work under @Controller() too, and not below a deleted parent', async () => {
    expect(await namesAt('/decorated/south/titles/')).toEqual(['Dune']);
    await press.manager.softDelete(House, ids.south);
    await http.get(`/decorated/south/titles/${ids.dune}/`).expect(404, NO_HOUSE);
  });

  test.each(['get', 'post', 'patch', 'delete', 'options'])('%s under an unknown parent is a 404', async (verb) => {
    await http[verb]('/houses/west/titles/').send({ name: 'X' }).expect(404, NO_HOUSE);
  });

  test.each(Object.keys(PARENTS))('a parent that its %s viewset refuses looks like a missing one', async (name) => {
    await http.get(`/${name}/north/titles/`).set(as('ann')).expect(200);
    await http.get(`/${name}/north/titles/`).set(as('ann')).expect(200);
    await http.get(`/${name}/south/titles/`).set(as('ann')).expect(404, NO_HOUSE);
    await http.post(`/${name}/south/titles/`).set(as('ann')).send({ name: 'X' }).expect(404, NO_HOUSE);
    await http.get(`/${name}/north/titles/`).expect(404, NO_HOUSE);
  });

  test("the query's filters apply to the children, not to the parent", async () => {
    expect(await namesAt('/houses/north/titles/?search=moss')).toEqual(['Moss']);
  });

  test('the parent wins over the body in every write', async () => {
    const url = '/houses/north/titles/';
    const answers = [
      await http.post(url).send({ name: 'A', house: ids.south }).expect(201),
      await http.post(url).type('form').send({ name: 'B', house: 'nonsense' }).expect(201),
      await http
        .post(url)
        .send([{ name: 'C', house: null }, { name: 'D' }])
        .expect(201),
      await http.put(`${url}${ids.salt}/`).send({ name: 'E', house: ids.south }).expect(200),
      await http.patch(`${url}${ids.salt}/`).send({ house: ids.south }).expect(200),
      await http
        .patch(url)
        .send([{ id: ids.moss, house: ids.south }])
        .expect(200),
    ];
    expect(new Set(answers.flatMap(({ body }) => body).map(({ house }) => house))).toEqual(new Set([ids.north]));
    expect(await namesAt(url)).toEqual(['E', 'Moss', 'A', 'B', 'C', 'D']);
  });

  test.each(['houses', 'bare', 'fixed', 'shown'])(
    'uniqueness with the parent is validated, through %s',
    async (name) => {
      const url = `/${name}/north/titles/`;
      const taken = { non_field_errors: [expect.stringMatching(/, name must make a unique set/)] };
      const refusal = async (request) => {
        let body;
        const queries = await press.queries(async () => ({ body } = await request.expect(400)));
        expect(queries.filter((sql) => /^(INSERT|UPDATE)/.test(sql))).toEqual([]);
        return body;
      };
      expect(await refusal(http.post(url).send({ name: 'Salt', house: ids.south }))).toEqual(taken);
      expect(await refusal(http.patch(`${url}${ids.moss}/`).send({ name: 'Salt' }))).toEqual(taken);
      expect(await refusal(http.post(url).send([{ name: 'A' }, { name: 'A' }, { name: 'Moss' }]))).toEqual({
        1: taken,
        2: taken,
      });
      expect(await refusal(http.patch(url).send([{ id: ids.moss, name: 'Salt' }]))).toEqual({ 0: taken });
      await http.post(url).send({ name: 'Dune' }).expect(201);
      expect(await namesAt(url)).toEqual(['Salt', 'Moss', 'Dune']);
    },
  );

  test("validate() sees the parent, and the field's own queryset still limits where rows are added", async () => {
    await http
      .post('/limited/north/titles/')
      .send({ name: 'A' })
      .expect(201, /A of north/);
    await http
      .post('/limited/south/titles/')
      .send({ name: 'A' })
      .expect(400, { house: [`Invalid pk "${ids.south}" - object does not exist.`] });
  });

  test('each level of a deeper route is checked, and an id column gets the key', async () => {
    const url = `/houses/north/titles/${ids.salt}/chapters/`;
    const { body } = await http.post(url).send({ heading: 'One', titleId: ids.dune }).expect(201);
    await http.get(`${url}${body.id}/`).expect(200, { id: body.id, heading: 'One', titleId: ids.salt });
    await http.get(`/houses/south/titles/${ids.salt}/chapters/`).expect(404);
    await http.get(`/houses/north/titles/${ids.moss}/chapters/${body.id}/`).expect(404);
    await http.get('/houses/north/titles/1x/chapters/').expect(404);
  });

  test('a many-to-many parent is always among the related rows', async () => {
    const url = `/writers/${ids.bea}/titles/`;
    expect(await namesAt(url)).toEqual(['Salt']);
    const writersAfter = async (request) => (await request).body.writers;
    expect(await writersAfter(http.post(url).send({ name: 'A' }))).toEqual([ids.bea]);
    expect(await writersAfter(http.post(url).send({ name: 'B', writers: [ids.ada] }))).toEqual([ids.ada, ids.bea]);
    expect(await writersAfter(http.patch(`${url}${ids.salt}/`).send({ name: 'C' }))).toEqual([ids.ada, ids.bea]);
    expect(await writersAfter(http.patch(`${url}${ids.salt}/`).send({ writers: [] }))).toEqual([ids.bea]);
  });

  test('a plain view with its own getQueryset() is scoped too, and a permission can ask for the parent', async () => {
    await http.patch(`/plain/north/${ids.salt}/`).set(as('ann')).send({ name: 'X' }).expect(200);
    await http.get(`/plain/north/${ids.dune}/`).set(as('ann')).expect(404);
    await http.get(`/plain/south/${ids.dune}/`).set(as('ann')).expect(403);
  });

  test('OPTIONS shows the parent as read-only', async () => {
    const { body } = await http.options('/houses/north/titles/').expect(200);
    expect(body.actions.POST.house).toMatchObject({ read_only: true, required: false });
  });

  test('the parent costs one query, whatever the number of rows', async () => {
    const counts = [];
    for (const size of [5, 100]) {
      const items = Array.from({ length: size }, (_, at) => ({ name: `${size}-${at}` }));
      const created = await press.queries(() => http.post('/houses/north/titles/').send(items).expect(201));
      counts.push([created.length, (await press.queries(() => namesAt('/houses/north/titles/'))).length]);
    }
    expect(counts[1]).toEqual(counts[0]);
    expect(counts[0][1]).toBe(3);
  });
});

test.each([
  ['a/<house>/b', { parentViewSet: undefined }, /Variant.*needs parentViewSet/],
  ['a', {}, /no parameter for the parent/],
  ['a/<house>/b', { parentUrlKwarg: 'slug' }, /no parameter 'slug'/],
  ['a/<house>/b', { parentField: 'writers' }, /relation from Title to House: 'house'/],
  ['a/<house>/b', { parentViewSet: Writers }, /Writers has no route/],
])('start-up refuses %s with %j', async (prefix, properties, message) => {
  const { urls } = new SimpleRouter().register('houses', Houses).register(prefix, variant(properties));
  await expect(startPress({ controllers: urls })).rejects.toThrow(message);
});
