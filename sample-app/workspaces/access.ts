import { BasePermission, type DrfRequest, isSame, type PolicyView, QuerySet, SAFE_METHODS } from 'nestjs-drf';
import { type Note, Workspace } from './entities.js';

/** The one rule of who is in a workspace. Lists, details, writes, filters and relation fields all go through it. */
export function workspacesOf(request: DrfRequest | undefined, workspaces = QuerySet.of(Workspace)) {
  const user = request?.user;
  return user ? workspaces.filter([{ owner: user }, { members: user }]) : workspaces.none();
}

/** Members see a workspace, and its owner changes it. For anyone else it does not exist. */
export class OwnWorkspaces extends BasePermission {
  override message = 'Only the owner can change a workspace.';

  override filterQueryset(request: DrfRequest, workspaces: QuerySet<Workspace>) {
    return workspacesOf(request, workspaces);
  }

  override hasObjectPermission(request: DrfRequest, _view: PolicyView, workspace: Workspace) {
    return SAFE_METHODS.includes(request.method) || isSame(workspace.owner, request.user);
  }
}

/** Members see and change the notes of their workspaces. */
export class InOwnWorkspace extends BasePermission {
  override filterQueryset(request: DrfRequest, notes: QuerySet<Note>) {
    return notes.filter({ workspace: workspacesOf(request) });
  }
}
