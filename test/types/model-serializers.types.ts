import {
  HyperlinkedIdentityField,
  HyperlinkedModelSerializer,
  HyperlinkedRelatedField,
  Meta,
  ModelListSerializer,
  ModelSerializer,
  Nested,
  PrimaryKeyRelatedField,
  QuerySet,
  RelatedField,
  type SerializerClass,
  SlugRelatedField,
  StringRelatedField,
  UniqueTogetherValidator,
  UniqueValidator,
} from 'nestjs-drf';
import { EntitySchema } from 'typeorm';

class Band {
  id!: number;
  name!: string;
  records!: Disc[];
}

class Disc {
  id!: number;
  title!: string;
  band!: Band | null;
}

const Schema = new EntitySchema<{ id: number; text: string }>({ name: 'Note', columns: {} });

@Meta({
  model: Disc,
  fields: ['id', 'title', 'band', 'url'],
  extraKwargs: { title: { validators: [new UniqueValidator({ queryset: Disc, lookup: 'iexact' })] } },
  validators: [new UniqueTogetherValidator({ queryset: QuerySet.of(Disc), fields: ['title', 'band'] })],
})
class DiscSerializer extends ModelSerializer<Disc> {
  @PrimaryKeyRelatedField({ queryset: ({ context }) => QuerySet.of(Band).filter({ name: String(context.band) }) })
  band!: Band;

  @HyperlinkedIdentityField({ viewName: 'disc-detail' }) url!: string;

  override async create(attrs: Partial<Disc>) {
    return super.create({ ...attrs, title: attrs.title?.trim() });
  }
}

class DiscList extends ModelListSerializer<DiscSerializer> {
  override validate(items: DiscSerializer['validatedData'][]) {
    return items.filter(({ title }) => title);
  }
}

@Meta({ model: Band, fields: ['url', 'records'], listSerializerClass: DiscList })
export class BandSerializer extends HyperlinkedModelSerializer<Band> {
  @Nested(() => DiscSerializer, { many: true, writable: true, onMissing: 'delete' }) records!: Disc[];
}

@Meta({ model: Schema, fields: ['text'] })
export class NoteSerializer extends ModelSerializer<{ id: number; text: string }> {}

// @ts-expect-error The schema has no such column.
@Meta({ model: Schema, fields: ['txet'] })
export class MisspeltNote extends ModelSerializer<{ id: number; text: string }> {}

export class Relations {
  @SlugRelatedField({ queryset: Schema, slugField: 'text', many: true }) notes!: unknown;
  // @ts-expect-error The slugField is missing.
  @SlugRelatedField({ queryset: Band }) band!: unknown;
  // @ts-expect-error The viewName is missing.
  @HyperlinkedRelatedField({ queryset: Band }) link!: unknown;
  // @ts-expect-error It takes no input.
  @StringRelatedField({ queryset: Band }) text!: unknown;
  // @ts-expect-error A queryset is chosen without awaiting.
  @PrimaryKeyRelatedField({ queryset: async () => QuerySet.of(Band) }) late!: unknown;
}

export class BandName extends RelatedField<Band> {
  override toRepresentation(band: Band) {
    return band.name;
  }

  override toInternalValue(data: unknown): Promise<Band> {
    return this.getQueryset().get({ name: String(data) });
  }
}

export const asClass: SerializerClass = DiscSerializer;

export async function use(serializer: DiscSerializer, discs: Disc[]) {
  const title: string | undefined = serializer.validatedData.title;
  const band: Band = serializer.validatedData.band;
  const instance: Disc | undefined = serializer.instance;
  const saved: Disc = await serializer.save({ band: null });
  const all: Disc[] = await DiscSerializer.manyInit({ instance: discs, data: [] }).save();
  // @ts-expect-error The entity has no such property.
  await serializer.save({ titel: 'x' });
  // @ts-expect-error A title is text.
  await serializer.save({ title: 1 });
  // @ts-expect-error The result is the entity.
  const wrong: Band = await serializer.save();
  return [title, band, instance, saved, all, wrong];
}
