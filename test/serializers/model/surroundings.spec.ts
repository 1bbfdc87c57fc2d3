import { Controller } from '@nestjs/common';
import { getDataSourceToken, TypeOrmModule } from '@nestjs/typeorm';
import {
  CharField,
  Meta,
  ModelField,
  ModelSerializer,
  Nested,
  PrimaryKeyRelatedField,
  QuerySet,
  SerializerMethodField,
  SlugRelatedField,
} from 'nestjs-drf';
import {
  Column,
  Entity,
  EventSubscriber,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  Unique,
} from 'typeorm';
import { startApp } from '../../support/app.js';
import { createDatabase, dialect } from '../../support/database.js';
import { errorsOf, range, recordQueries, resource, save, serializerOf } from './helpers.js';

const caseless = { sqlite: { collation: 'NOCASE' }, mariadb: { collation: 'utf8mb4_general_ci' }, postgres: {} }[
  dialect
];

@Entity()
class SalesTeam {
  @PrimaryGeneratedColumn() id: number;
  @Column({ length: 20, unique: true, ...caseless }) shortName: string;
  @OneToMany(() => Member, (member) => member.salesTeam, { lazy: true }) teamMembers;
}

@Entity()
class Skill {
  @PrimaryGeneratedColumn() id: number;
  @Column({ length: 20 }) name: string;
}

@Entity()
@Unique(['salesTeam', 'deskNumber'])
class Member {
  @PrimaryGeneratedColumn() id: number;
  @Column() deskNumber: number;
  @ManyToOne(() => SalesTeam, (team) => team.teamMembers, { lazy: true, nullable: false }) salesTeam;
  @ModelField({ blank: true }) @ManyToMany(() => Skill, { eager: true }) @JoinTable() skills;
}

@Entity()
class Order {
  @PrimaryGeneratedColumn() id: number;
  @Column({ default: 0 }) total: number;
  @OneToMany(() => Line, (line) => line.order) lines;
}

@Entity()
class Line {
  @PrimaryColumn() orderId: number;
  @PrimaryColumn() position: number;
  @Column({ length: 10 }) item: string;
  @ManyToOne(() => Order, (order) => order.lines) order;
}

const events = [];

@EventSubscriber()
class Watcher {
  listenTo = () => Skill;
  afterInsert = ({ entity }) => void events.push(`insert ${entity.name}`);
  afterUpdate = ({ entity }) => void events.push(`update ${entity.name}`);
  afterRemove = ({ entity }) => void events.push(`remove ${entity.name}`);
}

const Members = serializerOf(Member);

@Meta({ model: SalesTeam, fields: ['id', 'shortName', 'teamMembers'] })
class Teams extends ModelSerializer {
  @Nested(() => Members, { many: true, writable: true, required: false, onMissing: 'delete' }) teamMembers;
}

@Meta({ model: Order, fields: ['id', 'lines'] })
class Orders extends ModelSerializer {
  @Nested(() => serializerOf(Line, ['position', 'item']), { many: true, writable: true, onMissing: 'delete' }) lines;
}

@Controller('archived')
class Archived extends resource('archived', QuerySet.of(Member).using('archive'), Members) {}

const entities = [SalesTeam, Skill, Member, Order, Line];
let server;
let second;
beforeAll(async () => {
  second = await createDatabase();
  server = await startApp({
    entities,
    typeorm: { subscribers: [Watcher] },
    settings: {
      fieldNaming: 'snake_case',
      messages: { '{model_name} with this {field_label} already exists.': '{field_label} ({model_name}) is taken.' },
    },
    imports: [TypeOrmModule.forRoot({ ...second.options, name: 'archive', entities, synchronize: true })],
    controllers: [
      resource('teams', SalesTeam, Teams),
      resource('members', Member, Members),
      resource('skills', Skill, serializerOf(Skill)),
      resource('orders', Order, Orders),
      Archived,
    ],
  });
});
afterAll(async () => {
  await server?.close();
  await second?.drop();
});

const send = (method, path, body) => server.http[method](`/${path}`).send(body);

test('snake_case and replaced messages reach every name and error', async () => {
  const team = (await send('post', 'teams', { short_name: 'Red', team_members: [{ desk_number: 1 }] }).expect(201))
    .body;
  expect(team).toEqual({
    id: team.id,
    short_name: 'Red',
    team_members: [{ id: expect.any(Number), desk_number: 1, sales_team: team.id, skills: [] }],
  });
  expect((await send('post', 'teams', { short_name: 'Red' })).body).toEqual({
    short_name: ['short name (sales team) is taken.'],
  });
  expect((await send('post', 'members', { sales_team: team.id, desk_number: 1 })).body).toEqual({
    non_field_errors: ['The fields sales_team, desk_number must make a unique set.'],
  });
});

test('lazy and eager relations are loaded in batches and written like any other', async () => {
  const skill = await QuerySet.of(Skill).create({ name: 'Sums' });
  const counts = [];
  for (const size of [2, 20]) {
    const members = range(size).map((n) => ({ desk_number: n, skills: [skill.id] }));
    const { body } = await send('post', 'teams', { short_name: `Lazy ${size}`, team_members: members }).expect(201);
    expect((await send('put', `teams/${body.id}`, body).expect(200)).body).toEqual(body);
    @Meta({ model: Member, fields: ['team', 'name', 'size'] })
    class Shown extends ModelSerializer {
      @SlugRelatedField({ source: 'salesTeam', slugField: 'shortName', readOnly: true }) team;
      @CharField({ source: 'salesTeam.shortName' }) name;
      @SerializerMethodField({ relations: ['salesTeam.teamMembers'] }) size;
      async getSize(member) {
        return (await (await member.salesTeam).teamMembers).length;
      }
    }
    const instance = QuerySet.of(Member).filter({ salesTeam: body.id });
    const { result, queries } = await recordQueries(() => new Shown({ instance, many: true }).data);
    expect(result.at(-1)).toEqual({ team: `Lazy ${size}`, name: `Lazy ${size}`, size });
    counts.push(queries.length);
  }
  expect(counts[1]).toBe(counts[0]);
});

test("a list is checked by the column's collation, as one item is", async () => {
  await QuerySet.of(SalesTeam).create({ shortName: 'Green' });
  const names = serializerOf(SalesTeam, ['shortName']);
  const alone = await errorsOf(names, { data: { short_name: 'GREEN' } });
  const listed = await errorsOf(names, {
    data: [{ short_name: 'Blue' }, { short_name: 'GREEN' }, { short_name: 'Green' }],
    many: true,
  });
  expect(listed[1] ?? {}).toEqual(alone);
  expect([Object.keys(alone).length, listed[0], Object.keys(listed[2])]).toEqual([
    dialect === 'postgres' ? 0 : 1,
    undefined,
    ['short_name'],
  ]);
});

test('subscribers hear of creates, updates and deletes', async () => {
  events.length = 0;
  const { id } = (await send('post', 'skills', { name: 'One' })).body;
  await send('patch', `skills/${id}`, { name: 'Two' }).expect(200);
  await send('delete', `skills/${id}`).expect(204);
  expect(events).toEqual(['insert One', 'update Two', 'remove Two']);
});

test("children whose key includes their parent's are matched by the rest of it", async () => {
  const lines = [
    { position: 1, item: 'a' },
    { position: 2, item: 'b' },
  ];
  const [one, two] = (await send('post', 'orders', [{ lines }, { lines }]).expect(201)).body;
  const changed = [
    { position: 2, item: 'c' },
    { position: 3, item: 'd' },
  ];
  expect((await send('put', `orders/${one.id}`, { lines: changed }).expect(200)).body.lines).toEqual(changed);
  expect((await send('get', `orders/${two.id}`)).body.lines).toEqual(lines);
  await send('post', 'orders', { lines: [lines[0], lines[0]] }).expect(400);
  expect(Object.keys(new (serializerOf(Line))().fields)).toEqual(['order', 'position', 'item']);
  await save(serializerOf(Line), { data: { order: two.id, position: 9, item: 'z' } });
  expect(await errorsOf(serializerOf(Line), { data: { order: two.id, position: 9, item: 'z' } })).toEqual({
    non_field_errors: ['The fields order, position must make a unique set.'],
  });
});

test("a view's data source is also the one in which keys and unique values are checked", async () => {
  const archive = server.app.get(getDataSourceToken('archive'));
  await archive.getRepository(SalesTeam).save(range(50).map((n) => ({ shortName: `Old ${n}` })));
  const member = { sales_team: 50, desk_number: 1 };
  await send('post', 'members', member).expect(400);
  await send('post', 'archived', member).expect(201);
  expect(Object.keys((await send('post', 'archived', member).expect(400)).body)).toEqual(['non_field_errors']);
  await save(serializerOf(Member, '__all__', { dataSource: 'archive' }), { data: { ...member, desk_number: 2 } });
  expect(await archive.getRepository(Member).count()).toBe(2);
});

test('a serializer class can choose the fields that are derived', async () => {
  class Trimless extends CharField {
    constructor(options) {
      super({ ...options, trimWhitespace: false });
    }
  }
  class AlwaysMany extends PrimaryKeyRelatedField {
    constructor(options) {
      super({ ...options, many: true, allowEmpty: false });
    }
  }
  class Custom extends serializerOf(SalesTeam, ['shortName', 'teamMembers']) {
    static serializerFieldMapping = { string: Trimless };
    static serializerRelatedField = AlwaysMany;
  }
  expect(await errorsOf(Custom, { data: { short_name: ' ', team_members: [] } })).toEqual({
    team_members: ['This list may not be empty.'],
  });
});
