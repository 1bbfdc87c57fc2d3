import { Controller } from '@nestjs/common';
import { PgInstrumentation } from '@opentelemetry/instrumentation-pg';
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { Meta, ModelSerializer, ModelViewSetController } from 'nestjs-drf';
import pg from 'pg';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { startApp } from '../support/app.js';
import { createDatabase } from '../support/database.js';
import { cleanUpIn } from './support/clean-up.js';

@Entity('visit')
class Visit {
  @PrimaryGeneratedColumn() id: number;
  @Column('date') day: string;
}

@Meta({ model: Visit, fields: '__all__' })
class VisitSerializer extends ModelSerializer<Visit> {}

@Controller('visits')
class Visits extends ModelViewSetController<Visit> {
  queryset = Visit;
  serializerClass = VisitSerializer;
}

@Controller('atomic-visits')
class AtomicVisits extends Visits {
  atomicRequests = true;
}

const cleanUp = cleanUpIn(afterAll);
const exporter = new InMemorySpanExporter();
const instrumentation = new PgInstrumentation({ enabled: false });
const visit = { id: 1, day: '2024-02-29' };
let server;

beforeAll(async () => {
  instrumentation.setTracerProvider(new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }));
  // Jest has a module loader of its own, which the instrumentation cannot hook into.
  const definition = instrumentation.getModuleDefinitions().find(({ name }) => name === 'pg');
  definition.patch(pg);
  cleanUp(() => definition.unpatch(pg));

  const database = await createDatabase('postgres');
  cleanUp(database.drop);
  const typeorm = { ...database.options, database: undefined, poolSize: 1 };
  server = await startApp({ controllers: [Visits, AtomicVisits], entities: [Visit], typeorm });
  cleanUp(server.close);
  await server.http.post('/visits/').send({ day: visit.day }).expect(201, visit);
});

test('a span is named after its command, and the statement stays prepared', async () => {
  exporter.reset();
  await server.http.get('/visits/1/').expect(200, visit);
  const [span, ...others] = exporter.getFinishedSpans();
  expect(others).toEqual([]);
  expect(span.name).toMatch(/^pg\.query:SELECT drf_test_\w+$/);
  const prepared = await server.dataSource.query('SELECT statement FROM pg_prepared_statements');
  expect(prepared).toContainEqual({ statement: span.attributes['db.query.text'] });
});

test.each(['visits', 'atomic-visits'])('/%s/ gives its rows when statements get a comment', async (route) => {
  instrumentation.setConfig({ addSqlCommenterCommentToQueries: true });
  cleanUp(() => instrumentation.setConfig({}));
  await server.http.get(`/${route}/`).expect(200, [visit]);
  await server.http.put(`/${route}/1/`).send(visit).expect(200, visit);
});
