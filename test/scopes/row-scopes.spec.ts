import { jest } from '@jest/globals';
import { Logger } from '@nestjs/common';
import { atomic, DrfResponse, getObjectOr404, load, Q, QuerySet, related } from 'nestjs-drf';
import { accessReport, captureQueries } from 'nestjs-drf/testing';
import { AsyncResource } from 'node:async_hooks';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { IsNull, Not } from 'typeorm';
import { serializerOf } from '../data/tracker.js';
import { withFastPaths } from '../support/fast-paths.js';
import { DealSerializer, startCrm } from './app.js';
import { Contract, Customer, Deal, everything, Label, Note, Paper, Person, seed, Team } from './crm.js';

let app, first, second, before;

beforeAll(async () => {
  app = await startCrm();
  [first, second] = [app.as('first'), app.as('second')];
}, 120_000);
afterAll(() => app?.close());

const reset = async () => {
  await seed(app.dataSource);
  before = await everything(app.dataSource);
};
const idsOf = (rows) => rows.map(({ id }) => id);
const ids = async (url, client = first) => idsOf((await client.get(url).expect(200)).body);
const expectUnchanged = async () => expect(await everything(app.dataSource)).toEqual(before);
const stored = (entity, id) => QuerySet.of(entity).withDeleted().get({ id });
const labelsOf = async (id) => idsOf(await QuerySet.of(Label).filter({ deals: id }).toArray());
/** Runs a function with none of a request's context, as an event emitter or a queue may. */
const elsewhere = AsyncResource.bind((work) => work());

async function quietly(work) {
  const logged = jest.spyOn(Logger.prototype, 'error').mockImplementation(() => {});
  await Promise.resolve(work).finally(() => logged.mockRestore());
}

describe('reading', () => {
  beforeAll(reset);

  it('gives each user their own rows from one cached statement', async () => {
    const queries = [];
    for (const [client, expected] of [
      [first, [1, 2]],
      [second, [11]],
      [app.as('staff'), [1, 2, 11]],
      [first, [1, 2]],
    ]) {
      const sent = await captureQueries(app.app, async () =>
        expect(await ids('/customers/', client)).toEqual(expected),
      );
      queries.push(sent.find(({ sql }) => sql.includes('customer')).sql);
    }
    expect(queries[1]).toEqual(queries[0]);
    await first.get('/customers/11/').expect(404);
  });

  it('keeps parallel requests apart', async () => {
    const clients = Array.from({ length: 20 }, (_, at) => (at % 2 ? first : second));
    const answers = await Promise.all(clients.map((client) => ids('/notes/', client)));
    expect(answers).toEqual(clients.map((client) => (client === first ? [1, 2] : [11])));
  });

  it('hides related rows in keys, nested and dotted output, method fields and annotations', async () => {
    const shown = { id: 3, customer: null, customerName: null, labels: [{ id: 1, name: 'hot' }] };
    const whole = { ...shown, labelNames: ['hot'], labelCount: 1 };
    await first.get('/shown/3/').expect(200, whole);
    expect((await first.get('/shown/')).body[2]).toEqual(whole);
    expect((await first.get('/deals/3/')).body).toMatchObject({ customer: null, labels: [1] });
    await first.get('/customers/1/').expect(200, { id: 1, name: 'acme', deals: [1, 2] });
    const { body } = await first.get('/deals/?expand=customer,labels,notes');
    expect(body[2]).toMatchObject({ customer: null, labels: shown.labels, notes: [] });
  });

  it('takes no more queries than an unscoped view', async () => {
    const count = async (url) => (await captureQueries(app.app, () => first.get(url).expect(200))).length;
    for (const path of ['', '3/']) expect(await count(`/deals/${path}`)).toBe(await count(`/all-deals/${path}`));
  });

  it('lets no filter, search or ordering see a hidden row', async () => {
    expect(await ids('/deals/?search=hidden')).toEqual([]);
    expect(await ids('/deals/?search=hot')).toEqual([1, 2, 3]);
    expect(await ids('/deals/?customer__name=hidden-customer')).toEqual([]);
    expect(await ids('/deals/?customer__isnull=true')).toEqual([3]);
    for (const name of ['customer', 'labels']) {
      const [hidden, missing] = [await first.get(`/deals/?${name}=11`), await first.get(`/deals/?${name}=77`)];
      expect([hidden.status, hidden.text.replace('11', '77')]).toEqual([400, missing.text]);
    }
    const order = await ids('/deals/?ordering=customer__name');
    await QuerySet.of(Customer).filter({ id: 11 }).update({ name: 'a' });
    expect(await ids('/deals/?ordering=customer__name')).toEqual(order);
    await reset();
  });

  it('scopes every batch of a CSV file, and nested routes', async () => {
    const { text } = await first.get('/deals/?format=csv&expand=customer,labels').expect(200);
    expect(text.trim().split('\n')).toHaveLength(4);
    expect(text).not.toContain('hidden');
    expect(await ids('/customers/1/deals/')).toEqual([1, 2]);
    await first.get('/customers/11/deals/').expect(404);
    await first.get('/customers/1/deals/12/').expect(404);
  });

  it('offers no hidden row, forced field or refused method on the pages and in OPTIONS', async () => {
    const page = async (url) => (await first.get(url).set('Accept', 'text/html').expect(200)).text;
    const list = await page('/deals/');
    expect(list).toContain('>acme<');
    expect(list).not.toMatch(/hidden-(customer|label|deal)|>south</);
    const { body } = await first
      .get('/deals/')
      .set('Accept', 'text/html')
      .set('X-Browsable-API-Search', 'method=POST&field=customer&search=');
    expect(body.options.map(({ label }) => label)).toEqual(['acme', 'frozen']);
    expect((await first.options('/deals/1/')).body.actions.PUT.org).toMatchObject({ read_only: true });
    expect((await app.as('staff').options('/deals/1/')).body.actions.PUT.org).toMatchObject({ read_only: false });
    expect((await first.options('/deals/2/')).body.actions).toBeUndefined();
  });

  it('shows no scoped row on the page of a request that failed to authenticate', async () => {
    const { status, text } = await app.as('nobody').get('/deals/').set('Accept', 'text/html');
    expect(status).toBe(404);
    expect(text).not.toMatch(/acme|hidden-/);
  });

  it('gives an ETag that hidden rows do not move', async () => {
    const tag = async () => (await first.get('/customers/1/').expect(200)).headers.etag;
    const earlier = await tag();
    await QuerySet.of(Deal).filter({ id: 12 }).update({ customer: null });
    expect(await tag()).toBe(earlier);
    await reset();
  });

  it("holds a child's scope when its rows are read as the parent", async () => {
    expect(await ids('/papers/')).toEqual([1, 2]);
    await first.delete('/papers/11/').expect(404);
    expect(await app.resultOf((view) => view.objects(Contract).count())).toBe(1);
  });

  it("scopes every queryset of the app's own code", async () => {
    const result = await app.resultOf(async (view) => {
      const deal = await getObjectOr404(Deal, { id: 3 });
      await load(deal, 'customer', 'labels');
      const batches = [];
      for await (const row of QuerySet.of(Deal).orderBy('-customer.name')) batches.push(row.id);
      return {
        loaded: [deal.customer, idsOf(deal.labels)],
        related: await related(deal, 'labels').all().count(),
        own: await view.objects(Deal).aggregate(({ sum, count }) => ({ sum: sum('amount'), labels: count('labels') })),
        values: await QuerySet.of(Deal).filter({ id: 3 }).values('customer', 'customer.name'),
        linked: await QuerySet.of(Deal)
          .filter({ customer: Not(IsNull()) })
          .count(),
        inSubquery: await QuerySet.of(Label)
          .unscoped()
          .filter({ deals: QuerySet.of(Deal).filter({ id: 11 }) })
          .exists(),
        batches: batches.sort(),
        fromRepository: await QuerySet.of(app.dataSource.getRepository(Deal)).count(),
        fromBuilder: await QuerySet.of(app.dataSource.getRepository(Deal).createQueryBuilder('deal')).count(),
        asBuilder: await QuerySet.of(Note).toQueryBuilder('note').orWhere('1 = 1').getCount(),
        repository: await view.manager.count(Deal),
      };
    });
    expect(result).toEqual({
      loaded: [null, [1]],
      related: 1,
      own: { sum: 7, labels: 3 },
      values: [{ customer: null, 'customer.name': null }],
      linked: 2,
      inSubquery: false,
      batches: [1, 2, 3],
      fromRepository: 3,
      fromBuilder: 3,
      asBuilder: 2,
      repository: 5,
    });
  });

  it('keeps hidden rows out of lookups, Q, subqueries, expressions and groups', async () => {
    const result = await app.resultOf(async (view) => {
      const [deals, customers, labels] = [Deal, Customer, Label].map((entity) => view.objects(entity));
      const dealsOf = (outerRef) => QuerySet.of(Deal).filter({ customerId: outerRef('id') });
      const grouped = (path) => deals.groupBy(path).annotate(({ sum }) => ({ total: sum('amount') }));
      const crossed = deals.filter({ id: 3 });
      return {
        lookups: [
          await deals.filter({ customer__name__icontains: 'hidden' }).count(),
          await deals.filter(Q.or({ labels__name__startswith: 'hidden' }, { notes__name: 'hidden-note' })).count(),
          await customers.filter({ deals__amount__gt: 50, deals__name__contains: 'hidden' }).count(),
          await customers.filter(Q.not({ deals__amount__gt: 50 })).count(),
        ],
        subqueries: await customers
          .filter({ id: 1 })
          .annotate(({ exists, subquery, outerRef }) => ({
            big: exists(dealsOf(outerRef).filter({ amount__gt: 50 })),
            top: subquery(dealsOf(outerRef).orderBy('-amount'), 'name'),
            total: subquery(dealsOf(outerRef), ({ sum }) => sum('amount')),
            all: subquery(dealsOf(outerRef).unscoped(), ({ sum }) => sum('amount')),
          }))
          .values('big', 'top', 'total', 'all'),
        // The outer row's relation stays scoped inside an unscoped subquery.
        outer: await crossed
          .annotate(({ exists, outerRef }) => ({
            found: exists(
              QuerySet.of(Customer)
                .unscoped()
                .filter({ name: outerRef('customer.name') }),
            ),
          }))
          .values('found'),
        expressions: await crossed
          .annotate(({ arrayAgg, coalesce, value }) => ({
            names: arrayAgg('labels.name'),
            who: coalesce('customer.name', value('none')),
          }))
          .values('names', 'who'),
        byCustomer: await grouped('customer.name').orderBy('total').toArray(),
        byLabel: await grouped('labels.name').toArray(),
        groups: await grouped('org').count(),
        totals: await labels.aggregate(({ count, sum }) => ({ labels: count(), amount: sum('deals.amount') })),
      };
    });
    expect(result).toEqual({
      lookups: [0, 0, 0, 2],
      subqueries: [{ big: false, top: 'signed', total: 3, all: 203 }],
      outer: [{ found: false }],
      expressions: [{ names: ['hot'], who: 'none' }],
      byCustomer: [
        { 'customer.name': 'acme', total: 3 },
        { 'customer.name': null, total: 4 },
      ],
      byLabel: [{ 'labels.name': 'hot', total: 7 }],
      groups: 1,
      totals: { labels: 2, amount: 7 },
    });
  });

  it('lifts the scopes from an unscoped queryset, and from nothing else', async () => {
    const result = await app.resultOf(async (view) => {
      const all = view.objects(Deal).unscoped();
      const deal = await all.selectRelated('customer', 'labels').get({ id: 3 });
      const narrowed = await all.prefetchRelated('labels', QuerySet.of(Label)).get({ id: 3 });
      const widened = await view.objects(Deal).prefetchRelated('labels', QuerySet.of(Label).unscoped()).get({ id: 3 });
      const among = QuerySet.of(Customer).unscoped().filter({ id: 11 }).subquery('id');
      return {
        counts: [await all.count(), await view.objects(Deal).count(), await all.toQueryBuilder('deal').getCount()],
        relations: [deal.customer.name, idsOf(deal.labels), idsOf(narrowed.labels), idsOf(widened.labels)],
        inner: idsOf(await view.objects(Deal).filter({ customerId: among }).toArray()),
      };
    });
    expect(result).toEqual({ counts: [5, 3, 5], relations: ['hidden-customer', [1, 11], [1], [1, 11]], inner: [3] });
  });

  it("keeps a request's scopes on its querysets, during it and after it", async () => {
    let kept;
    const inside = await app.resultOf(async (view) => {
      kept = view.objects(Deal);
      const serializer = new DealSerializer({ instance: await kept.get({ id: 3 }), context: { view } });
      return elsewhere(async () => [await view.objects(Deal).count(), (await serializer.data).labels]);
    });
    expect(inside).toEqual([3, [1]]);
    expect(await kept.count()).toBe(3);
    expect(await kept.toQueryBuilder('deal').getCount()).toBe(3);
    await expect(kept.filter({ id: 2 }).update({ amount: 9 })).rejects.toMatchObject({ statusCode: 403 });
    expect(await kept.filter({ id: 11 }).delete()).toBe(0);
    await expect(QuerySet.of(Label).filter({ deals: kept }).count()).rejects.toThrow('another request');
    await quietly(app.run(() => kept.count(), 'second').expect(500));
    expect(await QuerySet.of(Deal).count()).toBe(5);
  });

  it('reports neither a forced value nor the parent in the URL as writable', async () => {
    const report = await accessReport(app.app, [await stored(Person, 1)], { kwargs: { customer: 1, org: 2 } });
    const sections = (prefix) => report.split(/^(?=\/)/m).filter((part) => part.startsWith(prefix));
    expect(
      sections('/clients/')
        .join('')
        .match(/writes .*/g),
    ).toEqual(Array(4).fill('writes name'));
    expect(sections('/orgs/<org>/customers/\n')[0]).toContain('POST create: refused (403)');
  });

  it('scopes the code behind a streamed answer, which the socket drives', async () => {
    async function* lines() {
      for (let at = 0; at < 12; at++) yield `${await QuerySet.of(Deal).count()}${' '.repeat(300_000)}`;
    }
    const answer = () => new DrfResponse(Readable.from(lines(), { highWaterMark: 1 }), { contentType: 'text/plain' });
    expect((await app.run(answer).expect(200)).text.replaceAll(' ', '')).toBe('3'.repeat(12));
  });
});

describe('writing', () => {
  beforeEach(reset);

  it('answers a hidden key exactly as a missing one, by whatever field it comes', async () => {
    for (const [url, body] of [
      ['/deals/', (id) => ({ customer: id })],
      ['/deals/', (id) => ({ labels: [id] })],
      ['/by-id/', (id) => ({ customerId: id })],
      ['/raw-keys/', (id) => ({ customerId: id })],
      ['/raw-keys/', (id) => ({ labels: [1, id] })],
      ['/customers/', (id) => ({ deals: [id] })],
      ['/accounts/', (id) => ({ deals: [{ id, name: 'taken' }] })],
    ]) {
      for (const send of [(data) => first.post(url, data), (data) => first.patch(`${url}1/`, data)]) {
        const [hidden, missing] = [await send({ name: 'new', ...body(11) }), await send({ name: 'new', ...body(77) })];
        expect([url, hidden.status, hidden.text.replace('11', '77')]).toEqual([url, 400, missing.text]);
      }
    }
    await expectUnchanged();
    await first.post('/raw-keys/', { name: 'new', customerId: 1, labels: [1] }).expect(201);
  });

  it('changes nothing by a PUT of what GET gave', async () => {
    for (const url of ['/deals/3/', '/by-id/3/', '/raw-keys/3/', '/customers/1/', '/accounts/1/', '/labels/1/']) {
      const { body } = await first.get(url).expect(200);
      await first.put(url, body).expect(200, body);
    }
    await expectUnchanged();
  });

  it('keeps hidden links when a list is replaced', async () => {
    expect((await first.patch('/deals/3/', { labels: [2] }).expect(200)).body.labels).toEqual([2]);
    expect(await labelsOf(3)).toEqual([2, 11]);
    await first.patch('/customers/1/', { deals: [2] }).expect(200, { id: 1, name: 'acme', deals: [2] });
    await first.patch('/labels/1/', { deals: [2] }).expect(200);
    expect([(await stored(Deal, 12)).customerId, await labelsOf(12)]).toEqual([1, [1]]);
  });

  it('refuses to change a read-only row, by every path', async () => {
    const deals = (...list) => ({ deals: list });
    for (const [verb, url, body] of [
      ['patch', '/deals/2/', { name: 'x'.repeat(99) }],
      ['put', '/deals/2/', { name: 'signed' }],
      ['delete', '/deals/2/'],
      ['patch', '/customers/1/deals/2/', { name: 'new' }],
      ['patch', '/notes/2/', { name: 'new' }],
      ['patch', '/customers/1/', deals(1)],
      ['post', '/customers/', { name: 'new', deals: [2] }],
      ['patch', '/labels/1/', deals(1, 3)],
      ['post', '/labels/', { name: 'new', deals: [2] }],
      ['patch', '/accounts/1/', { name: 'new', ...deals({ id: 1 }, { id: 2, name: 'new' }) }],
      ['patch', '/accounts/1/', deals({ id: 1 }, { id: 2, notes: [{ id: 2, name: 'new' }] })],
      ['patch', '/accounts/1/', deals({ id: 1 })],
      ['patch', '/pruning/1/', deals({ id: 1 })],
    ]) {
      expect([verb, url, (await first[verb](url, body)).status]).toEqual([verb, url, 403]);
    }
    const refused = { 1: { detail: 'You do not have permission to perform this action.' } };
    await first.patch('/deals/', [{ id: 1, name: 'new' }, { id: 2 }]).expect(403, refused);
    await first.delete('/deals/', [1, 2]).expect(403, refused);
    await first.delete('/deals/', [1, 11]).expect(400);
    await expectUnchanged();
  });

  it('lets a writable row link to a read-only one, and become read-only', async () => {
    const { body } = await first.patch('/deals/1/', { customer: 2, labels: [2], locked: true }).expect(200);
    expect(body).toMatchObject({ customer: 2, labels: [2], locked: true });
    await first.patch('/deals/1/', { locked: false }).expect(403);
  });

  it('scopes the deleted rows too', async () => {
    await second.delete('/deals/11/').expect(204);
    await first.delete('/deals/1/').expect(204);
    expect(await ids('/deals/deleted/')).toEqual([1]);
    await first.post('/deals/11/restore/').expect(404);
    await first.post('/deals/1/restore/').expect(200);
  });

  it('rolls back a write that leaves its row out of scope', async () => {
    await first.post('/teams/', { name: 'new', members: [2] }).expect(403);
    await first.patch('/teams/1/', { name: 'new', members: [2] }).expect(403);
    await first.patch('/notes/1/', { deal: null }).expect(403);
    await first.post('/notes/', { name: 'new' }).expect(403);
    await app.run((view) => view.objects(Contract).update({ signerId: 11 })).expect(403);
    await app.run(async (view) => related(await view.objects(Team).get(), 'members').clear()).expect(403);
    await app
      .run((view) => atomic(() => void view.objects(Contract).update({ signerId: 11 }).catch(String)))
      .expect(403);
    await expectUnchanged();
    await first.post('/teams/', { name: 'new', members: [1, 2] }).expect(201);
  });

  it('checks that when the transaction ends, so that a row can be made visible after it is created', async () => {
    const found = async (view) => {
      const team = await view.objects(Team).create({ name: 'draft' });
      await view.objects(Team).save(Object.assign(team, { name: 'new' }));
      await related(team, 'members').add(view.request.user);
    };
    await app.run(found).expect(403);
    await expectUnchanged();
    await app.run((view) => atomic(() => found(view))).expect(200);
    expect((await first.get('/teams/')).body.map(({ name }) => name)).toEqual(['sales', 'new']);
  });

  it('forces its values on every create, whatever the client sends', async () => {
    await first.post('/deals/', { name: 'made', org: 2 }).expect(201);
    await first.post('/deals/', [{ name: 'made', org: 2 }, { name: 'made' }]).expect(201);
    await first.post('/customers/1/deals/', { name: 'made' }).expect(201);
    await first.post('/accounts/', { name: 'made', deals: [{ name: 'made', notes: [{ name: 'made' }] }] }).expect(201);
    await app.run((view) => view.objects(Deal).create({ name: 'made', org: 2 })).expect(200);
    const made = (entity, path) => QuerySet.of(entity).filter({ name: 'made' }).values(path);
    expect(await made(Deal, 'org')).toEqual(Array(6).fill({ org: 1 }));
    expect(await made(Note, 'author')).toEqual([{ author: 1 }]);
    expect((await app.as('staff').post('/deals/', { name: 'chosen', org: 2 }).expect(201)).body.org).toBe(2);
  });

  it("gives them to the app's own create()", async () => {
    const Own = serializerOf(Customer, ['id', 'name']);
    Own.prototype.create = function (data) {
      return this.manager.save(Customer, data);
    };
    await app.resultOf(async (view) => {
      for (const options of [{ data: { name: 'one' } }, { data: [{ name: 'two' }], many: true }]) {
        const serializer = new Own({ ...options, context: { view } });
        await serializer.isValid({ raiseException: true });
        await serializer.save();
      }
    });
    expect(await ids('/customers/')).toHaveLength(4);
  });

  it('lets nobody change a forced value, or replace a parent by one', async () => {
    expect((await first.patch('/deals/1/', { org: 2 }).expect(200)).body.org).toBe(1);
    expect((await first.patch('/notes/1/', { author: 1 }).expect(200)).body.author).toBe(2);
    await app.run((view) => view.objects(Note).filter({ id: 1 }).update({ author: 1 })).expect(403);
    await first.patch('/orgs/2/', { customers: [{ name: 'new' }] }).expect(403);
    await first.post('/orgs/2/customers/', { name: 'new' }).expect(403);
    await expectUnchanged();
    await first.patch('/orgs/1/', { customers: [{ id: 1 }, { id: 2 }, { name: 'other' }] }).expect(200);
    await first.post('/orgs/1/customers/', { name: 'new' }).expect(201);
  });

  it('validates a unique group with its forced value, and a global constraint across all rows', async () => {
    const together = { non_field_errors: ['The fields org, name must make a unique set.'] };
    await first.post('/customers/', { name: 'acme' }).expect(400, together);
    await first.patch('/customers/1/', { name: 'frozen' }).expect(400, together);
    const list = ['new', 'acme', 'new', 'other'].map((name) => ({ name }));
    const sent = await captureQueries(app.app, () =>
      first.post('/customers/', list).expect(400, { 1: together, 2: together }),
    );
    withFastPaths(() => expect(sent.filter(({ sql }) => /customer/.test(sql))).toHaveLength(1));
    await first.post('/customers/', { name: 'hidden-customer' }).expect(201);
    await first
      .post('/labels/', { name: 'hidden-label' })
      .expect(400, { name: ['label with this name already exists.'] });
  });

  it('takes a number of queries for a list that does not depend on its length', async () => {
    const count = async (size) => {
      const items = Array.from({ length: size }, () => ({ name: 'new', customer: 1, labels: [1] }));
      const sent = await captureQueries(app.app, async () => {
        const { body } = await first.post('/deals/', items).expect(201);
        const changes = body.map(({ id }) => ({ id, customer: 2, labels: [2] }));
        await first.patch('/deals/', changes).expect(200);
        await first.delete('/deals/', idsOf(body)).expect(204);
      });
      return sent.length;
    };
    const [few, many] = [await count(2), await count(9)];
    withFastPaths(() => expect(many).toBe(few));
  });

  it("lets none of a queryset's writes reach a hidden row", async () => {
    const theirs = await stored(Deal, 11);
    const counts = await app.resultOf(async (view) => {
      const [deals, hidden] = [view.objects(Deal), view.objects(Deal).filter({ id: 11 })];
      return [
        await hidden.update({ name: 'mine' }),
        await hidden.delete(),
        await hidden.hardDelete(),
        await view.objects(Note).filter({ id: 11 }).delete(),
        await view.objects(Person).filter({ id: 11 }).update({ name: 'mine' }),
        await deals.bulkUpdate([{ id: 11, name: 'mine' }], ['name']),
        (await view.objects(Label).bulkCreate([{ name: 'hidden-label' }], { ignoreConflicts: true })).length,
      ];
    });
    expect(counts).toEqual([0, 0, 0, 0, 0, 0, 0]);
    const upsert = { updateConflicts: true, uniqueFields: ['id'], updateFields: ['name'] };
    await app.run((view) => view.objects(Deal).bulkCreate([{ id: 11, name: 'mine' }], upsert)).expect(400);
    await app.run((view) => view.objects(Deal).updateOrCreate({ id: 11 }, { name: 'mine' })).expect(400);
    await app.run((view) => view.objects(Deal).save(Object.assign(theirs, { name: 'mine' }))).expect(404);
    await app.run(() => related(theirs, 'labels').add(1)).expect(400);
    await app.run((view) => view.objects(Deal).filter({ id: 1 }).update({ customer: 11 })).expect(400);
    await app.run((view) => view.objects(Deal).bulkUpdate([{ id: 1, customerId: 11 }], ['customerId'])).expect(400);
    await expectUnchanged();
  });

  it("lets none of a queryset's writes change a read-only row or a forced value", async () => {
    const upsert = { updateConflicts: true, uniqueFields: ['id'], updateFields: ['name'] };
    const both = [1, 2].map((id) => ({ id, name: 'new' }));
    for (const work of [
      (deals) => deals.update({ name: 'new' }),
      (deals) => deals.delete(),
      (deals) => deals.hardDelete(),
      (_, view) => view.objects(Note).delete(),
      (deals) => deals.bulkUpdate(both, ['name']),
      (deals) => deals.bulkCreate(both, upsert),
      (deals) => deals.updateOrCreate({ id: 2 }, { name: 'new' }),
      async (deals) => deals.save(Object.assign(await deals.get({ id: 2 }), { name: 'new' })),
      async (deals) => related(await deals.get({ id: 2 }), 'labels').clear(),
      (_, view) => view.objects(Note).bulkUpdate([{ id: 1, author: 1 }], ['author']),
      (_, view) => view.objects(Contract).bulkUpdate([{ id: 2, signerId: 11 }], ['signerId']),
    ]) {
      expect([String(work), (await app.run((view) => work(view.objects(Deal), view))).status]).toEqual([
        String(work),
        403,
      ]);
    }
    await expectUnchanged();
    const counts = await app.resultOf(async (view) => [
      await view
        .objects(Deal)
        .filter({ locked: false })
        .update({ amount: () => 'amount + 1' }),
      await view.objects(Note).filter({ id: 1 }).bulkUpdate(both, ['name']),
      await view.objects(Note).filter({ name: 'new' }).delete(),
      await view.objects(Paper).delete(),
    ]);
    expect(counts).toEqual([2, 1, 1, 2]);
  });

  it('computes no update from a hidden row', async () => {
    await app.resultOf(async (view) => {
      const crossed = view.objects(Deal).filter({ id: 3 });
      await crossed.update(({ coalesce, value }) => ({ name: coalesce('customer.name', value('none')) }));
      await crossed.update(({ subquery }) => ({ amount: subquery(QuerySet.of(Customer), ({ count }) => count()) }));
    });
    expect(await stored(Deal, 3)).toMatchObject({ name: 'none', amount: 2 });
    await app
      .run((view) =>
        view
          .objects(Deal)
          .filter({ id: 1 })
          .update(({ add }) => ({ org: add('org', 1) })),
      )
      .expect(403);
  });

  it('lets a write that waits for a row see that it has become read-only', async () => {
    let answer;
    await atomic(async () => {
      await QuerySet.of(Deal).filter({ id: 1 }).update({ locked: true });
      answer = elsewhere(async () => first.patch('/deals/1/', { name: 'late' }));
      await sleep(200);
    });
    expect([(await answer).status, (await stored(Deal, 1)).name]).toEqual([403, 'open']);
  });

  it('writes any row through an unscoped queryset, and through a view of one', async () => {
    expect(await app.resultOf((view) => view.objects(Deal).unscoped().update({ amount: 9 }))).toBe(5);
    const { body } = await first.patch('/all-deals/11/', { name: 'seen' }).expect(200);
    expect(body).toMatchObject({ name: 'seen', customer: 11, labels: [11] });
    expect((await first.post('/all-deals/', { name: 'new', org: 2 }).expect(201)).body.org).toBe(2);
    await first.patch('/all-deals/1/', { customer: 11 }).expect(400);
    await first.delete('/all-deals/2/').expect(204);
  });
});

describe('failing closed', () => {
  beforeAll(reset);

  it('lets the permissions answer before a scope that needs a user', async () => {
    await app.http.get('/teams/').expect(401);
    await app.http.get('/public-deals/').expect(200, []);
  });

  it('refuses a request for which a scope throws, or has no value', async () => {
    await quietly(app.http.get('/public-teams/').expect(500));
    await quietly(app.http.post('/public-deals/').send({ name: 'new' }).expect(500));
    await expectUnchanged();
  });
});
