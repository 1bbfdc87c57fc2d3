import assert from 'node:assert';
import { Controller, Injectable, UseGuards } from '@nestjs/common';
import { InjectRepository, TypeOrmModule } from '@nestjs/typeorm';
import session from 'express-session';
import {
  Action,
  apiView,
  atomic,
  AuthToken,
  BasicAuthentication,
  BulkModelMixin,
  compose,
  CsvExportMixin,
  DjangoFilterBackend,
  login,
  Meta,
  ModelSerializer,
  ModelViewSet,
  NestedRouteMixin,
  NotAuthenticated,
  path,
  QuerySet,
  RowScope,
  SessionAuthentication,
  SparseFieldsMixin,
  tenantKey,
  TokenAuthentication,
  UserRateThrottle,
  withTenant,
} from 'nestjs-drf';
import { accessReport } from 'nestjs-drf/testing';
import supertest from 'supertest';
import { Column, DataSource, Entity, ManyToOne, PrimaryGeneratedColumn, Repository } from 'typeorm';
import * as transactional from 'typeorm-transactional';
import { DJANGO_HASHES, PASSWORD } from '../authentication/accounts.js';
import { ADAPTERS, startApp } from '../support/app.js';
import { createDatabase, dialect } from '../support/database.js';

const isPostgres = dialect === 'postgres';

@Entity('member')
class Member {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') username!: string;
  @Column('varchar', { select: false }) password!: string;
}

@Entity('token')
class Token extends AuthToken(() => Member) {}

@Entity('folder')
class Folder {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar', { unique: true }) name!: string;
}

@Entity('note')
class Note {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') text!: string;
  @Column('simple-enum', { enum: ['open', 'secret'], default: 'open' }) state!: string;
  @ManyToOne(() => Folder, { nullable: false }) folder!: Folder;
}

/** All tenants share it. */
@Entity('plan', isPostgres ? { schema: 'public' } : {})
class Plan {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
}

const own = [Member, Token, Folder, Note];

@Meta({ model: Folder, fields: ['id', 'name'] })
class FolderSerializer extends ModelSerializer {}

@Meta({ model: Note, fields: ['id', 'text', 'state', 'folder'] })
class NoteSerializer extends ModelSerializer {}

@Meta({ model: Plan, fields: ['id', 'name'] })
class PlanSerializer extends ModelSerializer {}

class NoSecrets extends RowScope<Note> {
  override entity = Note;

  override filterQueryset(_request, notes) {
    return notes.exclude({ state: 'secret' });
  }
}

@Injectable()
class Directory {
  readonly tenants = new Map<string, unknown>();
}

@Injectable()
class ByHeader {
  constructor(readonly directory: Directory) {}

  async resolveTenant(request) {
    return this.directory.tenants.get(request.headers['x-tenant']) as never;
  }
}

@Injectable()
class Office {
  constructor(
    @InjectRepository(Folder) readonly folders: Repository<Folder>,
    @InjectRepository(Plan) readonly plans: Repository<Plan>,
    readonly dataSource: DataSource,
  ) {}

  async canActivate(context) {
    context.switchToHttp().getRequest().guardSaw = (await this.folders.findOneByOrFail({ id: 1 })).name;
    return true;
  }
}

const first = async (rows) => (await rows)[0].name;

@Controller('folders')
class Folders extends compose(ModelViewSet, BulkModelMixin) {
  override queryset = Folder;
  override serializerClass = FolderSerializer;

  constructor(readonly office: Office) {
    super();
  }

  @Action({ detail: false })
  @UseGuards(Office)
  async ways(request) {
    const { folders, plans, dataSource } = this.office;
    const raw = 'SELECT name FROM folder WHERE id = 1';
    const where = { id: 1 };
    return {
      guard: request.raw.guardSaw,
      repository: await first(folders.findBy(where)),
      builder: await first(folders.createQueryBuilder('f').where(where).getMany()),
      bareBuilder: await first(
        dataSource.createQueryBuilder().select('name').from(Folder, 'f').where(where).getRawMany(),
      ),
      raw: await first(dataSource.query(raw)),
      transaction: await first(dataSource.transaction((manager) => manager.findBy(Folder, where))),
      manager: await first(this.manager.query(raw)),
      queryset: await first(QuerySet.of(Folder).filter(where).toArray()),
      fromRepository: await first(QuerySet.of(folders).filter(where).toArray()),
      shared: [
        await first(plans.find()),
        await first(this.objects(Plan).toArray()),
        await first(plans.query('SELECT name FROM plan')),
      ],
    };
  }

  @Action({ detail: false, methods: ['post'] })
  async undone({ data }) {
    await atomic(async () => {
      await this.office.folders.save(this.office.folders.create({ name: `${data.name} saved` }));
      await this.office.folders.insert({ name: `${data.name} inserted` });
      await this.objects(Folder).create({ name: data.name });
    });
  }

  @Action({ detail: false })
  async runner() {
    const runner = this.office.dataSource.createQueryRunner();
    return first(runner.manager.findBy(Folder, { id: 1 })).finally(() => runner.release());
  }
}

@Controller('folders/:folder/notes')
class Notes extends compose(ModelViewSet, NestedRouteMixin, SparseFieldsMixin, CsvExportMixin) {
  override queryset = Note;
  override serializerClass = NoteSerializer;
  override parentViewSet = Folders;
  override filterBackends = [DjangoFilterBackend];
  override filtersetFields = ['state'];
  override expandableFields = { folder: FolderSerializer };
  override csvBatchSize = 1;
}

@Controller('plans')
class Plans extends ModelViewSet {
  override queryset = Plan;
  override serializerClass = PlanSerializer;

  @Action({ detail: false })
  async folder() {
    return { name: (await this.objects(Folder).get({ id: 1 })).name };
  }
}

const who = async (request) => {
  if (request.method === 'POST') await login(request, request.user);
  return { user: request.user?.username, key: tenantKey() };
};
const once = Object.assign(new UserRateThrottle(), { rate: '1/hour' });
const controllers = [
  Folders,
  Notes,
  Plans,
  path('who', apiView(['get', 'post'], who)),
  path('once', apiView(who, { throttleClasses: [once] })),
];
const settings = {
  tenantResolver: ByHeader,
  rowScopes: [NoSecrets],
  userModel: Member,
  passwordIterations: 1000,
  defaultAuthenticationClasses: [TokenAuthentication, BasicAuthentication, SessionAuthentication],
};

async function furnish({ manager }, name) {
  const user = await manager.save(Member, { username: 'ada', password: DJANGO_HASHES.pbkdf2_sha256 });
  await manager.insert(Token, { key: name.padEnd(40, '0'), user, created: new Date() });
  await manager.insert(Folder, { name });
}

/** Each way to keep a tenant makes its place. It gives what the resolver says, and a function that removes it. */
const PLACES = {
  async 'data source'(_site, name) {
    const { options, drop } = await createDatabase();
    const dataSource = await new DataSource({ ...options, entities: own, synchronize: true } as never).initialize();
    await furnish(dataSource, name);
    return [dataSource, () => dataSource.destroy().then(drop)];
  },
  async schema({ dataSource: { options } }, name) {
    const schema = `${name}'s Schema`;
    const maker = await new DataSource({ ...options, schema: name, entities: own, synchronize: false }).initialize();
    await maker.query(`CREATE SCHEMA ${name}`);
    await maker.synchronize();
    await furnish(maker, name);
    await maker.query(`ALTER SCHEMA ${name} RENAME TO "${schema}"`);
    await maker.destroy();
    return [{ schema }, async () => {}];
  },
};

async function open(kind, options = {}) {
  const site = await startApp({
    controllers,
    providers: [Directory, Office],
    entities: [...own, Plan],
    typeorm: dialect === 'sqlite' ? {} : { poolSize: 5 },
    settings,
    setup: (app) => app.useLogger(false),
    ...options,
  });
  await furnish(site.dataSource, 'usual');
  await site.dataSource.manager.insert(Plan, { name: 'gold' });
  const { tenants } = site.app.get(Directory);
  const removals: (() => Promise<void>)[] = [site.close];
  return {
    ...site,
    tenants,
    send: (tenant, method, url) => site.http[method](url).set('x-tenant', tenant),
    async add(name) {
      const [location, remove] = await PLACES[kind](site, name);
      tenants.set(name, location);
      removals.push(remove);
    },
    close: () => Promise.all(removals.map((remove) => remove())),
  };
}

describe.each(isPostgres ? ['data source', 'schema'] : ['data source'])('a %s for each tenant', (kind) => {
  let site;
  const get = (tenant, url) => site.send(tenant, 'get', url);
  const post = (tenant, url, body) => site.send(tenant, 'post', url).send(body);
  const folders = async (tenant) => (await get(tenant, '/folders/').expect(200)).body.map(({ name }) => name);

  beforeAll(async () => {
    const setup = (app) => {
      app.useLogger(false);
      app.use(session({ secret: 'for-this-test-only', resave: false, saveUninitialized: false }));
    };
    site = await open(kind, { setup });
    await site.add('acme');
    site.tenants.set('usual', 'default');
  });
  afterAll(() => site.close());

  it('answers 404 until a tenant has been added', async () => {
    site.tenants.set('unnamed', 'archive').set('lost', { schema: 'x', dataSource: undefined });
    for (const tenant of ['globex', 'unnamed', 'lost']) {
      await get(tenant, '/folders/').expect(404, { detail: 'Not found.' });
      await get(tenant, '/folders/ways/').expect(404, { detail: 'Not found.' });
      await post(tenant, '/folders/', { name: 'x' }).expect(404);
      expect((await get(tenant, '/folders/?format=api').expect(404)).text).not.toContain('usual');
    }
    await site.add('globex');
    expect([await folders('globex'), await folders('acme'), await folders('usual')]).toEqual([
      ['globex'],
      ['acme'],
      ['usual'],
    ]);
  });

  it('is followed by repositories, builders, raw SQL and guards, but not for a shared entity', async () => {
    for (const tenant of ['acme', 'usual', 'globex']) {
      const { shared, ...ways } = (await get(tenant, '/folders/ways/').expect(200)).body;
      expect(ways).toEqual(Object.fromEntries(Object.keys(ways).map((way) => [way, tenant])));
      expect(Object.keys(ways)).toHaveLength(9);
      expect(shared).toEqual(['gold', 'gold', 'gold']);
      await get(tenant, '/plans/').expect(200, [{ id: 1, name: 'gold' }]);
      await get(tenant, '/plans/folder/').expect(200, { name: tenant });
    }
  });

  it('never lets a query runner read another place', async () => {
    if (kind === 'schema') await get('acme', '/folders/runner/').expect(200, '"acme"');
    else await get('acme', '/folders/runner/').expect(500);
    const runner = site.dataSource.createQueryRunner();
    await runner.connect();
    const read = withTenant(site.tenants.get('acme'), () => runner.manager.find(Folder));
    await expect(read.finally(() => runner.release())).rejects.toThrow("would not run in the tenant's");
  });

  it('has its own unique values and transactions', async () => {
    await post('acme', '/folders/', { name: 'acme' }).expect(400);
    await post('acme', '/folders/undone/', { name: 'acme' }).expect(400);
    await post('acme', '/folders/', [{ name: 'a' }, { name: 'acme' }]).expect(400);
    expect(await folders('acme')).toEqual(['acme']);
    await post('globex', '/folders/undone/', { name: 'acme' }).expect(200);
    expect(await folders('globex')).toEqual(['globex', 'acme saved', 'acme inserted', 'acme']);
    expect([await folders('acme'), await folders('usual')]).toEqual([['acme'], ['usual']]);
  });

  it('holds in nested routes, expansions, row scopes and a streamed file', async () => {
    for (const tenant of ['acme', 'globex']) {
      for (const text of ['a', 'b']) await post(tenant, '/folders/1/notes/', { text: tenant + text }).expect(201);
      await withTenant(site.tenants.get(tenant), () =>
        site.app.get(Office).dataSource.manager.insert(Note, { text: 'x', state: 'secret', folder: { id: 1 } }),
      );
      const { text } = await get(
        tenant,
        '/folders/1/notes/?format=csv&state=open&expand=folder&fields=text,folder.name',
      );
      expect(text.trim().split('\r\n')).toEqual(['text,folder.name', `${tenant}a,${tenant}`, `${tenant}b,${tenant}`]);
      await get(tenant, '/folders/1/notes/3/').expect(404);
    }
    const [, { id }] = (await get('globex', '/folders/')).body;
    await get('globex', `/folders/${id}/notes/`).expect(200, []);
    await get('acme', `/folders/${id}/notes/`).expect(404);
    expect(await site.dataSource.manager.count(Note)).toBe(0);
  });

  it('has its own tokens, sessions and throttle counts', async () => {
    const token = (name) => ({ authorization: `Token ${name.padEnd(40, '0')}` });
    expect((await get('acme', '/who').set(token('acme')).expect(200)).body.user).toBe('ada');
    await get('globex', '/who').set(token('acme')).expect(401);
    await get('acme', '/who').set(token('usual')).expect(401);

    const browser = supertest.agent(site.url);
    const basic = `Basic ${Buffer.from(`ada:${PASSWORD}`).toString('base64')}`;
    await browser.post('/who').set({ 'x-tenant': 'acme', authorization: basic }).expect(200);
    const seen = async (tenant) => (await browser.get('/who').set('x-tenant', tenant)).body;
    const [acme, globex] = [await seen('acme'), await seen('globex')];
    expect([acme.user, globex.user]).toEqual(['ada', undefined]);
    expect(acme.key).not.toBe(globex.key);

    await get('acme', '/once').set(token('acme')).expect(200);
    await get('acme', '/once').set(token('acme')).expect(429);
    await get('globex', '/once').set(token('globex')).expect(200);
  });

  it('has its own access report', async () => {
    const listed = async (tenant) => {
      const report = await accessReport(site.app, [null], { headers: { 'X-Tenant': tenant } });
      return report.match(/(?<=^\/folders\/(<pk>\/)?\n.*\n +GET \w+: ).*/gm);
    };
    expect(await listed('globex')).toEqual(['4 of 4 rows', '4 of 4 rows']);
    expect(await listed('nobody')).toEqual(['refused (404)', 'refused (404)']);
  });

  if (kind !== 'schema') return;

  it('does not fall back on the usual schema for one that is gone, half made or misspelt', async () => {
    await site.add('brief');
    const { schema } = site.tenants.get('brief');
    expect(await folders('brief')).toEqual(['brief']);
    await site.dataSource.query(`DROP TABLE "${schema}".note`);
    await get('brief', '/folders/').expect(500);
    await expect(withTenant({ schema }, () => {})).rejects.toThrow('lacks the tables note');
    await site.dataSource.query(`DROP SCHEMA "${schema}" CASCADE`);
    for (const name of [schema, '', 'pg_catalog', 'a\0', '"; DROP SCHEMA public; --', 'x, public', undefined]) {
      site.tenants.set('odd', { schema: name });
      await get('odd', '/folders/').expect(404);
    }
  });

  it('refuses to change the tenant inside a transaction', async () => {
    const inner = () => withTenant(site.tenants.get('globex'), () => QuerySet.of(Folder).count());
    await expect(withTenant(site.tenants.get('acme'), () => atomic(inner))).rejects.toThrow(
      'opened for another tenant',
    );
  });

  it('keeps 100 tenants apart that share five connections', async () => {
    const names = Array.from({ length: 100 }, (_, index) => `t${index}`);
    const tablesOf = (name) => `
      CREATE SCHEMA ${name};
      CREATE TYPE ${name}.state AS ENUM ('open', 'secret');
      CREATE TABLE ${name}.member (LIKE member);
      CREATE TABLE ${name}.token (LIKE token);
      CREATE TABLE ${name}.folder (id serial PRIMARY KEY, name text);
      CREATE TABLE ${name}.note (id serial, text text, state ${name}.state DEFAULT 'open', "folderId" int);
      INSERT INTO ${name}.folder (name) VALUES ('${name}');`;
    for (const name of names) {
      await site.dataSource.query(tablesOf(name));
      site.tenants.set(name, { schema: name });
    }
    const round = async (name) => {
      await post(name, '/folders/1/notes/', { text: name }).expect(201);
      const note = { id: 1, text: name, state: 'open', folder: { id: 1, name } };
      await get(name, '/folders/1/notes/?state=open&expand=folder').expect(200, [note]);
      await post(name, '/folders/undone/', { name }).expect(200);
      expect(await folders(name)).toEqual([name, `${name} saved`, `${name} inserted`, name]);
      // Code without a tenant gets the same connections in between.
      expect(await first(site.dataSource.query('SELECT name FROM folder'))).toBe('usual');
    };
    await Promise.all(names.map(round));
    expect(site.dataSource.driver.master.totalCount).toBeLessThanOrEqual(5);
  }, 60_000);
});

describe.each(dialect === 'sqlite' ? ADAPTERS : ['fastify'])('on %s', (adapter) => {
  it('finds the tenant from the user, for requests in parallel', async () => {
    @Injectable()
    class ByUser extends ByHeader {
      readonly afterAuthentication = true;

      override async resolveTenant({ user, headers }) {
        if (!user) throw new NotAuthenticated();
        return this.directory.tenants.get(headers['x-tenant']) as never;
      }
    }
    const site = await open('data source', { adapter, settings: { ...settings, tenantResolver: ByUser } });
    try {
      const names = ['a', 'b'];
      for (const name of names) await site.add(name);
      const send = (name, method) =>
        site.send(name, method, '/folders/').set('authorization', `Token ${'usual'.padEnd(40, '0')}`);
      await site.send('a', 'get', '/folders/').expect(401);
      await send('z', 'get').expect(404);
      await Promise.all(
        names.map((name) =>
          send(name, 'post')
            .send({ name: `${name}2` })
            .expect(201),
        ),
      );
      const answers = await Promise.all(names.map((name) => send(name, 'get')));
      expect(answers.map(({ body }) => body.map(({ name }) => name))).toEqual(names.map((name) => [name, `${name}2`]));
    } finally {
      await site.close();
    }
  });
});

it('follows the tenant in a transaction of typeorm-transactional', async () => {
  transactional.initializeTransactionalContext({ storageDriver: transactional.StorageDriver.ASYNC_LOCAL_STORAGE });
  const dataSourceFactory = async (options) => transactional.addTransactionalDataSource(new DataSource(options));
  const { options, drop } = await createDatabase();
  const useFactory = () => ({ ...options, entities: own, synchronize: true });
  const imports = [TypeOrmModule.forRootAsync({ useFactory, dataSourceFactory } as never)];
  const site = await startApp({ imports });
  const [tenant, remove] = (await PLACES['data source'](site, 'acme')) as [DataSource, () => Promise<void>];
  try {
    const usual = site.app.get(DataSource);
    const folders = usual.getRepository(Folder);
    const write = (suffix, end) =>
      withTenant(tenant, () =>
        transactional.runInTransaction(async () => {
          await folders.insert({ name: `repository ${suffix}` });
          await usual.query(`INSERT INTO folder (name) VALUES ('raw ${suffix}')`);
          await QuerySet.of(Folder).create({ name: `queryset ${suffix}` });
          end();
        }),
      );
    await write('kept', () => {});
    await expect(write('undone', () => assert.fail('No.'))).rejects.toThrow('No.');
    const stored = await tenant.manager.find(Folder, { order: { id: 'ASC' } });
    expect(stored.map(({ name }) => name)).toEqual(['acme', 'repository kept', 'raw kept', 'queryset kept']);
    expect(await folders.count()).toBe(0);
  } finally {
    await Promise.all([remove(), site.close().then(drop)]);
  }
});
