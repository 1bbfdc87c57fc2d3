import { ImproperlyConfigured } from 'nestjs-drf';
import { DataSource, EntityManager } from 'typeorm';
import * as transactional from 'typeorm-transactional';
import { patchTypeorm } from '../../src/orm/patches/index.js';
import { createDatabase, dialect } from '../support/database.js';
import { Author, Book, Publisher, Review } from './library.js';

let database;
let dataSource;
const create = () => new DataSource({ ...database.options, entities: [Author, Book, Publisher, Review] });

beforeAll(async () => void (database = await createDatabase()));
afterAll(() => database.drop());
beforeEach(async () => void (dataSource = await create().initialize()));
afterEach(() => dataSource.destroy());

/** Runs the work while an object lacks a member, as it might in another version of its library. */
async function without(object, member, work) {
  const own = Object.getOwnPropertyDescriptor(object, member);
  delete object[member];
  if (member in object) object[member] = undefined;
  try {
    await work();
  } finally {
    if (own) Object.defineProperty(object, member, own);
    else delete object[member];
  }
}

/** A new runner, which the driver then gives to whoever asks for one. */
function fixedRunner({ driver }) {
  const runner = driver.createQueryRunner('master');
  driver.createQueryRunner = () => runner;
  return runner;
}

function fixedBuilder(source) {
  const builder = source.createQueryBuilder();
  source.createQueryBuilder = () => builder;
  return builder;
}

const DRIVER_MEMBERS = {
  sqlite: [
    ['TypeORM', 'databaseConnection', ({ driver }) => driver],
    ['TypeORM', 'stmtCache', fixedRunner],
  ],
  postgres: [
    ['TypeORM', 'slaves', ({ driver }) => driver],
    ['pg', '_clients', ({ driver }) => driver.master],
    ['pg', '_pendingQueue', ({ driver }) => driver.master],
    ['pg', 'readyForQuery', ({ driver }) => driver.master._clients[0]],
    ['pg', 'stream', ({ driver }) => driver.master._clients[0].connection],
  ],
  mariadb: [
    ['mysql2', '_allConnections', ({ driver }) => driver.pool],
    ['mysql2', '_connectionQueue', ({ driver }) => driver.pool],
    ['mysql2', '_command', ({ driver }) => driver.pool._allConnections.get(0)],
    ['mysql2', 'stream', ({ driver }) => driver.pool._allConnections.get(0)],
  ],
}[dialect];

test.each([
  ['TypeORM', 'defaultReplicationModeForReads', (source) => source],
  ['TypeORM', 'obtainSlaveConnection', ({ driver }) => driver],
  ['TypeORM', 'softRemove', () => EntityManager.prototype],
  ['TypeORM', 'transactionDepth', fixedRunner],
  ['TypeORM', 'broadcast', (source) => fixedRunner(source).broadcaster],
  ['TypeORM', 'extraAppendedAndWhereCondition', (source) => fixedBuilder(source).expressionMap],
  ['TypeORM', 'extractRelationValuesFromEntity', (source) => source.getMetadata(Book)],
  ['TypeORM', 'getEntityValue', (source) => source.getMetadata(Book).relations[0]],
  ...DRIVER_MEMBERS,
])('a version of %s without %s is refused, and nothing is patched', (library, member, holderOf) =>
  without(holderOf(dataSource), member, () => {
    const patch = () => patchTypeorm(dataSource, 5000);
    expect(patch).toThrow(ImproperlyConfigured);
    expect(patch).toThrow(new RegExp(`^This version of ${library} .* expects .*${member}.* Update nestjs-drf`));
    expect(Object.hasOwn(dataSource, 'query')).toBe(false);
  }),
);

test('a version of TypeORM whose managers all have their own queryRunner is refused', () => {
  dataSource.createEntityManager = () => Object.assign(new EntityManager(dataSource), { queryRunner: undefined });
  expect(() => patchTypeorm(dataSource, 5000)).toThrow('to have no property queryRunner');
});

(dialect === 'sqlite' ? test.skip : test)("without the watchdog, a pool's private fields are not needed", () => {
  const [, member, holderOf] = DRIVER_MEMBERS[1];
  return without(holderOf(dataSource), member, () => {
    expect(() => patchTypeorm(dataSource, 5000)).toThrow('or set databaseTimeout to Infinity');
    expect(patchTypeorm(dataSource, Infinity)).toBeDefined();
  });
});

test('a data source that has not connected yet passes the checks', () => {
  expect(patchTypeorm(create(), 5000)).toBeDefined();
});

test('a version of typeorm-transactional without REQUIRES_NEW is refused', () => {
  transactional.initializeTransactionalContext({ storageDriver: transactional.StorageDriver.ASYNC_LOCAL_STORAGE });
  const source = patchTypeorm(transactional.addTransactionalDataSource(dataSource), 5000);
  return without(transactional.Propagation, 'REQUIRES_NEW', () =>
    expect(source.followTransactional()).rejects.toThrow(/^This version of typeorm-transactional .*REQUIRES_NEW/),
  );
});
