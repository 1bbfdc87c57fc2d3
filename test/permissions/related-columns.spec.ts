import {
  CharField,
  DjangoFilterBackend,
  FilterSet,
  HyperlinkedIdentityField,
  HyperlinkedRelatedField,
  IntegerField,
  IsAdminUser,
  Meta,
  ModelSerializer,
  Nested,
  OrderingFilter,
  SearchFilter,
  Serializer,
  SlugRelatedField,
} from 'nestjs-drf';
import { serializerOf, viewSet } from '../data/tracker.js';
import { startApp } from '../support/app.js';
import { as, Employee, entities, hire, NameAuthentication, Skill, Team } from './staff.js';

const reads = { readPermissionClasses: [IsAdminUser] };
const writes = { writePermissionClasses: [IsAdminUser] };
const budget = { source: 'team.budget', readOnly: true };

const guarding = [
  viewSet('teams', {
    basename: 'team',
    queryset: Team,
    serializerClass: serializerOf(Team, ['budget', 'name'], { extraKwargs: { budget: reads, name: writes } }),
  }),
  viewSet('skills', {
    queryset: Skill,
    serializerClass: serializerOf(Skill, ['name'], { extraKwargs: { name: writes } }),
  }),
  viewSet('pay', {
    basename: 'pay',
    queryset: Employee,
    serializerClass: serializerOf(Employee, ['salary'], { extraKwargs: { salary: reads } }),
  }),
];

const withField = (field) => serializerOf(Employee, ['it'], { declared: { it: field } });
const employees = (path, serializerClass, more = {}) => viewSet(path, { queryset: Employee, serializerClass, ...more });
const chosenByRequest = (type) => ({
  getSerializerClass() {
    return this.request.user ? type : Funds;
  },
});
const start = (...views) => startWith(...guarding, ...views);
const startWith = (...controllers) =>
  startApp({
    controllers,
    entities,
    settings: { defaultAuthenticationClasses: [NameAuthentication] },
    setup: (app) => app.useLogger(false),
  });

class Funds extends Serializer {
  @IntegerField({ readOnly: true }) budget!: number;
}

class Plain extends Serializer {
  @IntegerField(budget) it!: number;
}

describe('a field that uses a guarded column of a related entity', () => {
  const slug = { source: 'team', slugField: 'budget' };
  const shows = (name) => `it would show everyone what ${name} guards. Give it readPermissionClasses too`;

  it.each([
    ['a dotted source', withField(IntegerField(budget)), shows('TeamSerializer.budget')],
    ['a longer one', withField(IntegerField({ ...budget, source: 'mentor.team.budget' })), 'TeamSerializer.budget'],
    ['one to its own entity', withField(IntegerField({ ...budget, source: 'mentor.salary' })), 'salary guards'],
    ['a slug', withField(SlugRelatedField({ ...slug, readOnly: true })), 'budget guards'],
    ['a slug as input', withField(SlugRelatedField({ ...slug, queryset: Team, writeOnly: true })), 'budget guards'],
    [
      'a link',
      withField(
        HyperlinkedRelatedField({
          source: 'team',
          viewName: 'team-detail',
          lookupField: 'budget',
          lookupUrlKwarg: 'pk',
          readOnly: true,
        }),
      ),
      'budget guards',
    ],
    [
      'a link to the row itself',
      withField(HyperlinkedIdentityField({ viewName: 'pay-detail', lookupField: 'salary', lookupUrlKwarg: 'pk' })),
      'salary guards',
    ],
    [
      'a nested plain serializer',
      withField(Nested(() => Funds, { source: 'team', readOnly: true })),
      'Funds.budget: it',
    ],
    ["a view's plain serializer", Plain, 'Plain.it: it would show'],
    ['a dotted write', withField(CharField({ source: 'team.name' })), 'let everyone write what TeamSerializer.name'],
    [
      'a slug that creates rows',
      withField(
        SlugRelatedField({ source: 'skills', slugField: 'name', queryset: Skill, many: true, createMissing: true }),
      ),
      'let everyone write what SkillSerializer.name',
    ],
  ])('stops start-up: %s', async (_, type, message) => {
    await expect(start(employees('rows', type))).rejects.toThrow(message);
  });

  it('goes by its own permissions, and fails closed where only a request shows it', async () => {
    const late = withField(IntegerField(budget));

    @Meta({ model: Employee, fields: ['name'] })
    class Growing extends ModelSerializer {
      override getFields() {
        return { ...super.getFields(), it: new IntegerField(budget) };
      }
    }

    const site = await start(
      employees('guarded', withField(IntegerField({ ...budget, ...reads }))),
      employees('open', withField(IntegerField({ ...budget, readPermissionClasses: [] }))),
      employees('outer', withField(Nested(() => Funds, { source: 'team', readOnly: true, ...reads }))),
      employees('named', withField(CharField({ source: 'team.name', readOnly: true }))),
      employees('late', undefined, chosenByRequest(late)),
      employees('growing', Growing),
    );
    try {
      await hire(site.dataSource);
      const get = (user, path) => site.http.get(`/${path}/1/`).set(as(user));
      await get('ann', 'guarded').expect(200, {});
      await get('boss', 'guarded').expect(200, { it: 7001 });
      await get('ann', 'open').expect(200, { it: 7001 });
      await get('ann', 'outer').expect(200, {});
      await get('ann', 'named').expect(200, { it: 'Red' });
      for (const path of ['late', 'late', 'growing']) await get('ann', path).expect(500);
    } finally {
      await site.close();
    }
  });
});

describe('a rule in a class that getSerializerClass() chooses', () => {
  const guarded = () => serializerOf(Team, ['budget'], { extraKwargs: { budget: reads } });
  const teams = (more) => viewSet('teams', { queryset: Team, ...more });
  const chosenByAction = (type) => ({
    getSerializerClass() {
      return this.action === 'retrieve' ? type : serializerOf(Team, ['name']);
    },
  });

  it('stops start-up for a field that gets around it, if the action decides', async () => {
    const views = [teams(chosenByAction(guarded())), employees('rows', withField(IntegerField(budget)))];
    await expect(startWith(...views)).rejects.toThrow('it would show everyone what TeamSerializer.budget guards');
  });

  it("closes other views' filters before any request has used the class", async () => {
    const filtering = { filterBackends: [DjangoFilterBackend], filtersetFields: ['team__budget'] };
    const site = await startWith(
      teams(chosenByAction(guarded())),
      employees('rows', serializerOf(Employee, ['name']), filtering),
    );
    try {
      await hire(site.dataSource);
      await site.http.get('/rows/?team__budget=7001').set(as('ann')).expect(403);
    } finally {
      await site.close();
    }
  });

  describe('if the request decides, and clients may query by its column', () => {
    class ByBudget extends FilterSet {
      static override meta = { fields: ['team__budget'] };
    }

    const filterBackends = [DjangoFilterBackend, SearchFilter, OrderingFilter];
    const names = serializerOf(Employee, ['name']);
    const rows = (more) => employees('rows', names, { filterBackends, ...more });

    async function withSite(views, check) {
      const logged = [];
      const site = await startWith(...views);
      site.app.useLogger({ log() {}, warn() {}, error: (...parts) => logged.push(parts.join(' ')) });
      try {
        await hire(site.dataSource);
        await check((user, path) => site.http.get(path).set(as(user)), logged);
      } finally {
        site.app.useLogger(false);
        await site.close();
      }
    }

    it.each([
      ['filtersetFields', ['team__budget']],
      ['filtersetFields', { team__budget: ['gt'] }],
      ['filtersetClass', ByBudget],
      ['searchFields', ['=team__budget']],
      ['orderingFields', [['team__budget', 'Funds']]],
    ])('fails each time, for %s as %j', (place, value) =>
      withSite([teams(chosenByRequest(guarded())), rows({ [place]: value })], async (get, logged) => {
        for (const user of ['boss', 'ann']) await get(user, '/teams/1/').expect(500);
        expect(logged[0]).toContain('TeamSerializer.budget: start-up does not see this rule');
        expect(logged[0]).toMatch(new RegExp(`query by 'team.budget' in \\w+\\.${place} until`));
      }),
    );

    it("fails for the choosing view's own filters", () =>
      withSite([teams({ ...chosenByRequest(guarded()), filterBackends, orderingFields: '__all__' })], (get) =>
        get('boss', '/teams/1/').expect(500),
      ));

    it.each([
      ['is also the serializerClass', (type) => type],
      ['has a rule that the serializerClass repeats', guarded],
    ])('closes the filter from the start once the class %s', (_, declared) => {
      const type = guarded();
      const views = [
        teams({ ...chosenByRequest(type), serializerClass: declared(type) }),
        rows({ filtersetFields: ['team__budget'] }),
      ];
      return withSite(views, async (get) => {
        await get('ann', '/rows/?team__budget=7001').expect(403);
        await get('boss', '/teams/1/').expect(200, { budget: 7001 });
        await get('ann', '/teams/1/').expect(200, {});
      });
    });

    it('works beside a filter on another column, and one on a column that its view shows to all', () => {
      const shown = { queryset: Team, serializerClass: serializerOf(Team, ['budget']), filtersetFields: ['budget'] };
      const views = [
        teams(chosenByRequest(guarded())),
        rows({ filtersetFields: ['team__name'] }),
        viewSet('funds', { ...shown, basename: 'funds', filterBackends }),
      ];
      return withSite(views, async (get) => {
        await get('boss', '/teams/1/').expect(200, { budget: 7001 });
        await get('ann', '/funds/?budget=7001').expect(200, [{ budget: 7001 }]);
      });
    });
  });

  it('leaves a class that cannot be built to the request that needs it', async () => {
    const site = await startWith(teams(chosenByAction(serializerOf(Team, ['missing']))));
    try {
      await hire(site.dataSource);
      await site.http.get('/teams/').expect(200, [{ name: 'Red' }, { name: 'Blue' }]);
      await site.http.get('/teams/1/').expect(500);
    } finally {
      await site.close();
    }
  });

  it.each([
    ['fails while a field gets around it', budget, 500],
    ['works once that field has permissions', { ...budget, ...reads }, 200],
  ])('%s, if the request decides', async (_, options, status) => {
    const site = await startWith(
      teams(chosenByRequest(guarded())),
      employees('rows', withField(IntegerField(options))),
    );
    try {
      await hire(site.dataSource);
      for (const user of ['boss', 'ann']) await site.http.get('/teams/1/').set(as(user)).expect(status);
    } finally {
      await site.close();
    }
  });
});
