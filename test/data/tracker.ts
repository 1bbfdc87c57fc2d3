// The entities and helpers that the tests of data safety share.

import { TypeOrmModule } from '@nestjs/typeorm';
import { Controller } from '@nestjs/common';
import { compose, Meta, ModelSerializer, ModelViewSet } from 'nestjs-drf';
import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { columns, createDatabase } from '../support/database.js';

@Entity()
export class Member {
  @PrimaryGeneratedColumn() id;
  @Column('varchar', { length: 20 }) username;
}

@Entity()
export class Project {
  @PrimaryGeneratedColumn() id;
  @Column('varchar', { length: 20 }) name;
  @Column('boolean', { default: false }) secret;
  @DeleteDateColumn(columns.datetime) deletedAt;
  @OneToMany(() => Task, (task) => task.project) tasks;
}

@Entity()
export class Tag {
  @PrimaryGeneratedColumn() id;
  @Column('varchar', { length: 20, unique: true }) name;
  @Column('boolean', { default: false }) secret;
  @ManyToMany(() => Task, (task) => task.tags) tasks;
}

@Entity()
export class Task {
  @PrimaryGeneratedColumn() id;
  @Column('varchar', { length: 20, unique: true }) title;
  @Column('integer', { nullable: true }) ownerId;
  @ManyToOne(() => Member) owner;
  @ManyToOne(() => Project, (project) => project.tasks, { cascade: true, onDelete: 'CASCADE' }) project;
  @ManyToMany(() => Tag, (tag) => tag.tasks) @JoinTable() tags;
  @OneToMany(() => Note, (note) => note.task) notes;
  @OneToMany(() => Step, (step) => step.task) steps;
  @OneToOne(() => Brief, (brief) => brief.task) brief;
}

@Entity()
export class Note {
  @PrimaryGeneratedColumn() id;
  @Column('varchar', { length: 20 }) text;
  @Column('boolean', { default: false }) secret;
  @ManyToOne(() => Task, (task) => task.notes, { onDelete: 'CASCADE' }) task;
}

/** A child that cannot be without its task, and that names its project by an id column too. */
@Entity()
export class Step {
  @PrimaryGeneratedColumn() id;
  @Column('varchar', { length: 20 }) text;
  @ManyToOne(() => Task, (task) => task.steps, { nullable: false, onDelete: 'CASCADE' }) task;
  @Column('integer', { default: 1 }) projectId;
  @ManyToOne(() => Project, { nullable: false, onDelete: 'CASCADE' }) project;
}

@Entity()
export class Brief {
  @PrimaryGeneratedColumn() id;
  @Column('varchar', { length: 20 }) text;
  @DeleteDateColumn(columns.datetime) deletedAt;
  @OneToOne(() => Task, (task) => task.brief, { onDelete: 'CASCADE' }) @JoinColumn() task;
}

export const entities = [Member, Project, Tag, Task, Note, Step, Brief];

const TABLES = ['brief', 'step', 'note', 'task_tags_tag', 'task', 'tag', 'project', 'member'];

/** A `ModelSerializer` class with these options, and with the fields that `declared` gives as decorators. */
export function serializerOf(model, fields, { declared = {}, base = ModelSerializer, ...meta } = {}) {
  class Made extends base {}
  for (const [name, decorator] of Object.entries(declared)) decorator(Made.prototype, name);
  const optional = { required: false, allowEmpty: true };
  const lists = ['tags', 'notes', 'tasks'].filter((name) => fields.includes(name) && !declared[name]);
  const extraKwargs = { ...Object.fromEntries(lists.map((name) => [name, optional])), ...meta.extraKwargs };
  Meta({ model, fields, ...meta, extraKwargs })(Made);
  return Object.defineProperty(Made, 'name', { value: `${model.name}Serializer` });
}

/** A viewset at a path. `members` may use `super`. */
export function viewSet(path, members, ...mixins) {
  const Base = compose(ModelViewSet, ...mixins);
  class Made extends Base {}
  Object.defineProperties(Made.prototype, Object.getOwnPropertyDescriptors(members));
  Object.setPrototypeOf(members, Base.prototype);
  Controller(path)(Made);
  return Object.defineProperty(Made, 'name', { value: `${path.replace(/\W/g, '')}ViewSet` });
}

/** Every row of every table. */
export async function dump(dataSource, tables = TABLES) {
  const rows = {};
  for (const table of tables) rows[table] = await dataSource.query(`SELECT * FROM ${table} ORDER BY 1, 2`);
  return rows;
}

/** Inserts rows with their own keys. PostgreSQL's counters are moved past them. */
export async function insert(dataSource, table, rows) {
  const literal = (value) => (typeof value === 'string' ? `'${value}'` : String(value));
  const names = [...new Set(rows.flatMap(Object.keys))];
  // Only `secret` is ever left out of a row.
  const values = rows.map((row) => `(${names.map((name) => literal(name in row ? row[name] : false))})`);
  if (rows.length === 0) return;
  await dataSource.query(
    `INSERT INTO ${table} (${names.map((name) => dataSource.driver.escape(name))}) VALUES ${values}`,
  );
  if (dataSource.options.type === 'postgres' && rows[0]?.id)
    await dataSource.query(`SELECT setval('${table}_id_seq', 1000)`);
}

/** Two members, an open and a secret project, and a task of each member's. Task 1 has open and secret tags and notes. */
export async function seed(dataSource) {
  for (const table of TABLES) await dataSource.query(`DELETE FROM ${table}`);
  const rows = {
    member: [
      { id: 1, username: 'first' },
      { id: 2, username: 'second' },
    ],
    project: [
      { id: 1, name: 'open' },
      { id: 2, name: 'secret', secret: true },
    ],
    tag: [
      { id: 1, name: 'red' },
      { id: 2, name: 'hush', secret: true },
      { id: 3, name: 'blue' },
    ],
    task: [
      { id: 1, title: 'mine', ownerId: 1, projectId: 1 },
      { id: 2, title: 'theirs', ownerId: 2, projectId: 1 },
    ],
    task_tags_tag: [
      { taskId: 1, tagId: 1 },
      { taskId: 1, tagId: 2 },
    ],
    note: [
      { id: 1, text: 'plain', taskId: 1 },
      { id: 2, text: 'hush', secret: true, taskId: 1 },
    ],
  };
  for (const [table, list] of Object.entries(rows)) await insert(dataSource, table, list);
}

/** A TypeORM logger that keeps the text of each statement. */
export function statementLog() {
  const ignore = () => {};
  const statements = [];
  const logger = { logQuery: (sql) => statements.push(sql), logQueryError: ignore, logQuerySlow: ignore };
  return { statements, logger: { ...logger, logSchemaBuild: ignore, logMigration: ignore, log: ignore } };
}

/** A second data source named `archive`, for `startApp()`'s imports. */
export async function archiveOf(archived) {
  const { options, drop } = await createDatabase();
  const settings = { ...options, name: 'archive', entities: archived, synchronize: true, retryAttempts: 0 };
  return { module: TypeOrmModule.forRoot(settings), drop };
}

/** Holds each caller until so many have come, so that parallel requests have all read before any writes. */
export class Meeting {
  waiting = [];
  size = 0;

  expect(size) {
    this.size = size;
  }

  async arrive() {
    if (this.size === 0) return;
    const met = new Promise((resolve) => this.waiting.push(resolve));
    if (this.waiting.length === this.size) {
      this.size = 0;
      for (const resolve of this.waiting.splice(0)) resolve();
    }
    await met;
  }
}
