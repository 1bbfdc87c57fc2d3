import { createHash, randomUUID } from 'node:crypto';
import { DateTime } from 'luxon';
import { DjangoFilterBackend, Meta, ModelField, ModelSerializer, Nested, QuerySet, related } from 'nestjs-drf';
import {
  Column,
  CreateDateColumn,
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
  RelationId,
} from 'typeorm';
import { resource, serializerOf } from '../serializers/model/helpers.js';
import { startApp } from '../support/app.js';
import { columns, dialect } from '../support/database.js';
import { Email, transformer } from './features.js';

const same = (value) => value;
const hash = (text) => createHash('sha256').update(String(text)).digest('hex');
const AT = '2024-03-01T10:00:00.123456Z';

@Entity()
class Account {
  @PrimaryColumn({ length: 36, transformer: { to: (id) => id ?? randomUUID(), from: same } }) id: string;
  @Column({ length: 64, transformer: { to: hash, from: same } }) password: string;
  @Column({ length: 20, transformer: { to: (name) => (name ?? '').toLowerCase(), from: same } }) name: string;
}

@Entity()
class Order {
  @PrimaryGeneratedColumn() id: number;
  @Column('smallint', {
    nullable: true,
    transformer: transformer(
      (amount) => amount * 100,
      (cents) => cents / 100,
    ),
  })
  price: number;
  @Column('varchar', {
    length: 1,
    default: 'Y',
    transformer: transformer(
      (flag) => (flag ? 'Y' : 'N'),
      (letter) => letter === 'Y',
    ),
  })
  open: boolean | string;
  @Column('varchar', {
    nullable: true,
    unique: true,
    transformer: transformer(
      ({ address }) => address,
      (text) => new Email(text),
    ),
  })
  email: Email | Date;
  @Column({ default: 'none', transformer: { to: (note) => note || undefined, from: same } })
  @ModelField({ blank: true })
  note: string;
  @Column({
    ...columns.datetime,
    nullable: true,
    transformer: transformer((time) => time.toJSDate(), DateTime.fromJSDate),
  })
  due: DateTime;
  @Column({ ...columns.datetime, nullable: true, transformer: transformer((time) => new Date(time), Number) })
  paid: number;
  @Column('int', {
    nullable: true,
    unique: true,
    transformer: transformer(
      (code) => Number(BigInt(code.slice(2))),
      (number) => `N-${number}`,
    ),
  })
  number: string;
  @Column('text', {
    nullable: true,
    transformer: transformer(
      (list) => list.join('|'),
      (text) => text.split('|'),
    ),
  })
  tags: string[];
  @Column({ length: 9 }) remark: string = '';
  @Column({ length: 9, default: '' }) @ModelField({ choices: ['a', 'b'] }) grade: string;
  @Column({ length: 9, default: '' }) @ModelField({ blank: false }) code: string;
  @CreateDateColumn({ ...columns.datetime, transformer: transformer(same, Number) }) created: number;
  @DeleteDateColumn({ ...columns.datetime, transformer: transformer(same, Number) }) deleted: number;
}

const onlyPublic = (builder) => builder.andWhere('p.open = :open', { open: true });

@Entity()
class Blog {
  @PrimaryGeneratedColumn() id: number;
  @Column({ length: 20 }) title: string;
  @OneToMany(() => Post, (post) => post.blog) posts: object[];
  @ManyToMany(() => Post) @JoinTable() picks: object[];
  @OneToOne(() => Post, (post) => post.frontOf) front: object;
  @RelationId('posts', 'p', (builder) => onlyPublic(builder).orderBy('p.id', 'DESC')) openIds: number[];
  @RelationId('picks', 'p', onlyPublic) openPickIds: number[];
  @RelationId('front', 'p', onlyPublic) openFrontId: number;

  constructor({ title }) {
    this.title = title;
  }
}

@Entity()
class Post {
  @PrimaryGeneratedColumn() id: number;
  @Column() open: boolean;
  @ManyToOne(() => Blog, (blog) => blog.posts, { orphanedRowAction: 'disable' }) blog: object;
  @OneToOne(() => Blog, (blog) => blog.front) @JoinColumn() frontOf: object;
}

const PostSerializer = serializerOf(Post, ['id', 'open']);

@Meta({ model: Blog, fields: ['id', 'posts'] })
class NestedSerializer extends ModelSerializer {
  @Nested(() => PostSerializer, { many: true, writable: true }) posts: object[];
}

const IDS = ['openIds', 'openPickIds', 'openFrontId'];

let app;
beforeAll(async () => {
  app = await startApp({
    entities: [Account, Order, Blog, Post],
    typeorm: { entitySkipConstructor: true },
    controllers: [
      resource('accounts', Account, serializerOf(Account)),
      resource('orders', Order, serializerOf(Order), {
        filterBackends: [DjangoFilterBackend],
        filtersetFields: { open: ['exact'], price: ['gt'], due: ['exact', 'gt'] },
      }),
      resource('blogs', Blog, serializerOf(Blog, ['id', 'title', 'posts', 'picks', 'front', ...IDS])),
      resource('nested', Blog, NestedSerializer),
    ],
  });
});
afterAll(() => app.close());

const post = async (path, data, status = 201) => (await app.http.post(`/${path}/`).send(data).expect(status)).body;

describe('transformers', () => {
  beforeEach(() => app.dataSource.getRepository(Order).clear());
  const found = async (query) => (await app.http.get(`/orders/?${query}`).expect(200)).body.map(({ id }) => id);

  test('one gives a missing key, and the row is found by it', async () => {
    const created = await post('accounts', { password: 'secret', name: 'Ann' });
    expect(created).toEqual({ id: expect.stringMatching(/^[\w-]{36}$/), password: hash('secret'), name: 'ann' });
    await app.http.get(`/accounts/${created.id}/`).expect(200, created);
  });

  test('one that merely survives a missing value does not make its field optional', async () => {
    const required = ['This field is required.'];
    expect(await post('accounts', {}, 400)).toEqual({ password: required, name: required });
  });

  test('one that gives nothing leaves the column to its default', async () => {
    expect(await post('orders', { note: '' })).toMatchObject({ note: 'none', open: true });
  });

  test("an amount survives a double's rounding, and one that the column cannot hold is refused", async () => {
    expect((await post('orders', { price: 19.99 })).price).toBe(19.99);
    for (const price of [0.001, 1e17, 'much'])
      expect(JSON.stringify(await post('orders', { price }, 400))).toContain('price');
  });

  test("a value that the app's class refuses is a 400", async () => {
    expect(await post('orders', { email: 'nobody' }, 400)).toEqual({ email: ['Invalid value.'] });
    await post('orders', [{ email: 'a@x.org' }, { email: 'nobody' }], 400);
  });

  test('so is one that the transformer cannot store', async () => {
    const { id } = await post('orders', { number: 'N-7' });
    for (const bad of [{ number: 'N-x' }, { tags: [{ a: 1 }] }]) {
      expect(JSON.stringify(await post('orders', bad, 400))).toContain(Object.keys(bad)[0]);
      await post('orders', [bad, bad], 400);
      await app.http.patch(`/orders/${id}/`).send(bad).expect(400);
    }
    await app.http.get(`/orders/${id}/`).expect(/"number":"N-7","tags":null/);
  });

  test("filters and OPTIONS go by the entity's values", async () => {
    const [open, shut] = [await post('orders', { price: 1.5 }), await post('orders', { price: 1.25, open: false })];
    expect([await found('open=false'), await found('price__gt=1.25')]).toEqual([[shut.id], [open.id]]);
    const { actions } = (await app.http.options('/orders/')).body;
    expect(actions.POST).toMatchObject({ open: { type: 'boolean' }, price: { type: 'float' } });
  });

  test('microseconds pass through one, and a PUT does not cut those that it cannot show', async () => {
    const { id, due } = await post('orders', { due: AT, code: 'a' });
    expect([due, await found(`due=${AT}`), await found(`due__gt=${AT}`)]).toEqual([AT, [id], []]);
    const table = app.dataSource.driver.escape('order');
    await app.dataSource.query(`UPDATE ${table} SET paid = due`);
    const { body } = await app.http.get(`/orders/${id}/`);
    await app.http.put(`/orders/${id}/`).send(body).expect(200, body);
    expect(await app.dataSource.query(`SELECT id FROM ${table} WHERE paid = due`)).toEqual([{ id }]);
    expect(body.due).toBe(AT);
  });

  test('a one-way one does not see the date of a soft deletion', async () => {
    const [one] = [await post('orders', {}), await post('orders', {})];
    await app.http.delete(`/orders/${one.id}/`).expect(204);
    await QuerySet.of(Order).delete();
    const rows = await app.dataSource.getRepository(Order).find({ withDeleted: true });
    expect(rows.map(({ deleted }) => Math.abs(deleted - Date.now()) < 600_000)).toEqual([true, true]);
  });
});

test('a column takes its empty default, unless it is said not to be blank', async () => {
  expect(await post('orders', { remark: '', grade: '' })).toMatchObject({ remark: '', grade: '' });
  expect(await post('orders', { code: '' }, 400)).toEqual({ code: ['This field may not be blank.'] });
});

describe('an entity whose constructor needs arguments', () => {
  let blog, posts;
  beforeEach(async () => {
    const rows = await QuerySet.of(Post).bulkCreate([{ open: true }, { open: false }, { open: true }]);
    posts = rows.map(({ id }) => id);
    blog = await post('blogs', { title: 'Notes', posts, picks: posts.slice(0, 2), front: posts[1] });
  });

  test("a @RelationId() has only the keys that meet its condition, as a repository's entity does", async () => {
    const expected = { openIds: [posts[2], posts[0]], openPickIds: [posts[0]] };
    expect(await app.dataSource.getRepository(Blog).findOneBy({ id: blog.id })).toMatchObject(expected);
    expect(await QuerySet.of(Blog).get({ id: blog.id })).toMatchObject(expected);
    expect(blog).toMatchObject({ ...expected, openFrontId: null, title: 'Notes' });
    expect((await app.http.get('/blogs/')).body).toContainEqual(blog);
    const { body } = await app.http.patch(`/blogs/${blog.id}/`).send({ front: posts[0], picks: posts });
    expect(body).toMatchObject({ openFrontId: posts[0], openPickIds: [posts[0], posts[2]] });
  });

  test("with orphanedRowAction: 'disable', rows that a list leaves out stay until they are removed", async () => {
    const patch = async (path, data) => (await app.http.patch(`/${path}/${blog.id}/`).send(data).expect(200)).body;
    expect((await patch('blogs', { posts: [posts[0]] })).posts).toEqual(posts);
    expect((await patch('nested', { posts: [] })).posts.map(({ id }) => id)).toEqual(posts);
    await related(await QuerySet.of(Blog).get({ id: blog.id }), 'posts').remove(posts[0]);
    expect((await patch('blogs', {})).posts).toEqual(posts.slice(1));
  });
});

(dialect === 'sqlite' || dialect === 'postgres' ? describe.skip : describe)('a spatial column', () => {
  @Entity()
  class Place {
    @PrimaryGeneratedColumn() id: number;
    @Column('point', { nullable: true }) spot: string;
    @Column('polygon', { nullable: true }) area: string;
  }

  let places;
  beforeAll(async () => {
    places = await startApp({ entities: [Place], controllers: [resource('places', Place, serializerOf(Place))] });
  });
  afterAll(() => places.close());

  test.each([
    { spot: 'here' },
    { spot: 'POINT(1)' },
    { spot: 'POINT(a b)' },
    { spot: 'LINESTRING(0 0,1 1)' },
    { spot: { x: 1, y: 2 } },
    { spot: [1, 2] },
    { spot: 5 },
    { area: 'POLYGON((0 0,1 1,1 0))' },
  ])('refuses %j, and keeps what it had', async (bad) => {
    await places.http.post('/places/').send(bad).expect(400);
    const { body } = await places.http.post('/places/').send({ spot: 'POINT(1 2)', area: null }).expect(201);
    await places.http.patch(`/places/${body.id}/`).send(bad).expect(400);
    await places.http.get(`/places/${body.id}/`).expect(200, body);
  });
});
