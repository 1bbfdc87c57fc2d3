import {
  BulkModelMixin,
  compose,
  ConditionalRequestMixin,
  CsvExportMixin,
  DefaultRouter,
  ListDeletedModelMixin,
  Meta,
  ModelSerializer,
  ModelViewSet,
  Nested,
  NestedRouteMixin,
  RestoreModelMixin,
  SerializerPerActionMixin,
  SparseFieldsMixin,
} from 'nestjs-drf';
import { Column, DeleteDateColumn, Entity, ManyToOne, OneToMany, PrimaryGeneratedColumn } from 'typeorm';
import { startApp } from '../support/app.js';

@Entity()
export class Shelf {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @OneToMany(() => Jar, (jar) => jar.shelf) jars!: object[];

  toString() {
    return this.name;
  }
}

@Entity()
export class Jar {
  @PrimaryGeneratedColumn() id!: number;
  @Column() label!: string;
  @ManyToOne(() => Shelf, (shelf) => shelf.jars, { nullable: true }) shelf!: object | null;
  @DeleteDateColumn() deletedAt!: Date;
}

@Meta({ model: Jar, fields: ['id', 'label', 'shelf'] })
class JarSerializer extends ModelSerializer<Jar> {}

@Meta({ model: Jar, fields: ['id', 'label'] })
class LabelSerializer extends ModelSerializer<Jar> {}

@Meta({ model: Shelf, fields: ['id', 'name'] })
class NameSerializer extends ModelSerializer<Shelf> {}

@Meta({ model: Shelf, fields: ['id', 'name', 'jars'] })
class ShelfSerializer extends ModelSerializer<Shelf> {
  @Nested(() => LabelSerializer, { many: true, writable: true }) jars!: object[];
}

class Jars extends compose(
  ModelViewSet<Jar>,
  BulkModelMixin,
  ConditionalRequestMixin,
  SparseFieldsMixin,
  CsvExportMixin,
  ListDeletedModelMixin,
  RestoreModelMixin,
) {
  override queryset = Jar;
  override serializerClass = JarSerializer;
  override expandableFields = { shelf: NameSerializer };
}

class Shelves extends ModelViewSet<Shelf> {
  override queryset = Shelf;
  override serializerClass = ShelfSerializer;
}

class ShelfJars extends compose(ModelViewSet<Jar>, NestedRouteMixin) {
  override queryset = Jar;
  override serializerClass = JarSerializer;
  override parentViewSet = Shelves;
}

class SplitJars extends compose(ModelViewSet<Jar>, SerializerPerActionMixin) {
  override queryset = Jar;
  override readSerializerClass = LabelSerializer;
  override writeSerializerClass = JarSerializer;
}

/** Starts an app whose viewsets have the optional mixins. */
export async function startPantry() {
  const router = new DefaultRouter()
    .register('jars', Jars)
    .register('shelves', Shelves)
    .register('shelves/<int:shelf>/jars', ShelfJars, 'shelf-jar')
    .register('split', SplitJars, 'split');
  const pantry = await startApp({ entities: [Shelf, Jar], controllers: router.urls });
  const { manager } = pantry.dataSource;
  const shelf = await manager.save(Shelf, { name: 'Top' });
  for (const label of ['Plum', 'Fig', 'Pear']) await manager.save(Jar, { label, shelf });
  return pantry;
}
