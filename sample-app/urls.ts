import { DefaultRouter, include, LoginView, LogoutView, ObtainAuthToken, path } from 'nestjs-drf';
import { SessionView, SIGN_IN } from './accounts/views.js';
import { AuthorViewSet, BookViewSet, PublisherViewSet } from './library/views.js';
import * as students from './school/four-ways.js';
import { TeacherController } from './school/teachers.js';
import { NoteViewSet, WorkspaceNoteViewSet, WorkspaceViewSet } from './workspaces/views.js';

const router = new DefaultRouter()
  .register('books', BookViewSet)
  .register('authors', AuthorViewSet)
  .register('publishers', PublisherViewSet)
  .register('students', students.StudentViewSet)
  .register('workspaces', WorkspaceViewSet)
  .register('workspaces/<workspace>/notes', WorkspaceNoteViewSet, 'workspace-note')
  .register('notes', NoteViewSet);

// `authUrls` has these two routes as well, without the throttle.
const signInPages = [
  path('login/', LoginView.asView(SIGN_IN), { name: 'login' }),
  path('logout/', LogoutView, { name: 'logout' }),
];

export const controllers = [
  // The DRF way: a router, and paths.
  ...include('api/', router.urls),
  ...include('api-auth/', signInPages, { namespace: 'rest_framework' }),
  path('api-token-auth/', ObtainAuthToken.asView(SIGN_IN)),
  path('api/session/', SessionView.asView(), { name: 'session' }),

  // The Nest way: each class has its own @Controller().
  TeacherController,
  students.StudentListByHand,
  students.StudentDetailByHand,
  students.StudentListFromMixins,
  students.StudentDetailFromMixins,
  students.StudentList,
  students.StudentDetail,
];
