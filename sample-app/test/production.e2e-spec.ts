import { PASSWORD } from '../seed.js';
import { start } from './start.js';

let app;
beforeAll(async () => (app = await start()));
afterAll(() => app.close());

test('a client signs in with a JWT, and each refresh token works once', async () => {
  const { anonymous } = app;
  const { body } = await anonymous.post('/api/token/', { username: 'alice', password: PASSWORD }).expect(200);
  const renewed = await anonymous.post('/api/token/refresh/', { refresh: body.refresh }).expect(200);
  await anonymous.post('/api/token/refresh/', { refresh: body.refresh }).expect(401);
  await anonymous.get('/api/workspaces/').set('Authorization', `Bearer ${renewed.body.access}`).expect(200);
});

test('a quote is checked by its schema, and comes in an envelope', async () => {
  const quote = (order) => app.anonymous.post('/api/quote/', order);
  await quote({ pages: 100, copies: 10 }).expect(200, { code: 0, data: { price: '30.00' }, message: 'OK' });
  const errors = { copies: ['This field is required.'] };
  await quote({ pages: 100 }).expect(400, { code: 'invalid', data: errors, message: 'Invalid input.' });
});
