import { Meta, ModelSerializer, ReadOnlyField, SlugRelatedField } from 'nestjs-drf';
import { User } from '../accounts/entities.js';
import { Note, Workspace } from './entities.js';

@Meta({ model: Workspace, fields: ['id', 'name', 'owner', 'members'] })
export class WorkspaceSerializer extends ModelSerializer<Workspace> {
  @ReadOnlyField({ source: 'owner.username' }) owner!: string;
  @SlugRelatedField({ slugField: 'username', queryset: User, many: true, required: false }) members!: User[];
}

/** The id of someone else's workspace gets the same error as one that does not exist. */
@Meta({ model: Note, fields: ['id', 'workspace', 'text', 'state', 'creator', 'createTime'] })
export class NoteSerializer extends ModelSerializer<Note> {}
