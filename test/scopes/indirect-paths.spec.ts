// The ways to a row that no queryset names: lazy relations, a foreign key's onDelete, trees, and rows made from slugs.

import { BulkModelMixin, QuerySet, RowScope, SearchFilter, SerializerMethodField, SlugRelatedField } from 'nestjs-drf';
import { captureQueries } from 'nestjs-drf/testing';
import {
  Column,
  DataSource,
  DeleteDateColumn,
  Entity,
  Index,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryGeneratedColumn,
  Tree,
  TreeParent,
  Unique,
} from 'typeorm';
import { dump, insert, serializerOf, viewSet } from '../data/tracker.js';
import { startApp } from '../support/app.js';
import { columns, createDatabase, dialect } from '../support/database.js';

const fulltext = dialect === 'mariadb' ? Index({ fulltext: true }) : () => {};

class Owned {
  @PrimaryGeneratedColumn() id;
  @Column('integer') org;
  @Column('varchar', { length: 20 }) name;
}

/** All organisations share the halls and their walls. */
@Entity()
class Hall {
  @PrimaryGeneratedColumn() id;
  @OneToMany(() => Stand, 'hall', { lazy: true }) stands;
  @ManyToMany(() => Topic, { lazy: true }) @JoinTable() topics;
  @ManyToOne(() => Topic, { lazy: true }) theme;
  @OneToOne(() => Badge, 'hall', { lazy: true }) badge;
}

@Entity()
class Wall {
  @PrimaryGeneratedColumn() id;
  @ManyToOne(() => Hall, { onDelete: 'CASCADE' }) hall;
}

@Entity()
@Unique(['org', 'name'])
class Topic extends Owned {}

@Entity()
class Badge extends Owned {
  @OneToOne(() => Hall, 'badge', { onDelete: 'SET NULL' }) @JoinColumn() hall;
}

@Entity()
class Poster extends Owned {
  @ManyToOne(() => Wall, { onDelete: 'CASCADE' }) wall;
  @ManyToOne(() => Poster, { onDelete: 'CASCADE' }) original;
}

@Entity()
class Stand extends Owned {
  @fulltext @Column('varchar', { length: 20, default: '' }) motto;
  @ManyToOne(() => Hall, 'stands', { onDelete: 'CASCADE' }) hall;
  @DeleteDateColumn(columns.datetime) deletedAt;
}

/** It is visible if its stand is. */
@Entity()
class Flyer {
  @PrimaryGeneratedColumn() id;
  @ManyToOne(() => Stand, { onDelete: 'CASCADE' }) stand;
}

@Entity()
@Tree('materialized-path')
class Branch extends Owned {
  @TreeParent() parent;
}

const entities = [Hall, Wall, Topic, Badge, Poster, Stand, Flyer, Branch];

class OwnedScope extends RowScope {
  entity = Owned;
  filterQueryset = (_request, rows) => rows.filter({ org: 1 });
  filterWritable = (_request, rows) => rows.exclude({ name: 'locked' });
  getForcedValues = () => ({ org: 1 });
}

class FlyerScope extends RowScope {
  entity = Flyer;
  filterQueryset = (_request, rows) => rows.filter({ stand: QuerySet.of(Stand) });
}

const namesOf = async (rows) => [await rows].flat().map((row) => row?.name ?? null);
const around = async (hall) => ({
  stands: await namesOf(hall.stands),
  topics: await namesOf(hall.topics),
  theme: await namesOf(hall.theme),
  badge: await namesOf(hall.badge),
});

const HallSerializer = serializerOf(Hall, ['id', 'around'], { declared: { around: SerializerMethodField() } });
HallSerializer.prototype.getAround = around;

/** What a POST to `/run/` calls. */
let code;

const plain = (path, entity, fields = ['id']) =>
  viewSet(path, { queryset: entity, serializerClass: serializerOf(entity, fields) }, BulkModelMixin);
const controllers = [
  viewSet('halls', { queryset: Hall, serializerClass: HallSerializer }, BulkModelMixin),
  viewSet('run', {
    queryset: Hall,
    serializerClass: HallSerializer,
    create: async () => ({ result: await code() }),
  }),
  viewSet('programmes', {
    queryset: Hall,
    serializerClass: serializerOf(Hall, ['id', 'topics'], {
      declared: { topics: SlugRelatedField({ slugField: 'name', queryset: Topic, many: true, createMissing: true }) },
    }),
    filterBackends: [SearchFilter],
    searchFields: [dialect === 'sqlite' ? 'stands.motto' : '@stands.motto'],
  }),
  plain('posters', Poster),
  viewSet('originals', {
    queryset: Poster,
    serializerClass: serializerOf(Poster, ['id']),
    async performDestroy({ id }) {
      await this.objects(Poster).unscoped().filter({ id }).delete();
    },
  }),
  plain('branches', Branch, ['id', 'name', 'parent']),
];

const TABLES = ['hall_topics_topic', 'flyer', 'stand', 'poster', 'badge', 'wall', 'hall', 'topic'];
const ours = (id, more) => ({ id, org: 1, name: 'ours', ...more });
const theirs = (id, more) => ({ id, org: 2, name: 'theirs', ...more });
const locked = (id, more) => ours(id, { name: 'locked', ...more });

let app;

beforeAll(async () => {
  app = await startApp({ entities, controllers, settings: { rowScopes: [OwnedScope, FlyerScope] } });
}, 120_000);
afterAll(() => app?.close());

/** Two halls with a wall each, and these rows. It gives all that is stored. */
async function fill(rows) {
  const { dataSource } = app;
  await QuerySet.of(Poster).update({ original: null });
  for (const table of TABLES) await dataSource.query(`DELETE FROM ${table}`);
  const all = { hall: [{ id: 1 }, { id: 2 }], wall: [1, 2].map((id) => ({ id, hallId: id })), ...rows };
  for (const table of TABLES.toReversed()) await insert(dataSource, table, all[table] ?? []);
  return dump(dataSource, TABLES);
}

function run(work) {
  code = work;
  return app.http.post('/run/');
}
const resultOf = async (work) => (await run(work)).body.result;

const MIXED = {
  topic: [ours(1), theirs(2)],
  hall: [
    { id: 1, themeId: 2 },
    { id: 2, themeId: 1 },
  ],
  hall_topics_topic: [1, 2].map((topicId) => ({ hallId: 1, topicId })),
  stand: [ours(1, { hallId: 1, motto: 'fresh bread' }), theirs(2, { hallId: 1, motto: 'secret sauce' })],
  badge: [theirs(1, { hallId: 1 }), ours(2, { hallId: 2 })],
};

describe('lazy relations', () => {
  const seen = { stands: ['ours'], topics: ['ours'], theme: [null], badge: [null] };
  const all = { stands: ['ours', 'theirs'], topics: ['ours', 'theirs'], theme: ['theirs'], badge: ['theirs'] };

  beforeAll(() => fill(MIXED));

  it('hide rows from a method field that does not declare them', async () => {
    await app.http.get('/halls/').expect(200, [
      { id: 1, around: seen },
      { id: 2, around: { stands: [], topics: [], theme: ['ours'], badge: ['ours'] } },
    ]);
    await app.http.patch('/halls/1/').send({}).expect(200, { id: 1, around: seen });
  });

  it('hide them from an object that holds only a key, and from an entity that a queryset has saved', async () => {
    expect(await resultOf(async () => around((await QuerySet.of(Wall).get({ id: 1 })).hall))).toEqual(seen);
    const saved = async () => {
      const hall = app.dataSource.manager.create(Hall);
      await QuerySet.of(Hall).save(hall);
      await QuerySet.of(Stand).unscoped().create({ org: 2, name: 'theirs', hall: hall.id });
      return namesOf(hall.stands);
    };
    expect(await resultOf(saved)).toEqual([]);
  });

  it('keep the hidden links when the entity is saved', async () => {
    const before = await dump(app.dataSource, TABLES);
    const saveTwice = async () => {
      const hall = await QuerySet.of(Hall).get({ id: 1 });
      await around(hall);
      await QuerySet.of(Hall).save(hall);
      return (await app.dataSource.manager.save(hall)).id;
    };
    expect(await resultOf(saveTwice)).toBe(1);
    expect(await dump(app.dataSource, TABLES)).toEqual(before);
  });

  it("are whole for the app's own repositories, and outside a request", async () => {
    const sorted = (shown) => Object.fromEntries(Object.entries(shown).map(([name, list]) => [name, list.toSorted()]));
    const own = async () => around(await app.dataSource.manager.findOneBy(Hall, { id: 1 }));
    expect(sorted(await resultOf(own))).toEqual(all);
    expect(sorted(await around(await QuerySet.of(Hall).get({ id: 1 })))).toEqual(all);
  });

  it("come from the entity's own data source, also once another tenant's has been opened", async () => {
    const { options, drop } = await createDatabase();
    const other = await new DataSource({ ...options, entities, synchronize: true }).initialize();
    try {
      const { hall } = await QuerySet.of(Wall).get({ id: 2 });
      expect(await namesOf(hall.badge)).toEqual(['ours']);
    } finally {
      await other.destroy();
      await drop();
    }
  }, 60_000);
});

describe("a foreign key's onDelete", () => {
  const READ_ONLY = [403, { detail: 'Deleting this object would change others that you may not change.' }];
  const HIDDEN = [409, { detail: 'This object cannot be deleted, because other objects refer to it.' }];
  const deletedAt = '2020-01-01 00:00:00';
  const copyOfOurs = (row) => ({
    poster: [ours(1, { wallId: 1, originalId: null }), row(2, { wallId: 2, originalId: 1 })],
  });

  describe.each([
    ['hidden', theirs, HIDDEN],
    ['read-only', locked, READ_ONLY],
  ])('leaves a %s row alone', (_, row, answer) => {
    it.each([
      ['that it would delete', { stand: [ours(1, { hallId: 1 }), row(2, { hallId: 1 })] }],
      ['that it would unlink', { badge: [row(1, { hallId: 1 })] }],
      ['that has been deleted softly', { stand: [row(1, { hallId: 1, deletedAt })] }],
      ['behind a table without a scope', { poster: [row(1, { wallId: 1 })] }],
      ['behind a row of its own table', copyOfOurs(row)],
    ])('%s', async (_, rows) => {
      const before = await fill(rows);
      await app.http.delete('/halls/1/').expect(...answer);
      await app.http.delete('/halls/').send([2, 1]).expect(answer[0]);
      await run(() => QuerySet.of(Hall).delete()).expect(...answer);
      expect(await dump(app.dataSource, TABLES)).toEqual(before);
    });

    it('when the deleted row has a scope itself', async () => {
      const before = await fill(copyOfOurs(row));
      await app.http.delete('/posters/1/').expect(...answer);
      await run(() => QuerySet.of(Poster).filter({ id: 1 }).delete()).expect(...answer);
      expect(await dump(app.dataSource, TABLES)).toEqual(before);
    });
  });

  it("reaches the request's own rows, also in a circle and below a row that has been deleted softly", async () => {
    await fill({
      ...copyOfOurs(ours),
      stand: [ours(1, { hallId: 1, deletedAt }), theirs(2, { hallId: 2, deletedAt })],
      flyer: [1, 2].map((id) => ({ id, standId: id })),
      badge: [ours(1, { hallId: 1 })],
    });
    await QuerySet.of(Poster).filter({ id: 1 }).update({ original: 2 });
    await app.http.delete('/halls/1/').expect(204);
    expect(await dump(app.dataSource, ['stand', 'flyer', 'poster', 'badge'])).toMatchObject({
      stand: [{ id: 2 }],
      flyer: [{ id: 2 }],
      poster: [],
      badge: [{ id: 1, hallId: null }],
    });
  });

  it('reaches every row from an unscoped queryset', async () => {
    await fill({ stand: [locked(1, { hallId: 1 }), theirs(2, { hallId: 1 })] });
    expect(await resultOf(() => QuerySet.of(Hall).unscoped().filter({ id: 1 }).delete())).toBe(1);
    expect(await QuerySet.of(Stand).count()).toBe(0);
  });

  it('reaches them from a hook that deletes unscoped, which runs only for a writable row', async () => {
    await fill({ poster: [ours(1, { originalId: null }), locked(2, { originalId: 1 }), theirs(3, { originalId: 1 })] });
    await app.http.delete('/originals/2/').expect(403);
    await app.http.delete('/originals/3/').expect(404);
    await app.http.delete('/originals/1/').expect(204);
    expect(await QuerySet.of(Poster).count()).toBe(0);
  });

  it('is checked in as many queries for 30 rows as for one', async () => {
    const counts = [];
    for (const length of [1, 30]) {
      const ids = Array.from({ length }, (_, at) => at + 1);
      await fill({ stand: ids.map((id) => ours(id, { hallId: 1 })), flyer: ids.map((id) => ({ id, standId: id })) });
      counts.push((await captureQueries(app.app, () => app.http.delete('/halls/1/').expect(204))).length);
    }
    expect(counts[1]).toBe(counts[0]);
  });
});

it("creates a row of the request's own for a slug that a hidden row has", async () => {
  await fill(MIXED);
  const topics = ['theirs'];
  await app.http.patch('/programmes/1/').send({ topics }).expect(200, { id: 1, topics });
  const linked = await (await QuerySet.of(Hall).get({ id: 1 })).topics;
  expect(linked.map(({ org, name }) => `${org} ${name}`).sort()).toEqual(['1 theirs', '2 theirs']);
});

it('finds no hidden row in a full-text search', async () => {
  await fill(MIXED);
  await app.http.get('/programmes/?search=bread').expect(200, [{ id: 1, topics: ['ours'] }]);
  await app.http.get('/programmes/?search=sauce').expect(200, []);
});

it('refuses a circle in a tree that leads through a hidden node', async () => {
  const branches = QuerySet.of(Branch);
  const top = await branches.create({ org: 1, name: 'top' });
  const middle = await branches.create({ org: 2, name: 'middle', parent: top });
  const leaf = await branches.create({ org: 1, name: 'leaf', parent: middle });
  await app.http
    .patch(`/branches/${top.id}/`)
    .send({ parent: leaf.id })
    .expect(400, { parent: ['An object cannot be placed below itself.'] });
});
