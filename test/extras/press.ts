// The entities, serializers and helpers that the tests of the extras share.

import { BaseAuthentication, BasePermission, Meta, ModelSerializer, SAFE_METHODS } from 'nestjs-drf';
import { captureQueries } from 'nestjs-drf/testing';
import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
  Unique,
} from 'typeorm';
import { startApp } from '../support/app.js';
import { columns } from '../support/database.js';

@Entity()
export class House {
  @PrimaryGeneratedColumn() id;
  @Column('varchar', { length: 20, unique: true }) slug;
  @Column('varchar', { length: 20, default: 'ann' }) owner;
  @DeleteDateColumn(columns.datetime) deletedAt;
  @OneToMany(() => Title, (title) => title.house) titles;
}

@Entity()
export class Writer {
  @PrimaryGeneratedColumn() id;
  @Column('varchar', { length: 20 }) name;
  @Column('varchar', { length: 20, default: '1234' }) pin;
  @DeleteDateColumn(columns.datetime) deletedAt;
  @ManyToMany(() => Title, (title) => title.writers) titles;
}

@Entity()
@Unique(['house', 'name'])
export class Title {
  @PrimaryGeneratedColumn() id;
  @Column('varchar', { length: 60 }) name;
  @Column('integer', { default: 100 }) pageCount;
  @Column('decimal', { precision: 6, scale: 2, default: 5 }) price;
  @Column('varchar', { length: 20, default: 'ann' }) owner;
  @Column('varchar', { length: 20, default: 'hush' }) secret;
  @DeleteDateColumn(columns.datetime) deletedAt;
  @ManyToOne(() => House, (house) => house.titles) house;
  @ManyToMany(() => Writer, (writer) => writer.titles) @JoinTable() writers;
  @OneToMany(() => Chapter, (chapter) => chapter.title) chapters;
}

@Entity()
export class Chapter {
  @PrimaryGeneratedColumn() id;
  @Column('varchar', { length: 20 }) heading;
  @Column({ ...columns.datetime, nullable: true }) due;
  @Column('integer') titleId;
  @ManyToOne(() => Title, (title) => title.chapters, { nullable: false }) title;
}

export const entities = [House, Writer, Title, Chapter];

@Meta({ model: House, fields: ['id', 'slug', 'titles'], readOnlyFields: ['titles'] })
export class HouseSerializer extends ModelSerializer {}

@Meta({ model: Writer, fields: ['id', 'name', 'pin'], extraKwargs: { pin: { writeOnly: true } } })
export class WriterSerializer extends ModelSerializer {}

@Meta({
  model: Title,
  fields: ['id', 'name', 'pageCount', 'price', 'secret', 'house', 'writers'],
  extraKwargs: { secret: { writeOnly: true }, writers: { required: false, allowEmpty: true } },
})
export class TitleSerializer extends ModelSerializer {}

@Meta({ model: Chapter, fields: ['id', 'heading', 'due'] })
export class ChapterSerializer extends ModelSerializer {}

class NamedUser extends BaseAuthentication {
  authenticate({ headers }) {
    return headers['x-user'] ? [{ id: 1, name: headers['x-user'] }, undefined] : undefined;
  }

  override authenticateHeader() {
    return 'Name';
  }
}

/** The headers that make a request this user's. */
export const as = (name) => ({ 'x-user': name });

export class OwnerWrites extends BasePermission {
  override hasObjectPermission(request, _view, row) {
    return SAFE_METHODS.includes(request.method) || row.owner === request.user?.name;
  }
}

export class OwnRows extends BasePermission {
  override filterQueryset(request, rows) {
    return request.user ? rows.filter({ owner: request.user.name }) : rows.none();
  }
}

/** Starts an app. `reset()` leaves two houses, two writers and three titles, and gives their keys. */
export async function startPress({ settings = {}, ...options }) {
  const started = await startApp({
    entities,
    settings: { defaultAuthenticationClasses: [NamedUser], ...settings },
    ...options,
  });
  const { manager } = started.dataSource;
  const add = async (entity, values) => (await manager.save(manager.create(entity, values))).id;
  const reset = async () => {
    for (const table of ['chapter', 'title_writers_writer', 'title', 'writer', 'house']) {
      await manager.query(`DELETE FROM ${table}`);
    }
    const north = await add(House, { slug: 'north' });
    const south = await add(House, { slug: 'south', owner: 'bob' });
    const [ada, bea] = [await add(Writer, { name: 'Ada' }), await add(Writer, { name: 'Bea' })];
    const salt = await add(Title, { name: 'Salt', house: { id: north }, writers: [{ id: ada }, { id: bea }] });
    const moss = await add(Title, { name: 'Moss', house: { id: north }, writers: [{ id: ada }] });
    const dune = await add(Title, { name: 'Dune', house: { id: south }, owner: 'bob' });
    return { north, south, ada, bea, salt, moss, dune };
  };
  const addTitles = async (count, house, writer) => {
    const before = await manager.count(Title, { withDeleted: true });
    const rows = Array.from({ length: count }, (_, at) => ({
      name: `T${before + at}`,
      house: { id: house },
      writers: [{ id: writer }],
    }));
    return (await manager.save(manager.create(Title, rows))).map(({ id }) => id);
  };
  const queries = async (work) => (await captureQueries(started.app, work)).map(({ sql }) => sql);
  const names = async () => (await manager.find(Title, { order: { id: 'ASC' } })).map(({ name }) => name);
  return { ...started, manager, add, reset, addTitles, queries, names };
}
