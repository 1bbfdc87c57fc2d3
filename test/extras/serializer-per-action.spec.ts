import { Controller } from '@nestjs/common';
import {
  Action,
  BulkModelMixin,
  compose,
  IntegerField,
  ListCreateAPIView,
  Meta,
  ModelSerializer,
  ModelViewSet,
  Nested,
  Serializer,
  SerializerPerActionMixin,
} from 'nestjs-drf';
import { createOpenApiDocument } from 'nestjs-drf/openapi';
import { HouseSerializer, startPress, Title, TitleSerializer } from './press.js';

@Meta({ model: Title, fields: ['id', 'name'] })
class BriefSerializer extends ModelSerializer {}

@Meta({ model: Title, fields: ['id', 'name', 'house'] })
class ShownSerializer extends ModelSerializer {
  @Nested(() => HouseSerializer, { readOnly: true }) house;
}

@Meta({ model: Title, fields: ['id', 'pageCount'] })
class LengthSerializer extends ModelSerializer {}

class GrowthSerializer extends Serializer {
  @IntegerField() by;

  override update(title, { by }) {
    return this.manager.save(Title, Object.assign(title, { pageCount: title.pageCount + by }));
  }
}

@Controller('titles')
class Titles extends compose(ModelViewSet, SerializerPerActionMixin, BulkModelMixin) {
  override queryset = Title;
  override readSerializerClass = ShownSerializer;
  override writeSerializerClass = TitleSerializer;
  override serializerClasses = {
    list: BriefSerializer,
    update: { write: LengthSerializer },
    grow: { write: GrowthSerializer, read: LengthSerializer },
  };

  @Action({ detail: true, methods: ['post'] })
  async grow(request) {
    const serializer = this.getSerializer({ instance: await this.getObject(), data: request.data });
    await serializer.isValid({ raiseException: true });
    await serializer.save();
    return serializer.data;
  }

  @Action({ detail: true, serializerClass: LengthSerializer })
  async size() {
    return this.getSerializer({ instance: await this.getObject() }).data;
  }
}

@Controller('plain')
class Plain extends compose(ListCreateAPIView, SerializerPerActionMixin) {
  override queryset = Title;
  override serializerClass = TitleSerializer;
  override serializerClasses = { list: BriefSerializer };
}

describe('a serializer per action', () => {
  let press, http, ids, north;

  beforeAll(async () => {
    press = await startPress({ controllers: [Titles, Plain] });
    ({ http } = press);
  });
  beforeEach(async () => {
    ids = await press.reset();
    north = { id: ids.north, slug: 'north' };
  });
  afterAll(() => press?.close());

  test("reads take the action's serializer, or else the one to read", async () => {
    for (const path of ['/titles/', '/plain/'])
      expect((await http.get(path)).body[0]).toEqual({ id: ids.salt, name: 'Salt' });
    expect((await http.get(`/titles/${ids.salt}/`)).body).toMatchObject({ house: north });
    await http.get(`/titles/${ids.salt}/size/`).expect(200, { id: ids.salt, pageCount: 100 });
  });

  test('a write is validated by one serializer and answered by the other', async () => {
    await http
      .post('/titles/')
      .send({ name: 'A', price: 'x' })
      .expect(400, { price: ['A valid number is required.'] });
    const { body } = await http.post('/titles/').send({ name: 'A', house: ids.north }).expect(201);
    expect(body).toEqual({ id: body.id, name: 'A', house: { ...north, titles: [ids.salt, ids.moss, body.id] } });
    expect((await http.post('/plain/').send({ name: 'B', house: ids.north })).body).toMatchObject({
      house: ids.north,
      price: '5.00',
    });
  });

  test('PATCH and bulk PATCH fall back on the serializers of update', async () => {
    const change = { id: ids.salt, name: 'Ignored', pageCount: 7 };
    expect((await http.patch(`/titles/${ids.salt}/`).send(change)).body).toMatchObject({ name: 'Salt', house: north });
    expect((await http.patch('/titles/').send([{ ...change, pageCount: 8 }])).body).toMatchObject([
      { name: 'Salt', house: north },
    ]);
    await http.post(`/titles/${ids.salt}/grow/`).send({ by: 2 }).expect(200, { id: ids.salt, pageCount: 10 });
  });

  test('the answer to a list takes the same queries for 5 and 100 items', async () => {
    const counts = [];
    for (const size of [5, 100]) {
      const items = Array.from({ length: size }, (_, at) => ({ name: `${size}-${at}`, house: ids.north }));
      counts.push((await press.queries(() => http.post('/titles/').send(items).expect(201))).length);
    }
    expect(counts[1]).toBe(counts[0]);
  });

  test('OPTIONS and the forms show the serializer that writes', async () => {
    expect(Object.keys((await http.options(`/titles/${ids.salt}/`)).body.actions.PUT)).toEqual(['id', 'pageCount']);
    await http
      .get(`/titles/${ids.salt}/`)
      .accept('html')
      .expect(200, /name="pageCount"/);
  });

  test('OpenAPI names both', () => {
    const { paths } = createOpenApiDocument(press.app);
    const schemas = (part) => [...new Set(JSON.stringify(part).match(/(?<=schemas\/)\w+/g))];
    const of = ({ requestBody, responses }) => [
      ...schemas(requestBody ?? {}),
      ...schemas(responses[200] ?? responses[201]),
    ];
    expect(of(paths['/titles/'].get)).toEqual(['Brief']);
    expect(of(paths['/titles/'].post)).toEqual(['TitleRequest', 'Shown']);
    expect(of(paths['/titles/{id}/'].patch)).toEqual(['PatchedLengthRequest', 'Shown']);
    expect(of(paths['/titles/{id}/grow/'].post)).toEqual(['GrowthRequest', 'Length']);
  });
});

test.each([
  [{ partial_update: BriefSerializer }, /Broken.*'partial_update', which is not one of its actions/],
  [{ list: { reed: BriefSerializer } }, /not 'reed'/],
  [{ list: Title }, /serializerClasses.list is not a serializer class/],
  [{ list: BriefSerializer }, /create\(\) needs a serializer/],
])('start-up refuses the serializer classes %#', async (serializerClasses, message) => {
  @Controller('x')
  class Broken extends compose(ModelViewSet, SerializerPerActionMixin) {
    override queryset = Title;
    override serializerClasses = serializerClasses;
  }
  await expect(startPress({ controllers: [Broken] })).rejects.toThrow(message);
});
