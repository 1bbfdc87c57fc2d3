import { Controller } from '@nestjs/common';
import {
  BulkDestroyModelMixin,
  compose,
  GenericViewSet,
  IntegerField,
  IsAuthenticatedOrReadOnly,
  ListDeletedModelMixin,
  Meta,
  ModelSerializer,
  ModelViewSet,
  PageNumberPagination,
  QuerySet,
  RestoreModelMixin,
  SearchFilter,
  SparseFieldsMixin,
} from 'nestjs-drf';
import {
  as,
  Chapter,
  ChapterSerializer,
  House,
  HouseSerializer,
  OwnerWrites,
  OwnRows,
  startPress,
  Title,
  TitleSerializer,
  Writer,
  WriterSerializer,
} from './press.js';

@Controller('titles')
class Titles extends compose(
  ModelViewSet,
  ListDeletedModelMixin,
  RestoreModelMixin,
  BulkDestroyModelMixin,
  SparseFieldsMixin,
) {
  override queryset = Title;
  override serializerClass = TitleSerializer;
  override paginationClass = Object.assign(new PageNumberPagination(), { pageSize: 200 });
  override filterBackends = [SearchFilter];
  override searchFields = ['name', 'writers.name', 'house.slug'];
  override expandableFields = { house: HouseSerializer, writers: WriterSerializer };
}

@Controller('guarded')
class Guarded extends Titles {
  override permissionClasses = [IsAuthenticatedOrReadOnly, OwnerWrites];
}

@Controller('scoped')
class Scoped extends compose(GenericViewSet, ListDeletedModelMixin, RestoreModelMixin) {
  override serializerClass = TitleSerializer;

  override getQueryset() {
    return this.objects(Title);
  }

  override getPermissions() {
    return this.action === 'destroy' ? [OwnRows] : [];
  }
}

@Meta({ model: House, fields: ['id', 'titles', 'titleCount'] })
class CountedSerializer extends ModelSerializer {
  @IntegerField({ readOnly: true }) titleCount;
}

@Controller('houses')
class Houses extends ModelViewSet {
  override queryset = QuerySet.of(House).annotate(({ count }) => ({ titleCount: count('titles') }));
  override serializerClass = CountedSerializer;
}

@Controller('writers')
class Writers extends compose(ModelViewSet, RestoreModelMixin) {
  override queryset = Writer;
  override serializerClass = WriterSerializer;
}

describe('soft deletion', () => {
  let press, http, ids;

  beforeAll(async () => {
    press = await startPress({ controllers: [Titles, Guarded, Scoped, Houses, Writers] });
    ({ http } = press);
  });
  beforeEach(async () => (ids = await press.reset()));
  afterAll(() => press?.close());

  const read = async (url) => (await http.get(url).expect(200)).body;

  test('DELETE keeps the row, and hides it from lists, details, relations and counts', async () => {
    await http.delete(`/titles/${ids.salt}/`).expect(204);
    expect(await press.manager.count(Title, { withDeleted: true })).toBe(3);
    expect(await read('/titles/')).toMatchObject({ count: 2, results: [{ name: 'Moss' }, { name: 'Dune' }] });
    for (const verb of ['get', 'patch', 'delete']) await http[verb](`/titles/${ids.salt}/`).expect(404);
    expect(await read(`/houses/${ids.north}/`)).toEqual({ id: ids.north, titles: [ids.moss], titleCount: 1 });
  });

  test('a deleted related row is not shown, searched or accepted', async () => {
    await http.delete(`/writers/${ids.bea}/`).expect(204);
    await http.delete(`/houses/${ids.north}/`).expect(204);
    expect(await read(`/titles/${ids.salt}/`)).toMatchObject({ house: null, writers: [ids.ada] });
    expect((await read('/titles/')).results[0]).toMatchObject({ house: null, writers: [ids.ada] });
    expect((await read('/titles/?expand=house,writers')).results[0]).toMatchObject({
      house: null,
      writers: [{ name: 'Ada' }],
    });
    for (const term of ['Bea', 'north']) expect((await read(`/titles/?search=${term}`)).count).toBe(0);
    const { body } = await http
      .post('/titles/')
      .send({ name: 'X', house: ids.north, writers: [ids.bea] })
      .expect(400);
    expect(Object.keys(body)).toEqual(['house', 'writers']);
  });

  test('a deleted row still holds its unique values', async () => {
    await http.delete(`/titles/${ids.salt}/`).expect(204);
    await http
      .post('/titles/')
      .send({ name: 'Salt', house: ids.north })
      .expect(400, /unique set/);
  });

  test('deleted rows are listed with the filters and pages, and restored with their links', async () => {
    const before = await read(`/titles/${ids.salt}/`);
    await http.delete('/titles/').send([ids.salt, ids.dune]).expect(204);
    expect(await read('/titles/deleted/?search=salt')).toMatchObject({ count: 1, results: [before] });
    await http.post(`/titles/${ids.moss}/restore/`).expect(404);
    await http.post(`/titles/${ids.salt}/restore/`).expect(200, before);
    expect(await read('/titles/deleted/?fields=name')).toMatchObject({ results: [{ name: 'Dune' }] });
    expect(await press.names()).toEqual(['Salt', 'Moss']);
  });

  test('a link to a deleted row survives a PUT of what GET gave', async () => {
    await http.delete(`/writers/${ids.bea}/`).expect(204);
    await http
      .put(`/titles/${ids.salt}/`)
      .send(await read(`/titles/${ids.salt}/`))
      .expect(200);
    await http.post(`/writers/${ids.bea}/restore/`).expect(200);
    expect((await read(`/titles/${ids.salt}/`)).writers).toEqual([ids.ada, ids.bea]);
  });

  test('both actions are opt-in', async () => {
    await http.get('/writers/deleted/').expect(404);
    await http.post(`/houses/${ids.north}/restore/`).expect(404);
  });

  test('they are for the users and the rows that DELETE is open to', async () => {
    await http.delete('/titles/').send([ids.salt, ids.dune]).expect(204);
    await http.get('/guarded/deleted/').expect(401);
    await http.post(`/guarded/${ids.dune}/restore/`).set(as('ann')).expect(403);
    expect((await http.get('/scoped/deleted/').set(as('ann'))).body).toMatchObject([{ name: 'Salt' }]);
    await http.post(`/scoped/${ids.dune}/restore/`).set(as('ann')).expect(404);
    await http.post(`/scoped/${ids.dune}/restore/`).set(as('bob')).expect(200);
  });

  test('5 and 100 deleted rows take the same number of queries', async () => {
    const counts = [];
    for (const size of [5, 95]) {
      await http
        .delete('/titles/')
        .send(await press.addTitles(size, ids.south, ids.ada))
        .expect(204);
      counts.push((await press.queries(() => read('/titles/deleted/'))).length);
    }
    expect(counts[1]).toBe(counts[0]);
  });
});

test('start-up refuses an entity without a delete date', async () => {
  @Controller('x')
  class Chapters extends compose(ModelViewSet, RestoreModelMixin) {
    override queryset = Chapter;
    override serializerClass = ChapterSerializer;
  }
  await expect(startPress({ controllers: [Chapters] })).rejects.toThrow(/Chapters.*Give Chapter a @DeleteDateColumn/);
});
