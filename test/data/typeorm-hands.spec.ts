import { BasePermission, load, QuerySet } from 'nestjs-drf';
import { startApp } from '../support/app.js';
import { dump, entities, insert, Note, Project, seed, serializerOf, Step, Tag, Task, viewSet } from './tracker.js';

class ReadsProject extends BasePermission {
  relations = ['project'];

  hasObjectPermission(_request, _view, task) {
    return task.project.name === 'open';
  }
}

const removing = (more) => ({
  queryset: Task,
  serializerClass: serializerOf(Task, ['id', 'title', 'project'], { depth: 1 }),
  async destroy() {
    await this.manager.getRepository(Task).remove(await this.getObject());
  },
  ...more,
});

const controllers = [
  viewSet('tasks', removing()),
  viewSet('guarded', removing({ permissionClasses: [ReadsProject] })),
  viewSet(
    'shown',
    removing({
      async destroy() {
        const instance = await this.getObject();
        const data = await this.getSerializer({ instance }).data;
        await this.manager.remove(instance);
        return data;
      },
    }),
  ),
];

let app, manager;

beforeAll(async () => {
  app = await startApp({ entities, controllers });
  manager = app.dataSource.manager;
});
afterAll(() => app.close());
beforeEach(() => seed(app.dataSource));

const ids = async (table) => (await dump(app.dataSource, [table]))[table].map(({ id }) => id);
const storedTask = async () => (await dump(app.dataSource, ['task'])).task[0];
const tasks = QuerySet.of(Task);

describe("TypeORM's remove()", () => {
  it.each(['tasks', 'guarded', 'shown'])(
    'does not cascade along a relation that the library loaded in %s',
    async (path) => {
      await app.http.delete(`/${path}/1/`).expect(200);
      expect([await ids('task'), await ids('project')]).toEqual([[2], [1, 2]]);
    },
  );

  it('does not cascade from a row of a list, or from one that was just written', async () => {
    await manager.remove([
      await tasks.create({ title: 'new', project: 1 }),
      ...(await tasks.filter({ id: 1 }).toArray()),
    ]);
    expect([await ids('task'), await ids('project')]).toEqual([[2], [1, 2]]);
  });

  it.each([
    ['selectRelated()', () => tasks.selectRelated('project').get({ id: 1 })],
    ['load()', async () => load(await tasks.get({ id: 1 }), 'project')],
    ['findOne()', () => manager.findOne(Task, { where: { id: 1 }, relations: { project: true } })],
  ])('cascades along a relation that was asked for with %s', async (_, find) => {
    await manager.remove(await find());
    expect([await ids('task'), await ids('project')]).toEqual([[], [2]]);
  });
});

describe("TypeORM's save()", () => {
  it('writes an id column that was changed beside its relation', async () => {
    const task = await tasks.get({ id: 1 });
    await manager.save(Object.assign(task, { ownerId: 2 }));
    expect([(await storedTask()).ownerId, (await load(task, 'owner')).owner.id]).toEqual([2, 2]);
  });

  it('writes a relation that was changed, and changed back', async () => {
    const task = await tasks.get({ id: 1 });
    const first = task.project;
    await manager.save(Object.assign(task, { project: { id: 2 } }));
    expect((await storedTask()).projectId).toBe(2);
    await manager.save(Object.assign(task, { project: first }));
    expect((await storedTask()).projectId).toBe(1);
    await manager.save(Object.assign(task, { project: null }));
    expect((await storedTask()).projectId).toBe(null);
  });

  it('leaves a relation that another request has changed meanwhile', async () => {
    const task = await tasks.get({ id: 1 });
    await tasks.filter({ id: 1 }).update({ project: 2 });
    await manager.save(Object.assign(task, { title: 'new' }));
    expect(await storedTask()).toMatchObject({ title: 'new', projectId: 2 });
  });

  it('keeps the links to rows that are deleted or out of sight', async () => {
    await insert(app.dataSource, 'step', [{ id: 1, text: 'first', taskId: 1, projectId: 1 }]);
    await manager.softDelete(Project, 1);
    const before = await dump(app.dataSource);
    const open = (entity) => QuerySet.of(entity).filter({ secret: false });
    await manager.save(
      await tasks.prefetchRelated('tags', open(Tag)).prefetchRelated('notes', open(Note)).get({ id: 1 }),
    );
    await manager.save(await QuerySet.of(Step).get({ id: 1 }));
    expect(await dump(app.dataSource)).toEqual(before);
  });

  it('writes a list that was changed in place, and cascades a change to a related row', async () => {
    const task = await tasks.selectRelated('tags', 'project').get({ id: 1 });
    task.tags.push({ id: 3 });
    task.project.name = 'renamed';
    await manager.save(task);
    const { task_tags_tag: links, project } = await dump(app.dataSource);
    expect([links.map(({ tagId }) => tagId), project[0].name]).toEqual([[1, 2, 3], 'renamed']);
  });

  it('copies a row with its relations once its key is taken away', async () => {
    const task = await manager.save(await tasks.selectRelated('tags').get({ id: 1 }));
    const { id } = await manager.save(Object.assign(task, { id: undefined, title: 'copy' }));
    const copy = await manager.findOne(Task, { where: { id }, relations: { project: true, tags: true } });
    expect([copy.project.id, copy.tags.length]).toEqual([1, 2]);
  });
});
