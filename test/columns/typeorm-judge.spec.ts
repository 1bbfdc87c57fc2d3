// Generated entities are written through the API and through a repository, and the two must agree.
import fc from 'fast-check';
import { DjangoFilterBackend, QuerySet } from 'nestjs-drf';
import { EntitySchema } from 'typeorm';
import { resource, serializerOf } from '../serializers/model/helpers.js';
import { startApp } from '../support/app.js';
import { dialect } from '../support/database.js';
import { AUTOMATIC, FEATURES, KEYS } from './features.js';

const SEED = Number(process.env.SEED ?? 16);
const COLUMNS_PER_ENTITY = 7;
const ROUNDS = 3;

let draws = 0;
const draw = (arbitrary) =>
  fc.sample(arbitrary, { seed: SEED * 100_003 + draws++, numRuns: 1, unbiased: draws % 3 > 0 })[0];

/** Each feature is in two entities: one whose class records the properties' types, and one without a class. */
function generateEntities() {
  return [true, false].flatMap((hasClass, half) => {
    const features = draw(fc.shuffledSubarray(FEATURES, { minLength: FEATURES.length }));
    return Array.from({ length: Math.ceil(features.length / COLUMNS_PER_ENTITY) }, (_, index) =>
      generateEntity(
        `made${half}x${index}`,
        hasClass,
        KEYS[(index + 5 * half) % KEYS.length],
        features.splice(0, COLUMNS_PER_ENTITY),
      ),
    );
  });
}

function generateEntity(name, hasClass, keyParts, features) {
  const key = keyParts.map((part, index) => ({
    ...part,
    name: `k${index}`,
    options: { ...part.options, primary: true },
  }));
  const fields = features.map((feature, index) => {
    const nullable = !feature.notNull && draw(fc.boolean());
    return { ...feature, name: `c${index}`, nullable, options: { ...feature.options, nullable } };
  });
  const stamp = { name: 'stamp', options: draw(fc.constantFrom(...AUTOMATIC)) };
  const all = [...key, ...fields, stamp];
  const target = hasClass ? Object.defineProperty(class {}, 'name', { value: name }) : undefined;
  for (const { name: property, declared } of hasClass ? all : [])
    if (declared) Reflect.defineMetadata('design:type', declared, target.prototype, property);
  const columns = Object.fromEntries(
    all.map((column) => [column.name, { ...column.options, name: `db_${column.name}` }]),
  );
  const schema = new EntitySchema({ name, target, columns });
  const child = new EntitySchema({
    name: `${name}child`,
    columns: { id: { type: 'int', primary: true, generated: 'increment' } },
    relations: { parent: { type: 'many-to-one', target: name, onDelete: 'CASCADE' } },
  });
  const types = (list) =>
    list.map(
      ({ options: { type, transformer, array } }) =>
        `${type.name ?? type}${array ? '[]' : ''}${transformer ? '*' : ''}`,
    );
  return {
    name,
    title: `${name} (${types(key)}): ${types(fields)}`,
    schema,
    child,
    entity: target ?? schema,
    key,
    fields,
  };
}

const ENTITIES = generateEntities();

let app;
beforeAll(async () => {
  const controllers = ENTITIES.flatMap(({ name, entity, child, fields }) => [
    resource(name, entity, serializerOf(entity), {
      filterBackends: [DjangoFilterBackend],
      filtersetFields: fields.filter(({ filters }) => filters).map((field) => field.name),
    }),
    resource(`${name}child`, child, serializerOf(child)),
  ]);
  // Without this, TypeORM itself reads a date as the day before wherever the process's zone was west of UTC on that day.
  const typeorm = dialect === 'mariadb' ? { dateStrings: ['DATE'] } : {};
  app = await startApp({ entities: ENTITIES.flatMap(({ schema, child }) => [schema, child]), controllers, typeorm });
}, 120_000);
afterAll(() => app?.close());

/** A row's values as a client sends them. */
function drawRow(fields, mayOmit) {
  const value = ({ values, nullable, optional }) =>
    mayOmit && (nullable || optional) && draw(fc.boolean())
      ? undefined
      : draw(nullable ? fc.option(values, { freq: 5 }) : values);
  return Object.fromEntries(
    fields.map((field) => [field.name, value(field)]).filter(([, given]) => given !== undefined),
  );
}

function asEntity(fields, row) {
  const given = fields.filter(({ name }) => name in row);
  return Object.fromEntries(given.map(({ name, held }) => [name, row[name] === null ? null : held(row[name])]));
}

const pick = (row, fields) => Object.fromEntries(fields.map(({ name }) => [name, row[name]]));

/** What the table holds, byte for byte. It has one row at a time. */
async function stored({ name, key, fields }) {
  const exact =
    { sqlite: (sql) => `quote(${sql})`, postgres: (sql) => `CAST(${sql} AS text)` }[dialect] ??
    ((sql) => `HEX(CONCAT(${sql}))`);
  const list = [...key.filter(({ values }) => values), ...fields].map(
    (field) => `${exact(`db_${field.name}`)} AS ${field.name}`,
  );
  return app.dataSource.query(`SELECT ${list.join(', ')} FROM ${name}`);
}

async function send(method, path, body, status) {
  const response = await app.http[method](path).send(body);
  expect({ request: [method, path, body], status: response.status, body: response.body }).toMatchObject({
    request: [method, path, body],
    status,
    body: response.status === status ? response.body : 'no error',
  });
  return response.body;
}

/** The row is shown, found and loaded as TypeORM has it, and sending it back changes nothing. Gives its URL. */
async function expectAgreement(made, sent) {
  const { name, entity, key, fields } = made;
  const [shown, ...others] = await send('get', `/${name}/`, undefined, 200);
  expect([shown, others]).toMatchObject([sent, []]);
  const escape = (text) => (key.length > 1 ? text.replaceAll(',', '~2C') : text);
  const lookup = key.map((part) => escape(String(shown[part.name]))).join();
  const url = `/${name}/${encodeURIComponent(lookup).replaceAll('.', '%2E')}/`;
  expect(await send('get', url, undefined, 200)).toEqual(shown);

  const [theirs] = await app.dataSource.getRepository(entity).find();
  const ours = { ...(await QuerySet.of(entity).get()) };
  for (const field of fields) if (field.isNumberInTypeorm) ours[field.name] &&= Number(ours[field.name]);
  expect(ours).toEqual({ ...theirs });

  const filtered = fields.filter((field) => field.filters && shown[field.name] !== null);
  const query = new URLSearchParams(pick(shown, filtered));
  expect([String(query), await send('get', `/${name}/?${query}`, undefined, 200)]).toEqual([String(query), [shown]]);

  const before = await stored(made);
  expect(pick(await send('put', url, shown, 200), fields)).toEqual(pick(shown, fields));
  expect(await stored(made)).toEqual(before);
  return { url, shown };
}

async function expectStampIsNow({ name }) {
  const sql = { sqlite: "unixepoch(db_stamp) - unixepoch('now')", postgres: 'EXTRACT(EPOCH FROM db_stamp - now())' }[
    dialect
  ];
  const [{ ahead }] = await app.dataSource.query(
    `SELECT ${sql ?? 'TIMESTAMPDIFF(SECOND, UTC_TIMESTAMP(), db_stamp)'} AS ahead FROM ${name}`,
  );
  expect(Math.abs(ahead)).toBeLessThan(600);
}

test.each(ENTITIES.map((made) => [made.title, made]))('%s', async (_, made) => {
  const { name, entity, key, fields } = made;
  const repository = app.dataSource.getRepository(entity);
  const writable = [...key.filter(({ values }) => values), ...fields];
  for (let round = 0; round < ROUNDS; round++) {
    const [first, changes] = [drawRow(writable, round > 0), drawRow(fields, true)];
    const second = { ...first, ...changes };

    await repository.createQueryBuilder().insert().values(asEntity(writable, first)).updateEntity(false).execute();
    const inserted = await stored(made);
    await expectAgreement(made, first);
    await repository.createQueryBuilder().update().set(asEntity(writable, second)).execute();
    const updated = await stored(made);
    await send('delete', (await expectAgreement(made, second)).url, undefined, 204);
    expect(await stored(made)).toEqual([]);

    expect(await send('post', `/${name}/`, first, 201)).toMatchObject(first);
    expect(await stored(made)).toEqual(inserted);
    await expectStampIsNow(made);
    const { url, shown } = await expectAgreement(made, first);
    expect(await send('patch', url, changes, 200)).toMatchObject(second);
    expect(await stored(made)).toEqual(updated);
    await expectStampIsNow(made);

    const parent = key.length === 1 ? shown.k0 : key.map((part) => shown[part.name]);
    const { id } = await send('post', `/${name}child/`, { parent }, 201);
    expect(await send('get', `/${name}child/`, undefined, 200)).toEqual([{ id, parent }]);
    expect(
      await app.dataSource.getRepository(made.child).createQueryBuilder('c').innerJoin('c.parent', 'p').getCount(),
    ).toBe(1);
    await send('delete', url, undefined, 204);
  }
});
