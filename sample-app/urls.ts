import {
  APIRootView,
  DefaultRouter,
  type DrfRequest,
  include,
  LoginView,
  LogoutView,
  ObtainAuthToken,
  type Operation,
  path,
} from 'nestjs-drf';
import { TokenBlacklistView, TokenObtainPairView, TokenRefreshView, TokenVerifyView } from 'nestjs-drf/jwt';
import { SessionView, SIGN_IN } from './accounts/views.js';
import { QuoteView } from './library/quotes.js';
import { AuthorViewSet, BookViewSet, PublisherViewSet } from './library/views.js';
import * as students from './school/four-ways.js';
import { TeacherController } from './school/teachers.js';
import { NoteViewSet, WorkspaceNoteViewSet, WorkspaceViewSet } from './workspaces/views.js';

/** A router's root knows only what was registered with it. This one leads to the other views too. */
class ApiRoot extends APIRootView {
  override getViewDescription() {
    const others = [
      'by-hand/students/',
      'mixins/students/',
      'concrete/students/',
      'quote/',
      'session/',
      ...['', 'refresh/', 'verify/', 'blacklist/'].map((step) => `token/${step}`),
    ];
    const lines = others.map((other) => `- ${this.request.buildAbsoluteUri(`/api/${other}`)}`);
    return [
      'The students are also served in three other ways, a quote comes in an envelope, and a script can sign in with a session or a JWT:',
      ...lines,
    ].join('\n');
  }

  override get(request: DrfRequest) {
    this.apiRootDict = { ...this.apiRootDict, teachers: 'teacher-list' };
    return super.get(request);
  }

  override describeOperation(operation: Operation) {
    operation.responses = {
      200: { body: { type: 'object', additionalProperties: { type: 'string', format: 'uri' } } },
    };
  }
}

const router = Object.assign(new DefaultRouter(), { apiRootView: ApiRoot })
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
  path('api/token/', TokenObtainPairView.asView(SIGN_IN), { name: 'token' }),
  path('api/token/refresh/', TokenRefreshView),
  path('api/token/verify/', TokenVerifyView),
  path('api/token/blacklist/', TokenBlacklistView),
  path('api/quote/', QuoteView, { name: 'quote' }),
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
