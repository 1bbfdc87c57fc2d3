import {
  compose,
  CursorPagination,
  FilterSet,
  IsAuthenticated,
  ModelChoiceFilter,
  ModelViewSet,
  NestedRouteMixin,
  QuerySet,
  RestoreModelMixin,
} from 'nestjs-drf';
import { RecordsCreator } from '../audited.js';
import { InOwnWorkspace, OwnWorkspaces, workspacesOf } from './access.js';
import { Note, Workspace } from './entities.js';
import { NoteSerializer, WorkspaceSerializer } from './serializers.js';

export class WorkspaceViewSet extends ModelViewSet<Workspace> {
  override queryset = QuerySet.of(Workspace);
  override serializerClass = WorkspaceSerializer;
  override permissionClasses = [IsAuthenticated, OwnWorkspaces];
  override searchFields = ['name', 'owner__username', 'members__username'];

  override performCreate(serializer: WorkspaceSerializer) {
    return serializer.save({ owner: this.request.user });
  }
}

class NoteFilters extends FilterSet<Note> {
  static override meta = { fields: ['state'] };

  workspace = new ModelChoiceFilter({ queryset: workspacesOf });
}

class Feed extends CursorPagination {
  override pageSize = 10;
  override ordering = '-createTime';
}

export class NoteViewSet extends compose(ModelViewSet<Note>, RecordsCreator, RestoreModelMixin) {
  override queryset = QuerySet.of(Note);
  override serializerClass = NoteSerializer;
  override permissionClasses = [IsAuthenticated, InOwnWorkspace];
  override paginationClass = Feed;
  override filtersetClass = NoteFilters;
  override searchFields = ['text', 'workspace__name'];
}

/** The same notes, under `workspaces/<id>/notes/`. */
export class WorkspaceNoteViewSet extends compose(NoteViewSet, NestedRouteMixin) {
  override parentViewSet = WorkspaceViewSet;
}
