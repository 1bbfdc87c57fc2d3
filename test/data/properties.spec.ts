import fc from 'fast-check';
import { startApp } from '../support/app.js';
import { archiveOf, dump, statementLog } from './tracker.js';
import {
  bodyFor,
  comparable,
  fill,
  makeView,
  makeWorld,
  rowShapes,
  stateOf,
  viewShapes,
  wishes,
  worldShapes,
} from './worlds.js';

const seed = Number(process.env.SEED ?? 20261229);
const numRuns = Number(process.env.RUNS ?? 80);

let app, archive, second;

const worlds = fc
  .sample(worldShapes, { seed, numRuns: 5, unbiased: true })
  .map((shape, at) => makeWorld(shape, `w${at}`));
const views = fc
  .sample(viewShapes, { seed, numRuns: 30, unbiased: true })
  .map((shape, at) => makeView(worlds[at % worlds.length], shape, `v${at}`, () => archive));
const anyView = fc.constantFrom(...views.keys()).map((at) => views[at]);
const anyItem = fc.constantFrom(1, 2);
const decoy = statementLog();

beforeAll(async () => {
  const entities = worlds.flatMap((world) => world.entities);
  second = await archiveOf(entities);
  const controllers = views.map(({ controller }) => controller);
  app = await startApp({ entities, controllers, imports: [second.module], typeorm: { logger: decoy.logger } });
  archive = app.app.get('archiveDataSource');
}, 180_000);

afterAll(async () => {
  await app?.close();
  await second?.drop();
});

/** Checks a property, which gives whether its case was a write that succeeded. Enough of them must be. */
async function check(arbitraries, holds) {
  let written = 0;
  const property = fc.asyncProperty(anyView, rowShapes, ...arbitraries, async (view, rows, ...rest) => {
    const reset = () => fill(archive, view.world, rows);
    await reset();
    if (await holds({ view, reset, url: `/${view.path}/` }, ...rest)) written++;
  });
  await fc.assert(property, { seed, numRuns, unbiased: true, endOnFailure: true });
  expect(written).toBeGreaterThan(numRuns / 5);
}

const verbs = fc.constantFrom('post', 'put', 'patch');
const send = (url, verb, id, body) => app.http[verb](verb === 'post' ? url : `${url}${id}/`).send(body);
const sendList = (url, verb, id, body) => app.http[verb](url).send([verb === 'post' ? body : { id, ...body }]);

it('changes nothing by a PUT of what GET gave', () =>
  check([anyItem], async ({ view, url }, id) => {
    const before = await dump(archive, view.world.tables);
    const { body } = await app.http.get(`${url}${id}/`).expect(200);
    await app.http.put(`${url}${id}/`).send(body).expect(200, body);
    await sendList(url, 'patch', id, body).expect(200, [body]);
    expect(await dump(archive, view.world.tables)).toEqual(before);
    return true;
  }));

it('answers a write with what the next GET gives', () =>
  check([verbs, anyItem, wishes], async ({ view, url }, verb, id, wish) => {
    const before = await dump(archive, view.world.tables);
    const { status, body } = await send(url, verb, id, bodyFor(view, wish));
    if (status === 400) return expect(await dump(archive, view.world.tables)).toEqual(before);
    expect(status).toBe(verb === 'post' ? 201 : 200);
    await app.http.get(`${url}${body.id}/`).expect(200, body);
    return true;
  }));

it('does with a list of one item what it does with the item alone', () =>
  check([fc.constantFrom('post', 'patch'), anyItem, wishes], async ({ view, url, reset }, verb, id, wish) => {
    const alone = await send(url, verb, id, bodyFor(view, wish));
    const state = await stateOf(archive, view.world);
    await reset();
    const listed = await sendList(url, verb, id, bodyFor(view, wish));
    const expected = [alone.status, comparable(alone.body), state];
    expect([listed.status, comparable(listed.body[0] ?? listed.body), await stateOf(archive, view.world)]).toEqual(
      expected,
    );
    return alone.ok;
  }));

it('ends two parallel requests as one of their two orders would', () => {
  const request = fc.record({ id: fc.constantFrom(1, 1, 1, 2), wish: wishes, list: fc.boolean() });
  return check([request, request], async ({ view, url, reset }, ...requests) => {
    const run = ({ id, wish, list }) => (list ? sendList : send)(url, 'patch', id, bodyFor(view, wish));
    const statuses = (await Promise.all(requests.map(run))).map(({ status }) => status);
    expect([200, 400, 404, 409]).toEqual(expect.arrayContaining(statuses));
    const outcome = [statuses.map((status) => status === 200), await stateOf(archive, view.world)];
    const orders = [];
    for (const order of [
      [0, 1],
      [1, 0],
    ]) {
      await reset();
      const succeeded = [false, false];
      // A 409 says that the request met a deadlock and was undone.
      for (const at of order) if (statuses[at] !== 409) succeeded[at] = (await run(requests[at])).ok;
      orders.push([succeeded, await stateOf(archive, view.world)]);
    }
    expect(orders).toContainEqual(outcome);
    return statuses.every((status) => status === 200);
  });
});

it('sends no statement to a decoy that has the same tables', () =>
  check([verbs, anyItem, wishes], async ({ view, url }, verb, id, wish) => {
    decoy.statements.length = 0;
    const body = bodyFor(view, wish);
    const answers = [
      await send(url, verb, id, body),
      await sendList(url, verb === 'put' ? 'patch' : verb, id, body),
      await app.http.get(url),
      await app.http.options(`${url}${id}/`),
      await app.http.get(`${url}${id}/`).accept('text/html'),
      await app.http.delete(`${url}${id}/`),
      await app.http.delete(url).send([3 - id]),
    ];
    expect([answers.filter(({ status }) => status >= 500), decoy.statements]).toEqual([[], []]);
    return answers[0].ok;
  }));
