import {
  CharField,
  ChoiceField,
  Field,
  fieldDecorator,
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
