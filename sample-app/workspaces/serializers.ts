import { Meta, ModelSerializer, PrimaryKeyRelatedField, ReadOnlyField, SlugRelatedField } from 'nestjs-drf';
import { User } from '../accounts/entities.js';
import { workspacesOf } from './access.js';
import { Note, Workspace } from './entities.js';

@Meta({ model: Workspace, fields: ['id', 'name', 'owner', 'members'] })
export class WorkspaceSerializer extends ModelSerializer<Workspace> {
  @ReadOnlyField({ source: 'owner.username' }) owner!: string;
  @SlugRelatedField({ slugField: 'username', queryset: User, many: true, required: false }) members!: User[];
}

@Meta({ model: Note, fields: ['id', 'workspace', 'text', 'state', 'creator', 'createTime'] })
export class NoteSerializer extends ModelSerializer<Note> {
  /** The id of someone else's workspace gets the same error as one that does not exist. */
  @PrimaryKeyRelatedField({ queryset: ({ context }) => workspacesOf(context.request) })
  workspace!: Workspace;
}
