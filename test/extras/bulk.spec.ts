import { Controller, SetMetadata, UseGuards } from '@nestjs/common';
import {
  BasePermission,
  BulkCreateModelMixin,
  BulkDestroyModelMixin,
  BulkModelMixin,
  BulkUpdateModelMixin,
  compose,
  GenericViewSet,
  ListAPIView,
  Meta,
  ModelSerializer,
  ModelViewSet,
  PermissionDenied,
  ValidationError,
} from 'nestjs-drf';
import { withFastPaths } from '../support/fast-paths.js';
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
} from './press.js';

@Controller('titles')
class Titles extends compose(ModelViewSet, BulkModelMixin) {
  override queryset = Title;
  override serializerClass = TitleSerializer;
}

@Controller('guarded')
class Guarded extends Titles {
  override permissionClasses = [OwnerWrites];
}

@Controller('scoped')
class Scoped extends Titles {
  override permissionClasses = [OwnRows];
}

class InOwnHouse extends BasePermission {
  override relations = ['house'];

  override hasObjectPermission(request, _view, title) {
    return title.house.owner === request.user.name;
  }
}

@Controller('housed')
class Housed extends Titles {
  override permissionClasses = [InOwnHouse];
}

class Nobody extends BasePermission {
  override hasPermission() {
    return false;
  }
}

@Controller('by-action')
class ByAction extends Titles {
  override getPermissions() {
    return this.action === 'destroy' ? [Nobody] : [];
  }

  override getQueryset() {
    return this.action === 'partialUpdate' ? super.getQueryset().filter({ owner: 'ann' }) : super.getQueryset();
  }
}

@Controller('hooked')
class Hooked extends Titles {
  override async performCreate(serializer) {
    const title = await serializer.save({ owner: `by ${serializer.validatedData.name}` });
    if (title.name === 'Bad') throw new ValidationError({ name: ['Not this one.'] });
  }

  override performUpdate(serializer) {
    if (serializer.instance.name === 'Dune') throw new PermissionDenied('It is locked.');
    serializer.instance.owner = 'editor';
    return serializer.save();
  }

  override performDestroy(title) {
    if (title.name === 'Dune') throw new PermissionDenied('It is locked.');
    return super.performDestroy(title);
  }
}

/** It reads before it saves, so it has to see the earlier items. */
@Controller('numbered')
class Numbered extends Titles {
  override performCreate(serializer) {
    if (serializer.validatedData.name === 'Plain') return serializer.save();
    return this.objects(Title)
      .count()
      .then((pageCount) => serializer.save({ pageCount }));
  }
}

@Controller('houses')
class Houses extends compose(ListAPIView, BulkCreateModelMixin, BulkUpdateModelMixin, BulkDestroyModelMixin) {
  override queryset = House;
  override serializerClass = HouseSerializer;
  override lookupField = 'slug';
}

@Controller('chapters')
class Chapters extends compose(GenericViewSet, BulkDestroyModelMixin) {
  override queryset = Chapter;
  override serializerClass = ChapterSerializer;
}

describe('bulk mixins', () => {
  let press, http, ids;

  beforeAll(async () => {
    press = await startPress({
      controllers: [Titles, Guarded, Scoped, Housed, ByAction, Hooked, Numbered, Houses, Chapters],
    });
    ({ http } = press);
  });
  beforeEach(async () => (ids = await press.reset()));
  afterAll(() => press?.close());

  const unchanged = async () => expect(await press.names()).toEqual(['Salt', 'Moss', 'Dune']);

  test('POST takes a list, and still one object', async () => {
    const { body } = await http
      .post('/titles/')
      .send([{ name: 'A', writers: [ids.bea] }, { name: 'B' }])
      .expect(201);
    expect(body).toMatchObject([
      { name: 'A', writers: [ids.bea] },
      { name: 'B', writers: [] },
    ]);
    expect((await http.post('/titles/').send({ name: 'C' }).expect(201)).body.name).toBe('C');
    expect(await press.names()).toEqual(['Salt', 'Moss', 'Dune', 'A', 'B', 'C']);
  });

  test('one bad item, or a duplicate within the list, creates nothing', async () => {
    const twin = { name: 'A', house: ids.north };
    await http
      .post('/titles/')
      .send([twin, {}, twin])
      .expect(400, {
        1: { name: ['This field is required.'] },
        2: { non_field_errors: ['The fields house, name must make a unique set.'] },
      });
    await unchanged();
  });

  test('PATCH changes only what each item names, and answers in their order', async () => {
    const items = [
      { id: ids.moss, writers: [ids.bea] },
      { id: String(ids.salt), name: 'Pepper' },
    ];
    const { body } = await http.patch('/titles/').send(items).expect(200);
    expect(body).toMatchObject([
      { name: 'Moss', writers: [ids.bea] },
      { name: 'Pepper', writers: [ids.ada, ids.bea] },
    ]);
    expect(await press.names()).toEqual(['Pepper', 'Moss', 'Dune']);
  });

  test('PATCH reports missing, unknown and repeated keys by index', async () => {
    const items = [
      { id: ids.salt, name: 'X' },
      { name: 'Y' },
      { id: '1x' },
      { id: ids.salt },
      7,
      { id: ids.moss, pageCount: 'z' },
    ];
    const { body } = await http.patch('/titles/').send(items).expect(400);
    expect(body).toEqual({
      1: { id: ['This field is required.'] },
      2: { id: ['Invalid pk "1x" - object does not exist.'] },
      3: { id: ['This field must be unique.'] },
      4: { non_field_errors: ['Invalid data. Expected a dictionary, but got int.'] },
      5: { pageCount: ['A valid integer is required.'] },
    });
    await unchanged();
  });

  test('DELETE takes keys, and one that is unknown deletes nothing', async () => {
    await http
      .delete('/titles/')
      .send([ids.salt, 0, true])
      .expect(400, {
        1: ['Invalid pk "0" - object does not exist.'],
        2: ['Incorrect type. Expected pk value, received bool.'],
      });
    await unchanged();
    await http.delete('/titles/').send([ids.salt, ids.dune, ids.salt]).expect(204);
    expect(await press.names()).toEqual(['Moss']);
  });

  test.each(
    ['post', 'patch', 'delete'].flatMap((verb) =>
      ['[]', 'null', '""', '', ...(verb === 'post' ? [] : ['{}', '{"id":1}'])].map((body) => [verb, body]),
    ),
  )('%s with the body "%s" touches no row', async (verb, body) => {
    await http[verb]('/titles/').type('json').send(body).expect(400);
    await unchanged();
  });

  test.each(['patch', 'delete'])('%s with a form, or with too many items, is refused', async (verb) => {
    await http[verb]('/titles/').type('form').send({ id: ids.salt }).expect(400);
    const many = Array.from({ length: 10_001 }, () => (verb === 'patch' ? { id: ids.salt } : ids.salt));
    expect(await press.queries(() => http[verb]('/titles/').send(many).expect(400, /10000/))).toEqual([]);
    await unchanged();
  });

  test('each row gets its object permissions, before anything is validated', async () => {
    const refused = { 1: { detail: 'You do not have permission to perform this action.' } };
    await http
      .patch('/guarded/')
      .set(as('ann'))
      .send([
        { id: ids.salt, name: 'X' },
        { id: ids.dune, name: '' },
      ])
      .expect(403, refused);
    await http.delete('/guarded/').set(as('ann')).send([ids.salt, ids.dune]).expect(403, refused);
    await http.delete('/guarded/').send([ids.salt]).expect(401);
    await unchanged();
  });

  test('a row outside the scope looks like one that does not exist', async () => {
    const missing = [`Invalid pk "${ids.dune}" - object does not exist.`];
    await http
      .patch('/scoped/')
      .set(as('ann'))
      .send([{ id: ids.dune, name: 'X' }])
      .expect(400, { 0: { id: missing } });
    await http.delete('/scoped/').set(as('ann')).send([ids.salt, ids.dune]).expect(400, { 1: missing });
    await unchanged();
  });

  test('rules that name the single actions hold for the bulk ones', async () => {
    await http.delete('/by-action/').set(as('ann')).send([ids.salt]).expect(403);
    await http
      .patch('/by-action/')
      .send([{ id: ids.dune, name: 'X' }])
      .expect(400);
    await unchanged();
    await http
      .patch('/by-action/')
      .send([{ id: ids.salt, name: 'X' }])
      .expect(200);
  });

  test('hooks that were written for one object get each in turn', async () => {
    const { body } = await http
      .post('/hooked/')
      .send([{ name: 'A' }, { name: 'B' }])
      .expect(201);
    await http
      .patch('/hooked/')
      .send([{ id: body[1].id, name: 'C' }])
      .expect(200, /"name":"C"/);
    const rows = await press.manager.find(Title, { order: { id: 'ASC' } });
    expect(rows.slice(3)).toMatchObject([
      { name: 'A', owner: 'by A' },
      { name: 'C', owner: 'editor' },
    ]);
  });

  test('a hook that saves at once is batched all the same', async () => {
    const counts = [];
    for (const size of [5, 100]) {
      const items = Array.from({ length: size }, (_, at) => ({ name: `${size}-${at}`, writers: [ids.ada] }));
      let changes;
      const created = await press.queries(async () => {
        changes = (await http.post('/hooked/').send(items).expect(201)).body.map(({ id }) => ({ id, pageCount: id }));
      });
      counts.push([
        created.length,
        (await press.queries(() => http.patch('/hooked/').send(changes).expect(200))).length,
      ]);
    }
    withFastPaths(() => expect(counts[1]).toEqual(counts[0]));
  });

  test('a hook that reads first sees the earlier items', async () => {
    const { body } = await http
      .post('/numbered/')
      .send([{ name: 'A' }, { name: 'B' }])
      .expect(201);
    expect(body.map(({ pageCount }) => pageCount)).toEqual([3, 4]);
    await http
      .post('/numbered/')
      .send([{ name: 'Plain' }, { name: 'C' }, { name: 'Plain' }])
      .expect(201);
    expect((await press.names()).slice(5)).toEqual(['Plain', 'C', 'Plain']);
  });

  test('parallel lists with one unique value give one 201, and the others write nothing', async () => {
    for (const name of ['titles', 'hooked']) {
      const send = (_, at) => http.post(`/${name}/`).send([{ name: `${name}${at}` }, { name, house: ids.north }]);
      const answers = await Promise.all(Array.from({ length: 5 }, send));
      expect(answers.map(({ status }) => status).sort()).toEqual([201, 400, 400, 400, 400]);
      expect(answers.filter(({ ok }) => !ok).map(({ body }) => Object.keys(body))).toEqual(Array(4).fill(['1']));
    }
    expect(await press.names()).toHaveLength(7);
  });

  test('a hook that refuses a later item undoes the earlier ones', async () => {
    const locked = { 1: { detail: 'It is locked.' } };
    await http
      .post('/hooked/')
      .send([{ name: 'A' }, { name: 'Bad' }])
      .expect(400, { 1: { name: ['Not this one.'] } });
    await http
      .patch('/hooked/')
      .send([{ id: ids.salt, name: 'X' }, { id: ids.dune }])
      .expect(403, locked);
    await http.delete('/hooked/').send([ids.salt, ids.dune]).expect(403, locked);
    await http.delete('/hooked/').send([ids.salt, ids.salt, ids.dune]).expect(403, { 2: locked[1] });
    await unchanged();
  });

  test('a plain view answers the verbs too, and DELETE takes what lookupField names', async () => {
    await http
      .post('/houses/')
      .send([{ slug: 'east' }])
      .expect(201);
    await http
      .patch('/houses/')
      .send([{ id: ids.south, slug: 'west' }])
      .expect(200);
    await http
      .delete('/houses/')
      .send([String(ids.north)])
      .expect(400);
    await http.delete('/houses/').send(['north', 'east']).expect(204);
    expect((await http.get('/houses/')).body).toMatchObject([{ slug: 'west' }]);
  });

  test('rows without a delete date are removed', async () => {
    const keys = [
      await press.add(Chapter, { heading: 'a', titleId: ids.salt }),
      await press.add(Chapter, { heading: 'b', titleId: ids.salt }),
    ];
    await http.delete('/chapters/').send(keys).expect(204).expect('Allow', 'DELETE, OPTIONS');
    expect(await press.manager.count(Chapter)).toBe(0);
  });

  test('5 and 100 items take the same number of queries', async () => {
    const counts = [];
    for (const size of [5, 100]) {
      const send = (verb, body, status) => http[verb]('/housed/').set(as('ann')).send(body).expect(status);
      const items = Array.from({ length: size }, (_, at) => ({
        name: `${size}-${at}`,
        house: ids.north,
        writers: [ids.ada],
      }));
      let keys;
      const created = await press.queries(
        async () => (keys = (await send('post', items, 201)).body.map(({ id }) => id)),
      );
      const changes = keys.map((id) => ({ id, name: `n${id}`, writers: [ids.bea] }));
      const updated = await press.queries(() => send('patch', changes, 200));
      const deleted = await press.queries(() => send('delete', keys, 204));
      counts.push([created.length, updated.length, deleted.length]);
    }
    withFastPaths(() => expect(counts[1]).toEqual(counts[0]));
  });
});

describe('start-up', () => {
  test('refuses a bulk update whose serializer lacks the key', async () => {
    @Meta({ model: Title, fields: ['name'] })
    class NameSerializer extends ModelSerializer {}
    @Controller('x')
    class Keyless extends Titles {
      override serializerClass = NameSerializer;
    }
    await expect(startPress({ controllers: [Keyless] })).rejects.toThrow(/NameSerializer.*Add 'id'/);
  });

  test.each([
    ['destroy', UseGuards({ canActivate: () => false }), 'bulkDestroy'],
    ['destroy', SetMetadata('roles', ['admin']), 'bulkDestroy'],
    ['update', SetMetadata('roles', ['admin']), 'bulkUpdate'],
  ])('refuses a bulk action that would get around a decorator of %s()', async (name, decorate, bulk) => {
    @Controller('x')
    class HalfGuarded extends Titles {
      @decorate
      [name](request) {
        return super[name](request);
      }
    }
    await expect(startPress({ controllers: [HalfGuarded] })).rejects.toThrow(`${bulk}() would get around`);
  });
});
