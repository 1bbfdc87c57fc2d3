import { Controller, Inject, Injectable, ValidationPipe } from '@nestjs/common';
import { PartialType } from '@nestjs/swagger';
import { Exclude, Expose, Transform, Type } from 'class-transformer';
import * as is from 'class-validator';
import {
  CharField,
  CreateAPIView,
  DecimalField,
  IntegerField,
  Meta,
  ModelSerializer,
  Serializer,
  SerializerFactory,
  serializerFor,
  SimpleMetadata,
} from 'nestjs-drf';
import { Column, Entity, JoinTable, ManyToMany, PrimaryGeneratedColumn } from 'typeorm';
import { startApp } from '../support/app.js';
import { plain, validate } from './helpers.js';

const REQUIRED = ['This field is required.'];

enum Role {
  Reader = 'reader',
  Editor = 'editor',
}

class AddressDto {
  @is.IsString() @is.IsNotEmpty() city: string;
}

class SignUpDto {
  @is.IsEmail() @is.MaxLength(20) email: string;
  @is.IsInt() @is.Min(18) age: number;
  @is.IsBoolean() news: boolean = false;
  @is.IsOptional() @is.IsEnum(Role) role?: Role;
  @is.IsOptional() @is.IsArray() @is.ArrayMaxSize(2) @is.Length(2, 3, { each: true }) tags?: string[];
  @is.IsOptional() @is.IsDate() @Type(() => Date) born?: Date;
  @is.IsOptional() @is.ValidateNested() @Type(() => AddressDto) address?: AddressDto;
  @is.IsOptional() @is.ValidateNested({ each: true }) @Type(() => AddressDto) others?: AddressDto[];

  get domain() {
    return this.email.split('@')[1];
  }
}

describe('a DTO as a serializer', () => {
  const SignUp = serializerFor(SignUpDto);
  const valid = { email: 'a@b.org', age: 20 };

  it('converts first, and gives objects of the DTO', async () => {
    const { data } = await validate(SignUp, {
      ...valid,
      age: '20',
      news: 'false',
      born: '2000-01-02',
      others: [{ city: 'Oslo' }],
      admin: true,
    });
    expect({ ...data }).toEqual({ ...valid, news: false, born: new Date('2000-01-02'), others: [{ city: 'Oslo' }] });
    expect([data.domain, data.others[0] instanceof AddressDto]).toEqual(['b.org', true]);
  });

  it.each([
    [{ email: undefined }, REQUIRED],
    [{ email: '' }, ['This field may not be blank.']],
    [{ email: 'x'.repeat(21) }, ['Enter a valid email address.', 'Ensure this field has no more than 20 characters.']],
    [{ age: 17 }, ['Ensure this value is greater than or equal to 18.']],
    [{ age: 18.5 }, ['A valid integer is required.']],
    [{ role: 'admin' }, ['"admin" is not a valid choice.']],
    [{ tags: 'ab' }, ['Expected a list of items but got type "str".']],
    [{ tags: ['ab', 'a'] }, { 1: ['Ensure this field has at least 2 characters.'] }],
    [{ tags: ['ab', 'ab', 'ab'] }, ['Ensure this field has no more than 2 elements.']],
    [{ address: [] }, { non_field_errors: ['Invalid data. Expected a dictionary, but got list.'] }],
    [{ others: [{}] }, { 0: { city: REQUIRED } }],
  ])("answers %j in DRF's words", async (change, errors) => {
    expect(await validate(SignUp, { ...valid, ...change })).toEqual({ errors: { [Object.keys(change)[0]]: errors } });
  });

  it('tells missing from null in a partial update, and skips initializers there', async () => {
    expect({ ...(await validate(SignUp, { role: null }, { partial: true })).data }).toEqual({ role: null });
    expect(await validate(SignUp, { age: null }, { partial: true })).toEqual({
      errors: { age: ['This field may not be null.'] },
    });
  });

  it('shows its rules in OPTIONS', () => {
    expect(new SimpleMetadata().getSerializerInfo(new SignUp())).toMatchObject({
      email: { type: 'email', required: true, max_length: 20 },
      age: { type: 'integer', min_value: 18 },
      news: { type: 'boolean', required: false },
      role: {
        type: 'choice',
        choices: [
          { value: 'reader', display_name: 'Reader' },
          { value: 'editor', display_name: 'Editor' },
        ],
      },
      tags: { type: 'list', max_length: 2, child: { min_length: 2, max_length: 3 } },
      address: { children: { city: { type: 'string' } } },
    });
  });

  it('reads a mapped type', async () => {
    const Update = serializerFor(class extends PartialType(SignUpDto) {});
    expect((await validate(Update, { age: '19' })).data).toEqual({ age: 19, news: false });
    expect(Object.keys((await validate(Update, { age: 1 })).errors)).toEqual(['age']);
  });

  it('refuses a blank value of unknown type under @IsNotEmpty()', async () => {
    class Untyped {
      @is.IsNotEmpty() value: unknown;
    }
    expect(await validate(serializerFor(Untyped), { value: '' })).toEqual({
      errors: { value: ['This field may not be blank.'] },
    });
  });

  it('applies the groups that it is given', async () => {
    class Grouped {
      @is.IsString() @is.MinLength(3, { groups: ['strict'] }) name: string;
    }
    expect((await validate(serializerFor(Grouped), { name: '' })).data).toEqual({ name: '' });
    expect((await validate(serializerFor(Grouped, { groups: ['strict'] }), { name: 'a' })).errors).toHaveProperty(
      'name',
    );
  });
});

describe('rules on a serializer', () => {
  class Product extends Serializer {
    @is.IsAlpha() code: string;
    @DecimalField({ decimalPlaces: 2 })
    @is.IsPositive()
    @is.Max(10, { message: '$property: $value is over $constraint1' })
    price;
    @is.IsInt({ message: 'Whole numbers only.' }) count: number = 1;
  }

  it('keep the order of the class, their own messages, and have codes', async () => {
    const product = new Product({ data: { code: '1', price: '11', count: 'x' } });
    const error = await product.isValid({ raiseException: true }).catch((thrown) => thrown);
    expect(Object.entries(error.getFullDetails())).toEqual([
      ['code', [{ message: 'code must contain only letters (a-zA-Z)', code: 'is_alpha' }]],
      ['price', [{ message: 'price: 11.00 is over 10', code: 'max_value' }]],
      ['count', [{ message: 'Whole numbers only.', code: 'invalid' }]],
    ]);
    expect(await validate(Product, { code: 'a', price: '1.5' })).toEqual({
      data: { code: 'a', price: '1.50', count: 1 },
    });
  });

  it("add up with a parent's", async () => {
    class Short extends Product {
      @is.MaxLength(1) code: string;
    }
    expect((await validate(Short, { code: '12', price: 1 })).errors.code).toHaveLength(2);
  });

  describe('@ValidateIf', () => {
    class Parcel extends Serializer {
      @is.ValidateIf((parcel) => parcel.weight > 10) @is.MinLength(3) carrier: string;
      @IntegerField() weight;
    }

    it.each([
      [{ weight: '10' }, {}, undefined],
      [{ weight: '10', carrier: '' }, {}, undefined],
      [{ weight: '11' }, {}, REQUIRED],
      [{ weight: 11, carrier: null }, {}, ['This field may not be null.']],
      [{ weight: 11, carrier: '' }, {}, ['This field may not be blank.']],
      [{ carrier: 'a' }, { partial: true, instance: { weight: 11 } }, ['Ensure this field has at least 3 characters.']],
    ])('decides on %j %j', async (data, options, errors) => {
      expect((await validate(Parcel, data, options)).errors?.carrier).toEqual(errors);
    });
  });
});

describe('class-transformer', () => {
  class Account extends Serializer {
    @CharField() @Expose({ name: 'e-mail' }) @Transform(({ value }) => value.toLowerCase()) email;
    @CharField() @Exclude({ toPlainOnly: true }) password;
    @CharField() @Exclude() internal;
    @CharField({ required: false })
    @Transform(({ value, obj }) => `${value} (${obj.email})`, { toPlainOnly: true })
    name;
  }

  it('renames, transforms and hides', async () => {
    const { data } = await validate(Account, { 'e-mail': 'A', password: 'p', internal: 'i', name: 'n' });
    expect(data).toEqual({ email: 'a', password: 'p', name: 'n' });
    expect(await new Account({ instance: { ...data, internal: 'i' } }).data).toEqual({ 'e-mail': 'a', name: 'n (a)' });
  });

  it('answers input that a @Transform cannot handle with a message', async () => {
    expect(await validate(Account, { 'e-mail': 5, password: 'p' })).toEqual({
      errors: { 'e-mail': ['Invalid value.'] },
    });
  });

  it('writes only what a class with @Exclude() exposes', async () => {
    @Exclude()
    class Shown {
      @Expose() id: number;
      @is.IsString() secret: string;
    }
    expect(await new (serializerFor(Shown))({ instance: { id: 1, secret: 's' } }).data).toEqual({ id: 1 });
  });
});

describe('on a model', () => {
  @Entity()
  class Label {
    @PrimaryGeneratedColumn() id: number;
  }

  @Entity()
  class Record {
    @PrimaryGeneratedColumn() id: number;
    @Column({ type: 'varchar', length: 50 }) @is.IsEmail() @is.MaxLength(10) contact: string;
    @Column({ type: 'date' }) @is.MinDate(new Date('2000-01-01'), { message: 'Too early.' }) day: string;
    @ManyToMany(() => Label) @JoinTable() labels: Label[];
  }

  class RecordDto {
    @is.IsOptional() contact?: string;
    @is.IsArray() @is.IsInt({ each: true }) @is.Max(1, { each: true }) labels: number[];
  }

  @Meta({ model: Record, dto: RecordDto, fields: ['contact', 'day', 'labels'] })
  class RecordSerializer extends ModelSerializer {}

  let app;
  beforeAll(async () => {
    app = await startApp({ entities: [Record, Label] });
    await app.dataSource.manager.save([new Label(), new Label()]);
  });
  afterAll(() => app?.close());

  it.each([
    [{}, {}],
    [{ contact: null }, { contact: ['This field may not be null.'] }],
    [
      { contact: 'x'.repeat(60) },
      { contact: ['Enter a valid email address.', 'Ensure this field has no more than 10 characters.'] },
    ],
    [{ day: '1999-12-31' }, { day: ['Too early.'] }],
    [{ labels: [2] }, { labels: ['Ensure this value is less than or equal to 1.'] }],
  ])("adds the entity's and the DTO's rules: %j", async (change, errors) => {
    const record = new RecordSerializer({ data: { day: '2000-01-02', labels: [1], ...change } });
    await record.isValid();
    expect(plain(record.errors)).toEqual(errors);
  });
});

describe('in an app with a global ValidationPipe', () => {
  @Injectable()
  class Names {
    taken = async (name) => name === 'root';
  }

  @Injectable()
  @is.ValidatorConstraint({ name: 'nameFree', async: true })
  class NameFree {
    constructor(private readonly names: Names) {}

    async validate(name, { object }) {
      return name !== object.password && !(await this.names.taken(name));
    }

    defaultMessage({ context }) {
      return `$value is not free for ${context.request?.method ?? 'a script'}.`;
    }
  }

  class Member extends Serializer {
    @Inject() names: Names;
    @is.Validate(NameFree) name: string;
    @is.MinLength(2) password: string;

    async create({ name }) {
      return { name, password: String(await this.names.taken(name)) };
    }
  }

  @Controller('members')
  class Members extends CreateAPIView {
    serializerClass = Member;
    permissionClasses = [];
  }

  let app;
  beforeAll(async () => {
    const pipe = new ValidationPipe({ whitelist: true, forbidNonWhitelisted: true, transform: true });
    app = await startApp({ controllers: [Members], providers: [Names], setup: (nest) => nest.useGlobalPipes(pipe) });
  });
  afterAll(() => app?.close());

  it('gives constraints their services, the other fields and the request', async () => {
    await app.http
      .post('/members')
      .send({ name: 'root', password: 'pw' })
      .expect(400, { name: ['root is not free for POST.'] });
    await app.http
      .post('/members')
      .send({ name: '$target', password: '$target' })
      .expect(400, { name: ['$target is not free for POST.'] });
    await app.http
      .post('/members')
      .send({ name: 'ann', password: 'pw', more: 1 })
      .expect(201, { name: 'ann', password: 'false' });
  });

  it('does the same outside a request', async () => {
    const member = app.app.get(SerializerFactory).create(Member, { data: { name: 'root', password: 'pw' } });
    expect(member.names).toBe(app.app.get(Names));
    await member.isValid();
    expect(member.errors.name[0]).toMatchObject({ message: 'root is not free for a script.', code: 'name_free' });
  });
});
