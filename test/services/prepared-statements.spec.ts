import { Controller } from '@nestjs/common';
import { Meta, ModelSerializer, ModelViewSetController, QuerySet } from 'nestjs-drf';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { startApp } from '../support/app.js';
import { createDatabase } from '../support/database.js';

@Entity('note')
class Note {
  @PrimaryGeneratedColumn() id: number;
  @Column({ length: 20 }) text: string;
}

@Meta({ model: Note, fields: '__all__' })
class NoteSerializer extends ModelSerializer<Note> {}

@Controller('notes')
class NoteController extends ModelViewSetController<Note> {
  queryset = Note;
  serializerClass = NoteSerializer;
}

async function withApp(settings, work) {
  const database = await createDatabase('postgres');
  // One connection, so that the test sees the session that the requests use.
  const typeorm = { ...database.options, database: undefined, poolSize: 1 };
  const { http, dataSource, close } = await startApp({
    controllers: [NoteController],
    entities: [Note],
    typeorm,
    settings,
  });
  const prepared = async () => (await dataSource.query('SELECT name FROM pg_prepared_statements')).length;
  try {
    await http.post('/notes/').send({ text: 'one' }).expect(201);
    await http.get('/notes/1/').expect(200, { id: 1, text: 'one' });
    await work({ http, dataSource, prepared });
  } finally {
    await close();
    await database.drop();
  }
}

test('each shape of statement is prepared once', () =>
  withApp({}, async ({ http, prepared }) => {
    await http.get('/notes/2/').expect(404);
    expect(await prepared()).toBe(2);
  }));

test('the setting turns it off', () =>
  withApp({ preparedStatements: false }, async ({ prepared }) => {
    expect(await prepared()).toBe(0);
  }));

test.each(['ALTER TABLE note ALTER text TYPE varchar(40)', 'ALTER TABLE note ALTER id TYPE bigint', 'DEALLOCATE ALL'])(
  'requests go on after %s, and write once',
  (sql) =>
    withApp({}, async ({ http, dataSource }) => {
      await dataSource.query(sql);
      await http.post('/notes/').send({ text: 'two' }).expect(201, { id: 2, text: 'two' });
      await http.get('/notes/1/').expect(200, { id: 1, text: 'one' });
      expect((await http.get('/notes/')).body).toHaveLength(2);
    }),
);

test("a statement that is run again is read by its columns' types, also after they change", () =>
  withApp({}, async ({ dataSource }) => {
    const read = async () => (await QuerySet.of(Note).toArray())[0].text;
    expect([await read(), await read()]).toEqual(['one', 'one']);
    await dataSource.query('ALTER TABLE note ALTER text TYPE int USING 7');
    expect([await read(), await read(), await read()]).toEqual([7, 7, 7]);
  }));
