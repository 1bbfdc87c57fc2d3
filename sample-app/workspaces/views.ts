import {
  AggregateModelMixin,
  compose,
  CursorPagination,
  IsAuthenticated,
  ListDeletedModelMixin,
  ModelViewSet,
  NestedRouteMixin,
  QuerySet,
  RestoreModelMixin,
} from 'nestjs-drf';
import { RecordsCreator } from '../audited.js';
import { Note, Workspace } from './entities.js';
import { NoteSerializer, WorkspaceSerializer } from './serializers.js';

// These views say nothing of tenants. The scopes in access.ts hold for all of them.

export class WorkspaceViewSet extends ModelViewSet<Workspace> {
  override queryset = QuerySet.of(Workspace);
  override serializerClass = WorkspaceSerializer;
  override permissionClasses = [IsAuthenticated];
  override searchFields = ['name', 'owner__username', 'members__username'];
}

class Feed extends CursorPagination {
  override pageSize = 10;
  override ordering = '-createTime';
}

export class NoteViewSet extends compose(
  ModelViewSet<Note>,
  RecordsCreator,
  ListDeletedModelMixin,
  RestoreModelMixin,
  AggregateModelMixin,
) {
  override queryset = QuerySet.of(Note);
  override serializerClass = NoteSerializer;
  override permissionClasses = [IsAuthenticated];
  override paginationClass = Feed;
  override filtersetFields = ['state', 'workspace'];
  override searchFields = ['text', 'workspace__name'];
  override groupFields = ['state', 'workspace__name'];
}

/** The same notes, under `workspaces/<id>/notes/`. */
export class WorkspaceNoteViewSet extends compose(NoteViewSet, NestedRouteMixin) {
  override parentViewSet = WorkspaceViewSet;
}
