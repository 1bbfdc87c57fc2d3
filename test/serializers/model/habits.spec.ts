import { OmitType, PartialType } from '@nestjs/mapped-types';
import { Transform, Type } from 'class-transformer';
import { IsInt, IsString, MinLength, ValidateNested } from 'class-validator';
import {
  CharField,
  getObjectOr404,
  IntegerField,
  load,
  Meta,
  ModelField,
  ModelSerializer,
  QuerySet,
  Serializer,
  serializerFor,
} from 'nestjs-drf';
import { Column, Entity, EntitySchema, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { startApp } from '../../support/app.js';
import { dialect } from '../../support/database.js';
import { errorsOf, resource, save, serializerOf } from './helpers.js';

// What people who come from DRF, TypeORM or class-validator write first.

enum Stage {
  InDraft = 'draft',
  Live = 'live',
}

enum Rank {
  Low,
  VeryHigh,
}

@Entity()
class Member {
  @PrimaryGeneratedColumn() id: number;
  @Column({ default: 'ann' }) name: string;
  @Column({ select: false, default: 'hash' }) password: string;
}

@Entity()
class Post {
  @PrimaryGeneratedColumn() id: number;
  @Column({ default: 'untitled' }) title: string;
  @Column({ default: 0 }) edits: number;
  @Column('varchar', { default: Stage.InDraft }) @ModelField({ choices: Stage }) stage: Stage;
  @Column('int', { default: Rank.Low }) @ModelField({ choices: Rank }) rank: Rank;
  @Column('simple-array', { nullable: true }) tags: string[];
  @Column('decimal', { nullable: true }) fee: string;
  @ManyToOne(() => Member) owner: Member;
  @Column({ nullable: true }) ownerId: number;
}

const mask = ({ value }) => `****${value.slice(-2)}`;

@Entity()
class Card {
  @PrimaryGeneratedColumn() id: number;
  @Column({ default: '123456' }) @Transform(mask) number: string;
  @Column({ default: '654321' }) @Transform(mask, { toPlainOnly: true }) account: string;
}

const Team = new EntitySchema({
  name: 'Team',
  columns: { id: { type: Number, primary: true, generated: true }, name: { type: String } },
});

const Player = new EntitySchema({
  name: 'Player',
  columns: { id: { type: Number, primary: true, generated: true } },
  relations: { team: { type: 'many-to-one', target: 'Team' } },
});

const PostSerializer = serializerOf(Post);
let app, ann, bob;

beforeAll(async () => {
  app = await startApp({
    entities: [Member, Post, Card, Team, Player],
    controllers: [resource('posts', Post, PostSerializer)],
  });
  [ann, bob] = await QuerySet.of(Member).bulkCreate([{}, { name: 'bob' }]);
});
afterAll(() => app.close());

describe('a field that is meant to be closed never stays open', () => {
  const fieldsOf = (type) => () => new type().fields;

  test.each([
    [{ title: { write_only: true } }, "'title' has no option write_only. Write writeOnly."],
    [{ title: { readonly: true } }, "'title' has no option readonly. Write readOnly."],
    [{ title: { max_length: 3 } }, "'title' has no option max_length. Write maxLength."],
    [{ title: { minValue: 3 } }, "'title' has no option minValue"],
    [{ owner: { querySet: Member } }, "'owner' has no option querySet. Write queryset."],
  ])('extraKwargs %j are refused', (extraKwargs, message) => {
    expect(fieldsOf(serializerOf(Post, '__all__', { extraKwargs }))).toThrow(message);
  });

  test('also for a declared field', () => {
    @Meta({ model: Post, fields: ['title'], extraKwargs: { title: { write_only: true } } })
    class Declared extends ModelSerializer {
      @CharField() title: string;
    }
    expect(fieldsOf(Declared)).toThrow('Write writeOnly.');
  });

  test.each([
    ['__all__', { readOnlyFields: ['ownerId'] }, "Name the field 'owner'"],
    [['ownerId'], { readOnlyFields: ['owner'] }, "Name the field 'ownerId'"],
    [['ownerId'], { extraKwargs: { owner: { queryset: Member } } }, "Name the field 'ownerId'"],
  ])('with the fields %j, %j is refused', (fields, meta, message) => {
    expect(fieldsOf(serializerOf(Post, fields, meta))).toThrow(message);
  });

  test('a relation can still be shown read-only beside its writable id', () => {
    const { owner, ownerId } = new (serializerOf(Post, ['owner', 'ownerId'], { readOnlyFields: ['owner'] }))().fields;
    expect([owner.readOnly, ownerId.readOnly]).toEqual([true, false]);
  });

  test("save() overrides the client's relation under either of its names", async () => {
    const byId = await save(PostSerializer, { data: { owner: bob.id } }, { ownerId: ann.id });
    const list = await save(PostSerializer, { data: [{ owner: bob.id }], many: true }, { ownerId: ann.id });
    const byRow = await save(serializerOf(Post, ['ownerId']), { data: { ownerId: bob.id } }, { owner: ann });
    expect([byId.instance.ownerId, list.instance[0].ownerId, byRow.instance.ownerId]).toEqual([ann.id, ann.id, ann.id]);
  });

  test("a rule for a hidden column does not show it under '__all__'", async () => {
    class SignUp {
      @MinLength(8) password: string;
    }

    @Meta({ model: Member, fields: '__all__' })
    class WithRule extends ModelSerializer {
      @MinLength(8) password: string;
    }

    for (const type of [WithRule, serializerOf(Member, '__all__', { dto: SignUp })]) {
      expect(await new type({ instance: ann }).data).toEqual({ id: ann.id, name: 'ann' });
      expect(Object.keys(await errorsOf(type, { data: { password: 'short' } }))).toEqual(['password']);
    }
  });

  test("an entity's @Transform() has to say its direction", async () => {
    const card = await QuerySet.of(Card).create({});
    expect(fieldsOf(serializerOf(Card))).toThrow('Card.number has a @Transform() with no direction');
    const shown = new (serializerOf(Card, '__all__', { readOnlyFields: ['number'] }))({ instance: card });
    expect(await shown.data).toEqual({ id: card.id, number: '****56', account: '****21' });
  });

  test('a validator that answers false refuses the value', async () => {
    @Meta({ validators: [async ({ seats }) => seats !== 4] })
    class Table extends Serializer {
      @IntegerField({ validators: [(seats) => seats % 2 === 0] }) seats: number;
    }

    expect(await errorsOf(Table, { data: { seats: 2 } })).toEqual({});
    expect(await errorsOf(Table, { data: { seats: 3 } })).toEqual({ seats: ['Invalid value.'] });
    expect(await errorsOf(Table, { data: { seats: 4 } })).toEqual({ non_field_errors: ['Invalid value.'] });
  });
});

describe('what code changes on an instance is written', () => {
  class Counting extends PostSerializer {
    update(post, attrs) {
      post.edits += 1;
      return super.update(post, attrs);
    }
  }

  const stored = async ({ id }) => (await QuerySet.of(Post).get({ id })).edits;

  test("on a repository's entity, in update() and before save()", async () => {
    const post = await app.dataSource.manager.save(Post, new Post());
    await save(Counting, { instance: post, data: {}, partial: true });
    expect(await stored(post)).toBe(1);

    const again = await app.dataSource.manager.findOneBy(Post, { id: post.id });
    const serializer = new PostSerializer({ instance: again, data: {}, partial: true });
    await serializer.isValid();
    serializer.instance.edits = 7;
    await serializer.save();
    expect(await stored(post)).toBe(7);
  });

  test('an id column, though its relation is loaded afterwards', async () => {
    const { id } = await QuerySet.of(Post).create({ owner: ann });
    const post = await app.dataSource.manager.findOneBy(Post, { id });
    const serializer = new PostSerializer({ instance: post, data: {}, partial: true });
    await serializer.isValid();
    post.ownerId = bob.id;
    await load(post, 'owner');
    await serializer.save();
    expect(await serializer.data).toMatchObject({ owner: bob.id });
  });

  test('for each item of a list', async () => {
    const post = await QuerySet.of(Post).create({});
    await save(Counting, { instance: QuerySet.of(Post), data: [{ id: post.id }], many: true, partial: true });
    expect(await stored(post)).toBe(1);
  });
});

test.each([
  ['an entity', () => ann],
  ['a list', () => [ann]],
  ['a queryset', () => QuerySet.of(Member)],
])('%s in place of the options is refused', (_, given) => {
  expect(() => new (serializerOf(Member))(given())).toThrow('new TestSerializer({ instance })');
});

test('an enum gives the choices of a column', async () => {
  const { body } = await app.http.options('/posts/');
  expect(body.actions.POST.stage.choices[0]).toEqual({ value: 'draft', display_name: 'In draft' });
  expect(body.actions.POST.rank.choices).toEqual([
    { value: 0, display_name: 'Low' },
    { value: 1, display_name: 'Very high' },
  ]);
  await app.http.post('/posts/').send({ stage: 'live', rank: 1 }).expect(201);
  await app.http.post('/posts/').send({ stage: 'Live' }).expect(400);
});

test('a value that its column would change is refused', async () => {
  await app.http
    .post('/posts/')
    .send({ tags: ['a,b'] })
    .expect(400);
  const { status, body } = await app.http.post('/posts/').send({ fee: '12.5' });
  expect([status, body.fee]).toEqual(
    dialect === 'mariadb' ? [400, ['Ensure that there are no more than 0 decimal places.']] : [201, '12.5'],
  );
});

test("an EntitySchema's row stands for its key in a condition, even after it has changed", async () => {
  const team = await QuerySet.of(Team).create({ name: 'Reds' });
  await QuerySet.of(Player).create({ team });
  await QuerySet.of(Team).update({ name: 'Blues' });
  expect(await QuerySet.of(Player).filter({ team }).count()).toBe(1);
});

test('pk stands for the key, also as text', async () => {
  expect((await getObjectOr404(Member, { pk: String(bob.id) })).name).toBe('bob');
  const [member, created] = await QuerySet.of(Member).getOrCreate({ pk: 77 });
  expect([member.id, created]).toEqual([77, true]);
});

test('a DTO from PartialType() and OmitType() keeps its rules and nesting', async () => {
  class Address {
    @IsString() city: string;
  }

  class Create {
    @MinLength(3) name: string;
    @IsInt() age: number;
    @ValidateNested() @Type(() => Address) address: Address;
  }

  const Update = serializerFor(class extends PartialType(OmitType(Create, ['age'])) {});
  expect(await errorsOf(Update, { data: { age: 'x' } })).toEqual({});
  expect(Object.keys(await errorsOf(Update, { data: { name: 'a', address: {} } }))).toEqual(['name', 'address']);
});
