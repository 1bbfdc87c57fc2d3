import { Controller } from '@nestjs/common';
import { parse } from 'csv-parse/sync';
import { QuerySet, SerializerMethodField } from 'nestjs-drf';
import { startApp } from '../support/app.js';
import { entities, Project, Projects, ProjectSerializer, seed, Tag, Tags, TagSerializer } from './board.js';

class SlowTagSerializer extends TagSerializer {
  override getFields() {
    return { ...super.getFields(), later: new SerializerMethodField() };
  }

  async getLater() {
    return 1;
  }
}

@Controller('slow')
class Slow extends Projects {
  override expandableFields = { tags: SlowTagSerializer, 'tags.projects': ProjectSerializer };
}

@Controller('exports')
class Exports extends Projects {
  override csvBatchSize = 10;
  override queryset = QuerySet.of(Project).orderBy('-id');
}

let leftRunning, resume;

@Controller('nameless')
class Nameless extends Projects {
  override getSerializer(options) {
    const serializer = super.getSerializer(options);
    delete serializer.fields.name;
    return serializer;
  }

  override retrieve(request) {
    const resumed = new Promise((resolve) => (resume = resolve));
    leftRunning = resumed.then(() => this.objects(Project).prefetchRelated('tags').toArray());
    return super.retrieve(request);
  }
}

const TOO_MANY = {
  expand: ['This needs more than the limit of 60 related rows. Expand less, or ask for fewer results.'],
};
const TOO_LARGE = {
  expand: ['This takes more than the limit of 5000 characters. Expand less, or ask for fewer results.'],
};

let server, http;

// Twenty projects, each with the same four tags.
beforeEach(async () => {
  const settings = { maxExpandedRows: 60, maxExpandedSize: 5000 };
  server = await startApp({ entities, controllers: [Projects, Tags, Slow, Exports, Nameless], settings });
  ({ http } = server);
  await seed(server.dataSource, 20, 4);
});

afterEach(() => server?.close());

const link = (project, tags) => http.patch(`/projects/${project}/`).send({ tags }).expect(200);

test('an answer at the limit is whole, and one over it is refused', async () => {
  // A page reads one row more than it holds.
  const { body } = await http.get('/projects/?expand=tags&size=14').expect(200);
  expect(body.results.map(({ tags }) => tags.length)).toEqual(Array(14).fill(4));
  await http.get('/projects/?expand=tags&size=15').expect(400, TOO_MANY);
  await http.get('/projects/?size=20').expect(200);
  await http.get('/projects/?size=20&expand=').expect(200);
});

test('a detail counts the rows of every level', async () => {
  await http.get('/projects/1/?expand=tags').expect(200);
  await http.get('/tags/1/?expand=projects&fields=projects.id').expect(200);
  await http.get('/tags/1/?expand=projects').expect(400, TOO_MANY);
  await http.get('/projects/1/?expand=tags.projects').expect(400, TOO_MANY);
});

test.each(['projects', 'slow'])('rows that are read once count each time that they are shown: %s', async (route) => {
  for (let project = 1; project <= 20; project++) await link(project, project <= 8 ? [1] : [2]);
  const url = `/${route}/?expand=tags.projects&fields=tags.projects.id`;
  await http.get(`${url}&size=6`).expect(200);
  await http.get(`${url}&size=7`).expect(400, TOO_MANY);
});

test('a few large rows that are shown many times are refused', async () => {
  await server.dataSource.manager.update(Tag, 1, { about: 'x'.repeat(2000) });
  await http.get('/projects/?expand=tags&size=2').expect(200);
  await http.get('/projects/?expand=tags&size=3').expect(400, TOO_LARGE);
  await http.get('/projects/?expand=tags&size=3&fields=tags.name').expect(200);
});

test('what a handler leaves running is not limited', async () => {
  await http.get('/nameless/1/?expand=tags').expect(200);
  resume();
  expect((await leftRunning).flatMap(({ tags }) => tags)).toHaveLength(80);
});

describe('a write whose expansions are too large', () => {
  const WARNING = '299 - "The expansions are too large, and were left out."';
  const query = '?expand=tags.projects';

  test('is saved, and answered without them', async () => {
    const sent = { name: 'New', tags: [1, 2, 3, 4] };
    await http
      .post(`/projects/${query}`)
      .send(sent)
      .expect(201, { id: 21, ...sent })
      .expect('Warning', WARNING);
    await http
      .put(`/projects/1/${query}`)
      .send(sent)
      .expect(200, { id: 1, ...sent })
      .expect('Warning', WARNING);
    await http
      .post(`/projects/${query}`)
      .send([sent])
      .expect(201, [{ id: 22, ...sent }]);
    for (const id of [1, 21, 22]) await http.get(`/projects/${id}/`).expect(200, { id, ...sent });
    const small = await http
      .patch('/projects/1/?expand=tags')
      .send({ tags: [1] })
      .expect(200);
    expect([small.body.tags, small.headers.warning]).toEqual([[{ id: 1, name: 'Name 1', about: null }], undefined]);
  });

  test('shows no field that the view or the client left out', async () => {
    await http
      .patch(`/nameless/1/${query}`)
      .send({})
      .expect(200, { id: 1, tags: [1, 2, 3, 4] });
    await http
      .patch(`/projects/1/${query}&fields=tags.projects`)
      .send({})
      .expect(200, { tags: [1, 2, 3, 4] });
    await http.patch('/tags/1/?expand=projects').send({}).expect(200, { id: 1, name: 'Name 1', about: null });
  });
});

describe('an export', () => {
  async function tagCounts() {
    const { text } = await http.get('/exports/?format=csv&expand=tags').expect(200);
    return parse(text, { bom: true, columns: true }).map(({ id, tags }) => [Number(id), JSON.parse(tags).length]);
  }
  const expected = (countOf) => Array.from({ length: 20 }, (_, index) => [20 - index, countOf(20 - index)]);

  test('has the limits for each batch, and is refused if its first passes them', async () => {
    expect(await tagCounts()).toEqual(expected(() => 4));
    await http.get('/projects/?format=csv&expand=tags').expect(400, TOO_MANY).expect('Content-Type', /json/);
  });

  test('is whole although a later batch has too many rows', async () => {
    const tags = [1, 2, 3, 4];
    while (tags.length < 16) tags.push((await http.post('/tags/').send({ name: 'More' })).body.id);
    for (let project = 1; project <= 10; project++) await link(project, tags);
    expect(await tagCounts()).toEqual(expected((id) => (id <= 10 ? 16 : 4)));
  });

  test('is whole although a later batch is too large', async () => {
    const { body } = await http.post('/tags/').send({ name: 'Long', about: 'x'.repeat(3000) });
    for (let project = 1; project <= 10; project++) await link(project, [body.id]);
    expect(await tagCounts()).toEqual(expected((id) => (id <= 10 ? 1 : 4)));
  });
});
