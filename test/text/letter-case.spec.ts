import { DjangoFilterBackend, ListAPIView, Meta, ModelSerializer, path, QuerySet, SearchFilter } from 'nestjs-drf';
import { Column, Entity, ILike, Like, PrimaryGeneratedColumn } from 'typeorm';
import { startApp } from '../support/app.js';

@Entity()
class Street {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar') name: string;
}

@Meta({ model: Street, fields: ['name'] })
class StreetSerializer extends ModelSerializer {}

class Streets extends ListAPIView {
  queryset = Street;
  serializerClass = StreetSerializer;
  permissionClasses = [];
  filterBackends = [SearchFilter, DjangoFilterBackend];
  searchFields = ['name'];
  filtersetFields = { name: ['iexact', 'istartswith', 'iendswith'] };
}

const NAMES = ['ΟΔΟΣ', 'οδος', 'Isparta', 'ısparta', 'Straße', 'ÉCOLE', 'a_b', 'axb', 'a%b', 'a\\b', 'a!b'];

describe('text that ignores case', () => {
  let app;
  beforeAll(async () => {
    app = await startApp({ entities: [Street], controllers: [path('streets/', Streets)] });
    await app.dataSource.manager.insert(
      Street,
      NAMES.map((name) => ({ name })),
    );
  });
  afterAll(() => app.close());

  describe.each(['search', 'name__iexact', 'name__istartswith', 'name__iendswith'])('?%s=', (parameter) => {
    test.each([
      ['οδος', ['ΟΔΟΣ', 'οδος']],
      ['οδοσ', ['ΟΔΟΣ', 'οδος']],
      ['ΟΔΟΣ', ['ΟΔΟΣ', 'οδος']],
      ['ısparta', ['Isparta', 'ısparta']],
      ['ISPARTA', ['Isparta', 'ısparta']],
      ['STRAßE', ['Straße']],
      ['école', ['ÉCOLE']],
      ['A_B', ['a_b']],
      ['A%B', ['a%b']],
      ['A\\B', ['a\\b']],
      ['A!B', ['a!b']],
    ])('%s', async (term, found) => {
      const { body } = await app.http
        .get('/streets/')
        .query({ [parameter]: term })
        .expect(200);
      expect(body.map(({ name }) => name)).toEqual(found);
    });
  });

  test.each([
    [ILike('%A\\_B%'), ['a_b']],
    [Like('%a\\%b%'), ['a%b']],
    [Like('a\\\\b'), ['a\\b']],
    [ILike('éc_le'), ['ÉCOLE']],
    [ILike('STRA_E'), ['Straße']],
  ])("a find operator's pattern means the same on every database: %#", async (name, found) => {
    const rows = await QuerySet.of(Street).filter({ name }).toArray();
    expect(rows.map((row) => row.name)).toEqual(found);
  });
});
