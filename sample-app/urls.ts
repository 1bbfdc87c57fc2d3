import { DefaultRouter, include, ObtainAuthToken, path } from 'nestjs-drf';
import { SessionView, SIGN_IN } from './accounts/views.js';
import { AuthorViewSet, BookViewSet, PublisherViewSet } from './library/views.js';
import * as students from './school/four-ways.js';
import { TeacherController } from './school/teachers.js';
import { NoteViewSet, WorkspaceViewSet } from './workspaces/views.js';

const router = new DefaultRouter()
  .register('books', BookViewSet)
  .register('authors', AuthorViewSet)
  .register('publishers', PublisherViewSet)
  .register('students', students.StudentViewSet)
  .register('workspaces', WorkspaceViewSet)
  .register('notes', NoteViewSet);

export const controllers = [
  // The DRF way: a router, and paths.
  ...include('api/', router.urls),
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
