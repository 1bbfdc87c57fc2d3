import { Exclude } from 'class-transformer';
import { IsEmail, Max, Min, MinLength } from 'class-validator';
import {
  CharField,
  HyperlinkedModelSerializer,
  Meta,
  ModelField,
  ModelSerializer,
  Nested,
  PrimaryKeyRelatedField,
  QuerySet,
  ReadOnlyField,
  SlugRelatedField,
  UniqueTogetherValidator,
} from 'nestjs-drf';
import {
  ChildEntity,
  Column,
  CreateDateColumn,
  Entity,
  EntitySchema,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  RelationId,
  TableInheritance,
  Unique,
  UpdateDateColumn,
  VersionColumn,
} from 'typeorm';
import { currentRuntime } from '../../../src/core/current-runtime.js';
import { checkSerializer } from '../../../src/serializers/declare/layout.js';
import { startApp } from '../../support/app.js';
import { columns, dialect } from '../../support/database.js';
import { errorsOf, resource, save, serializerOf } from './helpers.js';

class Money {
  constructor(readonly amount: string) {}
}

class Address {
  @Column({ length: 20 }) city: string;
  @Column({ length: 5, default: '' }) @ModelField({ blank: true }) zip: string;
  @Column({ length: 9, default: 'hidden', select: false }) doorCode: string;
}

@Entity()
class Owner {
  @PrimaryGeneratedColumn() id: number;
  @Column({ length: 20, unique: true }) name: string;
  @Column({ length: 20, select: false, default: 'secret' }) password: string;
  @Exclude() @Column({ length: 20, default: 'token' }) token: string;
  @OneToMany(() => Thing, (thing) => thing.owner) things;
  @OneToOne(() => Passport, (passport) => passport.owner) passport;
}

@Entity()
class Passport {
  @PrimaryGeneratedColumn('uuid') id: string;
  @OneToOne(() => Owner, (owner) => owner.passport) @JoinColumn() owner;
}

@Entity()
class Label {
  @PrimaryColumn({ length: 10 }) code: string;
  @Column({ length: 10, default: '' }) text: string;
  @ManyToMany(() => Thing, (thing) => thing.labels) things;
}

@Entity()
class Thing {
  @PrimaryGeneratedColumn() id: number;
  @MinLength(2) @Column({ length: 10 }) name: string;
  @Column('int', { nullable: true }) ownerId;
  @ManyToOne(() => Owner, (owner) => owner.things) owner;
  @ModelField({ blank: true }) @ManyToMany(() => Label, (label) => label.things) @JoinTable() labels;
  @RelationId((thing) => thing.labels) labelCodes;
  @Column(() => Address) address: Address;
  @Column({ length: 10, update: false, default: 'none' }) serial: string;

  get shout() {
    return this.name.toUpperCase();
  }
}

const reversed = (text) => text && [...text].reverse().join('');

@Entity()
class Sample {
  @PrimaryGeneratedColumn() id: number;
  @Column({ length: 5 }) @ModelField({ label: 'short text', helpText: 'Five at most.' }) short: string;
  @Column('text', { nullable: true }) @ModelField({ blank: true }) long;
  @Min(1) @Max(9) @Column({ default: 3 }) count: number;
  @Column('bigint', { default: 0 }) big: string;
  @Column('decimal', { precision: 6, scale: 2, default: 0 }) price: string;
  @Column({ ...columns.float, default: 0.5 }) ratio: number;
  @Column({ default: true }) flag: boolean;
  @Column('date', { nullable: true }) day;
  @Column('time', { nullable: true }) clock;
  @Column({ ...columns.datetime, nullable: true }) moment;
  @Column({ type: 'simple-enum', enum: ['red', 'green'], default: 'red' }) colour: string;
  @Column({ default: 1 }) @ModelField({ choices: { 1: 'One', 2: 'Two' } }) grade: number;
  @Column({ ...columns.json, nullable: true }) extra;
  @Column('simple-array', { nullable: true }) words;
  @Column({ type: dialect === 'postgres' ? 'bytea' : 'blob', nullable: true }) bytes;
  @Column('varchar', { length: 40, nullable: true }) @IsEmail() email;
  @Column('varchar', { length: 40, nullable: true }) @ModelField({ kind: 'slug' }) slug;
  @Column({ length: 5, default: 'fixed' }) @ModelField({ editable: false }) fixed: string;
  @Column({ length: 9 }) initial: string = 'initial';
  @CreateDateColumn(columns.datetime) created: Date;
  @UpdateDateColumn(columns.datetime) updated: Date;
  @VersionColumn() version: number;
}

@Entity()
class Converted {
  @PrimaryGeneratedColumn() id: number;
  @Column('decimal', { precision: 6, scale: 2, transformer: { to: (n) => n, from: Number } }) weight: number;
  @Column('decimal', {
    precision: 6,
    scale: 2,
    unique: true,
    transformer: { to: (money) => money?.amount, from: (text) => new Money(Number(text).toFixed(2)) },
  })
  cost: Money;
  @Column({ length: 20, transformer: { to: reversed, from: reversed } }) secret: string;
  @Column('int', { transformer: { to: Number, from: Boolean } }) flag: boolean;
}

@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'kind', length: 20 } })
class Animal {
  @PrimaryGeneratedColumn() id: number;
  @Column({ length: 10 }) name: string;
}

@ChildEntity()
class Dog extends Animal {
  @Column({ default: 0 }) tricks: number;
}

@Entity()
@Unique(['row', 'note'])
class Seat {
  @PrimaryColumn({ length: 2 }) row: string;
  @PrimaryColumn() number: number;
  @Column('varchar', { length: 10, nullable: true }) note;
}

@Entity()
class Ticket {
  @PrimaryGeneratedColumn() id: number;
  @ManyToOne(() => Seat) seat;
  @ManyToOne(() => Owner) @JoinColumn({ referencedColumnName: 'name' }) holder;
}

const Folder = new EntitySchema({
  name: 'Folder',
  columns: { id: { type: Number, primary: true }, name: { type: String } },
});

const Note = new EntitySchema({
  name: 'Note',
  columns: { id: { type: Number, primary: true, generated: true }, text: { type: String, length: 8, unique: true } },
  relations: { folder: { type: 'many-to-one', target: 'Folder' } },
});

let server;
let owners;
beforeAll(async () => {
  server = await startApp({
    entities: [Owner, Passport, Label, Thing, Sample, Converted, Animal, Dog, Seat, Ticket, Note, Folder],
    controllers: [
      resource('samples', Sample, serializerOf(Sample)),
      resource('things', Thing, serializerOf(Thing)),
      resource('deep', Thing, serializerOf(Thing, ['id', 'owner'], { depth: 1 })),
      resource('both', Thing, serializerOf(Thing, ['id', 'owner', 'ownerId', 'labelCodes', 'shout'])),
      resource('converted', Converted, serializerOf(Converted)),
      resource('dogs', Dog, serializerOf(Dog)),
      resource('tickets', Ticket, serializerOf(Ticket)),
      resource('notes', Note, serializerOf(Note)),
      resource('labels', Label, serializerOf(Label)),
    ],
  });
  owners = await server.dataSource.getRepository(Owner).save([{ name: 'Ann' }, { name: 'Bob' }, { name: 'Cy' }]);
  await server.dataSource.getRepository(Label).insert([{ code: 'a' }, { code: 'b' }]);
});
afterAll(() => server?.close());

const post = (path, body) => server.http.post(`/${path}/`).send(body);
const patch = (path, id, body) => server.http.patch(`/${path}/${id}/`).send(body);
const thing = async (more = {}) =>
  (await post('things', { name: 'Lamp', address: { city: 'Oslo' }, ...more }).expect(201)).body;

describe('a column gives', () => {
  test.each([
    ['id', 'IntegerField', { readOnly: true }],
    [
      'short',
      'CharField',
      { required: true, maxLength: 5, allowBlank: false, label: 'Short text', helpText: 'Five at most.' },
    ],
    ['long', 'CharField', { required: false, allowNull: true, allowBlank: true }],
    ['count', 'IntegerField', { required: false, allowNull: false, minValue: 1, maxValue: 9 }],
    ['big', 'BigIntegerField', { maxValue: 2n ** 63n - 1n }],
    ['price', 'DecimalField', { maxDigits: 6, decimalPlaces: 2 }],
    ['ratio', 'FloatField', {}],
    ['flag', 'BooleanField', { required: false }],
    ['day', 'DateField', { allowNull: true }],
    ['clock', 'TimeField', {}],
    ['moment', 'DateTimeField', {}],
    [
      'colour',
      'ChoiceField',
      {
        choices: [
          { value: 'red', label: 'red' },
          { value: 'green', label: 'green' },
        ],
      },
    ],
    [
      'grade',
      'ChoiceField',
      {
        choices: [
          { value: 1, label: 'One' },
          { value: 2, label: 'Two' },
        ],
      },
    ],
    ['extra', 'JSONField', {}],
    ['words', 'ListField', {}],
    ['slug', 'SlugField', { maxLength: 40 }],
    ['fixed', 'CharField', { readOnly: true }],
    ['initial', 'CharField', { required: false }],
    ['created', 'DateTimeField', { readOnly: true }],
    ['updated', 'DateTimeField', { readOnly: true }],
    ['version', 'IntegerField', { readOnly: true }],
  ])('%s: %s', (name, type, attributes) => {
    const field = new (serializerOf(Sample))().fields[name];
    expect(field.constructor.name).toBe(type);
    for (const [key, value] of Object.entries(attributes)) expect([key, field[key]]).toEqual([key, value]);
  });
});

test('every kind of column is written and read back, in a detail and in a list', async () => {
  const given = {
    short: 'abc',
    long: '',
    count: 9,
    price: '1234.50',
    ratio: 0.25,
    flag: false,
    day: '2024-02-29',
    clock: '08:30:00',
    moment: '2024-01-02T03:04:05.120000Z',
    colour: 'green',
    grade: 2,
    extra: { a: [1, null] },
    words: ['x', 'y'],
    bytes: 'AAH/',
    email: 'a@example.com',
    slug: 'a-b',
  };
  const { body } = await post('samples', { ...given, id: 99, fixed: 'no', version: 7 }).expect(201);
  expect(body).toMatchObject({ ...given, fixed: 'fixed', initial: 'initial', version: 1 });
  expect(body.id).not.toBe(99);
  expect((await server.http.get(`/samples/${body.id}/`)).body).toEqual(body);
  expect((await server.http.get('/samples/')).body).toContainEqual(body);
});

test('a big integer stays exact', async () => {
  const { text, body } = await server.http
    .post('/samples/')
    .type('json')
    .send('{"short":"b","big":9007199254740993}')
    .expect(201);
  expect(text).toContain('"big":9007199254740993');
  expect((await server.http.get(`/samples/${body.id}/`)).text).toContain('"big":9007199254740993');
});

test('defaults show in the answer, and a PATCH moves the update date and the version', async () => {
  const { body } = await post('samples', { short: 'd' }).expect(201);
  expect(body).toMatchObject({ count: 3, price: '0.00', ratio: 0.5, flag: true, colour: 'red', day: null, big: 0 });
  await server.dataSource.getRepository(Sample).update(body.id, { updated: new Date('2020-01-01') });
  const changed = (await patch('samples', body.id, { count: 4 }).expect(200)).body;
  expect(changed).toMatchObject({ count: 4, version: 3, created: body.created });
  expect(Date.parse(changed.updated)).toBeGreaterThan(Date.parse('2021-01-01'));
});

test("the entity's limits and rules answer in DRF's words", async () => {
  const { body } = await post('samples', {
    short: 'toolong',
    count: 10,
    email: 'x',
    colour: 'blue',
    bytes: '*',
    big: '9'.repeat(20),
  }).expect(400);
  expect(body).toEqual({
    short: ['Ensure this field has no more than 5 characters.'],
    count: ['Ensure this value is less than or equal to 9.'],
    big: ['Ensure this value is less than or equal to 9223372036854775807.'],
    colour: ['"blue" is not a valid choice.'],
    bytes: ['Must be valid Base64.'],
    email: ['Enter a valid email address.'],
  });
});

test("extraKwargs replace the entity's limits, and the serializer's rules add to them", async () => {
  @Meta({ model: Sample, fields: ['short', 'count'], extraKwargs: { count: { maxValue: 20, required: true } } })
  class Loose extends ModelSerializer {
    @MinLength(2) short: string;
  }
  expect(await errorsOf(Loose, { data: { short: 'ab', count: 20 } })).toEqual({});
  expect(await errorsOf(Loose, { data: { short: 'a' } })).toEqual({
    short: ['Ensure this field has at least 2 characters.'],
    count: ['This field is required.'],
  });
});

describe('which fields there are', () => {
  const names = (type) => Object.keys(new type().fields);

  test("'__all__' is the key, the columns and the relations that the entity owns", () => {
    expect(names(serializerOf(Thing))).toEqual(['id', 'name', 'serial', 'address', 'owner', 'labels']);
  });

  test('hidden columns stay hidden, under depth too, unless they are named', async () => {
    expect(names(serializerOf(Owner))).toEqual(['id', 'name']);
    const { id, address } = await thing({ owner: owners[0].id });
    expect(address).toEqual({ city: 'Oslo', zip: '' });
    expect((await server.http.get(`/deep/${id}/`)).body.owner).toEqual({ id: owners[0].id, name: 'Ann' });
    const named = serializerOf(Owner, ['password', 'token']);
    expect(await new named({ instance: await QuerySet.of(Owner).first() }).data).toEqual({
      password: 'secret',
      token: 'token',
    });
  });

  test('excluding a relation or its id column hides both', () => {
    for (const name of ['owner', 'ownerId']) {
      expect(names(serializerOf(Thing, undefined, { exclude: [name] }))).toEqual([
        'id',
        'name',
        'serial',
        'address',
        'labels',
      ]);
    }
  });

  test('a subclass inherits and narrows, and getFields() varies by request', async () => {
    @Meta({ exclude: ['id'] })
    class Child extends serializerOf(Owner, ['id', 'name', 'token']) {
      getFields() {
        const { token, ...others } = super.getFields();
        return this.context.staff ? { ...others, token } : others;
      }
    }
    const instance = QuerySet.of(Owner).slice(0, 1);
    expect(await new Child({ instance, many: true }).data).toEqual([{ name: 'Ann' }]);
    expect(await new Child({ instance, many: true, context: { staff: true } }).data).toEqual([
      { name: 'Ann', token: 'token' },
    ]);
  });

  test('readOnlyFields also holds for a declared field', async () => {
    @Meta({ model: Owner, fields: ['name'], readOnlyFields: ['name'] })
    class Declared extends ModelSerializer {
      @CharField() name: string;
    }
    const serializer = new Declared({ data: { name: 'x' } });
    await serializer.isValid();
    expect(serializer.validatedData).toEqual({});
  });
});

describe('a relation beside its id column', () => {
  test('both show the new value, whichever was sent', async () => {
    const { id } = await thing({ owner: owners[0].id, labels: ['b', 'a'] });
    const [ann, bob] = owners.map((owner) => owner.id);
    expect((await patch('both', id, { ownerId: bob })).body).toEqual({
      id,
      owner: bob,
      ownerId: bob,
      labelCodes: ['a', 'b'],
      shout: 'LAMP',
    });
    expect((await patch('both', id, { owner: ann })).body).toMatchObject({ owner: ann, ownerId: ann });
    expect((await patch('both', id, { ownerId: null })).body).toMatchObject({ owner: null, ownerId: null });
  });

  test('of two that disagree, the changed one wins, and two changed ones are refused', async () => {
    const [ann, bob, cy] = owners.map((owner) => owner.id);
    const { id } = await thing({ owner: ann });
    expect((await patch('both', id, { owner: ann, ownerId: bob })).body).toMatchObject({ owner: bob, ownerId: bob });
    expect((await patch('both', id, { owner: ann, ownerId: bob })).body).toMatchObject({ owner: ann, ownerId: ann });
    expect((await patch('both', id, { owner: bob, ownerId: cy }).expect(400)).body).toEqual({
      ownerId: ['This field and owner name different objects.'],
    });
  });

  test("the id column is checked, and within the queryset of the relation's field", async () => {
    const scoped = serializerOf(Thing, ['owner', 'ownerId'], {
      extraKwargs: { owner: { queryset: QuerySet.of(Owner).filter({ name: 'Ann' }) } },
    });
    expect(await errorsOf(scoped, { data: { ownerId: owners[0].id } })).toEqual({});
    expect(await errorsOf(scoped, { data: { ownerId: owners[1].id } })).toEqual({
      ownerId: [`Invalid pk "${owners[1].id}" - object does not exist.`],
    });
  });
});

test('an embedded object is nested, and a PATCH keeps the parts that it leaves out', async () => {
  expect((await post('things', { name: 'xx', address: { zip: '123456' } })).body).toEqual({
    address: { city: ['This field is required.'], zip: ['Ensure this field has no more than 5 characters.'] },
  });
  const { id } = await thing();
  expect((await patch('things', id, { address: { zip: '0150' } })).body.address).toEqual({ city: 'Oslo', zip: '0150' });
  expect((await server.http.get('/things/')).body.find((row) => row.id === id).address).toEqual({
    city: 'Oslo',
    zip: '0150',
  });
});

test('a column with update: false is written once', async () => {
  const { id } = await thing({ serial: 'first' });
  expect((await patch('things', id, { serial: 'second' })).body.serial).toBe('first');
});

test('relations are written from the inverse side too', async () => {
  const [{ id }, owner] = [await thing(), await QuerySet.of(Owner).get({ name: 'Cy' })];
  const passport = await server.dataSource.getRepository(Passport).save({});
  const data = { things: [id], passport: passport.id };
  expect(await (await save(serializerOf(Owner, ['things', 'passport']), { instance: owner, data })).data).toEqual(data);
  await save(serializerOf(Label, ['code', 'things']), { data: { code: 'new', things: [id] } });
  expect((await server.http.get(`/things/${id}/`)).body).toMatchObject({ owner: owner.id, labels: ['new'] });
  expect(await errorsOf(serializerOf(Passport), { data: { owner: owner.id } })).toEqual({
    owner: ['passport with this owner already exists.'],
  });
});

test('a create never overwrites, and an update never creates', async () => {
  expect((await post('labels', { code: 'a', text: 'taken' }).expect(400)).body).toEqual({
    code: ['label with this code already exists.'],
  });
  await patch('labels', 'b', { code: 'a', text: 'taken' }).expect(400);
  await post('labels', { code: 'old' }).expect(201);
  const before = await QuerySet.of(Label).count();
  await patch('labels', 'old', { code: 'renamed' });
  expect(await QuerySet.of(Label).count()).toBe(before);
  expect(await QuerySet.of(Label).filter({ text: 'taken' }).exists()).toBe(false);
});

test("a transformer's column takes the field of the property's type", async () => {
  const given = { weight: '1.50', cost: '20.00', secret: 'abc', flag: true };
  const serializer = await save(serializerOf(Converted), { data: given });
  expect(serializer.validatedData).toEqual({ weight: 1.5, cost: new Money('20.00'), secret: 'abc', flag: true });
  expect((await server.http.get('/converted/')).body).toEqual([{ id: serializer.instance.id, ...given }]);
  expect(await server.dataSource.query('SELECT secret FROM converted')).toEqual([{ secret: 'cba' }]);
  expect((await post('converted', { ...given, cost: 20 })).body).toEqual({
    cost: ['converted with this cost already exists.'],
  });
});

test('a child in table inheritance has its own and its inherited columns', async () => {
  const { body } = await post('dogs', { name: 'Rex', tricks: 2 }).expect(201);
  expect(body).toEqual({ id: body.id, name: 'Rex', tricks: 2 });
  expect(await QuerySet.of(Animal).get({ id: body.id })).toBeInstanceOf(Dog);
});

test('a composite key is unique together, and a list in a relation', async () => {
  const seats = serializerOf(Seat);
  await save(seats, { data: { row: 'A', number: 1 } });
  await save(seats, { data: { row: 'A', number: 2, note: 'aisle' } });
  expect(await errorsOf(seats, { data: { row: 'A', number: 1, note: 'aisle' } })).toEqual({
    non_field_errors: [
      'The fields row, number must make a unique set.',
      'The fields row, note must make a unique set.',
    ],
  });
  const { body } = await post('tickets', { seat: ['A', 2], holder: 'Bob' }).expect(201);
  expect((await server.http.get('/tickets/')).body).toEqual([{ id: body.id, seat: ['A', 2], holder: 'Bob' }]);
  expect((await post('tickets', { seat: ['A', 3], holder: 'Nobody' })).body).toEqual({
    seat: ['Invalid pk "["A",3]" - object does not exist.'],
    holder: ['Object with name=Nobody does not exist.'],
  });
});

test('an EntitySchema is a model too', async () => {
  await save(serializerOf(Folder), { data: { id: 7, name: 'Inbox' } });
  const { body } = await post('notes', { text: 'hello', folder: 7 }).expect(201);
  expect((await server.http.get('/notes/')).body).toEqual([{ id: body.id, text: 'hello', folder: 7 }]);
  const deep = serializerOf(Note, ['folder'], { depth: 1 });
  expect(await new deep({ instance: await QuerySet.of(Note).first() }).data).toEqual({
    folder: { id: 7, name: 'Inbox' },
  });
  expect((await patch('notes', body.id, { folder: null })).body).toEqual({ ...body, folder: null });
  expect((await post('notes', { text: 'hello' })).body).toEqual({ text: ['note with this text already exists.'] });
});

describe('start-up refuses', () => {
  const declared = (decorator, name = 'owner', meta = {}) => {
    const type = serializerOf(Thing, ['id', name], meta);
    decorator(type.prototype, name);
    return type;
  };
  const unique = new UniqueTogetherValidator({ queryset: Thing, fields: ['name', 'onwer'] });
  test.each([
    [() => class Bare extends ModelSerializer {}, 'Bare needs @Meta({ model, fields })'],
    [() => serializerOf(Money), 'Money is not an entity'],
    [() => serializerOf(Thing, ['nmae']), "TestSerializer: 'nmae' is not a field of Thing"],
    [() => serializerOf(Thing, ['toString']), "'toString' is not a field of Thing"],
    [() => serializerOf(Thing, 'name'), 'must be a list'],
    [() => serializerOf(Thing, '__all__', { fields: undefined }), 'give @Meta a list of fields'],
    [() => serializerOf(Thing, undefined, { exclude: ['nmae'] }), "exclude names 'nmae'"],
    [() => serializerOf(Thing, '__all__', { readOnlyFields: ['nmae'] }), "name 'nmae', which is not a field"],
    [() => serializerOf(Thing, '__all__', { extraKwargs: { nmae: {} } }), "name 'nmae', which is not a field"],
    [() => serializerOf(Thing, '__all__', { depth: 11 }), 'set depth'],
    [() => serializerOf(Thing, '__all__', { relations: ['onwer'] }), "its relations name 'onwer'"],
    [() => serializerOf(Thing, '__all__', { validators: [unique] }), "names 'onwer'"],
    [() => declared(ReadOnlyField(), 'extra', { fields: ['id'] }), "'extra' is declared on the class"],
    [() => declared(ReadOnlyField({ source: 'owner.nmae' })), "Owner has no 'nmae'"],
    [() => declared(PrimaryKeyRelatedField()), 'give it a queryset'],
    [() => declared(PrimaryKeyRelatedField({ queryset: Label })), 'a queryset of Owner, not of Label'],
    [() => declared(PrimaryKeyRelatedField({ queryset: Label }), 'labels'), 'set many: true'],
    [() => declared(SlugRelatedField({ queryset: Owner, slugField: 'nmae' })), "no column 'nmae'"],
    [() => declared(Nested(() => serializerOf(Label), { writable: true })), 'a ModelSerializer of Owner'],
    [
      () =>
        declared(
          Nested(() => serializerOf(Label, ['text']), { writable: true, many: true }),
          'labels',
        ),
      "Add 'code' to its fields",
    ],
  ])('mistake %#', (make, message) => {
    expect(() => checkSerializer(make(), currentRuntime())).toThrow(message);
  });

  test('a link to a route that does not exist', () => {
    @Meta({ model: Owner, fields: ['url'] })
    class Linked extends HyperlinkedModelSerializer {}
    expect(() => checkSerializer(Linked, currentRuntime())).toThrow("Linked.url: no route is named 'owner-detail'");
  });
});

if (dialect === 'postgres') {
  test("PostgreSQL's own types are written and read back", async () => {
    @Entity()
    class Special {
      @PrimaryGeneratedColumn('identity') id: number;
      @Column('int', { array: true }) numbers;
      @Column({ type: 'enum', enum: ['a', 'b'], array: true }) letters;
      @Column('interval') span;
      @Column('inet') address;
      @Column('uuid') token;
      @Column('numeric') free;
      @Column({ type: 'int', generatedType: 'STORED', asExpression: 'cardinality(numbers)' }) size;
    }
    const other = await startApp({
      entities: [Special],
      controllers: [resource('special', Special, serializerOf(Special))],
    });
    try {
      const given = {
        numbers: [1, 2],
        letters: ['b'],
        span: '1 02:03:04.500000',
        address: '::1',
        token: '00000000-0000-4000-8000-000000000001',
        free: '1.125',
      };
      expect((await other.http.post('/special').send({ ...given, size: 9 })).body).toEqual({
        id: 1,
        ...given,
        size: 2,
      });
      expect((await other.http.get('/special')).body).toEqual([{ id: 1, ...given, size: 2 }]);
      expect((await other.http.patch('/special/1').send({ numbers: [2 ** 31], letters: ['c'] })).body).toEqual({
        numbers: { 0: ['Ensure this value is less than or equal to 2147483647.'] },
        letters: { 0: ['"c" is not a valid choice.'] },
      });
    } finally {
      await other.close();
    }
  });
}
