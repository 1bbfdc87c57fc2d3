import {
  CharField,
  ChoiceField,
  Field,
  fieldDecorator,
  type FieldParent,
  IntegerField,
  ListField,
  ListSerializer,
  Meta,
  ModelSerializer,
  Nested,
  Serializer,
  type SerializerClass,
  type SerializerFactory,
  SerializerField,
  serializerFor,
  SerializerMethodField,
  ValidationError,
  type ValidatorFunction,
} from 'nestjs-drf';

declare const factory: SerializerFactory;
declare function expectType<T>(value: T): void;

class Album {
  id!: number;
  title!: string;
}

@Meta({ model: Album, fields: ['id', 'title', 'isLong'], extraKwargs: { title: { minLength: 1 } } })
class AlbumSerializer extends ModelSerializer<Album> {
  @SerializerMethodField() isLong!: boolean;

  getIsLong(album: Album) {
    return album.title.length > 9;
  }
}

// @ts-expect-error Neither the entity nor the class has this name.
@Meta({ model: Album, fields: ['id', 'titel'] })
export class Misspelt extends ModelSerializer<Album> {}

// @ts-expect-error The entity is known from the parent class.
@Meta({ exclude: ['titel'] })
export class MisspeltInChild extends AlbumSerializer {}

@Meta({ fields: ['title', 'isLong'] })
export class Narrowed extends AlbumSerializer {}

@Meta({ model: Album, fields: '__all__', readOnlyFields: ['title'] })
export class Everything extends ModelSerializer<Album> {}

class Login extends Serializer {
  @CharField({ validators: [(name: string) => name.trim()] }) name!: string;
  @ListField({ child: new IntegerField() }) codes!: number[];
  @Nested(() => AlbumSerializer, { many: true, readOnly: true }) albums!: Album[];

  override validate(attrs: Login['validatedData']) {
    if (!attrs.name.length) throw new ValidationError('No.');
    return attrs;
  }

  greeting(): string {
    return this.validatedData.name;
  }
}

export class BadOptions extends Serializer {
  // @ts-expect-error An integer has no length.
  @IntegerField({ maxLength: 1 }) count!: number;
  // @ts-expect-error The choices are missing.
  @ChoiceField() kind!: string;
}

class Upper extends CharField {
  override toInternalValue(data: unknown) {
    return super.toInternalValue(data).toUpperCase();
  }
}

const ColorField = fieldDecorator(
  class extends Field {
    override async toRepresentation(color: number[]) {
      return color.join();
    }
  },
);

export class Custom extends Serializer {
  @SerializerField(() => new Upper({ maxLength: 3 })) code!: string;
  @ColorField({ readOnly: true }) color!: number[];
}

export class AlbumList extends ListSerializer<AlbumSerializer> {
  override validate(items: AlbumSerializer['validatedData'][]) {
    return items.filter((item) => item.title);
  }
}

class SignUpDto {
  email!: string;
}

class SignUp extends serializerFor<SignUpDto, Album>(SignUpDto) {
  override create({ email }: SignUpDto) {
    return { id: 1, title: email };
  }
}

export async function use() {
  expectType<SerializerClass[]>([AlbumSerializer, Login, SignUp]);
  const album = new AlbumSerializer({ data: {} });
  expectType<string | undefined>(album.validatedData.title);
  expectType<Album | undefined>(album.instance);
  expectType<Album>(await album.save({ title: 'a' }));
  // @ts-expect-error The entity has no such property.
  await album.save({ titel: 'a' });
  // @ts-expect-error The output has to be awaited.
  expectType(album.data.title);

  expectType<number[]>(new Login().validatedData.codes);
  // @ts-expect-error The serializer declares no such field.
  expectType(new Login().validatedData.nmae);

  expectType<Album[]>(await AlbumSerializer.manyInit({ data: [] }).save());
  expectType<Record<string, unknown>[]>(
    await factory.create(AlbumSerializer, { instance: [new Album()], many: true }).data,
  );
  expectType<string>(new SignUp().validatedData.email);
  expectType<Album>(await new SignUp().save());
}

// A field reads its serializer through `parent`.
export class SiblingField extends Field {
  override toInternalValue(data: unknown) {
    expectType<FieldParent | undefined>(this.parent);
    expectType<boolean | undefined>(this.parent?.partial);
    expectType<Field | undefined>(this.parent?.fields?.title);
    // @ts-expect-error A serializer has no such member.
    void this.parent?.instanse;
    return this.parent?.instance ?? this.parent?.initialData ?? this.parent?.context.request ?? data;
  }
}
new CharField({ default: (field: Field) => (field.parent?.instance as Album | undefined)?.title });
export const onlyOnCreate: ValidatorFunction = (_value: string, field) => field.parent?.instance === undefined;

// Any field can still be a parent, also one that uses a serializer's names in its own way.
class GroupField extends Field {
  fields: Field[] = [];
}
class SecretiveField extends Field {
  private partial = 'no';
}
export class AlbumField extends Field {
  declare parent: AlbumSerializer;
}
export class MemberField extends Field {
  declare parent: GroupField | undefined;
}
export function reparent(field: Field) {
  expectType<Serializer>(field.parent as Serializer);
  expectType<AlbumSerializer>(field.parent as AlbumSerializer);
  expectType<ListSerializer>(field.parent as ListSerializer);
  expectType<Field[]>((field.parent as GroupField).fields);
  if (field.parent instanceof AlbumSerializer) expectType<Album | undefined>(field.parent.instance);
  let holder = field.parent;
  while (holder?.parent) holder = holder.parent;
  holder ??= field;
  for (const parent of [holder, new Field(), new GroupField(), undefined]) field.parent = parent;
  field.parent = new SecretiveField();
}
