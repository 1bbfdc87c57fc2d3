// SQLite matches a foreign key letter by letter, and has several ways to spell one instant.
import { DjangoFilterBackend, Meta, ModelSerializer, Nested, QuerySet, SimpleRouter } from 'nestjs-drf';
import {
  Column,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { startApp } from '../support/app.js';
import { columns, dialect } from '../support/database.js';
import { serializerOf, viewSetOf } from './support.js';

const NOW = dialect === 'mariadb' ? 'CURRENT_TIMESTAMP(6)' : 'CURRENT_TIMESTAMP';

describe.each([{ precision: 6 }, ...(dialect === 'sqlite' ? [{}] : [])])('a key with a timestamp of %j', (options) => {
  @Entity()
  class Reading {
    @PrimaryGeneratedColumn('uuid') id: string;
    @PrimaryColumn({ ...columns.datetime, ...options, default: () => NOW }) at: Date;
    @Column({ default: 0 }) value: number;
    @OneToMany(() => Note, (note) => note.reading) notes;
    @ManyToMany(() => Note, (note) => note.cited) citing;
  }

  @Entity()
  class Shift {
    @PrimaryGeneratedColumn() id: number;
    @Column({ ...columns.datetime, ...options, unique: true }) start: Date;
  }

  @Entity()
  class Note {
    @PrimaryGeneratedColumn() id: number;
    @Column({ default: '' }) text: string;
    @ManyToOne(() => Reading, (reading) => reading.notes) reading;
    @ManyToMany(() => Reading, (reading) => reading.citing) @JoinTable() cited;
    @ManyToOne(() => Shift) @JoinColumn({ referencedColumnName: 'start' }) shift;
  }

  const TextSerializer = serializerOf(Note, ['id', 'text']);

  @Meta({ model: Reading, fields: ['id', 'at', 'notes'] })
  class NestedSerializer extends ModelSerializer {
    @Nested(() => TextSerializer, { many: true, writable: true }) notes;
  }

  let app, http;
  beforeAll(async () => {
    const filters = { filterBackends: [DjangoFilterBackend], filtersetFields: ['reading', 'cited', 'reading__value'] };
    const router = new SimpleRouter()
      .register('readings', viewSetOf(Reading, serializerOf(Reading, ['id', 'at', 'value', 'notes', 'citing'])))
      .register('nested', viewSetOf(Reading, NestedSerializer), 'nested')
      .register('shifts', viewSetOf(Note, serializerOf(Note, ['shift'])), 'shift')
      .register('notes', viewSetOf(Note, serializerOf(Note, ['id', 'reading', 'cited']), filters));
    app = await startApp({ entities: [Reading, Shift, Note], controllers: router.urls });
    ({ http } = app);
  });
  afterAll(() => app.close());
  beforeEach(async () => {
    for (const entity of [Note, Reading, Shift]) await QuerySet.of(entity).delete();
  });

  async function expectLinksWork({ id, at }) {
    const key = [id, at];
    const lookup = encodeURIComponent(key.join());
    const { body: note } = await http
      .post('/notes/')
      .send({ reading: key, cited: [key] })
      .expect(201);
    expect(note).toEqual({ id: note.id, reading: key, cited: [key] });
    await http.put(`/notes/${note.id}/`).send(note).expect(200, note);

    const rows = [await QuerySet.of(Reading).get()];
    rows[0].value = 5;
    expect(await QuerySet.of(Reading).bulkUpdate(rows, ['value'])).toBe(1);
    await http.get(`/notes/?reading=${lookup}&cited=${lookup}&reading__value=5`).expect(200, [note]);

    for (const list of [[], [note.id]]) {
      const links = { notes: list, citing: list };
      await http
        .patch(`/readings/${lookup}/`)
        .send(links)
        .expect(200, { id, at, value: 5, ...links });
    }
    await http.get(`/notes/${note.id}/`).expect(200, note);
    await http.delete(`/notes/${note.id}/`).expect(204);
    await http.delete(`/readings/${lookup}/`).expect(204);
  }

  test('can be linked when the database has filled it', async () => {
    await expectLinksWork((await http.post('/readings/').send({ notes: [], citing: [] }).expect(201)).body);
  });

  test('is given to the children that are created with it', async () => {
    const notes = [{ text: 'a' }, { text: 'b' }];
    expect((await http.post('/nested/').send({ notes }).expect(201)).body.notes).toMatchObject(notes);
  });

  test.each(['', '.000', '.5', '.120', '.120000', '.123456'])(
    'can be linked when another program has stored the decimals %j',
    async (decimals) => {
      const stored = `2024-03-01 10:00:00${decimals}${dialect === 'postgres' ? '+00' : ''}`;
      await app.dataSource.query(
        `INSERT INTO reading (id, at) VALUES ('11111111-2222-4333-8444-555555555555', '${stored}')`,
      );
      const [reading] = (await http.get('/readings/')).body;
      await expectLinksWork(reading);

      await app.dataSource.query(`INSERT INTO shift (start) VALUES ('${stored}')`);
      await http.post('/shifts/').send({ shift: reading.at }).expect(201, { shift: reading.at });
    },
  );
});
