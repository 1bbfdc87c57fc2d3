import { makeProject } from './support.js';

const project = makeProject({
  'tsconfig.json': '{ "compilerOptions": { "module": "nodenext" } }',
  'src/all.entity.ts': `
    import { Column, Entity, JoinTable, ManyToMany, ManyToOne, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm';
    abstract class Base { @PrimaryGeneratedColumn() id!: number }
    class Address { @Column() street!: string }
    class Login { @Column({ default: '' }) name!: string; @Column({ default: '', select: false }) secret!: string }
    @Entity() export class Role extends Base { @Column() name!: string }
    @Entity() export class Session { @PrimaryColumn() id!: string; @Column() expiresAt!: Date }
    @Entity() export class UserEntity extends Base {
      @Column({ default: 'guest' }) role!: string;
      @Column({ default: false }) isSuperAdmin!: boolean;
      @Column({ default: '' }) hashedRt!: string;
      @ManyToMany(() => Role) @JoinTable() roles!: Role[];
      @ManyToOne(() => Session) lastVisit!: Session;
    }
    @Entity() export class TrainingSession extends Base { @Column() role!: string }
    @Entity() export class Parcel extends Base {
      @Column(() => Address) to!: Address;
      @Column(() => Login) carrier!: Login;
      @Column('simple-array') labels!: string[];
      @Column('simple-json') extra!: object;
    }
    @Entity() export class Price extends Base {
      @Column({ transformer: { to: (value: number) => value, from: Number } }) amount!: number;
    }`,
});
afterAll(project.remove);
const summary = await project.succeed('generate', 'src');
await project.load('parcels/parcel.e2e-spec.ts');

describe('entities as Nest apps have them', () => {
  let app, client;

  beforeAll(async () => ({ app, client } = await project.start()));
  afterAll(() => app?.close());

  test('nobody can give themselves rights, or read what signs another in', async () => {
    const user = { role: 'admin', isSuperAdmin: true, roles: [1] };
    await client.post('/api/users/', user).expect(201, { id: 1, role: 'guest', isSuperAdmin: false, roles: [] });
    await client.post('/api/roles/', { name: 'admin' }).expect(405);
    await client.get('/api/sessions/').expect(404);
    expect(summary).toContain('UserEntity.hashedRt, UserEntity.lastVisit: hidden or secret');
  });

  test('another kind of session, with another kind of role, stays open', async () => {
    await client.post('/api/training-sessions/', { role: 'coach' }).expect(201, { id: 1, role: 'coach' });
  });

  test('an embedded object leaves out only its hidden column', async () => {
    const parcel = { to: { street: 'a' }, carrier: { name: 'b' }, labels: ['c'], extra: { d: 1 } };
    await client.post('/api/parcels/', parcel).expect(201, { id: 1, ...parcel });
  });

  test("an entity's suffix stays out of the other names", () => {
    expect(project.read('src/api/api.module.ts')).toContain("router.register('users', UserViewSet);");
  });

  test('a spec makes up a row, or says that it has none', () => {
    expect(project.read('src/api/parcels/parcel.e2e-spec.ts')).toContain('QuerySet.of(Parcel).create(');
    expect(project.read('src/api/parcels/parcel.e2e-spec.ts')).not.toContain('it.todo(');
    expect(project.read('src/api/prices/price.e2e-spec.ts')).toContain('it.todo(');
  });
});
