import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { makeProject } from './support.js';

const tsconfig = { compilerOptions: { module: 'nodenext', paths: { '@shared/*': ['./src/shared/*'] } } };

const FILES = {
  'tsconfig.json': JSON.stringify(tsconfig),
  'src/shared/state.ts': `export enum State { Draft = 'draft', Live = 'live' }\nexport const here = import.meta.url;`,
  'src/authors/author.entity.ts': `
    import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
    @Entity()
    export default class Author {
      @PrimaryGeneratedColumn() id!: number;
      @Column({ unique: true }) name!: string;
      @Column({ default: false }) isAdmin!: boolean;
    }`,
  'src/books/book.entity.ts': `
    import { Exclude } from 'class-transformer';
    import { ModelField } from 'nestjs-drf';
    import { Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
    import Author from '../authors/author.entity.js';
    import { State } from '../shared/state.js';
    class Login {
      @Column({ default: '' }) accessToken!: string;
    }
    @Entity()
    export class Book {
      @PrimaryGeneratedColumn() id!: number;
      @Column({ length: 5 }) title!: string;
      @Column('simple-enum', { enum: State }) state!: State;
      @Column() @ModelField({ choices: [3, 4] }) level!: number;
      @Column() printed!: Date;
      @Column({ default: '' }) @Exclude() remark!: string;
      @Column({ default: 0, select: false }) cost!: number;
      @Column(() => Login) shop!: Login;
      @Column() authorId!: number;
      @ManyToOne(() => Author, { nullable: false }) author!: Author;
    }
    @Entity()
    export class Meta {
      @PrimaryGeneratedColumn('uuid') id!: string;
      @Column('decimal', { precision: 4, scale: 2 }) price!: string;
      @ManyToOne(() => Author, { nullable: false }) author!: Author;
    }`,
};

const project = makeProject(FILES);
afterAll(project.remove);
const summary = await project.succeed('generate', 'src/books/book.entity.ts');
await project.addSpecs();

async function inProject(files, work) {
  const other = makeProject(files);
  await work(other).finally(other.remove);
}

test('it serves the entities of the named file, and registers those that they need', () => {
  expect(project.list().filter((path) => path.includes('viewset'))).toEqual([
    'books/book.viewset.ts',
    'metas/meta.viewset.ts',
  ]);
  expect(project.read('src/api/entities.ts')).toContain('entities = [Author, Book, MetaEntity]');
});

test('it leaves out what is hidden or secret', async () => {
  expect(summary).toContain('Book.remark, Book.cost, Book.shop: hidden or secret');
  const { app, client, warnings } = await project.start();
  const { body } = await client.options('/api/books/');
  await app.close();
  expect(Object.keys(body.actions.POST)).toEqual(['id', 'title', 'state', 'level', 'printed', 'author']);
  expect(warnings).toEqual([]);
});

test('the specs write, since their database is their own', () => {
  expect(project.read('src/api/metas/meta.e2e-spec.ts')).toContain('updates a row, deletes it and creates it again');
});

test('a second entity leaves the shared files alone, and says what to add', async () => {
  const before = project.read('src/api/api.module.ts');
  const out = await project.succeed('generate', 'src/authors', '--force');
  expect(out).toContain("import { AuthorViewSet } from './authors/author.viewset.js';");
  expect(out).toContain("router.register('authors', AuthorViewSet);");
  expect(out).not.toMatch(/Add .* to src\/api\/entities/);
  expect(project.read('src/api/authors/author.viewset.ts')).toContain("import Author from '../../authors/");
  expect(project.read('src/api/api.module.ts')).toBe(before);
  expect(project.read('src/api/authors/author.serializer.ts')).toContain("readOnlyFields: ['isAdmin']");
});

test('an entity that joins an API on a real database gets specs that do not write, with its names and tokens', () =>
  inProject(
    {
      'entities.ts': `import { Column, Entity, PrimaryColumn } from 'typeorm';
        @Entity() export class Car { @PrimaryColumn() id!: number; @Column() topSpeed!: number }`,
    },
    async (other) => {
      const dump = readFileSync(join(import.meta.dirname, '../adoption/django/sqlite.sql'), 'utf8');
      new Database(join(other.cwd, 'db.sqlite3')).exec(dump).close();
      await other.succeed('inspectdb', 'db.sqlite3');
      expect(await other.succeed('generate', 'entities.ts')).toMatch(
        /Add Car to src\/api\/entities.ts:\s+import { Car } from '..\/..\/entities.js';\n/,
      );
      expect(other.read('src/api/cars/car.e2e-spec.ts')).toMatch(/top_speed[^]*startApp\(\)/);
      expect(other.read('src/api/cars/car.e2e-spec.ts')).not.toMatch(/QuerySet|delete/);
      expect(other.read('src/api/cars/car.viewset.ts')).toContain('authenticationClasses = authenticators');
      expect((await other.run('generate', 'entities.ts', '--out', '.', '--force')).err).toContain('is never replaced');
    },
  ));

test('CommonJS, a path alias, an imported enum, a relation by name, and SQL that SQLite lacks', () =>
  inProject(
    {
      'package.json': '{}',
      'tsconfig.json': JSON.stringify(tsconfig),
      'src/shared/owner.ts': `import { Entity, PrimaryColumn } from 'typeorm';
        @Entity() export class Owner { @PrimaryColumn() id!: number }`,
      'src/shared/fuel.ts': `export enum Fuel { Petrol = 'petrol' }`,
      'src/car.ts': `import { Column, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
        import type { Owner } from '@shared/owner';
        import { Fuel } from '@shared/fuel';
        @Entity() export class Car {
          @PrimaryColumn() id!: number;
          @Column() fuel!: Fuel;
          @Column({ default: () => 'now()' }) built!: Date;
          @ManyToOne('Owner') owner!: Owner;
        }`,
    },
    async (other) => {
      expect(await other.succeed('generate', 'src/car.ts', '--read-only')).toContain('set DATABASE_URL');
      expect(other.read('src/api/entities.ts')).toContain("import { Owner } from '../shared/owner';");
      expect(other.read('src/api/app-for-spec.ts')).toContain("type: 'postgres'");
      expect(other.read('src/api/cars/car.viewset.ts')).toContain('extends ReadOnlyModelViewSet<Car>');
    },
  ));

test.each([
  ['export class {', 'a.ts:1: '],
  ['throw new Error("No key");', 'a.ts cannot be loaded: No key'],
  ['export class Plain {}', 'No class with @Entity() is exported by a.ts'],
])('%s is refused', (code, message) =>
  inProject({ 'a.ts': code, 'tsconfig.json': '{ "compilerOptions": { "noLib": true } }' }, async (other) => {
    expect(await other.run('generate', 'a.ts')).toMatchObject({ status: 1, err: expect.stringContaining(message) });
    expect(other.list('.')).toHaveLength(3);
  }),
);
