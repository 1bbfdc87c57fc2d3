import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import session from 'express-session';
import helmet from 'helmet';
import {
  Action,
  authUrls,
  AuthToken,
  BasePermission,
  BasicAuthentication,
  BooleanField,
  CharField,
  ChoiceField,
  DateTimeField,
  DefaultRouter,
  DictField,
  DjangoFilterBackend,
  DrfResponse,
  ExtendSchema,
  FileField,
  include,
  IntegerField,
  IsAuthenticatedOrReadOnly,
  JSONField,
  ListField,
  makePassword,
  Meta,
  ModelField,
  ModelSerializer,
  ModelViewSet,
  MultipleChoiceField,
  Nested,
  OrderingFilter,
  PageNumberPagination,
  path,
  PrimaryKeyRelatedField,
  QuerySet,
  SearchFilter,
  Serializer,
  SessionAuthentication,
  TokenAuthentication,
  APIView,
  isSame,
  obtainAuthToken,
  IsAuthenticated,
  ValidationError,
} from 'nestjs-drf';
import { Column, Entity, JoinTable, ManyToMany, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { startApp } from '../support/app.js';

export const PASSWORD = 'correct horse';

@Entity()
export class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ unique: true }) username!: string;
  @Column() password!: string;
}

@Entity()
export class Token extends AuthToken(() => User) {}

@Entity()
export class Maker {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @Column({ default: '' }) bankAccount!: string;
  @Column({ default: true }) listed!: boolean;

  toString() {
    return this.name;
  }
}

@Entity()
export class Tag {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;

  toString() {
    return this.name;
  }
}

@Entity()
export class Product {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 200 }) name!: string;
  @Column('decimal', { precision: 8, scale: 2 }) price!: string;
  @Column('varchar', { length: 10, default: 'new' })
  @ModelField({ choices: { new: 'New', used: 'Used' } })
  state!: string;
  @Column({ default: true }) inStock!: boolean;
  @Column('text', { nullable: true }) notes!: string | null;
  @Column('varchar', { length: 200, nullable: true }) @ModelField({ kind: 'image' }) photo!: string | null;
  @ManyToOne(() => Maker, { nullable: true }) maker!: Maker | null;
  @ManyToMany(() => Tag) @JoinTable() @ModelField({ blank: true }) tags!: Tag[];
  @ManyToOne(() => User, { nullable: true }) owner!: User | null;
}

@Meta({
  model: Product,
  fields: ['id', 'name', 'price', 'state', 'inStock', 'notes', 'photo', 'maker', 'tags', 'owner'],
  readOnlyFields: ['owner'],
  extraKwargs: { price: { minValue: 0 } },
})
export class ProductSerializer extends ModelSerializer<Product> {
  @PrimaryKeyRelatedField({ queryset: QuerySet.of(Maker).filter({ listed: true }), allowNull: true, required: false })
  maker!: Maker | null;

  override validate(attrs) {
    if (attrs.name === 'Nothing') throw new ValidationError('A product must be something.');
    return attrs;
  }
}

class IsOwnerOrReadOnly extends BasePermission {
  override hasObjectPermission(request, _view, product) {
    return request.method === 'GET' || isSame(product.owner, request.user);
  }
}

class Pages extends PageNumberPagination {
  override pageSize = 5;
  override pageSizeQueryParam = 'page_size';
}

export class ProductViewSet extends ModelViewSet<Product> {
  override description = 'What the shop sells.\n\n- Owners edit their own.\n- Try `?state=used`.';
  override queryset = Product;
  override serializerClass = ProductSerializer;
  override permissionClasses = [IsAuthenticatedOrReadOnly, IsOwnerOrReadOnly];
  override paginationClass = Pages;
  override filterBackends = [DjangoFilterBackend, SearchFilter, OrderingFilter];
  override filtersetFields = { state: ['exact'], price: ['lt'] };
  override searchFields = ['name'];
  override orderingFields = ['name', 'price'];

  override performCreate(serializer) {
    return serializer.save({ owner: this.request.user });
  }

  @Action({ detail: true, methods: ['post'] })
  @ExtendSchema({ request: null })
  async sellOut() {
    const { id } = await this.getObject();
    await this.objects(Product).filter({ id }).update({ inStock: false });
    return { inStock: false };
  }
}

class AddressSerializer extends Serializer {
  @CharField() street!: string;
  @IntegerField({ required: false }) floor!: number;
}

class LineSerializer extends Serializer {
  @IntegerField({ readOnly: true }) id!: number;
  @PrimaryKeyRelatedField({ queryset: Maker }) maker!: Maker;
  @IntegerField({ minValue: 1 }) quantity!: number;
}

export class OrderSerializer extends Serializer {
  @CharField() title!: string;
  @CharField({ allowBlank: true, allowNull: true, required: false }) remark!: string;
  @CharField({ writeOnly: true, required: false }) voucher!: string;
  // In a browser, an input of this name hides a member of its form.
  @CharField({ required: false }) dataset!: string;
  @CharField({ required: false, style: { inputType: 'password' } }) pin!: string;
  @BooleanField() urgent!: boolean;
  @BooleanField({ required: false }) insured!: boolean;
  @DateTimeField({ required: false, allowNull: true }) due!: Date;
  @ChoiceField({
    choices: [
      ['Slow', [[1, 'Post']]],
      ['Fast', [[2, 'Courier']]],
    ],
    required: false,
  })
  carrier!: number;
  @ChoiceField({ choices: ['card', 'cash'], required: false, style: { baseTemplate: 'radio.html' } }) payment!: string;
  @MultipleChoiceField({ choices: ['gift', 'fragile'], required: false }) flags!: string[];
  @ListField({ child: new CharField({ maxLength: 5 }), required: false }) labels!: string[];
  @DictField({ child: new CharField(), required: false }) codes!: object;
  @JSONField({ required: false, allowNull: true }) extra!: unknown;
  @FileField({ required: false, allowNull: true, useUrl: false }) invoice!: string;
  @Nested(() => AddressSerializer, { allowNull: true, required: false }) address!: object;
  @Nested(() => LineSerializer, { many: true, required: false }) lines!: object[];
}

export const ORDER = {
  title: 'Spring stock',
  remark: null,
  pin: 'stored-pin',
  urgent: true,
  due: '2024-03-01T10:20:30.120000Z',
  carrier: 2,
  payment: 'cash',
  flags: ['gift'],
  labels: ['a', 'b'],
  codes: { x: '1' },
  extra: { big: 12345678901234567890n },
  invoice: null,
  address: { street: 'Quay\r\nSide', floor: 2 },
  lines: [{ id: 7, maker: 1, quantity: 3 }],
};

/** What the order view was last sent. */
export const received = [];

/** A plain view whose serializer has every kind of control. */
export class OrderView extends APIView {
  serializerClass = OrderSerializer;

  get() {
    return ORDER;
  }

  async post(request) {
    received.unshift({ method: request.method, type: request.contentType, data: request.data });
    const serializer = new OrderSerializer({ data: request.data, partial: request.method === 'PATCH' });
    await serializer.isValid({ raiseException: true });
    received[0].valid = serializer.validatedData;
    return new DrfResponse(ORDER);
  }

  put(request) {
    return this.post(request);
  }

  patch(request) {
    return this.post(request);
  }
}

const closed = (authenticator) => ({ authenticationClasses: [authenticator], permissionClasses: [IsAuthenticated] });

async function seed(db) {
  const password = await makePassword(PASSWORD);
  const [ada] = await db.save(
    User,
    ['ada', 'bo'].map((username) => ({ username, password })),
  );
  const makers = await db.save(Maker, [
    { name: 'Acme', bankAccount: 'NO-4711' },
    { name: 'Bolt & Nut' },
    { name: 'Unlisted Ltd', listed: false },
  ]);
  const tags = await db.save(Tag, [{ name: 'tools' }, { name: 'garden' }]);
  for (let number = 1; number <= 12; number++) {
    const state = number % 4 === 0 ? 'used' : 'new';
    await db.save(Product, {
      name: `Spade ${number}`,
      price: `${number}.50`,
      state,
      maker: makers[0],
      tags: [tags[0]],
      owner: ada,
    });
  }
}

/** Starts a small shop under helmet's default policy. Sessions need Express. */
export async function startShop({
  adapter = 'express',
  controllers = [],
  entities = [],
  settings = {},
  typeorm = {},
  setup = (_app) => {},
} = {}) {
  const mediaRoot = await mkdtemp(join(tmpdir(), 'browsable-'));
  const router = new DefaultRouter().register('products', ProductViewSet);
  const shop = await startApp({
    adapter,
    typeorm,
    entities: [User, Token, Maker, Tag, Product, ...entities],
    controllers: [
      ...include('api', router.urls),
      ...include('api-auth', authUrls),
      path('api-token-auth/', obtainAuthToken),
      path('api/order/', OrderView),
      path('by-token/', ProductViewSet.asView({ get: 'list', post: 'create' }, closed(TokenAuthentication))),
      path('by-basic/', ProductViewSet.asView({ get: 'list', post: 'create' }, closed(BasicAuthentication))),
      ...controllers,
    ],
    settings: {
      userModel: User,
      passwordIterations: 10,
      mediaRoot,
      defaultAuthenticationClasses: [SessionAuthentication, TokenAuthentication],
      ...settings,
    },
    setup(app) {
      app.use(helmet());
      if (adapter === 'express') app.use(session({ secret: 'test', resave: false, saveUninitialized: false }));
      return setup(app);
    },
  });
  await seed(shop.dataSource.manager);
  return {
    ...shop,
    async tokenOf(username) {
      const { body } = await shop.http.post('/api-token-auth/').send({ username, password: PASSWORD }).expect(200);
      return body.token;
    },
    async close() {
      await shop.close();
      await rm(mediaRoot, { recursive: true });
    },
  };
}
