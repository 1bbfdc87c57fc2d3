// Tables that TypeORM made must be described exactly, with no help from synchronize: false.
import {
  Check,
  Column,
  CreateDateColumn,
  DataSource,
  Entity,
  Index,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToOne,
  PrimaryGeneratedColumn,
  Unique,
  UpdateDateColumn,
} from 'typeorm';
import { columns, dialect } from '../support/database.js';
import { databaseWith } from './databases.js';
import { makeProject, schemaChanges } from './support.js';

@Entity()
class Label {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 20, unique: true }) name!: string;
}

@Entity()
class Writer {
  @PrimaryGeneratedColumn('uuid') id!: string;
  @OneToOne(() => Label) @JoinColumn() label!: Label;
}

@Entity()
@Unique(['title', 'writer'])
@Index(['views', 'title'])
@Check('views >= 0')
class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 50, comment: "The post's title" }) title!: string;
  @Column({ default: 0 }) views!: number;
  @Column({ default: true }) isOpen!: boolean;
  @Column('decimal', { precision: 6, scale: 2, default: '1.50' }) price!: string;
  @Column('simple-enum', { enum: ['draft', 'live'], default: 'draft' }) state!: string;
  @Column({ ...columns.datetime, nullable: true }) published!: Date;
  @CreateDateColumn() createdAt!: Date;
  @UpdateDateColumn() updatedAt!: Date;
  @ManyToOne(() => Writer, { nullable: false, onDelete: 'CASCADE' }) writer!: Writer;
  @ManyToMany(() => Label) @JoinTable() topics!: Label[];
}

const project = makeProject();
let database;

beforeAll(async () => {
  database = await databaseWith('', project.cwd);
  const options = { ...database.options, entities: [Label, Writer, Post], synchronize: true };
  await (await new DataSource(options).initialize()).destroy();
  await project.succeed('inspectdb', database.address);
});

afterAll(() => database.drop().finally(project.remove));

async function changesFor(folder) {
  const { entities } = await import(`${project.cwd}/${folder}/entities.ts`);
  const dataSource = await new DataSource({ ...database.options, entities }).initialize();
  return schemaChanges(dataSource).finally(() => dataSource.destroy());
}

test('the comparison covers every table, and finds nothing', async () => {
  expect(Object.values(project.texts()).join()).not.toContain('synchronize');
  expect(await changesFor('src/api')).toEqual([]);
});

test('the entities say what the first ones said', () => {
  const post = project.read('src/api/posts/post.entity.ts');
  for (const part of [
    'topics!: Label[]',
    "state!: 'draft' | 'live'",
    'default: 0',
    'default: true',
    '@UpdateDateColumn',
  ]) {
    expect(post).toContain(part);
  }
  expect(project.read('src/api/labels/label.entity.ts')).toMatch(
    /posts!: Post\[\][^]*writer!: Relation<Writer> \| null/,
  );
});

if (dialect === 'postgres') {
  test("PostgreSQL's schemas, arrays, identities and indexes", async () => {
    await database.query(`CREATE SCHEMA shop;
      CREATE TABLE shop.firm (id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY, codes varchar(3)[] NOT NULL DEFAULT '{}');
      CREATE TABLE shop.staff (id serial PRIMARY KEY, email text, firm_id bigint REFERENCES shop.firm, label_id int);
      CREATE UNIQUE INDEX by_email ON shop.staff (firm_id, lower(email));
      CREATE INDEX by_label ON shop.staff (label_id, email) WHERE label_id > 0;
      CREATE TABLE shop.label (id serial PRIMARY KEY, other_id int REFERENCES public.label, place pg_lsn)`);
    const summary = await project.succeed('inspectdb', database.address, '--schema', 'shop', '--out', 'shop');
    expect(summary).toContain('label.other_id: public.label has no entity');
    expect(summary).toContain('label.place: TypeORM does not know its type, pg_lsn');
    const staff = project.read('shop/staff/staff.entity.ts');
    expect(staff).toContain("@Entity('staff', { schema: 'shop' })\n@Index('by_email', { synchronize: false })");
    expect(staff).toContain("@Index('by_label', ['labelId', 'email'], { where: '(label_id > 0)' })");
    expect(project.read('shop/firms/firm.entity.ts')).not.toContain('synchronize');
    expect(await changesFor('shop')).toEqual([]);
  });
}
