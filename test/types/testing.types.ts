import type { INestApplication } from '@nestjs/common';
import type { DrfUser } from 'nestjs-drf';
import { APIClient, assertNumQueries } from 'nestjs-drf/testing';

declare const app: INestApplication;
declare const user: DrfUser;

const client = new APIClient(app).forceAuthenticate(user).credentials({ 'X-Key': 'yes' });

export async function statusOfList(): Promise<number> {
  const response = await assertNumQueries(app, 1, () => client.get('/books/', { page: 2 }).expect(200));
  return response.status;
}

// @ts-expect-error a user has the app's own type
client.forceAuthenticate('alice');
// @ts-expect-error not a format
void client.post('/books/', {}, { format: 'xml' });
