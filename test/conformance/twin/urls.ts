import {
  AcceptHeaderVersioning,
  DefaultRouter,
  include,
  obtainAuthToken,
  path,
  QueryParameterVersioning,
  SimpleRouter,
  URLPathVersioning,
} from 'nestjs-drf';
import * as access from './views/access.js';
import * as generic from './views/generic.js';
import * as lists from './views/lists.js';
import * as plain from './views/plain.js';
import * as plus from './views/plus.js';
import * as sets from './views/sets.js';

const api = new DefaultRouter()
  .register('students', sets.StudentViewSet)
  .register('books', sets.BookViewSet)
  .register('authors', sets.AuthorViewSet)
  .register('tags', sets.TagViewSet)
  .register('publishers', sets.PublisherViewSet)
  .register('catalogue', sets.CatalogueViewSet, { basename: 'catalogue' })
  .register('reviews', access.ReviewViewSet)
  .register('workspaces', access.WorkspaceViewSet, { basename: 'workspace' });

const simple = new SimpleRouter({ trailingSlash: false })
  .register('colours', sets.ColourViewSet, { basename: 'colour' })
  .register('deep-books', sets.DeepBookViewSet, { basename: 'deep-book' });

const extras = new SimpleRouter()
  .register('books', plus.PlusBookViewSet, { basename: 'plus-book' })
  .register('publishers/<slug:slug>/books', plus.PublisherBookViewSet, { basename: 'plus-publisher-book' })
  .register('imprints', plus.ImprintViewSet, { basename: 'imprint' });

export const urlpatterns = [
  path('reset/', plain.ResetView.asView()),
  path('ping/', plain.ping),
  path('echo/', plain.EchoView.asView()),
  path('json-only/', plain.JsonOnlyView.asView()),
  path('raise/<slug:kind>/', plain.RaiseView.asView()),
  path('fields/', plain.FieldsView.asView()),
  path('orders/', plain.OrderView.asView()),
  path('upload/', plain.UploadView.asView()),
  ...Object.entries(generic.CONCRETE_VIEWS).map(([route, view]) =>
    path(`generic/${route}`, view.asView(generic.STUDENTS)),
  ),
  path('generic/combined/', generic.CombinedView.asView()),
  path('generic/top-three/', generic.TopThreeView.asView()),
  path('generic/by-name/<str:who>/', generic.ByNameView.asView()),
  path('bound/oldest/', sets.HandBoundViewSet.asView({ get: 'oldest' })),
  path('bound/<int:pk>/age/', sets.HandBoundViewSet.asView({ get: 'age', post: 'birthday' })),
  ...include('api/', api.urls),
  ...include('simple/', simple.urls),
  ...include('plus/', extras.urls),
  path('lists/page/', lists.PageView.asView()),
  path('lists/offset/', lists.OffsetView.asView()),
  path('lists/cursor/', lists.CursorView.asView()),
  path('lists/filter/', lists.FilterView.asView()),
  path('lists/filterset/', lists.FilterSetView.asView()),
  path('access/token/', obtainAuthToken),
  path('access/throttle-scope/', access.ScopedView.asView()),
  ...Object.entries(access.POLICIES).map(([name, policy]) => path(`access/${name}/`, access.WhoView.asView(policy))),
  path('version/query/', access.VersionView.asView({ versioningClass: QueryParameterVersioning })),
  path('version/accept/', access.VersionView.asView({ versioningClass: AcceptHeaderVersioning })),
  path('version/path/<str:version>/', access.VersionView.asView({ versioningClass: URLPathVersioning })),
];
