import { jest } from '@jest/globals';
import { Controller, Logger, SetMetadata } from '@nestjs/common';
import {
  Action,
  AllowAny,
  BasePermission,
  compose,
  ConditionalRequestMixin,
  CsvExportMixin,
  ModelViewSet,
  QuerySet,
  SerializerPerActionMixin,
} from 'nestjs-drf';
import { rowsOf } from 'nestjs-drf/extensions';
import { createOpenApiDocument } from 'nestjs-drf/openapi';
import { entities, seed, serializerOf, Task } from '../data/tracker.js';
import { startApp } from '../support/app.js';

class DeletesWithKey extends BasePermission {
  hasPermission({ method, headers }) {
    return method !== 'DELETE' || headers['x-key'] !== undefined;
  }

  hasObjectPermission({ headers }, view, task) {
    return view.action !== 'destroy' || headers['x-key'] !== `not ${task.id}`;
  }
}

/** What another package might add. */
const Purging = (Base) => {
  class Purge extends Base {
    @Action({ detail: false, methods: ['post'], actsAs: 'destroy', permissionClasses: [AllowAny] })
    async purge(request) {
      const tasks = await this.getQueryset().toArray();
      for (const task of tasks) await this.checkObjectPermissions(request, task);
      await rowsOf(this).delete(tasks);
      return tasks.map(({ id }) => id);
    }

    @Action({ detail: true, methods: ['post'], mapping: { delete: 'discardToo' }, actsAs: 'destroy' })
    async discard() {
      await this.deleteObject(await this.getObject());
    }

    discardToo() {
      return this.discard();
    }

    @Action({ detail: false, actsAs: 'list' })
    latest(request, kwargs) {
      return this.list(request, kwargs);
    }
  }
  return Purge;
};

class Tasks extends compose(ModelViewSet, Purging, ConditionalRequestMixin, CsvExportMixin, SerializerPerActionMixin) {
  serializerClass = serializerOf(Task, ['id', 'title']);
  serializerClasses = { list: serializerOf(Task, ['id']) };
  permissionClasses = [DeletesWithKey];

  getQueryset() {
    return QuerySet.of(Task).filter(this.action === 'destroy' ? { id: 1 } : {});
  }
}

@Controller('tasks')
class Plain extends Tasks {}

@Controller('strict')
class Strict extends Tasks {
  requireIfMatch = true;
}

@Controller('filtered')
class Filtered extends Tasks {
  getQueryset() {
    return QuerySet.of(Task);
  }

  filterQueryset(queryset) {
    return super.filterQueryset(this.action === 'destroy' ? queryset.filter({ id: 1 }) : queryset);
  }
}

let app, post;

beforeAll(async () => {
  app = await startApp({ entities, controllers: [Plain, Strict, Filtered] });
  post = (url, key = 'yes') => app.http.post(url).set('X-Key', key);
});
afterAll(() => app.close());
beforeEach(() => seed(app.dataSource));

const exists = (id) => QuerySet.of(Task).filter({ id }).exists();

describe("an action that acts as 'destroy'", () => {
  it('needs its permissions, whatever its own are', async () => {
    await app.http.post('/tasks/purge/').expect(403);
    await post('/tasks/purge/', 'not 1').expect(403);
    await post('/tasks/1/discard/', 'not 1').expect(403);
    await app.http.delete('/tasks/1/discard/').set('X-Key', 'not 1').expect(403);
    expect(await exists(1)).toBe(true);
  });

  it('reaches only its rows', async () => {
    await post('/tasks/2/discard/').expect(404);
    await post('/tasks/purge/').expect(200, [1]);
    expect([await exists(1), await exists(2)]).toEqual([false, true]);
  });

  it('reaches only the rows that filterQueryset() leaves to it', async () => {
    await post('/filtered/2/discard/').expect(404);
    await post('/filtered/1/discard/').expect(200);
    expect([await exists(1), await exists(2)]).toEqual([false, true]);
  });

  it('is no way around If-Match', async () => {
    await post('/strict/purge/').expect(428);
    await post('/tasks/purge/').set('If-Match', '"old"').expect(412);
    await post('/strict/1/discard/').expect(428);
    await post('/strict/1/discard/').set('If-Match', '"old"').expect(412);
    expect(await exists(1)).toBe(true);
    const { etag } = (await app.http.get('/strict/1/')).headers;
    await post('/strict/1/discard/').set('If-Match', etag).expect(200);
    expect(await exists(1)).toBe(false);
  });
});

test("an action that acts as 'list' has its serializer and formats", async () => {
  const { body } = await app.http.get('/tasks/latest/').expect(200);
  expect(body[0]).toEqual({ id: 1 });
  expect((await app.http.get('/tasks/latest/?format=csv').expect(200)).text).toMatch(/^\uFEFFid\r\n1\r\n/);
});

test('OpenAPI lists the refusals that actsAs adds', () => {
  const { paths } = createOpenApiDocument(app.app);
  expect(Object.keys(paths['/strict/purge/'].post.responses)).toEqual(expect.arrayContaining(['403', '428']));
});

describe('start-up', () => {
  it('asks for the guards of the other action', async () => {
    @Controller('guarded')
    class Guarded extends Tasks {
      @SetMetadata('roles', ['admin'])
      destroy(request, kwargs) {
        return super.destroy(request, kwargs);
      }
    }
    await expect(startApp({ entities, controllers: [Guarded] })).rejects.toThrow(
      /^Guarded: destroy\(\) has guards, or metadata for them, that (purge|discard)\(\) would get around/,
    );
  });

  it('warns if their values differ', async () => {
    @Controller('roles')
    class Roles extends ModelViewSet {
      queryset = Task;
      serializerClass = serializerOf(Task, ['id']);
      permissionClasses = [AllowAny];

      @SetMetadata('roles', ['admin'])
      destroy() {}

      @SetMetadata('roles', ['guest'])
      @Action({ detail: true, methods: ['post'], actsAs: 'destroy' })
      archive() {}
    }
    const warn = jest.spyOn(Logger.prototype, 'warn').mockImplementation(() => {});
    await (await startApp({ entities, controllers: [Roles] })).close();
    expect(warn.mock.calls).toEqual([[expect.stringContaining('that archive() would get around')]]);
    warn.mockRestore();
  });

  it('names an unknown action', () => {
    const decorate = () => Action({ detail: false, actsAs: 'delete' })(Tasks.prototype, 'wipe');
    expect(decorate).toThrow(
      "Tasks.wipe: actsAs and answersAs take one of list, create, retrieve, update, partialUpdate, destroy, not 'delete'.",
    );
  });
});
