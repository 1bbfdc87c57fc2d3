import { DjangoFilterBackend, ModelViewSet, QuerySet, SimpleRouter } from 'nestjs-drf';
import { Column, Entity, JoinColumn, ManyToOne, OneToMany, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm';
import { startApp } from '../support/app.js';
import { serializerOf, viewSetOf } from './support.js';

const TO_DESK = [
  { name: 'firmId', referencedColumnName: 'firmId' },
  { name: 'deskCode', referencedColumnName: 'code' },
];

@Entity()
class Firm {
  @PrimaryColumn('int') id: number;
}

@Entity()
class Desk {
  @PrimaryColumn('int') firmId: number;
  @PrimaryColumn('varchar') code: string;
  @OneToMany(() => Clerk, (clerk) => clerk.desk) clerks;
}

@Entity()
class Clerk {
  @PrimaryGeneratedColumn() id: number;
  @Column('int') firmId: number;
  @Column('varchar', { nullable: true }) deskCode: string;
  @ManyToOne(() => Firm, { nullable: false }) @JoinColumn({ name: 'firmId' }) firm;
  @ManyToOne(() => Desk, (desk) => desk.clerks) @JoinColumn(TO_DESK) desk;
}

/** The same with the relations in the other order. */
@Entity()
class Porter {
  @PrimaryGeneratedColumn() id: number;
  @Column('int') firmId: number;
  @ManyToOne(() => Desk) @JoinColumn(TO_DESK) desk;
  @ManyToOne(() => Firm, { nullable: false }) @JoinColumn({ name: 'firmId' }) firm;
}

/** The same with no property for either column. */
@Entity()
class Intern {
  @PrimaryGeneratedColumn() id: number;
  @ManyToOne(() => Firm, { nullable: false }) @JoinColumn({ name: 'firmId' }) firm;
  @ManyToOne(() => Desk) @JoinColumn(TO_DESK) desk;
}

/** The shared column is no relation's. */
@Entity()
class Temp {
  @PrimaryGeneratedColumn() id: number;
  @Column('int', { name: 'firmId' }) firm: number;
  @ManyToOne(() => Desk) @JoinColumn(TO_DESK) desk;
}

class OwnFirm extends ModelViewSet {
  performCreate(serializer) {
    return serializer.save({ firm: 1 });
  }
}

const STAFF = { clerk: Clerk, porter: Porter, intern: Intern, temp: Temp };
const FIELDS = ['id', 'firm', 'desk'];
const ELSEWHERE = { desk: ['This object belongs to another firm.'] };

let app, http;
beforeAll(async () => {
  const router = new SimpleRouter();
  for (const [name, model] of Object.entries(STAFF)) {
    const filters = { filterBackends: [DjangoFilterBackend], filtersetFields: { desk: ['isnull'] } };
    router.register(name, viewSetOf(model, serializerOf(model, FIELDS), filters), name);
    const fixed = serializerOf(model, FIELDS, { readOnlyFields: ['firm'] });
    router.register(`own-${name}`, viewSetOf(model, fixed, {}, OwnFirm), `own-${name}`);
  }
  router.register('both', viewSetOf(Clerk, serializerOf(Clerk, '__all__')), 'both');
  router.register('desks', viewSetOf(Desk, serializerOf(Desk, ['clerks']), { lookupField: 'code' }), 'desks');
  app = await startApp({ entities: [Firm, Desk, ...Object.values(STAFF)], controllers: router.urls });
  ({ http } = app);
  await app.dataSource.manager.insert(Firm, [{ id: 1 }, { id: 2 }]);
  const desks = ['1x', '1y', '2x'].map(([firmId, code]) => ({ firmId: Number(firmId), code }));
  await app.dataSource.manager.insert(Desk, desks);
});
afterAll(() => app.close());

describe.each(Object.keys(STAFF))('a %s, whose firm and optional desk share a column', (name) => {
  const create = async (body) => (await http.post(`/${name}/`).send(body).expect(201)).body;

  test('shows no desk as null, and can get one and lose it', async () => {
    const { id, ...shown } = await create({ firm: 1 });
    expect(shown).toEqual({ firm: 1, desk: null });
    const url = `/${name}/${id}/`;
    const deskless = async () => (await http.get(`/${name}/?desk__isnull=true`)).body;
    expect(await deskless()).toContainEqual({ id, firm: 1, desk: null });
    await http
      .patch(url)
      .send({ desk: [1, 'x'] })
      .expect(200, { id, firm: 1, desk: [1, 'x'] });
    expect((await deskless()).map((row) => row.id)).not.toContain(id);
    await http.patch(url).send({ desk: null }).expect(200, { id, firm: 1, desk: null });
    await http.get(url).expect(200, { id, firm: 1, desk: null });
  });

  test("cannot have another firm's desk", async () => {
    await http
      .post(`/${name}/`)
      .send({ firm: 1, desk: [2, 'x'] })
      .expect(400, ELSEWHERE);
    const row = await create({ firm: 1, desk: [1, 'x'] });
    const url = `/${name}/${row.id}/`;
    for (const body of [{ desk: [2, 'x'] }, { firm: 2 }]) await http.patch(url).send(body).expect(400, ELSEWHERE);
    await http.get(url).expect(200, row);
    const moved = { id: row.id, firm: 2, desk: [2, 'x'] };
    await http.put(url).send(moved).expect(200, moved);
    await http
      .patch(url)
      .send({ firm: 1, desk: null })
      .expect(200, { ...row, desk: null });
  });

  test('keeps a firm that is read-only or forced', async () => {
    await http
      .post(`/own-${name}/`)
      .send({ desk: [2, 'x'] })
      .expect(400);
    const { body: row } = await http
      .post(`/own-${name}/`)
      .send({ desk: [1, 'y'] })
      .expect(201);
    await http
      .patch(`/own-${name}/${row.id}/`)
      .send({ firm: 2, desk: [2, 'x'] })
      .expect(400, ELSEWHERE);
    await http.get(`/${name}/${row.id}/`).expect(200, { id: row.id, firm: 1, desk: [1, 'y'] });
  });
});

test('of a relation and its own column, the one that changed wins', async () => {
  const { body: row } = await http
    .post('/both/')
    .send({ firm: 1, desk: [1, 'x'] })
    .expect(201);
  const put = (changes) => http.put(`/both/${row.id}/`).send({ ...row, ...changes });
  await put({ deskCode: 'y' }).expect(200, { ...row, deskCode: 'y', desk: [1, 'y'] });
  await put({ deskCode: 'y', desk: null }).expect(200, { ...row, deskCode: null, desk: null });
  await put({ deskCode: 'y' }).expect(400, { desk: ['This field and deskCode name different objects.'] });
});

test("a desk lets its clerks go without their firm, and takes no other firm's", async () => {
  const [ours, theirs] = [
    await QuerySet.of(Clerk).create({ firmId: 1 }),
    await QuerySet.of(Clerk).create({ firmId: 2 }),
  ];
  await http
    .patch('/desks/y/')
    .send({ clerks: [ours.id] })
    .expect(200, { clerks: [ours.id] });
  await http
    .patch('/desks/y/')
    .send({ clerks: [theirs.id] })
    .expect(400);
  await http.patch('/desks/y/').send({ clerks: [] }).expect(200, { clerks: [] });
  await http.get(`/clerk/${ours.id}/`).expect(200, { id: ours.id, firm: 1, desk: null });
  await http.get(`/clerk/${theirs.id}/`).expect(200, { id: theirs.id, firm: 2, desk: null });
});
