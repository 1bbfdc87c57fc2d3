import { type DrfRequest, QuerySet, RowScope } from 'nestjs-drf';
import { Note, Workspace } from './entities.js';

/**
 * Members see a workspace, and its owner changes it. For anyone else it does not exist: not in lists, details or writes,
 * and not in filters, relation fields or forms either.
 */
export class WorkspaceScope extends RowScope<Workspace> {
  override entity = Workspace;

  override filterQueryset({ user }: DrfRequest, workspaces: QuerySet<Workspace>) {
    return user ? workspaces.filter([{ owner: user }, { members: user }]) : workspaces.none();
  }

  override filterWritable({ user }: DrfRequest, workspaces: QuerySet<Workspace>) {
    return user ? workspaces.filter({ owner: user }) : workspaces.none();
  }

  override getForcedValues({ user }: DrfRequest) {
    return { owner: user };
  }
}

/** Members see and change the notes of their workspaces. The queryset inside has its own scope. */
export class NoteScope extends RowScope<Note> {
  override entity = Note;

  override filterQueryset(_request: DrfRequest, notes: QuerySet<Note>) {
    return notes.filter({ workspace: QuerySet.of(Workspace) });
  }
}
