import { TypeOrmModule } from '@nestjs/typeorm';
import {
  APIView,
  AuthToken,
  BasicAuthentication,
  IsAuthenticated,
  makePassword,
  obtainAuthToken,
  path,
  TokenAuthentication,
} from 'nestjs-drf';
import { Column, DataSource, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { startApp } from '../support/app.js';
import { cleanUpIn, until } from './support/clean-up.js';
import { startPrimary, startStandby } from './support/postgres.js';
import { controllers, entities, Label, openShop } from './support/shop.js';

@Entity('account')
class User {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar') username: string;
  @Column('varchar', { select: false }) password: string;
  @Column('boolean', { default: true }) isActive: boolean;
}

@Entity()
class Token extends AuthToken(() => User) {}

class Me extends APIView {
  authenticationClasses = [TokenAuthentication, BasicAuthentication];
  permissionClasses = [IsAuthenticated];

  async get(request) {
    return { name: request.user.username, usersSeen: await this.objects(User).count() };
  }
}

const cleanUp = cleanUpIn(afterAll);
let http, app, primary, standby, standbyServer;

async function catchUp() {
  await standby.query('SELECT pg_wal_replay_resume()');
  const [{ lsn }] = await primary.query('SELECT pg_current_wal_lsn() AS lsn');
  await until(async () => (await standby.query('SELECT pg_last_wal_replay_lsn() >= $1 AS done', [lsn]))[0].done);
}

/** From here on, whatever is written is on the primary alone. */
async function catchUpAndPause() {
  await catchUp();
  await standby.query('SELECT pg_wal_replay_pause()');
  await until(async () => (await standby.query('SELECT pg_get_wal_replay_pause_state() AS is'))[0].is === 'paused');
}

beforeAll(async () => {
  const primaryServer = await startPrimary(cleanUp);
  primary = await openShop(cleanUp, { type: 'postgres', url: primaryServer.url });
  standbyServer = await startStandby(cleanUp, primaryServer);
  standby = await new DataSource({ type: 'postgres', url: standbyServer.url }).initialize();
  cleanUp(() => standby.destroy());
  const replication = { master: { url: primaryServer.url }, slaves: [{ url: standbyServer.url }] };
  const options = { type: 'postgres', replication, entities: [...entities, User, Token], synchronize: true };
  const running = await startApp({
    imports: [TypeOrmModule.forRoot({ ...options, retryAttempts: 0 })],
    controllers: [...controllers, path('me/', Me.asView()), path('token/', obtainAuthToken)],
    settings: { userModel: User, passwordIterations: 1000 },
  });
  cleanUp(running.close);
  ({ http, app } = running);
}, 300_000);

beforeEach(catchUpAndPause);

test('reads go to the standby, also those of a repository', async () => {
  const { body: before } = await http.get('/orders/tally/').expect(200);
  const { body } = await http.post('/orders/').send({ code: 'read' }).expect(201);
  await http.get(`/orders/${body.id}/`).expect(404);
  await http.get('/orders/tally/').expect(200, before);
  expect((await http.get('/orders/').expect(200)).body).not.toContainEqual(body);
  await catchUp();
  await http.get(`/orders/${body.id}/`).expect(200, body);
  await http.get('/orders/tally/').expect(200, { orders: before.orders + 1 });
});

test('a write, its validation and its answer use the primary', async () => {
  const { id: label } = await primary.getRepository(Label).save({ name: 'new' });
  const post = () => http.post('/orders/').send({ code: 'write', labels: [1, label] });
  const { body } = await post().expect(201);
  expect(body).toMatchObject({ code: 'write', labels: [1, label] });
  // An error of the constraint would name the code alone. Both come only from validation.
  const { body: errors } = await http.post('/orders/').send({ code: 'write', amount: 'x' }).expect(400);
  expect(Object.keys(errors)).toEqual(['code', 'amount']);
  await http
    .patch(`/orders/${body.id}/`)
    .send({ amount: 2 })
    .expect(200, { ...body, amount: 2 });
  await http.get(`/orders/${body.id}/`).expect(404);
  await http.delete(`/orders/${body.id}/`).expect(204);
  await post().expect(201);
});

test('a read under atomicRequests uses the primary', async () => {
  const { body } = await http.post('/checkout/').send({ code: 'atomic' }).expect(201);
  await http.get(`/checkout/${body.id}/`).expect(200, body);
  await http.get(`/orders/${body.id}/`).expect(404);
});

test('a new user and a new token work at once, and a revoked one stops at once', async () => {
  const dataSource = app.get(DataSource);
  await dataSource.getRepository(User).insert({ username: 'ada', password: await makePassword('secret') });
  const { body } = await http.post('/token/').send({ username: 'ada', password: 'secret' }).expect(200);
  const me = () => http.get('/me/').set('Authorization', `Token ${body.token}`);
  await me().expect(200, { name: 'ada', usersSeen: 0 });
  await http.get('/me/').auth('ada', 'secret').expect(200, { name: 'ada', usersSeen: 0 });

  await catchUpAndPause();
  await dataSource.getRepository(Token).delete({ key: body.token });
  await me().expect(401, { detail: 'Invalid token.' });
});

test('while the standby is shut down the primary serves reads, and afterwards the standby does again', async () => {
  const { body } = await http.post('/orders/').send({ code: 'restart' }).expect(201);
  await standbyServer.stop();
  await until(async () => (await http.get(`/orders/${body.id}/`)).status === 200);
  await standbyServer.start();
  await catchUpAndPause();
  await http.delete(`/orders/${body.id}/`).expect(204);
  await http.get(`/orders/${body.id}/`).expect(200, body);
});
