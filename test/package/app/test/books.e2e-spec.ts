import type { INestApplication } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { APIClient, assertNumQueries } from 'nestjs-drf/testing';
import { AppModule } from '../src/app.module.js';

let app: INestApplication;
let client: APIClient;

beforeEach(async () => {
  const module = await Test.createTestingModule({ imports: [AppModule] }).compile();
  app = await module.createNestApplication().init();
  client = new APIClient(app);
});

afterEach(() => app.close());

test('a book that was created is listed, in one query', async () => {
  const book = { id: 1, title: 'Salt Road', price: '12.50' };
  await client.post('/books/', { title: 'Salt Road', price: 12.5 }).expect(201, book);
  await assertNumQueries(app, 1, () => client.get('/books/').expect(200, [book]));
});

test('an invalid book is refused', async () => {
  await client.post('/books/', { title: 'Salt Road', price: 'free' }).expect(400, {
    price: ['A valid number is required.'],
  });
  await client.get('/books/').expect(200, []);
});
