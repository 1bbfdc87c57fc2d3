import { AbilityBuilder, createMongoAbility, subject } from '@casl/ability';
import { jest } from '@jest/globals';
import { Controller, Logger } from '@nestjs/common';
import {
  AggregateModelMixin,
  AllowAny,
  AuthToken,
  BasePermission,
  DjangoFilterBackend,
  FilterSet,
  IsAdminUser,
  IsAuthenticated,
  makePassword,
  Nested,
  NestedRouteMixin,
  ObtainAuthToken,
  or,
  PermissionDenied,
  PrimaryKeyRelatedField,
  QuerySet,
  ReadOnlyField,
  RowScope,
  SearchFilter,
  SparseFieldsMixin,
  TokenAuthentication,
} from 'nestjs-drf';
import { readFileSync } from 'node:fs';
import {
  Column,
  Entity,
  EntitySchema,
  JoinColumn,
  ManyToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  Tree,
  TreeParent,
} from 'typeorm';
import { serializerOf, viewSet } from '../data/tracker.js';
import { startApp } from '../support/app.js';
import { dialect } from '../support/database.js';
import { allowedRows } from './casl.js';
import { Customer, Deal, entities, Label, OrgOwned, seed, settings } from './crm.js';

afterEach(() => jest.restoreAllMocks());

/** A scope class with these members. */
function scope(entity, members) {
  class Scope extends RowScope {
    entity = entity;
  }
  Object.assign(Scope.prototype, members);
  return Scope;
}

// What start-up says does not depend on the database.
(dialect === 'sqlite' ? describe : describe.skip)('start-up', () => {
  const all = (_request, rows) => rows;

  it.each([
    [[undefined], 'set rowScopes to a list of RowScope classes'],
    [[class Plain {}], 'Plain, in rowScopes, must extend RowScope'],
    [[scope(undefined, { filterQueryset: all })], 'has no entity'],
    [[scope(class Other {}, { filterQueryset: all })], 'is about Other, which is no entity of any data source'],
    [[scope(Deal, { prepare() {} })], 'does nothing'],
    [[scope(Deal, { filterQuerySet: all })], 'Rename it to filterQueryset()'],
    [[scope(Deal, { filterQueryset: all, getForcedValue: () => ({}) })], 'Rename it to getForcedValues()'],
    [[scope(Deal, { async filterWritable() {} })], 'has an async filterWritable(). Await in prepare()'],
  ])('stops for a wrong scope: %#', async (rowScopes, message) => {
    await expect(startApp({ entities, settings: { rowScopes } })).rejects.toThrow(message);
  });

  class SameOrg extends BasePermission {
    filterQueryset = all;
  }
  const brief = (model) => serializerOf(model, ['id', 'name']);
  const Customers = viewSet('customers', {
    queryset: Customer,
    serializerClass: brief(Customer),
    permissionClasses: [or(IsAdminUser, SameOrg)],
  });
  const deals = (path, fields, declared, members, ...mixins) =>
    viewSet(path, { queryset: Deal, serializerClass: serializerOf(Deal, fields, { declared }), ...members }, ...mixins);
  const shown = { customer: Nested(() => brief(Customer), { readOnly: true }) };
  const ours = QuerySet.of(Customer).filter({ org: 1 });
  const shownDeal = serializerOf(Deal, ['id', 'who'], {
    declared: { who: ReadOnlyField({ source: 'customer.name' }) },
  });
  class ByCustomer extends FilterSet {
    static meta = { fields: ['customer__name'] };
  }
  const controllers = [
    Customers,
    deals('input', ['customer']),
    deals('column', ['customerId']),
    deals('output', ['customer'], shown),
    deals('search', ['id'], {}, { filterBackends: [SearchFilter], searchFields: ['^customer__name'] }),
    viewSet('deep', {
      queryset: Label,
      serializerClass: serializerOf(Label, ['deals'], {
        declared: { deals: Nested(() => shownDeal, { many: true, readOnly: true }) },
      }),
    }),
    deals('grouped', ['id'], {}, { groupFields: ['customer__name'] }, AggregateModelMixin),
    deals('summed', ['id'], {}, { aggregateFields: { customer__name: ['max'] } }, AggregateModelMixin),
    deals('filtered', ['id'], {}, { filterBackends: [DjangoFilterBackend], filtersetClass: ByCustomer }),
    viewSet(
      'expanded',
      { queryset: Label, serializerClass: brief(Label), expandableFields: { deals: shownDeal } },
      SparseFieldsMixin,
    ),
    deals('by-key', ['id'], {}, { groupFields: ['customer'], aggregateFields: ['customer'] }, AggregateModelMixin),
    deals('key', ['customer'], { customer: PrimaryKeyRelatedField({ readOnly: true }) }),
    deals('narrowed', ['customer'], { customer: PrimaryKeyRelatedField({ queryset: ours }) }),
    deals('chosen', ['customer'], { customer: PrimaryKeyRelatedField({ queryset: () => ours }) }),
    deals('prefetched', ['customer'], shown, { queryset: QuerySet.of(Deal).prefetchRelated('customer', ours) }),
    deals('customers/:customer/deals', ['customer'], {}, { parentViewSet: Customers }, NestedRouteMixin),
  ];

  async function warningsWith(more) {
    const warn = jest.spyOn(Logger.prototype, 'warn').mockImplementation(() => {});
    await (
      await startApp({ entities, controllers, settings: { defaultPermissionClasses: [AllowAny], ...more } })
    ).close();
    return warn.mock.calls.map(([text]) => text).filter((text) => text.includes('RowScope'));
  }

  it('warns of each view that gets past a permission through a relation', async () => {
    const warning = (view, path) =>
      `customersViewSet narrows Customer by SameOrg, but ${view}ViewSet reaches every Customer through ${path}. ` +
      `Move the rule to a RowScope in the rowScopes setting, which holds on every path.`;
    expect(await warningsWith({})).toEqual([
      warning('input', 'Deal.customer (DealSerializer.customer)'),
      warning('column', 'Deal.customer (DealSerializer.customerId)'),
      warning('output', 'Deal.customer (DealSerializer.customer)'),
      warning('search', 'Deal.customer (searchFields)'),
      warning('deep', 'Label.deals.customer (DealSerializer.who)'),
      warning('grouped', 'Deal.customer (groupFields)'),
      warning('summed', 'Deal.customer (aggregateFields)'),
      warning('filtered', 'Deal.customer (filtersetClass)'),
      warning('expanded', 'Label.deals.customer (DealSerializer.who)'),
    ]);
  });

  it('says nothing once the entity has a scope, and stops under strictChecks', async () => {
    expect(await warningsWith({ rowScopes: [scope(OrgOwned, { filterQueryset: all })] })).toEqual([]);
    await expect(warningsWith({ strictChecks: true })).rejects.toThrow('reaches every Customer');
  });
});

describe('other kinds of entities, on Fastify', () => {
  @Entity()
  class Account {
    @PrimaryGeneratedColumn() id;
    @Column('varchar', { length: 20 }) username;
    @Column('varchar', { length: 128 }) password;
  }

  @Entity()
  class Key extends AuthToken(() => Account) {}

  @Entity()
  class Setting {
    @PrimaryColumn('varchar', { length: 20 }) tenant;
    @PrimaryColumn('varchar', { length: 20 }) name;
    @Column('varchar', { length: 20 }) text;
  }

  /** Its foreign key shares the tenant's column. */
  @Entity()
  class Usage {
    @PrimaryGeneratedColumn() id;
    @Column('varchar', { length: 20 }) tenant;
    @ManyToOne(() => Setting, { onDelete: 'CASCADE' })
    @JoinColumn([
      { name: 'tenant', referencedColumnName: 'tenant' },
      { name: 'settingName', referencedColumnName: 'name' },
    ])
    setting;
  }

  class Origin {
    @Column('varchar', { length: 20 }) tenant;
    @Column('varchar', { length: 20 }) place;
  }

  @Entity()
  @Tree('materialized-path')
  class Branch {
    @PrimaryGeneratedColumn() id;
    @Column(() => Origin) origin;
    @TreeParent() parent;
  }

  const Memo = new EntitySchema({
    name: 'Memo',
    columns: { id: { type: 'integer', primary: true, generated: true }, tenant: { type: 'varchar', length: 20 } },
  });

  const byTenant = (entity, wrap = (values) => values) =>
    scope(entity, {
      filterQueryset: ({ user }, rows) => rows.filter(wrap({ tenant: user.username })),
      getForcedValues: ({ user }) => wrap({ tenant: user.username }),
    });
  const nobody = { filterQueryset: (_request, rows) => rows.none() };
  const rowScopes = [
    byTenant(Setting),
    byTenant(Usage),
    byTenant(Memo),
    byTenant(Branch, (origin) => ({ origin })),
    scope(Memo, { filterWritable: ({ headers }, rows) => (headers['x-broken'] ? undefined : rows) }),
    scope(Key, nobody),
    scope(Account, {
      ...nobody,
      prepare({ user, headers }) {
        if (headers['x-suspended'] || user.username === '') throw new PermissionDenied('Suspended.');
      },
    }),
  ];

  @Controller('token')
  class Tokens extends ObtainAuthToken {}

  let app;
  const tokens = {};
  const send = (user, verb, url, body) => app.http[verb](url).set('Authorization', `Token ${tokens[user]}`).send(body);

  beforeAll(async () => {
    const view = (path, entity, fields, more) =>
      viewSet(path, { queryset: entity, serializerClass: serializerOf(entity, fields), ...more });
    app = await startApp({
      adapter: 'fastify',
      entities: [Account, Key, Setting, Usage, Branch, Memo],
      controllers: [
        Tokens,
        view('settings', Setting, ['name', 'text'], { lookupField: 'name' }),
        view('usages', Usage, ['id', 'tenant', 'setting']),
        viewSet('any-usages', {
          queryset: Usage,
          serializerClass: serializerOf(Usage, ['setting'], {
            extraKwargs: { setting: { queryset: QuerySet.of(Setting).unscoped() } },
          }),
        }),
        view('branches', Branch, ['id', 'origin', 'parent']),
        view('memos', Memo, ['id', 'tenant']),
      ],
      settings: {
        rowScopes,
        userModel: Account,
        passwordIterations: 1,
        defaultAuthenticationClasses: [TokenAuthentication],
        defaultPermissionClasses: [IsAuthenticated],
      },
    });
    for (const username of ['north', 'south']) {
      await QuerySet.of(Account).create({ username, password: await makePassword('secret') });
      const { body } = await app.http.post('/token/').send({ username, password: 'secret' }).expect(200);
      tokens[username] = body.token;
    }
  }, 120_000);
  afterAll(() => app?.close());

  it('scopes a key of several columns, one of which is forced', async () => {
    for (const user of ['north', 'south'])
      await send(user, 'post', '/settings/', { name: 'theme', text: user }).expect(201);
    await send('north', 'post', '/settings/', { name: 'theme', text: 'again' }).expect(400);
    await send('north', 'patch', '/settings/theme/', { text: 'dark' }).expect(200);
    await send('north', 'delete', '/settings/theme/').expect(204);
    await send('north', 'get', '/settings/').expect(200, []);
    await send('south', 'get', '/settings/').expect(200, [{ name: 'theme', text: 'south' }]);
  });

  it('scopes a foreign key that shares the forced column', async () => {
    for (const user of ['north', 'south'])
      await send(user, 'post', '/settings/', { name: 'size', text: '1' }).expect(201);
    const [ours, theirs] = ['north', 'south'].map((tenant) => ({ setting: [tenant, 'size'] }));
    const { body } = await send('north', 'post', '/usages/', ours).expect(201);
    expect(body).toMatchObject({ tenant: 'north', ...ours });
    for (const path of ['usages', 'any-usages']) {
      await send('north', 'post', `/${path}/`, theirs).expect(400);
      await send('north', 'patch', `/${path}/${body.id}/`, theirs).expect(400);
    }
    await send('north', 'patch', `/usages/${body.id}/`, { setting: null }).expect(200, { ...body, setting: null });
    await send('north', 'patch', `/usages/${body.id}/`, ours).expect(200, body);
    await send('north', 'get', '/usages/').expect(200, [body]);
  });

  it('scopes a tree by a column of an embedded object', async () => {
    const add = (user, parent) => send(user, 'post', '/branches/', { origin: { tenant: 'x', place: 'here' }, parent });
    const [{ body: root }, { body: other }] = [await add('north').expect(201), await add('south').expect(201)];
    expect(root.origin).toEqual({ tenant: 'north', place: 'here' });
    await add('north', other.id).expect(400);
    const { body: leaf } = await add('north', root.id).expect(201);
    const change = { origin: { tenant: 'south', place: 'there' }, parent: null };
    const moved = { id: leaf.id, origin: { tenant: 'north', place: 'there' }, parent: null };
    await send('north', 'patch', `/branches/${leaf.id}/`, change).expect(200, moved);
    await send('south', 'get', '/branches/').expect(200, [other]);
  });

  it('scopes an EntitySchema, and refuses a request for which a scope gives no queryset', async () => {
    const { body } = await send('north', 'post', '/memos/', { tenant: 'south' }).expect(201);
    await send('south', 'get', `/memos/${body.id}/`).expect(404);
    const logged = jest.spyOn(Logger.prototype, 'error').mockImplementation(() => {});
    await send('north', 'delete', `/memos/${body.id}/`).set('X-Broken', '1').expect(500);
    expect(String(logged.mock.calls[0][0])).toContain('Scope.filterWritable() must return the queryset of Memo');
    await send('north', 'get', '/memos/').expect(200, [{ id: body.id, tenant: 'north' }]);
  });

  it('refuses a request whose prepare() fails, unless the permissions refuse it first', async () => {
    await send('north', 'get', '/memos/').set('X-Suspended', '1').expect(403, { detail: 'Suspended.' });
    await app.http.get('/memos/').expect(401);
  });
});

describe('the CASL recipe', () => {
  const RULES = [
    () => {},
    ({ can }) => can('manage', 'all'),
    ({ can }) => [can('read', 'Deal', { amount: { $lt: 5 } }), can('update', 'Deal', { 'customer.name': 'acme' })],
    ({ can, cannot }) => [can('manage', 'Deal'), cannot('manage', 'Deal', { locked: true, 'org.id': 1 })],
    ({ can, cannot }) => [
      can('manage', 'Deal', { id: { $in: [1, 2, 11] } }),
      cannot('manage', 'Deal', { amount: { $gt: 1 } }),
      can('read', 'Deal', { name: 'signed' }),
    ],
    ({ can, cannot }) => [can('manage', 'all'), cannot('read', 'Deal', { name: { $regex: 'hidden' } })],
  ];

  function abilityOf(index) {
    const builder = new AbilityBuilder(createMongoAbility);
    RULES[index](builder);
    return builder.build();
  }

  let app;
  beforeAll(async () => {
    const AbilityScope = scope(Deal, {
      prepare({ headers }) {
        this.ability = abilityOf(headers['x-rules']);
      },
      filterQueryset(_request, rows) {
        return allowedRows(this.ability, 'read', rows);
      },
      filterWritable(_request, rows) {
        return allowedRows(this.ability, 'update', rows);
      },
    });
    const controllers = [viewSet('deals', { queryset: Deal, serializerClass: serializerOf(Deal, ['id']) })];
    app = await startApp({ entities, controllers, settings: { ...settings, rowScopes: [AbilityScope] } });
    await seed(app.dataSource);
  }, 120_000);
  afterAll(() => app?.close());

  const send = (index, verb, url) => app.http[verb](url).set('X-User', 'first').set('X-Rules', String(index));

  it("is the manual's", () => {
    expect(readFileSync('docs/multi-tenancy.md', 'utf8')).toContain(readFileSync('test/scopes/casl.ts', 'utf8'));
  });

  it.each([0, 1, 2, 3, 4])('lets a request do just what CASL allows: %i', async (index) => {
    const rows = [...(await QuerySet.of(Deal).selectRelated('customer').toArray())];
    const can = (action, row) => abilityOf(index).can(action, subject('Deal', row));
    const readable = rows.filter((row) => can('read', row)).map(({ id }) => ({ id }));
    await send(index, 'get', '/deals/').expect(200, readable);
    for (const row of rows)
      await send(index, 'patch', `/deals/${row.id}/`).expect(!can('read', row) ? 404 : can('update', row) ? 200 : 403);
  });

  it('refuses an operator that it cannot translate', async () => {
    jest.spyOn(Logger.prototype, 'error').mockImplementation(() => {});
    await send(5, 'get', '/deals/').expect(500);
  });
});
