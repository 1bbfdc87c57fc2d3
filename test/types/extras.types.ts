import {
  BulkModelMixin,
  compose,
  ConditionalRequestMixin,
  CsvExportMixin,
  type DrfRequest,
  type ListSerializer,
  Meta,
  ModelSerializer,
  ModelViewSet,
  NestedRouteMixin,
  QuerySet,
  RestoreModelMixin,
  SerializerPerActionMixin,
  SparseFieldsMixin,
  ViewSet,
  Action,
} from 'nestjs-drf';

class Shelf {
  id!: number;
}

class Volume {
  id!: number;
  title!: string;
  shelf!: Shelf;
}

@Meta({ model: Volume, fields: ['id', 'title'] })
class VolumeSerializer extends ModelSerializer<Volume> {}

class Shelves extends ModelViewSet<Shelf> {}

export class Volumes extends compose(
  ModelViewSet<Volume>,
  BulkModelMixin,
  NestedRouteMixin,
  ConditionalRequestMixin,
  SparseFieldsMixin,
  SerializerPerActionMixin,
  RestoreModelMixin,
  CsvExportMixin,
) {
  override queryset = QuerySet.of(Volume);
  override serializerClass = VolumeSerializer;
  override serializerClasses = { list: VolumeSerializer, create: { read: VolumeSerializer } };
  override expandableFields = { shelf: VolumeSerializer };
  override parentViewSet = Shelves;
  override requireIfMatch = true;
  declare parentObject: Shelf;

  override getQueryset() {
    return super.getQueryset().filter({ shelf: this.parentObject });
  }

  override performBulkCreate(serializer: ListSerializer<VolumeSerializer>) {
    return serializer.save({ title: 'x' });
  }

  override performBulkDestroy(volumes: Volume[]) {
    return super.performBulkDestroy(volumes.filter(({ title }) => title));
  }

  @Action<Volumes>({ detail: true, methods: ['put'], requireIfMatch: false })
  async touch(request: DrfRequest) {
    // @ts-expect-error The hooks keep the entity's type.
    await this.performRestore(new Shelf());
    return this.bulkUpdate(request);
  }
}

export class Wrong extends compose(ModelViewSet<Volume>, SparseFieldsMixin) {
  // @ts-expect-error An expansion takes a serializer.
  override expandableFields = { shelf: Shelf };
}

// @ts-expect-error The mixins need a view with a queryset.
compose(ViewSet, CsvExportMixin);
