import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Controller } from '@nestjs/common';
import { BulkModelMixin, compose, ModelViewSet, PageNumberPagination, SparseFieldsMixin } from 'nestjs-drf';
import { captureQueries } from 'nestjs-drf/testing';
import { root } from '../../scripts/run.js';
import { entities, seed, serializerOf, Task } from '../data/tracker.js';
import { examplesOf } from '../docs/examples.js';
import { startApp } from '../support/app.js';

async function pasteFromManual() {
  const { code } = examplesOf(join(root, 'docs/generic-views.md')).find(({ path }) => path === 'src/my-view-set.ts');
  mkdirSync(join(root, 'build'), { recursive: true });
  const folder = mkdtempSync(join(root, 'build/pasted-'));
  try {
    writeFileSync(join(folder, 'copy.ts'), code);
    return (await import(join(folder, 'copy.ts'))).MyViewSet;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const FLAT = serializerOf(Task, ['id', 'title', 'project']);
const VARIANTS = {
  flat: { serializerClass: FLAT },
  unpaged: { serializerClass: FLAT, paginationClass: null },
  linked: { serializerClass: serializerOf(Task, ['id', 'title', 'project', 'tags']) },
  nested: { serializerClass: serializerOf(Task, ['id', 'title', 'project', 'tags'], { depth: 1 }) },
};

function controller(path, Base, properties) {
  @Controller(path)
  class Tasks extends Base {
    queryset = Task;
    constructor() {
      super();
      Object.assign(this, properties);
    }
  }
  return Tasks;
}

let app;

beforeAll(async () => {
  const bases = { ours: ModelViewSet, copy: await pasteFromManual() };
  const controllers = Object.entries(bases).flatMap(([name, Base]) => [
    ...Object.entries(VARIANTS).map(([variant, properties]) => controller(`${name}/${variant}`, Base, properties)),
    controller(`${name}/mixed`, compose(Base, SparseFieldsMixin), VARIANTS.linked),
  ]);
  @Controller('lenient')
  class Lenient extends compose(ModelViewSet, BulkModelMixin) {
    queryset = Task;
    serializerClass = FLAT;
    update(request, kwargs) {
      this.headers['X-Partial'] = `${kwargs.partial} ${Object.keys(kwargs)}`;
      return super.update(request, { ...kwargs, partial: true });
    }
  }
  const settings = { defaultPaginationClass: PageNumberPagination, pageSize: 2 };
  app = await startApp({ entities, controllers: [...controllers, Lenient], settings });
});
afterAll(() => app.close());

async function outcome(base, variant, verb, path, body) {
  await seed(app.dataSource);
  let response;
  const queries = await captureQueries(app.app, async () => {
    response = await app.http[verb](`/${base}/${variant}/${path}`).send(body);
  });
  // Seeding does not restart the sequences, so a new row's key differs.
  const { id, ...created } = response.body;
  const text = response.status === 201 ? JSON.stringify(created) : response.text.replaceAll(`/${base}/`, '/');
  return { status: response.status, text, queries: queries.map(({ sql }) => sql) };
}

describe.each([...Object.keys(VARIANTS), 'mixed'])("the manual's copy of the mixins, %s", (variant) => {
  test.each([
    ['get', '', undefined, 200],
    ['get', '?fields=title', undefined, 200],
    ['get', '1/', undefined, 200],
    ['get', '99/', undefined, 404],
    ['post', '', { title: 'new', project: 1, tags: [1] }, 201],
    ['post', '', { title: '', project: 99 }, 400],
    ['put', '1/', { title: 'put', project: 1, tags: [2] }, 200],
    ['put', '1/', {}, 400],
    ['patch', '1/', { tags: [1] }, 200],
    ['delete', '1/', undefined, 204],
  ])('gives the same answer with the same queries for %s %s', async (verb, path, body, status) => {
    const ours = await outcome('ours', variant, verb, path, body);
    expect([ours.status, ours.queries.length > 0 || status === 400]).toEqual([status, true]);
    expect(await outcome('copy', variant, verb, path, body)).toEqual(ours);
  });
});

test('update() reads and takes kwargs.partial', async () => {
  await seed(app.dataSource);
  await app.http.put('/lenient/1/').send({}).expect(200).expect('X-Partial', 'undefined pk');
  await app.http.patch('/lenient/1/').send({}).expect(200).expect('X-Partial', 'true pk');
});
