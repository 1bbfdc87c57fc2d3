import { Controller } from '@nestjs/common';
import {
  atomic,
  isSame,
  Meta,
  ModelSerializer,
  ModelViewSetController,
  Nested,
  onCommit,
  OrderingFilter,
  QuerySet,
  related,
  SearchFilter,
} from 'nestjs-drf';
import {
  Column,
  CreateDateColumn,
  DefaultNamingStrategy,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  Tree,
  TreeChildren,
  TreeParent,
  UpdateDateColumn,
  ViewColumn,
  ViewEntity,
} from 'typeorm';
import { startApp } from '../support/app.js';
import { dialect } from '../support/database.js';

function resource(path, model, meta = {}, view = {}) {
  @Meta({ model, fields: '__all__', ...meta })
  class ResourceSerializer extends ModelSerializer {}

  @Controller(path)
  class Resource extends ModelViewSetController {
    queryset = model;
    serializerClass = ResourceSerializer;

    constructor() {
      super();
      Object.assign(this, view);
    }
  }
  return Resource;
}

function useApp(options) {
  const context = {};
  beforeAll(async () => Object.assign(context, await startApp(options)));
  afterAll(() => context.close());
  return context;
}

describe('subscribers', () => {
  @Entity()
  class Memo {
    @PrimaryGeneratedColumn() id: number;
    @Column({ length: 20 }) text: string;
    @Column({ length: 20, default: '' }) shout: string;
  }

  @Entity()
  class Draft {
    @PrimaryGeneratedColumn() id: number;
    @DeleteDateColumn() deleted: Date;
  }

  @Entity()
  class Audit {
    @PrimaryGeneratedColumn() id: number;
    @Column() line: string;
  }

  const audit = (event, line) => event.manager.insert(Audit, { line });
  const subscribers = [
    {
      listenTo: () => Memo,
      beforeInsert: ({ entity }) => void (entity.shout = entity.text.toUpperCase()),
      beforeUpdate: ({ entity }) => void (entity.shout = entity.text.toUpperCase()),
      afterInsert: (event) => audit(event, `insert ${event.entity.id}`),
      async afterUpdate(event) {
        const columns = event.updatedColumns.map(({ propertyName }) => propertyName);
        await audit(event, `update ${columns} from ${event.databaseEntity.text}`);
        if (event.entity.text === 'refused') await event.manager.insert(Audit, { line: null });
      },
      afterRemove: (event) => audit(event, `remove ${event.entityId} ${event.databaseEntity.text}`),
    },
    { listenTo: () => Draft, afterSoftRemove: (event) => audit(event, `hide ${event.entity.id}`) },
  ];
  const app = useApp({
    entities: [Memo, Draft, Audit],
    controllers: [resource('memos', Memo, { readOnlyFields: ['shout'] }), resource('drafts', Draft)],
  });
  beforeAll(() => void app.dataSource.subscribers.push(...subscribers));
  beforeEach(() => QuerySet.of(Audit).delete());
  const lines = async () => (await QuerySet.of(Audit).toArray()).map(({ line }) => line);

  test('see a create, an update and a delete, and their changes are written', async () => {
    await app.http.post('/memos/').send({ text: 'a' }).expect(201, { id: 1, text: 'a', shout: 'A' });
    await app.http.patch('/memos/1/').send({ text: 'b' }).expect(200, { id: 1, text: 'b', shout: 'B' });
    await app.http.get('/memos/1/').expect(200, { id: 1, text: 'b', shout: 'B' });
    await app.http.delete('/memos/1/').expect(204);
    expect(await lines()).toEqual(['insert 1', 'update text,shout from a', 'remove 1 b']);
  });

  test('see a soft deletion', async () => {
    await app.http.post('/drafts/').send({}).expect(201);
    await app.http.delete('/drafts/1/').expect(204);
    expect(await lines()).toEqual(['hide 1']);
  });

  test('one that fails undoes the write and its own', async () => {
    const { id } = await QuerySet.of(Memo).create({ text: 'kept' });
    await app.http.patch(`/memos/${id}/`).send({ text: 'refused' }).expect(400);
    await app.http.get(`/memos/${id}/`).expect(200, { id, text: 'kept', shout: 'KEPT' });
    expect(await lines()).toEqual([`insert ${id}`]);
  });

  test('a failed update leaves the entity as it was', async () => {
    @Meta({ model: Memo, fields: ['text'] })
    class MemoSerializer extends ModelSerializer {}

    const memo = await QuerySet.of(Memo).create({ text: 'kept' });
    const serializer = new MemoSerializer({ instance: memo, data: { text: 'refused' } });
    await serializer.isValid();
    await expect(serializer.save()).rejects.toThrow();
    expect({ ...memo }).toEqual({ id: memo.id, text: 'kept', shout: 'KEPT' });
  });

  describe("TypeORM's own transaction()", () => {
    const count = (line) => QuerySet.of(Audit).filter({ line }).count();

    test('querysets see its writes, and are undone with it', async () => {
      const called = [];
      const work = app.dataSource.transaction(async (manager) => {
        await manager.insert(Audit, { line: 'inside' });
        await QuerySet.of(Audit).create({ line: 'inside' });
        await atomic(() => QuerySet.of(Audit).create({ line: 'inside' }));
        onCommit(() => called.push('commit'));
        throw new Error(`saw ${await count('inside')}`);
      });
      await expect(work).rejects.toThrow('saw 3');
      expect([await count('inside'), called]).toEqual([0, []]);
    });

    test('onCommit() waits for it', async () => {
      const called = [];
      const result = await app.dataSource.manager.transaction('SERIALIZABLE', async () => {
        onCommit(() => called.push('commit'));
        await QuerySet.of(Audit).selectForUpdate().toArray();
        return called.push('work');
      });
      expect([result, called]).toEqual([1, ['work', 'commit']]);
    });

    test('inside atomic() it is a savepoint, which takes its callbacks with it', async () => {
      const called = [];
      await atomic(async () => {
        const undone = app.dataSource.transaction(async () => {
          onCommit(() => called.push('undone'));
          await app.dataSource.getRepository(Audit).insert({ line: 'undone' });
          throw new Error('undo');
        });
        await expect(undone).rejects.toThrow('undo');
        await app.dataSource.transaction(async () => onCommit(() => called.push('kept')));
        expect(called).toEqual([]);
      });
      expect([await count('undone'), called]).toEqual([0, ['kept']]);
    });

    test('repositories stay outside it where there is a second connection, and its errors stay its own', async () => {
      const work = app.dataSource.transaction(async (manager) => {
        await app.dataSource.getRepository(Audit).insert({ line: 'beside' });
        await manager.insert(Audit, { line: null });
      });
      await expect(work).rejects.toMatchObject({ name: 'QueryFailedError' });
      expect(await count('beside')).toBe(dialect === 'sqlite' ? 0 : 1);
    });
  });
});

describe.each(['closure-table', 'materialized-path', 'nested-set'])('a %s tree', (type) => {
  @Entity('node')
  @Tree(type)
  class Node {
    @PrimaryGeneratedColumn() id: number;
    @Column({ length: 10, unique: true }) name: string;
    @Column({ default: 3 }) weight: number;
    @CreateDateColumn() created: Date;
    @TreeParent() parent: object;
    @TreeChildren({ cascade: true }) children: object[];
  }

  const app = useApp({
    entities: [Node],
    controllers: [resource('nodes', Node), resource('parents', Node, { fields: ['id', 'name', 'parent', 'children'] })],
  });
  const ids = {};
  const add = async (name, parent) => {
    const { body } = await app.http.post('/nodes/').send({ name, parent: ids[parent] }).expect(201);
    ids[name] = body.id;
    return body;
  };
  const below = async (name) => {
    const nodes = await app.dataSource.getTreeRepository(Node).findDescendants({ id: ids[name] });
    return nodes.map((node) => node.name).sort();
  };

  test('is built by creating rows, and hides its bookkeeping', async () => {
    await add('root');
    const body = await add('a', 'root');
    expect(body).toEqual({ id: ids.a, name: 'a', weight: 3, created: expect.any(String), parent: ids.root });
    expect(Math.abs(Date.parse(body.created) - Date.now())).toBeLessThan(60_000);
    await app.http.get(`/nodes/${ids.a}/`).expect(200, body);
    await add('b', 'root');
    await add('c', 'a');
    expect(await below('a')).toEqual(['a', 'c']);
  });

  test('a node moves with its descendants', async () => {
    const { body } = await app.http.patch(`/nodes/${ids.a}/`).send({ parent: ids.b, weight: 4 }).expect(200);
    expect(body).toMatchObject({ parent: ids.b, weight: 4 });
    expect(await below('b')).toEqual(['a', 'b', 'c']);
  });

  test.each(['b', 'c'])('a node cannot go below itself, as under %s', async (parent) => {
    const { body } = await app.http.patch(`/nodes/${ids.b}/`).send({ parent: ids[parent] }).expect(400);
    expect(body).toEqual({ parent: ['An object cannot be placed below itself.'] });
    expect(await below('root')).toEqual(['a', 'b', 'c', 'root']);
  });

  test("a node moves from its parent's side too", async () => {
    const sent = { name: 'd', parent: ids.root, children: [ids.a] };
    ids.d = (await app.http.post('/parents/').send(sent).expect(201)).body.id;
    expect([await below('b'), await below('d')]).toEqual([['b'], ['a', 'c', 'd']]);
    await related(await QuerySet.of(Node).get({ name: 'b' }), 'children').add(ids.c);
    expect([await below('b'), await below('d')]).toEqual([
      ['b', 'c'],
      ['a', 'd'],
    ]);
  });

  test('update() does not move nodes behind its back', async () => {
    await expect(QuerySet.of(Node).update({ parent: null })).rejects.toThrow('update() cannot write Node.parent');
  });

  test('a leaf is deleted, and a parent is protected', async () => {
    await app.http.delete(`/nodes/${ids.b}/`).expect(409);
    await app.http.delete(`/nodes/${ids.c}/`).expect(204);
    expect([await below('b'), await below('root')]).toEqual([['b'], ['a', 'b', 'd', 'root']]);
  });

  test('a second root is stored, or refused by a nested set', async () => {
    const status = type === 'nested-set' ? 400 : 201;
    await app.http.post('/nodes/').send({ name: 'other' }).expect(status);
    await app.http
      .patch(`/nodes/${ids.d}/`)
      .send({ parent: null })
      .expect(type === 'nested-set' ? 400 : 200);
    expect(await below('root')).toEqual(type === 'nested-set' ? ['a', 'b', 'd', 'root'] : ['b', 'root']);
  });
});

describe('a materialized path of keys that clients choose', () => {
  @Entity()
  @Tree('materialized-path')
  class Folder {
    @PrimaryColumn({ length: 20 }) code: string;
    @TreeParent() parent: object;
  }

  const app = useApp({ entities: [Folder], controllers: [resource('folders', Folder)] });

  test.each(["it's", 'a.b', '100%', 'a\\'])('refuses the key %s, which would break the path', (code) =>
    app.http.post('/folders/').send({ code }).expect(400),
  );

  test('keeps its keys', async () => {
    await app.http.post('/folders/').send({ code: 'bücher-1' }).expect(201, { code: 'bücher-1', parent: null });
    await app.http.patch('/folders/b%C3%BCcher-1/').send({ code: 'other' }).expect(400);
  });
});

describe('cascade, eager and a naming strategy', () => {
  const snake = (name) => name.replace(/(?<=.)[A-Z]/g, '_$&').toLowerCase();

  class SnakeNaming extends DefaultNamingStrategy {
    tableName = (target, given) => given ?? snake(target);
    columnName = (property, given, prefixes) => snake([...prefixes, given ?? property].join('_'));
    joinColumnName = (relation, column) => snake(`${relation}_${column}`);
    joinTableColumnName = (table, property, column) => snake(`${table}_${column ?? property}`);
  }

  class PostalAddress {
    @Column({ default: 'Oslo' }) cityName: string;
  }

  @Entity()
  class UserProfile {
    @PrimaryGeneratedColumn() profileId: number;
    @Column() shortBio: string;
  }

  @Entity()
  class UserRole {
    @PrimaryGeneratedColumn() id: number;
    @Column() roleName: string;
  }

  @Entity({ orderBy: { fullName: 'DESC' } })
  class AppUser {
    @PrimaryGeneratedColumn() id: number;
    @Column({ unique: true }) fullName: string;
    @Column(() => PostalAddress) homeAddress: PostalAddress;
    @UpdateDateColumn() updatedAt: Date;
    @OneToOne(() => UserProfile, { cascade: true, eager: true }) @JoinColumn() mainProfile: object;
    @ManyToMany(() => UserRole, { cascade: true, eager: true }) @JoinTable() userRoles: object[];
    @OneToMany(() => UserPhoto, (photo) => photo.takenBy, { cascade: true, eager: true }) photos: object[];
  }

  @Entity()
  class UserPhoto {
    @PrimaryGeneratedColumn() id: number;
    @Column() fileName: string;
    @ManyToOne(() => AppUser, (user) => user.photos, { onDelete: 'CASCADE', nullable: false }) takenBy: object;
  }

  @Meta({ model: UserPhoto, fields: ['id', 'fileName'] })
  class PhotoSerializer extends ModelSerializer {}

  @Meta({ model: AppUser, exclude: ['updatedAt'] })
  class UserSerializer extends ModelSerializer {
    @Nested(() => PhotoSerializer, { many: true, writable: true }) photos: object[];
  }

  const users = {
    serializerClass: UserSerializer,
    filterBackends: [SearchFilter, OrderingFilter],
    searchFields: ['userRoles__roleName', 'homeAddress.cityName'],
  };
  const app = useApp({
    entities: [UserProfile, UserRole, AppUser, UserPhoto],
    typeorm: { namingStrategy: new SnakeNaming(), entityPrefix: 'shop_' },
    controllers: [resource('users', AppUser, {}, users)],
  });
  const ann = {
    id: 1,
    photos: [{ id: 1, fileName: 'a.png' }],
    fullName: 'Ann',
    homeAddress: { cityName: 'Oslo' },
    mainProfile: 1,
    userRoles: [1],
  };

  test('rows are written, found and sorted by their properties', async () => {
    await QuerySet.of(UserProfile).create({ shortBio: 'Reads.' });
    await QuerySet.of(UserRole).bulkCreate([{ roleName: 'admin' }, { roleName: 'guest' }]);
    const sent = { fullName: 'Ann', mainProfile: 1, userRoles: [1], photos: [{ fileName: 'a.png' }] };
    await app.http.post('/users/').send(sent).expect(201, ann);
    await app.http
      .post('/users/')
      .send({ fullName: 'Bob', userRoles: [2], photos: [] })
      .expect(201);
    const names = async (query) => (await app.http.get(`/users/?${query}`)).body.map((user) => user.fullName);
    expect(await names('')).toEqual(['Bob', 'Ann']);
    expect(await names('ordering=fullName')).toEqual(['Ann', 'Bob']);
    expect(await names('search=admin+oslo')).toEqual(['Ann']);
  });

  test('a constraint is reported by its property', async () => {
    const duplicate = QuerySet.of(AppUser).create({ fullName: 'Ann' });
    await expect(duplicate).rejects.toMatchObject({ kind: 'unique', columns: ['fullName'] });
  });

  test('an entity has its eager relations, and a repository saves it again without loss', async () => {
    const user = await QuerySet.of(AppUser).get({ id: 1 });
    expect(user).toMatchObject({ mainProfile: { shortBio: 'Reads.' }, userRoles: [{ roleName: 'admin' }] });
    await app.dataSource.manager.save(user);
    await app.http.get('/users/1/').expect(200, ann);
  });

  test('an update leaves related rows alone', async () => {
    await app.http
      .patch('/users/1/')
      .send({ fullName: 'Anna' })
      .expect(200, { ...ann, fullName: 'Anna' });
  });

  test('an unsaved related object is refused, and not dropped', async () => {
    const create = QuerySet.of(AppUser).create({ fullName: 'Cy', mainProfile: { shortBio: 'New.' } });
    await expect(create).rejects.toThrow('Save it first');
  });

  test('a delete follows onDelete, and not cascade', async () => {
    await app.http.delete('/users/1/').expect(204);
    const counts = await Promise.all([UserPhoto, UserRole, UserProfile].map((entity) => QuerySet.of(entity).count()));
    expect(counts).toEqual([0, 2, 1]);
  });
});

describe('a view entity, which has no key', () => {
  @Entity('sale')
  class Sale {
    @PrimaryGeneratedColumn() id: number;
    @Column({ length: 10 }) shop: string;
  }

  @ViewEntity({ expression: 'SELECT shop, MAX(id) AS latest FROM sale GROUP BY shop' })
  class Shop {
    @ViewColumn() shop: string;
    @ViewColumn() latest: number;
  }

  const shops = { lookupField: 'shop', filterBackends: [SearchFilter, OrderingFilter], searchFields: ['shop'] };
  const app = useApp({ entities: [Sale, Shop], controllers: [resource('shops', Shop, {}, shops)] });
  const [north, south] = [
    { shop: 'north', latest: 3 },
    { shop: 'south', latest: 2 },
  ];
  beforeAll(() => QuerySet.of(Sale).bulkCreate([{ shop: 'north' }, { shop: 'south' }, { shop: 'north' }]));

  test('is listed, searched, sorted and retrieved', async () => {
    await app.http.get('/shops/?ordering=latest').expect(200, [south, north]);
    await app.http.get('/shops/?search=nor').expect(200, [north]);
    await app.http.get('/shops/south/').expect(200, south);
  });

  test('is not written or walked by key, which would reach every row or skip some', async () => {
    @Meta({ model: Shop, fields: '__all__' })
    class ShopSerializer extends ModelSerializer {}

    const shops = QuerySet.of(Shop).orderBy('shop');
    const [first, second] = await shops.toArray();
    const serializer = new ShopSerializer({ instance: first, data: { latest: 1 }, partial: true });
    await serializer.isValid();
    await expect(serializer.save()).rejects.toThrow('Shop has no primary key');
    await expect(shops[Symbol.asyncIterator]().next()).rejects.toThrow('Shop has no primary key');
    expect(isSame(first, second)).toBe(false);
  });
});
