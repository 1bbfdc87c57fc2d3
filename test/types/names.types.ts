import {
  Action,
  type ActionOf,
  BulkModelMixin,
  CharField,
  compose,
  type FieldOf,
  type FieldPath,
  type FiltersetFieldsOf,
  ModelViewSet,
  type OrderingFieldsOf,
  type OrderingOf,
  ReadOnlyModelViewSet,
  type SearchFieldsOf,
  SerializerMethodField,
  serializerFor,
  Nested,
} from 'nestjs-drf';
import { z } from 'zod';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
const same = <A, B>(proof: Same<A, B>) => proof;

class Press {
  id!: string;
  name!: string;
}

class Volume {
  id!: number;
  title!: string;
  secret!: string;
  addedAt!: Date | null;
  props!: { id: boolean; colour: string };
  press!: Press | null;
  shops!: Press[];
}

export class PressSerializer extends serializerFor({ model: Press, fields: ['id', 'name'] }) {}

export class VolumeSerializer extends serializerFor({
  model: Volume,
  fields: ['id', 'title', 'secret', 'addedAt', 'props', 'press', 'shops', 'pressName', 'isLong', 'maker'],
  extraKwargs: { secret: { writeOnly: true } },
}) {
  @CharField({ source: 'press.name' satisfies FieldPath<Volume> }) pressName!: string;
  // @ts-expect-error There is no such source.
  @CharField({ source: 'press.nmae' satisfies FieldPath<Volume> }) unlisted!: string;
  @SerializerMethodField() isLong!: unknown;
  @Nested(() => PressSerializer, { source: 'press' }) maker!: PressSerializer;

  async getIsLong(volume: Volume) {
    return volume.title.length > 9;
  }

  override async create(values: Partial<Volume>) {
    return super.create(values);
  }
}

export async function output(instance: Volume) {
  const data = await new VolumeSerializer({ instance }).data;
  same<
    typeof data,
    {
      id: number;
      title: string;
      addedAt: string | null;
      props: { id: boolean; colour: string };
      press: string | null;
      shops: string[];
      pressName: string;
      isLong: boolean;
      maker: { id: string; name: string };
    }
  >(true);
  const list = await VolumeSerializer.manyInit({ instance: [instance] }).data;
  same<(typeof list)[number]['title'], string>(true);
  const Deep = serializerFor({ model: Volume, fields: ['press'], depth: 1 });
  same<Awaited<InstanceType<typeof Deep>['data']>, { press: unknown }>(true);
  return [data, list, Deep];
}

export class Volumes extends ModelViewSet<Volume> {
  declare action: ActionOf<Volumes>;
  override serializerClass = VolumeSerializer;
  override lookupField: FieldOf<Volume> = 'title';
  override searchFields: SearchFieldsOf<Volume> = ['title', '^press.name', '=shops__name'];
  override orderingFields: OrderingFieldsOf<Volume> = ['title', ['press__name', 'Press']];
  override ordering: OrderingOf<Volume> = ['-addedAt'];
  override filtersetFields: FiltersetFieldsOf<Volume> = { title: ['icontains'], addedAt: ['year__gte'], press: ['in'] };

  @Action({ detail: true })
  async publish() {
    const { title } = await this.getSerializer({ instance: await this.getObject() }).data;
    same<typeof title, string>(true);
    if (!title) return false;
    // @ts-expect-error There is no such action.
    return this.action === 'publish' || this.action === 'partialUpdate' || this.action === 'pubilsh';
  }
}

export class Mistaken extends ReadOnlyModelViewSet<Volume> {
  declare action: ActionOf<Mistaken>;
  // @ts-expect-error There is no such field.
  override lookupField: FieldOf<Volume> = 'slug';
  // @ts-expect-error There is no such field.
  override searchFields: SearchFieldsOf<Volume> = ['^press.title'];
  // @ts-expect-error There is no such field.
  override orderingFields: OrderingFieldsOf<Volume> = ['titel'];
  // @ts-expect-error There is no such field.
  override ordering: OrderingOf<Volume> = ['-added'];
  // @ts-expect-error There is no such lookup.
  override filtersetFields: FiltersetFieldsOf<Volume> = { title: ['like'] };

  override getPermissions() {
    // @ts-expect-error This viewset does not write.
    return this.action === 'create' ? [] : super.getPermissions();
  }
}

export class OrderSerializer extends serializerFor(z.object({ count: z.string().transform(Number) })) {}

export function validated({ validatedData }: OrderSerializer) {
  same<typeof validatedData.count, number>(true);
  // @ts-expect-error The schema has no such key.
  return validatedData.other;
}

export async function shown(serializer: OrderSerializer) {
  const data = await serializer.data;
  same<typeof data, { count: number }>(true);
  const list = await OrderSerializer.manyInit({ instance: [] }).data;
  same<(typeof list)[number]['count'], number>(true);
  return [data, list];
}

export class ManyVolumes extends compose(ModelViewSet<Volume>, BulkModelMixin) {
  declare action: ActionOf<ManyVolumes>;
  override serializerClass = OrderSerializer;

  override getPermissions() {
    if (this.action === 'bulkUpdate') return [];
    // @ts-expect-error A list in a POST is the action 'create'.
    return this.action === 'bulkCreate' ? [] : super.getPermissions();
  }
}

class Branch {
  id!: number;
  parent!: Branch | null;
}

export class DeepNames extends ModelViewSet<Branch> {
  override filtersetFields: FiltersetFieldsOf<Branch> = { id: ['in'], parent__parent__parent__parent__id: ['exact'] };
}

// @ts-expect-error There is no such field.
export const misspelt: FiltersetFieldsOf<Branch> = { id: ['in'], prent: ['exact'] };
