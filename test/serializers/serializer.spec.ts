import { setImmediate as tick } from 'node:timers/promises';
import { runInThisContext } from 'node:vm';
import { Inject } from '@nestjs/common';
import {
  BaseSerializer,
  CharField,
  CreateOnlyDefault,
  CurrentUserDefault,
  DateField,
  Field,
  fieldDecorator,
  HiddenField,
  IntegerField,
  JSONField,
  ListField,
  ListSerializer,
  Meta,
  Nested,
  QueryDict,
  ReadOnlyField,
  Serializer,
  SerializerMethodField,
  ValidationError,
} from 'nestjs-drf';
import { Runtime } from '../../src/core/runtime.js';
import { checkSerializer } from '../../src/serializers/declare/layout.js';
import { loopingPrinter } from '../../src/serializers/show/printer.js';
import { factoryWith, plain, validate } from './helpers.js';

class Note extends Serializer {
  @CharField() text;
  @IntegerField({ default: 1 }) pageCount;

  async create(attrs) {
    await tick();
    return { id: 1, ...attrs };
  }

  update(note, attrs) {
    return Object.assign(note, attrs);
  }
}

class Node extends Serializer {
  @CharField() name;
  @Nested(() => Node, { required: false }) next;
}

describe('the life cycle', () => {
  it('creates with the extra values, and updates only what a partial input has', async () => {
    const creating = new Note({ data: { text: ' a ', unknown: 1 } });
    expect(await creating.isValid()).toBe(true);
    const note = await creating.save({ pageCount: 7 });
    expect(note).toEqual({ id: 1, text: 'a', pageCount: 7 });
    const updating = new Note({ instance: note, data: { text: 'b' }, partial: true });
    await updating.isValid({ raiseException: true });
    await updating.save();
    expect(await updating.data).toEqual({ text: 'b', pageCount: 7 });
  });

  it('gives back what was sent when it is invalid, and initial values without input', async () => {
    const serializer = new Note({ data: { pageCount: 'x' } });
    await expect(serializer.isValid({ raiseException: true })).rejects.toBeInstanceOf(ValidationError);
    expect([await serializer.data, serializer.validatedData]).toEqual([{ pageCount: 'x' }, {}]);
    expect(await new Note().data).toEqual({ text: '', pageCount: null });
  });

  it.each([null, undefined])('answers %p as input with an error for the client', async (data) => {
    expect(await validate(Note, data)).toEqual({ errors: { non_field_errors: ['No data provided'] } });
  });

  it.each([
    ['save() first', (note) => note.save(), /Note: isValid\(\) was not called/],
    ['save() during isValid()', (note) => (note.isValid(), note.save()), /isValid\(\) has not finished/],
    ['errors during isValid()', (note) => (note.isValid(), note.errors), /isValid\(\) has not finished/],
    ['data first', (note) => note.data, /await serializer.isValid\(\) before reading data/],
    ['save() after data', async (note) => (await note.isValid(), await note.data, note.save()), /after data was read/],
    ['data during save()', async (note) => (await note.isValid(), note.save(), note.data), /save\(\) has not finished/],
    ['isValid() without input', () => new Note().isValid(), /needs input/],
    ['one object with many', () => new Note({ instance: {}, many: true }).data, /needs an array/],
    ['a list without many', () => new Note({ instance: [] }).data, /pass many: true/],
  ])('explains %s', async (_, use, advice) => {
    await expect(async () => use(new Note({ data: { text: 'a' } }))).rejects.toThrow(advice);
  });

  it('refuses to save invalid data, even if the rejection of isValid() was ignored', async () => {
    const note = new Note({ data: {} });
    note.isValid({ raiseException: true });
    await tick();
    await expect(note.save()).rejects.toThrow(/invalid data/);
  });

  it('makes data that was not awaited an error, and never {}', () => {
    const { data } = new Note({ instance: { text: 'a' } });
    expect(() => ({ ...data })).toThrow(/is a promise/);
    expect(() => JSON.stringify({ note: data })).toThrow(/is a promise/);
  });

  it('leaves no rejection unhandled when one field throws while another is pending', async () => {
    const unhandled = [];
    const record = (error) => unhandled.push(error);
    // Jest gives each test file a copy of `process`, which Node does not notify.
    const realProcess = runInThisContext('process').on('unhandledRejection', record);
    class Failing extends Serializer {
      @SerializerMethodField() slow;
      @CharField() missing;
      async getSlow() {
        throw new Error('Too late.');
      }
    }
    await expect(new Failing({ instance: {} }).data).rejects.toThrow(/Failing.missing found no 'missing'/);
    void Failing.manyInit({ instance: [{ missing: 'a' }, {}] }).data;
    await tick();
    realProcess.off('unhandledRejection', record);
    expect(unhandled).toEqual([]);
  });
});

describe('validation', () => {
  it("runs in DRF's order, each step awaited", async () => {
    const steps = [];
    const step = (name) => async (value) => (await tick(), steps.push(name), value);
    @Meta({ validators: [step('object validator')] })
    class Ordered extends Serializer {
      @IntegerField({ validators: [step('a validator')] }) a;
      @IntegerField({ validators: [{ validate: step('b validator') }] }) b;
      async validateB(value) {
        return (await step('validateB')(value)) * 2;
      }
      validate(attrs) {
        return step('validate')(attrs);
      }
    }
    expect(await validate(Ordered, { a: '1', b: 2 })).toEqual({ data: { a: 1, b: 4 } });
    expect(steps).toEqual(['a validator', 'b validator', 'validateB', 'object validator', 'validate']);
  });

  it('makes no promise where no hook is asynchronous', () => {
    expect(new Node().runValidation({ name: 'a', next: { name: 'b' } })).toEqual({ name: 'a', next: { name: 'b' } });
    expect(Note.manyInit().toRepresentation([{ text: 'a' }])).toEqual([{ text: 'a', pageCount: 1 }]);
  });

  it('places values by source, and ignores read-only input', async () => {
    class Sourced extends Serializer {
      @CharField({ source: 'user.email' }) email;
      @Nested(() => Note, { source: '*' }) note;
      @JSONField({ name: 'data' }) payload;
      @CharField({ readOnly: true }) id;
      validatePayload(value) {
        return [value];
      }
    }
    expect(await validate(Sourced, { email: 'e', note: { text: 't' }, data: 1, id: 'x' })).toEqual({
      data: { user: { email: 'e' }, text: 't', pageCount: 1, data: [1] },
    });
  });

  it('gives each request a default of its own, and the current user', async () => {
    class Defaults extends Serializer {
      @ListField({ default: [] }) tags;
      @HiddenField({ default: new CurrentUserDefault() }) user;
      @CharField({ default: new CreateOnlyDefault(async () => 'new') }) state;
    }
    const context = { request: { user: 'ann' } };
    (await validate(Defaults, {}, { context })).data.tags.push('leaked');
    expect((await validate(Defaults, { user: 'bob' }, { context })).data).toEqual({
      tags: [],
      user: 'ann',
      state: 'new',
    });
    expect((await validate(Defaults, {}, { context, instance: {} })).data).toEqual({ tags: [], user: 'ann' });
    await expect(validate(Defaults, {}, { context: { request: {} } })).rejects.toMatchObject({ status: 401 });
  });

  it('spells names in snake_case, in the keys of errors too', async () => {
    class Picky extends Note {
      validate() {
        throw new ValidationError({ pageCount: 'Too few.' });
      }
    }
    const settings = { fieldNaming: 'snake_case' };
    expect(await validate(Note, { text: 'a', page_count: 2 }, {}, settings)).toEqual({
      data: { text: 'a', pageCount: 2 },
    });
    expect(await validate(Picky, { text: 'a' }, {}, settings)).toEqual({ errors: { page_count: ['Too few.'] } });
    expect(await factoryWith(settings).create(Note, { instance: { text: 'a' } }).data).toEqual({
      text: 'a',
      page_count: 1,
    });
  });

  it('refuses a form that nests without end', async () => {
    await expect(validate(Node, new QueryDict(`${'next.'.repeat(5000)}name=a`))).rejects.toThrow(/more than 64 levels/);
  });
});

describe('many', () => {
  const items = [{ text: 'a' }, {}];
  const required = { text: ['This field is required.'] };

  it('keys errors by index, or lists them', async () => {
    expect(await validate(Note, items, { many: true })).toEqual({ errors: { 1: required } });
    expect(await validate(Note, items, { many: true }, { listErrors: 'array' })).toEqual({ errors: [{}, required] });
  });

  it('takes 10,000 items and no more', async () => {
    expect((await validate(Note, Array(10_000).fill(items[0]), { many: true })).data).toHaveLength(10_000);
    expect(await validate(Note, Array(10_001).fill({}), { many: true })).toEqual({
      errors: { non_field_errors: ['Ensure this field has no more than 10000 elements.'] },
    });
  });

  it('creates each item with the extra values', async () => {
    const list = new Note({ data: [{ text: 'a' }, { text: 'b' }], many: true });
    await list.isValid();
    await list.save({ pageCount: 3 });
    expect(await list.data).toEqual([
      { text: 'a', pageCount: 3 },
      { text: 'b', pageCount: 3 },
    ]);
  });

  it('uses the list class of @Meta', async () => {
    class Distinct extends ListSerializer {
      validate() {
        throw new ValidationError('Repeated.');
      }
    }
    @Meta({ listSerializerClass: Distinct })
    class Listed extends Note {}
    expect(await validate(Listed, [items[0]], { many: true })).toEqual({ errors: { non_field_errors: ['Repeated.'] } });
  });

  it('lists a serializer that has no fields', async () => {
    class Doubled extends BaseSerializer {
      toRepresentation(value) {
        return value * 2;
      }
    }
    expect(await factoryWith().create(Doubled, { instance: [1, 2], many: true }).data).toEqual([2, 4]);
  });
});

describe('output', () => {
  class Wide extends Serializer {
    @CharField({ source: 'owner.name', allowNull: true }) ownerName;
    @CharField({ required: false }) optional;
    @CharField({ writeOnly: true }) secret;
    @ReadOnlyField() method;
    @IntegerField() promised;
    @SerializerMethodField() nothing;
    @SerializerMethodField({ methodName: 'later' }) awaited;
    @Nested(() => Note, { many: true }) notes;
    getNothing() {}
    async later(instance) {
      return instance.secret.length;
    }
  }
  const instance = {
    owner: null,
    secret: 'abc',
    method() {
      return this.secret[0];
    },
    promised: Promise.resolve('5'),
    notes: new Set([{ text: 'a' }]),
  };
  const expected =
    '{"ownerName":null,"method":"a","promised":5,"nothing":null,"awaited":3,"notes":[{"text":"a","pageCount":1}]}';

  it('follows paths, methods and promises, in the order of the fields', async () => {
    expect(JSON.stringify(await new Wide({ instance }).data)).toBe(expected);
  });

  it('is the same without generated code', async () => {
    expect(JSON.stringify(await loopingPrinter(new Wide().fieldSet.readable())(instance))).toBe(expected);
  });
});

describe('interleaved requests', () => {
  const WhoField = fieldDecorator(
    class extends Field {
      #calls = 0;
      async toRepresentation() {
        await tick();
        return [this.context.who, this.root.instance.who, this.parent.constructor.name, ++this.#calls];
      }
      async toInternalValue() {
        await tick();
        return this.context.who;
      }
    },
  );
  class Inner extends Serializer {
    @WhoField() who;
  }
  class Outer extends Serializer {
    @Nested(() => Inner, { many: true }) inner;
  }
  const people = Array.from({ length: 50 }, (_, index) => `user ${index}`);

  it("never see each other's context or state in a user's field", async () => {
    const run = async (who) => {
      const body = { who, inner: [{ who }] };
      return [
        await new Outer({ instance: body, context: { who } }).data,
        await validate(Outer, body, { context: { who } }),
      ];
    };
    expect(await Promise.all(people.map(run))).toEqual(
      people.map((who) => [{ inner: [{ who: [who, who, 'Inner', 1] }] }, { data: { inner: [{ who }] } }]),
    );
  });

  it('keep changes to fields to themselves', async () => {
    const shared = new CharField({ source: 'text' });
    class Varying extends Note {
      getFields() {
        const fields = super.getFields();
        if (this.context.staff) fields.copy = shared;
        else delete fields.pageCount;
        return fields;
      }
    }
    const instance = { text: 'a' };
    const edited = new Note({ instance });
    edited.fields.text.writeOnly = true;
    const all = [
      edited,
      new Note({ instance }),
      ...[true, false, true].map((staff) => new Varying({ instance, context: { staff } })),
    ];
    const staff = { text: 'a', pageCount: 1, copy: 'a' };
    expect(await Promise.all(all.map(({ data }) => data))).toEqual([
      { pageCount: 1 },
      { text: 'a', pageCount: 1 },
      staff,
      instance,
      staff,
    ]);
  });

  it('can narrow the fields in a constructor, with many too', async () => {
    class Narrow extends Note {
      constructor({ omit, ...options } = {}) {
        super(options);
        if (omit) delete this.fields[omit];
      }
    }
    expect(await new Narrow({ instance: [{ text: 'a' }], many: true, omit: 'pageCount' }).data).toEqual([
      { text: 'a' },
    ]);
  });
});

it('takes an injected property by assignment where there is no app', async () => {
  class Greeting extends Serializer {
    @Inject('greet') greet;
    @SerializerMethodField() text;
    getText(name) {
      return this.greet(name);
    }
  }
  const serializer = Object.assign(new Greeting({ instance: 'Ann' }), { greet: (name) => `Hi ${name}` });
  expect(await serializer.data).toEqual({ text: 'Hi Ann' });
  await expect(new Greeting({ instance: 'Ann' }).data).rejects.toThrow(/Greeting needs greet/);
});

describe('inheritance', () => {
  it('adds, replaces and excludes fields', async () => {
    @Meta({ exclude: ['pageCount'] })
    class Child extends Note {
      @IntegerField() text;
      @CharField() added;
    }
    expect(plain(await new Child({ instance: { text: '1', added: 'b' } }).data)).toEqual({ text: 1, added: 'b' });
  });
});

test('getValidators() chooses the checks for each serializer object', async () => {
  const refuse = (code) => () => {
    throw new ValidationError('No.', code);
  };
  @Meta({ validators: [refuse('meta')] })
  class Chosen extends Serializer {
    getValidators() {
      return this.context.trusted ? [] : [...super.getValidators(), refuse('own')];
    }
  }
  const [plain, trusted] = [false, true].map((trusted) => new Chosen({ data: {}, context: { trusted } }));
  expect([await plain.isValid(), await trusted.isValid()]).toEqual([false, true]);
  expect(plain.errors.non_field_errors.map(({ code }) => code)).toEqual(['meta', 'own']);
});

describe('start-up', () => {
  @Meta({ fields: ['txet'] })
  class Misspelt extends Note {}
  class Reserved extends Serializer {
    @CharField() errors;
  }
  class Python extends Note {
    validate_text() {}
  }
  class Ported extends Note {
    getFieldNames() {}
  }
  class Assigned extends Serializer {
    title = new CharField();
  }
  class NoMethod extends Serializer {
    @SerializerMethodField() total;
  }
  class Clashing extends Serializer {
    @SerializerMethodField() value;
    getValue() {}
  }
  class Both extends Serializer {
    @CharField({ required: true, default: 'a' }) text;
  }
  class BadFormat extends Serializer {
    @DateField({ inputFormats: ['%Q'] }) day;
  }
  class Deep extends Serializer {
    @Nested(() => NoMethod, { many: true }) items;
  }
  class NotNested extends Serializer {
    @Nested(() => Date) item;
  }

  it.each([
    [Misspelt, /Misspelt: @Meta names 'txet'/],
    [Reserved, /Reserved: .* \{ name: 'errors' \}/],
    [Ported, /getFieldNames\(\) would be ignored. Override getFields\(\)/],
    [Python, /rename validate_text\(\) to validateText\(\)/],
    [Assigned, /declare title with a decorator/],
    [NoMethod, /NoMethod.total needs a method getTotal/],
    [Clashing, /Set another methodName/],
    [Both, /Both.text: a field with a default cannot be required/],
    [BadFormat, /BadFormat.day: .* %Q/],
    [Deep, /NoMethod.total/],
    [NotNested, /NotNested.item: @Nested needs/],
  ])('refuses %p', (type, advice) => {
    expect(() => checkSerializer(type, new Runtime())).toThrow(advice);
  });
});
