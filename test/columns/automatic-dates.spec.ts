// The server's clock is in another zone than the one in which the app reads a datetime that has none.
import { QuerySet } from 'nestjs-drf';
import { Column, CreateDateColumn, DeleteDateColumn, Entity, PrimaryGeneratedColumn, UpdateDateColumn } from 'typeorm';
import { resource, serializerOf } from '../serializers/model/helpers.js';
import { startApp } from '../support/app.js';
import { dialect } from '../support/database.js';
import { transformer } from './features.js';

const oneWay = { transformer: transformer((value) => value, Number) };
const MINUTES = 600_000;

@Entity()
class Memo {
  @PrimaryGeneratedColumn() id: number;
  @Column({ default: 0 }) count: number;
  @CreateDateColumn(oneWay) created: number;
  @UpdateDateColumn(oneWay) updated: number;
  @DeleteDateColumn(oneWay) deleted: number;
  @CreateDateColumn() plain: Date;
  @CreateDateColumn({ transformer: transformer((time) => new Date(time), Number) }) twoWay: number;
}

let app, theirs;
beforeAll(async () => {
  const typeorm = { postgres: { extra: { options: '-c timezone=Asia/Kathmandu' } }, mariadb: { timezone: '+05:45' } };
  app = await startApp({
    entities: [Memo],
    controllers: [resource('memos', Memo, serializerOf(Memo))],
    typeorm: typeorm[dialect],
  });
  const { id } = await app.dataSource.manager.save(new Memo());
  theirs = (await app.dataSource.manager.findOneBy(Memo, { id })).created;
});
afterAll(() => app.close());

async function expectAsTypeorm(id, name) {
  const row = await app.dataSource.manager.findOne(Memo, { where: { id }, withDeleted: true });
  expect(Math.abs(row[name] - theirs)).toBeLessThan(MINUTES);
}

test('a date with a one-way transformer is stored as a repository stores it', async () => {
  const { body } = await app.http.post('/memos/').send({}).expect(201);
  await expectAsTypeorm(body.id, 'created');
  await expectAsTypeorm(body.id, 'updated');
  const rows = QuerySet.of(Memo).filter({ id: body.id });
  const writes = [
    () => app.http.patch(`/memos/${body.id}/`).send({ count: 1 }).expect(200),
    () =>
      app.http
        .post('/memos/?update')
        .send([1, body.id].map((id) => ({ id, count: 2 })))
        .expect(200),
    () => rows.update({ count: 3 }),
    async () => rows.bulkUpdate([await rows.get()], ['count']),
    () => app.http.delete(`/memos/${body.id}/`).expect(204),
  ];
  for (const write of writes) {
    await app.dataSource.query(`UPDATE memo SET updated = '2020-01-01 00:00:00'`);
    await write();
    await expectAsTypeorm(body.id, 'updated');
  }
  await expectAsTypeorm(body.id, 'deleted');
});

test('any other is read as the time of the request', async () => {
  const { body } = await app.http.post('/memos/').send({}).expect(201);
  for (const shown of [body.plain, body.twoWay]) expect(Math.abs(new Date(shown) - Date.now())).toBeLessThan(MINUTES);
});
