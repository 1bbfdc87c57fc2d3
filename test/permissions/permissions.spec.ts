import { Injectable } from '@nestjs/common';
import {
  AllowAny,
  and,
  APIView,
  BaseAuthentication,
  BasePermission,
  DefaultRouter,
  DjangoModelPermissions,
  DjangoModelPermissionsOrAnonReadOnly,
  DjangoObjectPermissions,
  IsAdminUser,
  IsAuthenticated,
  IsAuthenticatedOrReadOnly,
  Meta,
  ModelSerializer,
  ModelViewSet,
  not,
  or,
  PageNumberPagination,
  path,
  SimpleRouter,
} from 'nestjs-drf';
import { Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { startApp } from '../support/app.js';

@Entity()
class Folder {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 20 }) keeper!: string;
}

@Entity()
class Note {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 20, default: '' }) owner!: string;
  @Column({ default: false }) shared!: boolean;
  @ManyToOne(() => Folder, { nullable: true }) folder!: Folder;
}

@Meta({ model: Note, fields: ['id', 'owner', 'shared'] })
class NoteSerializer extends ModelSerializer<Note> {}

const USERS = {
  ada: { name: 'ada' },
  bob: { name: 'bob' },
  root: { name: 'root', isStaff: true },
  odd: { name: 'odd', isStaff: () => false },
};

class ByName extends BaseAuthentication {
  authenticate({ headers }) {
    return USERS[headers.authorization] && [USERS[headers.authorization]];
  }
  authenticateHeader() {
    return 'Name';
  }
}

class IsOwner extends BasePermission {
  async hasObjectPermission(request, _view, note) {
    return note.owner === request.user?.name;
  }
}

class IsOwnerOfAnyRow extends IsOwner {
  filterQueryset(_request, queryset) {
    return queryset;
  }
}

class KeepsFolder extends BasePermission {
  relations = ['folder'];
  hasObjectPermission(request, _view, note) {
    return note.folder.keeper === request.user.name;
  }
}

class OwnRows extends IsAuthenticated {
  filterQueryset(request, queryset) {
    return queryset.filter({ owner: request.user.name });
  }
}

class SharedRows extends BasePermission {
  filterQueryset(_request, queryset) {
    return queryset.filter({ shared: true });
  }
}

class LooksUpItsScope extends BasePermission {
  async hasPermission(request) {
    this.owner = await Promise.resolve(request.user.name);
    return true;
  }
  filterQueryset(_request, queryset) {
    return queryset.filter({ owner: this.owner });
  }
}

class Reads extends BasePermission {
  hasPermission(request) {
    return request.method === 'GET';
  }
}

class Fails extends BasePermission {
  async hasPermission() {
    throw new Error('No answer.');
  }
}

class Explains extends BasePermission {
  async hasPermission(request) {
    this.message = `Not you, ${request.user.name}.`;
    await new Promise((resolve) => setTimeout(resolve, 20));
    return false;
  }
}

class Library extends DjangoModelPermissions {
  appLabel = 'library';
}

class ViewToo extends DjangoObjectPermissions {
  permsMap = { GET: ['view_{model_name}'], PATCH: ['change_{model_name}'] };
}

@Injectable()
class Grants {
  granted = [
    'ada library.change_note',
    'ada change_note',
    'ada view_note',
    'ada view_note 1',
    'ada change_note 1',
    'ada view_note 2',
  ];
  async hasPerms(user, perms, object) {
    return perms.every((perm) => this.granted.includes(`${user.name} ${perm} ${object?.id ?? ''}`.trim()));
  }
}

const POLICIES = {
  any: [AllowAny],
  members: [IsAuthenticated],
  staff: [IsAdminUser],
  'read-only': [IsAuthenticatedOrReadOnly],
  'staff-or-owner': [or(IsAdminUser, IsOwner)],
  'not-staff': [and(IsAuthenticated, not(IsAdminUser))],
  'not-owner': [not(IsOwner)],
  'not-staff-owner': [not(and(IsAdminUser, IsOwner))],
  keeper: [KeepsFolder],
  'staff-or-keeper': [or(IsAdminUser, KeepsFolder)],
  own: [OwnRows],
  'own-or-shared': [or(IsAdminUser, OwnRows, and(Reads, SharedRows))],
  'own-not-shared': [and(OwnRows, not(SharedRows))],
  'shared-or-owner': [or(SharedRows, IsOwnerOfAnyRow)],
  fails: [or(Fails, AllowAny)],
  'not-fails': [not(Fails)],
  explains: [new Explains()],
  model: [Library],
  'model-and-scope': [Library, LooksUpItsScope],
  'model-or-read': [DjangoModelPermissionsOrAnonReadOnly],
  object: [ViewToo],
};

function routes(policies) {
  const router = new SimpleRouter();
  for (const [name, permissionClasses] of Object.entries(policies)) {
    class Notes extends ModelViewSet<Note> {
      queryset = Note;
      serializerClass = NoteSerializer;
      permissionClasses = permissionClasses;
    }
    router.register(name, Notes, { basename: name });
  }
  return router.urls;
}

describe('permissions', () => {
  let server;
  const ask = (user, method, route) => server.http[method](`/${route}/`).set('Authorization', user).send({});

  beforeAll(async () => {
    server = await startApp({
      entities: [Folder, Note],
      controllers: routes(POLICIES),
      setup: (app) => app.useLogger(false),
      settings: {
        defaultAuthenticationClasses: [ByName],
        defaultPaginationClass: PageNumberPagination,
        pageSize: 10,
        permissionLookup: Grants,
      },
    });
    const folder = await server.dataSource.getRepository(Folder).save({ keeper: 'bob' });
    for (const [owner, shared] of [
      ['ada', false],
      ['bob', true],
      ['bob', false],
      ['root', false],
    ]) {
      await server.dataSource.getRepository(Note).insert({ owner, shared, folder });
    }
  });

  afterAll(() => server.close());

  it.each([
    ['any/1', 'patch', { nobody: 200 }],
    ['members/1', 'get', { nobody: 401, ada: 200 }],
    ['staff/1', 'get', { nobody: 401, ada: 403, odd: 403, root: 200 }],
    ['read-only/1', 'get', { nobody: 200 }],
    ['read-only/1', 'patch', { nobody: 401, ada: 200 }],
    // IsAdminUser's object check and IsOwner's view check pass for everybody, and must not add up.
    ['staff-or-owner/1', 'patch', { nobody: 401, ada: 200, bob: 403, root: 200 }],
    ['not-staff/1', 'get', { nobody: 401, ada: 200, root: 403 }],
    ['not-owner/1', 'get', { ada: 403, bob: 200 }],
    ['not-staff-owner/4', 'get', { ada: 200, root: 403 }],
    ['not-staff-owner/1', 'get', { ada: 200, root: 200 }],
    ['keeper/1', 'get', { ada: 403, bob: 200 }],
    ['staff-or-keeper/1', 'get', { ada: 403, bob: 200, root: 200 }],
    ['own/1', 'patch', { nobody: 401, ada: 200, bob: 404 }],
    ['own/1', 'delete', { bob: 404 }],
    ['own-or-shared/2', 'get', { nobody: 200, ada: 200, bob: 200 }],
    ['own-or-shared/2', 'patch', { nobody: 401, ada: 404, bob: 200, root: 200 }],
    ['own-not-shared/2', 'get', { bob: 404 }],
    ['own-not-shared/3', 'get', { bob: 200 }],
    // The row is found through the second branch's scope, and SharedRows has no object check.
    ['shared-or-owner/3', 'get', { ada: 403, bob: 200 }],
    ['shared-or-owner/2', 'get', { ada: 200 }],
    ['fails/1', 'get', { ada: 500 }],
    ['not-fails/1', 'get', { ada: 500 }],
    ['model/1', 'get', { nobody: 401, bob: 200 }],
    ['model/1', 'patch', { ada: 200, bob: 403 }],
    ['model-and-scope/1', 'patch', { ada: 200 }],
    ['model-and-scope/2', 'patch', { ada: 404 }],
    ['model/1', 'delete', { ada: 403 }],
    ['model-or-read/1', 'get', { nobody: 200 }],
    ['model-or-read/1', 'patch', { nobody: 401, ada: 200 }],
    ['object/1', 'patch', { ada: 200, bob: 403 }],
    ['object/2', 'patch', { ada: 403 }],
    ['object/3', 'patch', { ada: 404 }],
    ['object/3', 'get', { ada: 404 }],
    ['object/1', 'delete', { ada: 405 }],
  ])('%s answers %s with %j', async (route, method, expected) => {
    const statuses = {};
    for (const user of Object.keys(expected)) statuses[user] = (await ask(user, method, route)).status;
    expect(statuses).toEqual(expected);
  });

  it.each([
    ['own', 'bob', [2, 3]],
    ['own-or-shared', 'nobody', [2]],
    ['own-or-shared', 'ada', [1, 2]],
    ['own-or-shared', 'bob', [2, 3]],
    ['own-or-shared', 'root', [1, 2, 3, 4]],
    ['own-not-shared', 'bob', [3]],
  ])('%s lists and counts for %s only %j', async (route, user, ids) => {
    const { count, results } = (await ask(user, 'get', route)).body;
    expect([count, results.map(({ id }) => id)]).toEqual([ids.length, ids]);
  });

  it("keeps one request's message from another's", async () => {
    const answers = await Promise.all(['ada', 'bob'].map((user) => ask(user, 'get', 'explains')));
    expect(answers.map(({ body }) => body.detail)).toEqual(['Not you, ada.', 'Not you, bob.']);
  });

  it('needs a queryset for model permissions, but not on the API root', async () => {
    const settings = { permissionLookup: Grants, defaultPermissionClasses: [DjangoModelPermissionsOrAnonReadOnly] };
    const bare = [path('bare', class Bare extends APIView {}.asView())];
    await expect(startApp({ settings, controllers: bare })).rejects.toThrow(
      'Bare has model permissions, but no queryset',
    );
    const root = await startApp({ settings, controllers: new DefaultRouter().urls });
    await root.http.get('/').expect(200).then(root.close);
  });

  it('does not start model permissions without a lookup, even inside or()', async () => {
    const controllers = routes({ notes: [or(IsAdminUser, DjangoModelPermissions)] });
    await expect(startApp({ entities: [Folder, Note], controllers })).rejects.toThrow('Set permissionLookup');
    expect(() => and(IsAdminUser, undefined)).toThrow('One is missing');
  });
});
