// The app of the specs in this folder.

import { Controller } from '@nestjs/common';
import {
  APIView,
  BulkModelMixin,
  CharField,
  compose,
  CreateAPIView,
  CsvExportMixin,
  CSVRenderer,
  CursorPagination,
  DictField,
  JSONField,
  JSONRenderer,
  LimitOffsetPagination,
  ListField,
  Meta,
  ModelSerializer,
  ModelViewSet,
  PageNumberPagination,
  Serializer,
  SparseFieldsMixin,
} from 'nestjs-drf';
import { Column, Entity, JoinTable, ManyToMany, PrimaryGeneratedColumn } from 'typeorm';
import { columns, dialect } from '../support/database.js';

@Entity()
export class Tag {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar', { length: 20 }) name: string;
  @Column(dialect === 'mariadb' ? 'mediumtext' : 'text', { nullable: true }) about: string;
  @ManyToMany(() => Project, (project) => project.tags) projects: object[];
}

@Entity()
export class Project {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar', { length: 20 }) name: string;
  @ManyToMany(() => Tag, (tag) => tag.projects) @JoinTable({ name: 'link' }) tags: object[];
}

@Entity()
export class Note {
  @PrimaryGeneratedColumn() id: number;
  // MariaDB's own JSON type takes only 32 levels.
  @Column(
    dialect === 'mariadb'
      ? { type: 'mediumtext', transformer: { to: JSON.stringify, from: JSON.parse } }
      : columns.json,
  )
  data: object;
}

export const entities = [Tag, Project, Note];

@Meta({ model: Tag, fields: ['id', 'name', 'about'] })
export class TagSerializer extends ModelSerializer {}

@Meta({ model: Project, fields: ['id', 'name', 'tags'] })
export class ProjectSerializer extends ModelSerializer {}

@Meta({ model: Note, fields: ['id', 'data'] })
class NoteSerializer extends ModelSerializer {
  @JSONField({ name: 'data' }) content: object;
}

@Controller('projects')
export class Projects extends compose(ModelViewSet, SparseFieldsMixin, CsvExportMixin, BulkModelMixin) {
  override queryset = Project;
  override serializerClass = ProjectSerializer;
  override paginationClass = Object.assign(new PageNumberPagination(), { pageSize: 50, pageSizeQueryParam: 'size' });
  override expandableFields = {
    tags: TagSerializer,
    'tags.projects': ProjectSerializer,
    'tags.projects.tags': TagSerializer,
  };
}

class InnerProjectSerializer extends ProjectSerializer {}
class InnerTagSerializer extends TagSerializer {}

/** No serializer comes up twice, so all levels are planned together. */
@Controller('planned')
class Planned extends Projects {
  override expandableFields = {
    tags: TagSerializer,
    'tags.projects': InnerProjectSerializer,
    'tags.projects.tags': InnerTagSerializer,
  };
}

@Controller('windows')
class Windows extends Projects {
  override paginationClass = LimitOffsetPagination;
}

@Controller('cursors')
class Cursors extends Projects {
  override paginationClass = Object.assign(new CursorPagination(), { pageSize: 50, pageSizeQueryParam: 'size' });
}

@Controller('tags')
export class Tags extends compose(ModelViewSet, SparseFieldsMixin) {
  override queryset = Tag;
  override serializerClass = TagSerializer;
  override expandableFields = { projects: ProjectSerializer };
}

@Controller('notes')
class Notes extends ModelViewSet {
  override queryset = Note;
  override serializerClass = NoteSerializer;
}

@Controller('echo')
class Echo extends APIView {
  override rendererClasses = [JSONRenderer, CSVRenderer];

  post(request) {
    return request.data;
  }
}

class LineSerializer extends Serializer {
  override getFields() {
    return Object.fromEntries(Array.from({ length: 40 }, (_, index) => [`field${index}`, new CharField()]));
  }
}

class OrderSerializer extends Serializer {
  override getFields() {
    return {
      lines: new LineSerializer({ many: true, required: false }),
      grid: new ListField({ child: new LineSerializer({ many: true }), required: false }),
      byName: new DictField({ child: new LineSerializer({ many: true }), required: false }),
    };
  }

  override create(data) {
    return data;
  }
}

@Controller('orders')
class Orders extends CreateAPIView {
  override serializerClass = OrderSerializer;
}

export const controllers = [Projects, Planned, Windows, Cursors, Tags, Notes, Echo, Orders];

/** Gives each of so many projects all of so many tags. */
export async function seed({ manager }, projects: number, tags: number) {
  const named = (length) => Array.from({ length }, (_, index) => ({ name: `Name ${index + 1}` }));
  await manager.insert(Tag, named(tags));
  for (let done = 0; done < projects; done += 500) {
    const query = manager.createQueryBuilder().insert().into(Project).updateEntity(false);
    await query.values(named(Math.min(500, projects - done))).execute();
  }
  const [project, tag] = ['projectId', 'tagId'].map((name) => manager.connection.driver.escape(name));
  await manager.query(`INSERT INTO link (${project}, ${tag}) SELECT project.id, tag.id FROM project, tag`);
}

/** JSON text of a list with one item so many times. */
export const listOf = (item: string, count: number) => `[${Array(count).fill(item).join()}]`;

export const nested = (json: string, depth: number) => '['.repeat(depth) + json + ']'.repeat(depth);
