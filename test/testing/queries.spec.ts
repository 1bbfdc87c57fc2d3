import { Controller } from '@nestjs/common';
import { AllowAny, Meta, ModelSerializer, ModelViewSet } from 'nestjs-drf';
import { APIClient, assertNumQueries, captureQueries } from 'nestjs-drf/testing';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { startApp } from '../support/app.js';

@Entity()
class Note {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar', { length: 20 }) text: string;
}

@Meta({ model: Note, fields: '__all__' })
class NoteSerializer extends ModelSerializer {}

@Controller('notes')
class NoteViewSet extends ModelViewSet {
  queryset = Note;
  serializerClass = NoteSerializer;
  permissionClasses = [AllowAny];
}

let app, dataSource, close, client;

beforeAll(async () => {
  ({ app, dataSource, close } = await startApp({ controllers: [NoteViewSet], entities: [Note] }));
  client = new APIClient(app);
});

afterAll(() => close());

test('assertNumQueries sends the request and gives its response', async () => {
  const response = await assertNumQueries(app, 1, () => client.get('/notes/'));
  expect(response.status).toBe(200);
});

test('a wrong number fails, and lists the statements', async () => {
  const twice = async () => [await client.get('/notes/'), await client.get('/notes/1/')];
  await expect(assertNumQueries(app, 1, twice)).rejects.toThrow(
    /^Expected 1 query, and 2 ran\.\n1\. SELECT .*note.*\n2\. SELECT /,
  );
});

test("TypeORM's own queries count, and transaction control does not", async () => {
  const queries = await captureQueries(app, () =>
    dataSource.transaction((manager) => manager.findBy(Note, { text: 'sought' })),
  );
  expect(queries).toEqual([{ sql: expect.stringMatching(/^SELECT/), parameters: ['sought'] }]);
});

test('counts can be nested, and stop after an error', async () => {
  const observers = dataSource.subscribers.length;
  await assertNumQueries(app, 2, async () => {
    await client.get('/notes/');
    await assertNumQueries(app, 1, () => client.get('/notes/'));
  });
  await expect(assertNumQueries(app, 0, () => client.get('/notes/').expect(418))).rejects.toThrow('418');
  expect(dataSource.subscribers).toHaveLength(observers);
});
