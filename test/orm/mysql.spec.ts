import { Controller } from '@nestjs/common';
import { DjangoFilterBackend, Meta, ModelSerializer, ModelViewSetController, QuerySet, SearchFilter } from 'nestjs-drf';
import { Column, Entity, Equal, In, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm';
import { startApp } from '../support/app.js';
import { dialect } from '../support/database.js';

const text = (collation, options = {}) =>
  Column('varchar', { length: 20, charset: collation.split('_')[0], collation, default: '-', ...options });

@Entity()
class Post {
  @PrimaryGeneratedColumn() id: number;
  @text('utf8mb3_general_ci', { unique: true }) title: string;
  @text('latin1_bin') code: string;
  @text('utf8mb4_general_ci') body: string;
  @Column('json', { nullable: true }) data;
}

@Entity()
class Ticket {
  @PrimaryColumn('char', { length: 36, default: () => '(UUID())' }) id: string;
  @Column('int') seat: number;
}

@Entity()
class Reading {
  @PrimaryColumn('binary', { length: 16, default: () => "(UNHEX(REPLACE(UUID(), '-', '')))" }) id: Buffer;
  @PrimaryColumn('int', { default: 7 }) station: number;
  @PrimaryColumn('datetime', { default: () => 'CURRENT_TIMESTAMP' }) at: Date;
}

@Entity()
class Badge {
  @PrimaryColumn('char', { length: 36 }) id: string;
}

@Meta({ model: Post, fields: '__all__' })
class PostSerializer extends ModelSerializer<Post> {}

@Controller('posts')
class Posts extends ModelViewSetController<Post> {
  queryset = QuerySet.of(Post).orderBy('id');
  serializerClass = PostSerializer;
  lookupField = 'title';
  filterBackends = [SearchFilter, DjangoFilterBackend];
  searchFields = ['title', 'code', 'body'];
  filtersetFields = {
    title: ['exact', 'in', 'lt', 'contains', 'icontains', 'iexact', 'regex'],
    code: ['exact', 'in'],
    body: ['contains'],
  };
}

@Meta({ model: Ticket, fields: '__all__' })
class TicketSerializer extends ModelSerializer<Ticket> {}

@Controller('tickets')
class Tickets extends ModelViewSetController<Ticket> {
  queryset = Ticket;
  serializerClass = TicketSerializer;
}

(dialect === 'mariadb' ? describe : describe.skip)('on MySQL and MariaDB', () => {
  let server;

  beforeAll(async () => {
    // With this type, TypeORM uses no RETURNING on MariaDB either.
    const typeorm = { type: 'mysql' };
    server = await startApp({ controllers: [Posts, Tickets], entities: [Post, Ticket, Reading, Badge], typeorm });
    await server.dataSource.manager.insert(Post, [
      { id: 1, title: 'Café', code: 'é', body: 'Hi 😀', data: { a: [1, 'é'] } },
      { id: 2, title: '?', code: '?', body: 'Why ?', data: [true] },
    ]);
  });

  afterAll(() => server?.close());

  describe("a character that the column's character set lacks", () => {
    test.each([
      [{ search: '😀' }, [1]],
      [{ search: 'CAFÉ 😀' }, [1]],
      [{ search: '語' }, []],
      [{ title: '😀' }, []],
      [{ title__in: '😀,Café' }, [1]],
      [{ title__lt: '😀' }, [1, 2]],
      [{ title__contains: '😀' }, []],
      [{ title__iexact: '😀' }, []],
      [{ title__regex: '😀|^C' }, [1]],
      [{ search: '😀', body__contains: 'i 😀' }, [1]],
      [{ search: '😀', code: 'É' }, []],
      [{ search: '😀', title: 'CAFÉ' }, [1]],
      [{ search: '語', title: '😀' }, []],
      [{ code: '語' }, []],
      [{ code__in: '語,é' }, [1]],
      [{ code__in: '語,É' }, []],
    ])('in %j finds %j', async (query, ids) => {
      const { body } = await server.http.get('/posts/').query(query).expect(200);
      expect(body.map(({ id }) => id)).toEqual(ids);
    });

    test('in a URL finds no row', () => server.http.get(encodeURI('/posts/😀/')).expect(404));

    test.each([
      ['title', '😀'],
      ['code', '語'],
    ])('is refused in %s, which stays as it was', async (field, value) => {
      const { body: before } = await server.http.get('/posts/').expect(200);
      const row = { title: 'New', [field]: value };
      const refusal = { detail: `The value for ${field} is invalid or too large.` };
      await server.http.post('/posts/').send(row).expect(400, refusal);
      await server.http.patch(encodeURI('/posts/Café/')).send(row).expect(400, refusal);
      await server.http.get('/posts/').expect(200, before);
    });
  });

  test('JSON equals the value that was stored', async () => {
    const posts = QuerySet.of(Post).orderBy('id');
    const ids = async (queryset) => (await queryset.values('id')).map(({ id }) => id);
    expect(await ids(posts.filter({ data: In([{ a: [1, 'é'] }]) }))).toEqual([1]);
    expect(await ids(posts.filter({ data: In([{ a: [1, 'é'] }, [true], 'other']) }))).toEqual([1, 2]);
    expect(await ids(posts.filter({ data: In([{ a: [1, 'É'] }, '[true]']) }))).toEqual([]);
    expect(await ids(posts.filter({ data: Equal({ a: [1, 'é'] }) }))).toEqual([1]);
    expect(await ids(posts.exclude({ data: Equal([true]) }))).toEqual([1]);
  });

  describe("a key that the column's default gives", () => {
    test('is in the answer, and finds the row', async () => {
      const { body } = await server.http.post('/tickets/').send({ seat: 4 }).expect(201);
      expect(body).toEqual({ id: expect.stringMatching(/^[\da-f-]{36}$/), seat: 4 });
      await server.http.get(`/tickets/${body.id}/`).expect(200, body);
    });

    test('is another for each row of a list, whatever its type', async () => {
      const created = await QuerySet.of(Reading).bulkCreate([{}, { station: 8 }, {}]);
      expect(created.map(({ station }) => station)).toEqual([7, 8, 7]);
      const stored = await server.dataSource.manager.find(Reading);
      expect(stored).toHaveLength(3);
      expect(stored).toEqual(expect.arrayContaining(created));
    });

    test('must be declared on the entity, or nothing is written', async () => {
      await server.dataSource.query('ALTER TABLE badge MODIFY id char(36) NOT NULL DEFAULT (UUID())');
      await expect(QuerySet.of(Badge).create({})).rejects.toThrow("declare the table's default on the column");
      expect(await server.dataSource.manager.count(Badge)).toBe(0);
    });
  });
});
