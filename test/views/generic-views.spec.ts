import { Controller, Injectable, Module, UseGuards } from '@nestjs/common';
import { InjectRepository, TypeOrmModule } from '@nestjs/typeorm';
import {
  Action,
  BasePermission,
  compose,
  CreateModelMixin,
  DefaultRouter,
  DrfResponse,
  GenericAPIView,
  GenericViewSet,
  ListAPIView,
  ListModelMixin,
  Meta,
  ModelSerializer,
  ModelViewSet,
  PageNumberPagination,
  path,
  QuerySet,
  RetrieveModelMixin,
  RetrieveUpdateDestroyAPIView,
  SerializerMethodField,
  ValidationError,
} from 'nestjs-drf';
import { Answers } from 'nestjs-drf/extensions';
import { Column, Entity, JoinTable, ManyToMany, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { appRoutesOf } from '../../src/routing/app-routes.js';
import { ADAPTERS, startApp } from '../support/app.js';

@Entity()
class Shelf {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar', { length: 20, unique: true }) owner: string;
}

@Entity()
class Label {
  @PrimaryGeneratedColumn() id: number;
}

@Entity()
class Note {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar', { length: 20 }) text: string;
  @Column('integer') rank: number;
  @ManyToOne(() => Shelf, { nullable: false }) shelf;
  @ManyToMany(() => Label) @JoinTable() labels;
}

@Meta({ model: Note, fields: ['id', 'text', 'rank', 'shelf', 'labels'], readOnlyFields: ['labels'] })
class NoteSerializer extends ModelSerializer {}

@Meta({ model: Shelf, fields: ['id', 'owner', 'url'] })
class ShelfSerializer extends ModelSerializer {
  @SerializerMethodField() url;
  getUrl(shelf) {
    return `/shelves/${shelf.owner}/`;
  }
}

class Notes extends ModelViewSet {
  queryset = Note;
  serializerClass = NoteSerializer;
}

@Controller('notes')
class NoteController extends Notes {
  queryset = QuerySet.of(Note).prefetchRelated('labels');

  update(request) {
    return super.update(request);
  }

  async performUpdate(serializer) {
    const note = await serializer.save();
    if (note.text === 'label') await this.manager.createQueryBuilder().relation(Note, 'labels').of(note.id).add(1);
  }

  @Answers('patch', { onList: true })
  touchAll() {
    return this.action;
  }
}

class OwnsShelf extends BasePermission {
  filterQueryset(request, queryset) {
    const owner = request.headers['x-user'];
    return queryset.filter(queryset.entity === Shelf ? { owner } : { shelf: { owner } });
  }
}

@Controller('scoped')
class Scoped extends Notes {
  permissionClasses = [OwnsShelf];
  paginationClass = class extends PageNumberPagination {
    pageSize = 10;
  };
  getQueryset() {
    return this.objects(Note);
  }
  filterQueryset() {
    return this.objects(Note).orderBy('-id');
  }

  @Action({ detail: false })
  total() {
    return this.getQueryset().count();
  }
}

class ReadsShelf extends BasePermission {
  relations = ['shelf'];
  async hasObjectPermission(request, _view, note) {
    return note.shelf.owner === request.headers['x-user'];
  }
}

@Controller('checked')
class Checked extends Notes {
  permissionClasses = [ReadsShelf];

  @Action({ detail: true })
  async forgetful(request, { pk }) {
    const note = await this.objects(Note).get({ id: pk });
    this.checkObjectPermissions(request, note);
    return note.text;
  }
}

class Shelves extends ModelViewSet {
  queryset = Shelf;
  serializerClass = ShelfSerializer;
  lookupField = 'owner';
  permissionClasses = [OwnsShelf];
}

@Controller('shelves/:shelfOwner/notes')
class NestedNotes extends compose(GenericViewSet, ListModelMixin) {
  serializerClass = NoteSerializer;

  async initial(request, kwargs) {
    await super.initial(request);
    const app = appRoutesOf(this.runtime);
    const route = app.routes.find(({ names }) => names.includes('shelf-detail'));
    const parent = await app.subView(route, request, { owner: kwargs.shelfOwner });
    await parent.checkPermissions(parent.request);
    this.shelf = await parent.getObject();
  }

  getQueryset() {
    return this.objects(Note).filter({ shelf: this.shelf });
  }
}

const Narrowed = (where) => (Base) =>
  class extends Base {
    getQueryset() {
      return super.getQueryset().exclude(where);
    }
  };

@Controller('narrowed')
class Twice extends compose(ListAPIView, Narrowed({ id: 1 }), CreateModelMixin, Narrowed({ id: 2 })) {
  queryset = Note;
  serializerClass = NoteSerializer;
}

@Controller('closed')
class Closed extends ListAPIView {
  queryset = Note;
  serializerClass = NoteSerializer;

  @UseGuards({ canActivate: () => false })
  list(request) {
    return super.list(request);
  }
}

let committed;

@Injectable()
class Audit {
  constructor(@InjectRepository(Label) private readonly labels) {}
  record() {
    return this.labels.insert({});
  }
}

@Controller('atomic')
class Atomic extends Notes {
  atomicRequests = true;
  constructor(private readonly audit: Audit) {
    super();
  }

  async create(request) {
    const response = await super.create(request);
    await this.audit.record();
    await this.onCommit(() => committed.push(request.data.text));
    if (request.data.text === 'throw') throw new ValidationError('No.');
    return request.data.text === 'refuse' ? new DrfResponse('No.', { status: 409 }) : response;
  }
}

const options = { queryset: Note, serializerClass: NoteSerializer };
const controllers = [
  NoteController,
  Scoped,
  Checked,
  NestedNotes,
  Twice,
  Closed,
  Atomic,
  ...new DefaultRouter().register('shelves', Shelves).urls,
  path('one/<int:pk>', RetrieveUpdateDestroyAPIView.asView(options)),
  path(
    'by-owner/<who>',
    compose(GenericAPIView, RetrieveModelMixin).asView({
      ...options,
      lookupField: 'shelf__owner',
      lookupUrlKwarg: 'who',
    }),
  ),
];

const ids = (items) => items.map(({ id }) => id);

describe.each(ADAPTERS)('generic views on %s', (adapter) => {
  let server, http, db;
  const ann = { 'X-User': 'ann' };
  beforeEach(async () => {
    committed = [];
    ({ http } = server = await startApp({ adapter, controllers, providers: [Audit], entities: [Shelf, Label, Note] }));
    db = server.dataSource.manager;
    await db.insert(Shelf, [{ owner: 'ann' }, { owner: 'bob' }]);
    await db.insert(Label, {});
    await db.insert(
      Note,
      [1, 1, 2].map((id, rank) => ({ text: `note ${rank}`, rank, shelf: { id } })),
    );
  });
  afterEach(() => server?.close());

  test('a viewset creates, lists, shows, changes and deletes', async () => {
    const note = { id: 4, text: 'new', rank: 9, shelf: 2, labels: [] };
    await http.post('/notes/').send({ text: 'new', rank: 9, shelf: 2 }).expect(201, note);
    expect(ids((await http.get('/notes/').expect(200)).body)).toEqual([1, 2, 3, 4]);
    await http.get('/notes/4/').expect(200, note);
    await http.put('/notes/4/').send({ text: 'only' }).expect(400);
    // The class overrides update() without handing on that this is a PATCH.
    await http
      .patch('/notes/4/')
      .send({ text: 'label' })
      .expect(200, { ...note, text: 'label', labels: [1] });
    await http.delete('/notes/4/').expect(204, '');
    await http.get('/notes/4/').expect(404, { detail: 'No Note matches the given query.' });
    await http.post('/shelves/').set(ann).send({ owner: 'cat' }).expect(201).expect('Location', '/shelves/cat/');
    await http.patch('/notes/').expect(200, '"touchAll"').expect('Allow', 'GET, POST, PATCH, HEAD, OPTIONS');
  });

  test('a key that its column cannot hold is a 404', async () => {
    for (const key of ['1x', '1e0', '%00', '0x1'])
      await http.delete(`/notes/${key}/`).expect(404, { detail: 'Not found.' });
    await http.get(`/notes/${'9'.repeat(20)}/`).expect(404, { detail: 'No Note matches the given query.' });
    expect(await db.count(Note)).toBe(3);
  });

  test("a permission's scope survives overrides of getQueryset() and filterQueryset()", async () => {
    const { body } = await http.get('/scoped/').set(ann).expect(200);
    expect([body.count, ids(body.results)]).toEqual([2, [2, 1]]);
    await http.get('/scoped/total/').set(ann).expect(200, '2');
    for (const method of ['get', 'put', 'patch', 'delete'])
      await http[method]('/scoped/3/').set(ann).send({ text: 'x' }).expect(404);
    expect(await db.findOneBy(Note, { id: 3 })).toMatchObject({ text: 'note 2' });
  });

  test('object permissions come after the 404, with their relations loaded, awaited or not', async () => {
    await http.get('/checked/1/').set(ann).expect(200);
    await http.delete('/checked/3/').set(ann).expect(403);
    await http.get('/checked/9/').set(ann).expect(404);
    await http.get('/checked/1/forgetful/').set(ann).expect(200, '"note 0"');
    await http.get('/checked/3/forgetful/').set(ann).expect(403);
  });

  test("another viewset's queryset and permissions can be run within a request", async () => {
    expect(ids((await http.get('/shelves/ann/notes/').set(ann).expect(200)).body)).toEqual([1, 2]);
    await http.get('/shelves/bob/notes/').set(ann).expect(404);
  });

  test('super reaches every mixin, and a mixin on a plain view answers its usual verb', async () => {
    expect(ids((await http.get('/narrowed/').expect(200).expect('Allow', 'GET, POST, HEAD, OPTIONS')).body)).toEqual([
      3,
    ]);
    await http.post('/narrowed/').send({ text: 'new', rank: 1, shelf: 1 }).expect(201);
    await http.get('/closed/').expect(403);
    await http.patch('/one/2').send({ rank: 5 }).expect(200, { id: 2, text: 'note 1', rank: 5, shelf: 1, labels: [] });
    expect((await http.get('/by-owner/bob').expect(200)).body.id).toBe(3);
  });

  test('atomicRequests rolls back on an error and on an error response, injected repositories included', async () => {
    const post = (text) => http.post('/atomic/').send({ text, rank: 1, shelf: 1 });
    await Promise.all([post('throw').expect(400), post('keep').expect(201), post('refuse').expect(409, '"No."')]);
    expect([await db.count(Note), await db.count(Label), committed]).toEqual([4, 2, ['keep']]);
  });
});

test('a view can name its data source, for its queryset, serializer, manager and transaction', async () => {
  @Controller('archive')
  class Archive extends Notes {
    dataSourceName = 'archive';
    atomicRequests = true;
    async performCreate(serializer) {
      await serializer.save();
      if ((await this.manager.count(Note)) > 1) throw new ValidationError('Full.');
    }
  }
  const entities = [Shelf, Label, Note];
  @Module({
    imports: [
      TypeOrmModule.forRoot({
        name: 'archive',
        type: 'better-sqlite3',
        database: ':memory:',
        entities,
        synchronize: true,
      }),
    ],
    controllers: [Archive],
  })
  class ArchiveModule {}

  const { app, http, dataSource, close } = await startApp({
    entities,
    imports: [ArchiveModule],
    controllers: [NoteController],
  });
  try {
    const archive = app.get('archiveDataSource').manager;
    await archive.insert(Shelf, { owner: 'ann' });
    const note = { text: 'old', rank: 1, shelf: 1 };
    await http.post('/archive/').send(note).expect(201);
    await http.post('/archive/').send(note).expect(400, ['Full.']);
    await http.post('/notes/').send(note).expect(400);
    expect((await http.get('/archive/')).body).toHaveLength(1);
    expect([await archive.count(Note), await dataSource.manager.count(Note)]).toEqual([1, 0]);
  } finally {
    await close();
  }
});
