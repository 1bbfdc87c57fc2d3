import { Controller } from '@nestjs/common';
import {
  Action,
  BulkModelMixin,
  compose,
  ConditionalRequestMixin,
  CsvExportMixin,
  Meta,
  ModelSerializer,
  ModelViewSet,
  Nested,
  RetrieveUpdateDestroyAPIView,
  SparseFieldsMixin,
} from 'nestjs-drf';
import { ADAPTERS } from '../support/app.js';
import { dialect } from '../support/database.js';
import {
  as,
  Chapter,
  ChapterSerializer,
  House,
  HouseSerializer,
  OwnerWrites,
  startPress,
  Title,
  TitleSerializer,
  Writer,
  WriterSerializer,
} from './press.js';

@Controller('titles')
class Titles extends compose(ModelViewSet, ConditionalRequestMixin, SparseFieldsMixin, CsvExportMixin, BulkModelMixin) {
  override queryset = Title;
  override serializerClass = TitleSerializer;
  override expandableFields = { house: HouseSerializer, writers: WriterSerializer };

  @Action({ detail: true, methods: ['post'] })
  async grow() {
    const { id, pageCount } = await this.getObject();
    await this.objects(Title)
      .filter({ id })
      .update({ pageCount: pageCount + 1 });
    return { pageCount: pageCount + 1 };
  }
}

@Controller('atomic')
class Atomic extends Titles {
  override atomicRequests = true;
}

@Controller('strict')
class Strict extends Titles {
  override requireIfMatch = true;
  override permissionClasses = [OwnerWrites];
}

@Controller('signed')
class Signed extends Titles {
  override etagSecret = 'only the servers know';
}

@Meta({ model: Title, fields: ['id', 'name', 'chapters'] })
class OutlineSerializer extends ModelSerializer {
  @Nested(() => ChapterSerializer, { many: true, writable: true }) chapters;
}

@Controller('outlines/:pk')
class Outline extends compose(RetrieveUpdateDestroyAPIView, ConditionalRequestMixin) {
  override queryset = Title;
  override serializerClass = OutlineSerializer;
}

describe.each(ADAPTERS)('conditional requests on %s', (adapter) => {
  let press, http, ids, url;

  beforeAll(async () => {
    press = await startPress({ controllers: [Titles, Atomic, Strict, Signed, Outline], adapter });
    ({ http } = press);
  });
  beforeEach(async () => {
    ids = await press.reset();
    url = `/titles/${ids.salt}/`;
  });
  afterAll(() => press?.close());

  const tagAt = async (path) => (await http.get(path).expect(200)).headers.etag;
  const patch = (path, etag, body) => http.patch(path).set('If-Match', etag).send(body);

  test('If-None-Match gives 304 until the answer changes', async () => {
    const etag = await tagAt(url);
    expect(etag).toMatch(/^"[\w-]+"$/);
    for (const header of [etag, `W/${etag}`, `"other", ${etag}`, '*']) {
      await http.get(url).set('If-None-Match', header).expect(304, '').expect('ETag', etag);
    }
    await http.head(url).set('If-None-Match', etag).expect(304);
    await http
      .patch(url)
      .send({ writers: [ids.ada] })
      .expect(200);
    await http.get(url).set('If-None-Match', etag).expect(200);
  });

  test('each answer has a tag of its own, which follows the related rows that it shows', async () => {
    const paths = ['', '?fields=id', '?expand=writers', '?format=csv', '?format=api'].map((query) => url + query);
    const tags = await Promise.all(paths.map(tagAt));
    expect(new Set(tags).size).toBe(paths.length);
    await press.manager.update(Writer, ids.ada, { name: 'Ida' });
    await http.get(paths[0]).set('If-None-Match', tags[0]).expect(304);
    await http.get(paths[2]).set('If-None-Match', tags[2]).expect(200, /Ida/);
    await http.get(paths[4]).set('If-None-Match', tags[4]).expect(200, /<html/);
  });

  test.each(['', '?fields=id', '?expand=house,writers', '?format=csv', '?format=api'])(
    'If-Match takes the tag of "%s", and it covers the fields that were not shown',
    async (query) => {
      const etag = await tagAt(url + query);
      await patch(url, etag, { writers: [ids.bea] }).expect(200);
      await patch(url, etag, { name: 'Lost' }).expect(412, { detail: 'The resource has changed since it was read.' });
      await http.put(url).set('If-Match', etag).send({ name: 'Lost' }).expect(412);
      await http.delete(url).set('If-Match', etag).expect(412);
      await http.get(url).set('If-Match', etag).expect(412);
      expect(await press.names()).toContain('Salt');
    },
  );

  test('an update answers with the tag that the next GET has', async () => {
    const { etag } = (await patch(url, await tagAt(url), { price: '7.5' }).expect(200)).headers;
    expect(await tagAt(url)).toBe(etag);
    const narrow = await patch(`${url}?fields=id`, etag, { name: 'X' }).expect(200);
    await http.delete(url).set('If-Match', `"old", ${narrow.headers.etag}`).expect(204);
  });

  test("a weak, altered, empty or another row's tag matches nothing, and * matches any", async () => {
    const etag = await tagAt(url);
    const altered = `"${etag[1] === 'A' ? 'B' : 'A'}${etag.slice(2)}`;
    for (const header of [`W/${etag}`, altered, etag.slice(1, -1), '""', await tagAt(`/titles/${ids.moss}/`)]) {
      await patch(url, header, { name: 'X' }).expect(412);
    }
    await http.patch(url).set('If-None-Match', '*').send({ name: 'X' }).expect(412);
    await patch(url, '*', { name: 'X' }).expect(200);
    await patch('/titles/0/', '*', { name: 'X' }).expect(404);
  });

  test('an invalid update keeps the tag, and has none', async () => {
    const etag = await tagAt(url);
    expect((await patch(url, etag, { name: '' }).expect(400)).headers.etag).toBeUndefined();
    expect(await tagAt(url)).toBe(etag);
  });

  test('a view can require If-Match, after its permissions, and bulk changes are no way around it', async () => {
    const strict = `/strict/${ids.salt}/`;
    for (const verb of ['put', 'patch', 'delete'])
      await http[verb](strict)
        .set(as('ann'))
        .send({ name: 'X' })
        .expect(428, /If-Match/);
    await http
      .patch('/strict/')
      .set(as('ann'))
      .send([{ id: ids.salt, name: 'X' }])
      .expect(428);
    await http
      .delete('/titles/')
      .set('If-Match', await tagAt(url))
      .send([ids.salt])
      .expect(412);
    await patch(strict, '"stale"', {}).set(as('bob')).expect(403);
    await http.post('/strict/').send({ name: 'New' }).expect(201);
    await patch(strict, await tagAt(strict), { name: 'X' })
      .set(as('ann'))
      .expect(200);
  });

  test('a write-only column is in the tag only under a secret', async () => {
    const paths = [url, `/signed/${ids.salt}/`];
    const before = await Promise.all(paths.map(tagAt));
    await http.patch(url).send({ secret: 'other' }).expect(200);
    expect(await tagAt(paths[0])).toBe(before[0]);
    await patch(paths[1], before[1], { secret: 'lost' }).expect(412);
    await patch(paths[1], await tagAt(paths[1]), { secret: 'kept' }).expect(200);
  });

  test('a tag still fits after the parent has been soft-deleted', async () => {
    await press.manager.softDelete(House, ids.north);
    for (const query of ['', '?expand=house', '?fields=id']) await patch(url, await tagAt(url + query), {}).expect(200);
  });

  const race = async (send) => {
    const statuses = (await Promise.all(Array.from({ length: 20 }, (_, at) => send(at)))).map(({ status }) => status);
    expect(statuses.toSorted()).toEqual([200, ...Array(19).fill(412)]);
    return statuses.indexOf(200);
  };

  test.each(['titles', 'atomic'])('of 20 parallel updates of %s with one tag, exactly one wins', async (name) => {
    const path = `/${name}/${ids.salt}/`;
    let etag = await tagAt(path);
    const winner = await race((at) => patch(path, etag, { name: `N${at}` }));
    expect(await press.names()).toContain(`N${winner}`);
    etag = await tagAt(path);
    await race((at) => patch(path, etag, { writers: [at % 2 ? ids.ada : ids.bea] }));
    etag = await tagAt(path);
    await race(() => http.post(`${path}grow/`).set('If-Match', etag));
    expect((await http.get(path)).body.pageCount).toBe(101);
  });

  test('so it is for updates that change only a nested row', async () => {
    const id = await press.add(Chapter, {
      heading: 'One',
      titleId: ids.salt,
      due: new Date('2024-01-02T03:04:05.678Z'),
    });
    const path = `/outlines/${ids.salt}/`;
    const etag = await tagAt(path);
    await race((at) => patch(path, etag, { chapters: [{ id, heading: `H${at}` }] }));
  });

  test('the tag costs a GET no query, however many rows are related', async () => {
    const path = `/outlines/${ids.salt}/`;
    const counts = [];
    for (const size of [5, 100]) {
      await press.manager.insert(
        Chapter,
        Array.from({ length: size }, () => ({ heading: 'h', titleId: ids.salt })),
      );
      const read = await press.queries(() => tagAt(path));
      const etag = await tagAt(path);
      counts.push([
        read.length,
        (await press.queries(() => patch(path, etag, { name: `N${size}` }).expect(200))).length,
      ]);
    }
    expect(counts[1]).toEqual(counts[0]);
    expect(counts[0][0]).toBe(dialect === 'postgres' ? 1 : 2);
  });
});
